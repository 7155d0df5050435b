"""The paper's samplers against the exact posterior of a few records."""

from itertools import combinations

import numpy as np
import pytest
import reference
from helpers import Z_LIMIT, link_z_scores, records_of, sampler_for, without_single_moves
from scipy import special
from six_records import ATTRIBUTES, FIXED_ERRORS, SIX, papers_likelihood

from bayeslink.models.graphical.search import planner

pytestmark = pytest.mark.exactness

# Link probabilities of the pairs i < j, from an independent enumeration with every default prior
# integrated out. Their own error is below 0.001.
EXACT = {
    ("exclusive", "pitman_yor"): [
        0.0658,
        0.0135,
        0.006,
        0.0013,
        0.0,
        0.0135,
        0.006,
        0.0013,
        0.0,
        0.0007,
        0.0,
        0.0,
        0.0202,
        0.0,
        0.0,
    ],
    ("exclusive", "ewens"): [
        0.1168,
        0.0248,
        0.0107,
        0.0023,
        0.0,
        0.0248,
        0.0107,
        0.0023,
        0.0,
        0.0014,
        0.0,
        0.0,
        0.0386,
        0.0,
        0.0,
    ],
    ("exclusive", "gen_coupon"): [
        0.5046,
        0.1804,
        0.056,
        0.0147,
        0.0,
        0.1804,
        0.056,
        0.0147,
        0.0,
        0.0105,
        0.0,
        0.0,
        0.291,
        0.0,
        0.0,
    ],
    ("exclusive", "coupon"): [
        0.6558,
        0.232,
        0.0779,
        0.0192,
        0.0,
        0.232,
        0.0779,
        0.0192,
        0.0,
        0.0126,
        0.0,
        0.0,
        0.4156,
        0.0,
        0.0,
    ],
    ("blink", "pitman_yor"): [
        0.0724,
        0.0011,
        0.001,
        0.0001,
        0.0,
        0.0011,
        0.001,
        0.0001,
        0.0,
        0.0,
        0.0,
        0.0,
        0.0048,
        0.0,
        0.0,
    ],
    ("blink", "ewens"): [
        0.129,
        0.0019,
        0.0018,
        0.0001,
        0.0,
        0.0019,
        0.0018,
        0.0001,
        0.0,
        0.0,
        0.0,
        0.0,
        0.0094,
        0.0,
        0.0,
    ],
    ("blink", "gen_coupon"): [
        0.5548,
        0.0139,
        0.0105,
        0.0006,
        0.0,
        0.0139,
        0.0105,
        0.0006,
        0.0,
        0.0003,
        0.0,
        0.0,
        0.0872,
        0.0,
        0.0,
    ],
    ("blink", "coupon"): [
        0.8444,
        0.025,
        0.0196,
        0.0012,
        0.0,
        0.025,
        0.0196,
        0.0012,
        0.0,
        0.0005,
        0.0,
        0.0,
        0.1837,
        0.0,
        0.0,
    ],
}
EXACT_ERROR = 0.001 / Z_LIMIT
MOVES = {
    "paper's": {"split_merge": False, "marginal_updates": False},
    "marginals": {"split_merge": False},
    "split-merge alone": {"marginal_updates": False},
    "all": {},
}


@pytest.mark.parametrize("moves", MOVES)
@pytest.mark.parametrize(("distortion", "prior"), EXACT)
def test_the_eight_variants(distortion, prior, moves, monkeypatch):
    sampler = sampler_for(records_of(SIX, ATTRIBUTES), distortion=distortion, prior=prior, **MOVES[moves])
    if moves == "split-merge alone":
        without_single_moves(monkeypatch)
    assert link_z_scores(sampler, EXACT[distortion, prior], EXACT_ERROR).max() < Z_LIMIT


@pytest.mark.parametrize("word_cost", [-np.inf, np.inf], ids=["with", "without"])
@pytest.mark.parametrize("distortion", ["exclusive", "blink"])
def test_the_sieve_changes_no_probability(distortion, word_cost, monkeypatch):
    monkeypatch.setattr(planner, "WORD_COST", word_cost)
    sampler = sampler_for(
        records_of(SIX, ATTRIBUTES), distortion=distortion, prior="coupon", **MOVES["paper's"]
    )
    assert sampler.planner.start().sifts[0] == (word_cost < 0)
    assert link_z_scores(sampler, EXACT[distortion, "coupon"], EXACT_ERROR).max() < Z_LIMIT


