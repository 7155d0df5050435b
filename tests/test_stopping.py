"""When chains give up, and which records they attend to."""

import numpy as np
import pytest
from scipy import sparse, special

import bayeslink
from bayeslink.chains import run
from bayeslink.models.anchored.sampler.doubts import find_doubts
from bayeslink.models.partition.candidates import as_candidates
from bayeslink.spec import Sampling


@pytest.mark.parametrize(
    ("share", "samples", "records", "hopeless"),
    [
        (0.4, 50, 10, False),
        (0.4, 30, 10, True),
        (0.4, 30, 10**6, False),  # A long file may take more.
        (0.07, 1, 10, False),  # Still burning in.
        (0.09, np.nan, 10, True),
        (1.1, 900, 10, True),  # Many samples, but the chains disagree.
    ],
)
def test_chains_give_up_when_enough_samples_are_out_of_reach(share, samples, records, hopeless):
    assert run.make_schedule(Sampling(), 1).is_hopeless(share * run.WORK, samples, records) == hopeless


def test_a_limit_of_ones_own_replaces_that_on_work(people, monkeypatch):
    monkeypatch.setattr(run, "WORK", 1)
    monkeypatch.setattr(run, "RECORD_WORK", 0)
    monkeypatch.setattr(run, "FIRST_CHECK", 10)  # Too few draws to converge on.
    lengths = [
        bayeslink.resolve(people, truth="uid", chains=1, config={"sampling": own}).summary["iterations"]
        for own in ({}, {"max_iterations": 40})
    ]
    assert lengths == [10, 40]


def test_a_record_is_in_doubt_by_the_pilots_sweeps_or_by_its_pairs():
    # A firm triple with one weak pair; a firm pair that the sweeps saw part; a weak pair; two that might join.
    chances = {(0, 1): 1 - 1e-9, (1, 2): 1 - 1e-9, (0, 2): 0.5, (3, 4): 1 - 1e-9, (5, 6): 0.8, (7, 8): 0.2}
    table = sparse.csr_array((list(chances.values()), np.transpose(list(chances))), (9, 9))
    graph = as_candidates(table + table.T, special.logit((table + table.T).data))
    leaving = np.array([0, 0, np.nan, 0.3, 0, 0, 0, 0, np.nan])
    links = find_doubts(graph, np.array([0, 0, 0, 3, 3, 5, 5, 7, 8]), leaving).links
    assert np.flatnonzero(np.diff(links.first)).tolist() == [3, 5, 6, 7, 8]
