"""Capture–recapture."""

import itertools

import cases
import numpy as np
import pytest
from helpers import Z_LIMIT
from scipy import special, stats

import bayeslink
from bayeslink import InputError
from bayeslink.linking.population import _forests, estimate_population

TWO = np.array([[1, 0], [0, 1], [1, 1]])


def test_two_lists_give_the_posterior_of_plain_sums():
    counts, size = np.array([[20, 14, 9], [23, 17, 6]]), np.arange(1, 46_000)
    posterior = np.zeros(len(size))
    for only_a, only_b, both in counts:
        a, b = only_a + both, only_b + both
        logs = stats.betabinom.logpmf(a, size, 0.5, 0.5) + stats.betabinom.logpmf(b, size, 0.5, 0.5)
        ways = special.comb(a, both) * special.comb(size - a, only_b) / np.maximum(special.comb(size, b), 1)
        own = np.exp(logs) * ways / size
        posterior += own / own.sum() / 2
    expected = size[np.searchsorted(posterior.cumsum(), [0.5, 0.025, 0.975])]
    assert list(estimate_population(TWO, counts).values()) == pytest.approx(expected.tolist(), abs=1)


def test_three_lists_of_which_two_depend_on_each_other():
    rng, sets, runs = np.random.default_rng(0), np.array([*itertools.product([0, 1], repeat=3)]), 60
    a, b, c = sets.T
    chances = (
        stats.bernoulli.pmf(a, 0.3)
        * stats.bernoulli.pmf(b, np.where(a, 0.7, 0.1))
        * stats.bernoulli.pmf(c, 0.3)
    )
    found = [estimate_population(sets[1:], rng.multinomial(2000, chances)[None, 1:]) for _ in range(runs)]
    held = np.mean([own["low"] <= 2000 <= own["high"] for own in found])
    estimates = np.array([own["estimate"] for own in found])
    assert held > 0.95 - Z_LIMIT * (0.95 * 0.05 / runs) ** 0.5
    assert abs(estimates.mean() - 2000) < Z_LIMIT * estimates.std() / runs**0.5
    assert [len(_forests(sources)) for sources in (3, 4, 5)] == [7, 38, 291]


def test_a_result_estimates_those_whom_no_source_lists():
    frames = cases.Maker(0).two_lists("first last born city")
    found = bayeslink.resolve(frames, truth="truth", duplicate_free=True, iterations=40).population()
    assert found["low"] < 300 * 250 / 150 < found["high"] and found["estimate"] == pytest.approx(
        500, rel=0.02
    )
    with pytest.raises(InputError, match="sources"):
        bayeslink.resolve(frames[0], iterations=4).population()
    with pytest.raises(InputError, match="No entity is in two"):
        estimate_population(TWO[:2], np.array([[5, 6]]))
