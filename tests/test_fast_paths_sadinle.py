"""The Sadinle baseline at extremes that six records never reach."""

import numba
import numpy as np
import pytest
from helpers import CONSTANT, Z_LIMIT, records_of, sampler_for
from scipy import integrate, stats

from bayeslink.models.sadinle.sweep import draw_truncated_beta


def test_sadinle_keeps_a_cluster_whose_weight_overflows():
    codes = ["same"] * 150 + [f"other {k}" for k in range(450)]
    sampler = sampler_for(
        records_of(dict.fromkeys("abcd", codes), dict.fromkeys("abcd", CONSTANT)), name="sadinle"
    )
    chain = sampler.start(np.random.default_rng(0), 0)
    chain.state["labels"][:150] = 0
    chain.advance(20)
    assert 149 * np.log(chain.observe()["m"] / chain.observe()["u"]).sum() > 710
    assert np.bincount(chain.state["labels"]).max() == 150


@numba.njit
def truncated_draws(rng, a, b, low):
    return np.array([draw_truncated_beta(rng, a, b, low) for _ in range(20_000)])


@pytest.mark.parametrize(
    ("a", "b", "low"),
    [(1, 1, 0.95), (3, 2, 0), (40, 3, 0.9), (9000, 14000, 0.95), (2, 900, 0.5), (500, 1, 0.95), (1, 5, 0.05)],
)
def test_the_truncated_beta_even_far_out_in_a_tail(a, b, low):
    grid = low + (1 - low) * np.linspace(0, 1, 200_001)[1:-1] ** 3
    log_density = stats.beta.logpdf(grid, a, b)
    cumulative = integrate.cumulative_trapezoid(np.exp(log_density - log_density.max()), grid, initial=0)
    uniform = np.interp(
        truncated_draws(np.random.default_rng(0), float(a), float(b), float(low)),
        grid,
        cumulative / cumulative[-1],
    )
    assert stats.kstest(uniform, "uniform").pvalue > 2 * stats.norm.sf(Z_LIMIT)
