"""When chains give up."""

from types import SimpleNamespace

import numpy as np
import pytest

import bayeslink
from bayeslink.chains import run
from bayeslink.chains.diagnostics import diagnose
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


def test_a_long_file_may_end_early_but_not_give_up_then(people, monkeypatch):
    monkeypatch.setattr(run, "LONG_FILE", 10)
    monkeypatch.setattr(run, "WORK", 1)
    monkeypatch.setattr(run, "RECORD_WORK", 0)
    monkeypatch.setattr(run, "LITTLE_WORK", 0)
    for agree, iterations in ((True, 100), (False, 200)):
        found = SimpleNamespace(converged=agree, min_ess=1)
        monkeypatch.setattr(run, "diagnose", lambda traces, found=found: found)
        assert bayeslink.resolve(people, truth="uid", chains=1).summary["iterations"] == iterations


def test_counts_that_hardly_move_have_converged_unless_they_stick():
    rng, background = np.random.default_rng(0), np.tile(np.arange(1000) % 5, (4, 1))
    independent = 300 - (rng.random(background.shape) < 0.004 * background)
    sticky = np.repeat(300 - (rng.random((4, 2)) < 0.5), 500, axis=1)
    for draws, converged in ((independent, True), (sticky, False)):
        traces = {"entities": draws, "linked_pairs": 300 - draws, "background": background}
        assert diagnose(traces).converged == converged