def test_the_published_treatment_of_psi_is_caught():
    sampler = sampler_for(records_of(SIX, ATTRIBUTES), distortion="blink", prior="coupon", as_published=True)
    assert link_z_scores(sampler, EXACT["blink", "coupon"], EXACT_ERROR, draws=40_000).max() > Z_LIMIT


@pytest.mark.parametrize("duplicate_free", [False, True, ["b"]])
@pytest.mark.parametrize("distortion", ["exclusive", "blink"])
def test_three_sources_and_a_small_rho(distortion, duplicate_free):
    records = records_of(SIX, ATTRIBUTES, list("abbcac"), duplicate_free)
    log_likelihood = papers_likelihood(records, distortion == "exclusive")
    expected = reference.link_probabilities(records, reference.coupon_prior, log_likelihood)
    sampler = sampler_for(records, distortion=distortion, prior="coupon", **FIXED_ERRORS)
    assert link_z_scores(sampler, *expected).max() < Z_LIMIT


@pytest.mark.parametrize("moves", ["paper's", "split-merge alone"])
@pytest.mark.parametrize("distortion", ["exclusive", "blink"])
def test_values_that_may_be_replaced(distortion, moves, monkeypatch):
    records = records_of(SIX, ATTRIBUTES | {"name": ATTRIBUTES["name"] | {"replaced": 0.4}})
    log_likelihood = papers_likelihood(records, distortion == "exclusive")
    expected = reference.link_probabilities(records, reference.coupon_prior, log_likelihood)
    sampler = sampler_for(records, distortion=distortion, prior="coupon", **FIXED_ERRORS, **MOVES[moves])
    if moves == "split-merge alone":
        without_single_moves(monkeypatch)
    assert expected[0][4] > 0.005  # Anna and Otto, whom a cut-off alone keeps apart.
    assert link_z_scores(sampler, *expected).max() < Z_LIMIT


def sadinle_by_enumeration(truncation, breaks):
    """Pairs are compared if their names are within 0.5, and are candidates if within 0.3."""
    pairs = list(combinations(range(6), 2))
    name = {(i, j): reference.levenshtein(SIX["name"][i], SIX["name"][j]) for i, j in pairs}
    compared = [pair for pair in pairs if name[pair] <= 0.5]
    levels = [({pair: sum(name[pair] > limit for limit in breaks) for pair in compared}, len(breaks))]
    for column in (SIX["year"], SIX["sex"]):
        levels.append(
            ({(i, j): int(column[i] != column[j]) for i, j in compared if column[i] and column[j]}, 1)
        )
    linked, total = np.zeros(len(pairs)), 0.0
    for partition in reference.partitions(list(range(6))):
        links = {pair for cluster in partition for pair in combinations(sorted(cluster), 2)}
        weight = float(all(name[pair] <= 0.3 for pair in links))
        for level_of, steps in levels:
            for step in range(steps):
                for is_link, low in ((True, truncation), (False, 0)):
                    seen = [level for pair, level in level_of.items() if (pair in links) == is_link]
                    a, b = 1 + seen.count(step), 1 + sum(level > step for level in seen)
                    weight *= special.beta(a, b) * special.betaincc(a, b, low)
        linked, total = linked + weight * np.array([pair in links for pair in pairs]), total + weight
    return linked / total


@pytest.mark.parametrize("truncation", [0, 0.5, 0.95])
def test_sadinle(truncation):
    settings = {
        "truncation": truncation,
        "breaks": [0.1, 0.3],
        "compare": {"name": 0.5},
        "candidates": {"name": 2},
    }
    sampler = sampler_for(records_of(SIX, ATTRIBUTES), settings, name="sadinle")
    assert link_z_scores(sampler, sadinle_by_enumeration(truncation, settings["breaks"])).max() < Z_LIMIT
