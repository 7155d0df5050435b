"""Rubin's rules, against the formulas of Barnard and Rubin (1999) worked one number at a time."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bayeslink import InputError, pool


def test_few_residual_degrees_of_freedom_widen_the_interval():
    # Between 1, within 2 and total 10/3, so 0.4 is due to the links. The parts are 12.5, and 11/13 × 10 × 0.6.
    pooled, df = pool([1, 2, 3], [2, 2, 2], df=10), 1 / (1 / 12.5 + 13 / 66)
    assert pooled["df"] == pytest.approx(df) and pool([1, 2, 3], [2, 2, 2])["df"] == pytest.approx(12.5)
    assert pooled["high"] == pytest.approx(2 + stats.t.ppf(0.975, df) * np.sqrt(10 / 3))


def test_draws_that_agree_or_have_no_variance():
    assert pool([5, 5], [4, 4])["high"] == pytest.approx(5 + 2 * stats.norm.ppf(0.975))
    assert pool([4, 6], [0, 0], df=10)["df"] == 1


def test_frames_are_lined_up_by_their_labels():
    one = pd.DataFrame([[1.0, 2.0], [3.0, 4.0]], ["x", "y"], ["a", "b"])
    pooled = pool([one, one.iloc[::-1, ::-1] + 2], [one.iloc[::-1], one])
    assert pooled["estimate"].equals(one + 1) and pooled["variance"].equals(one + 3)
    with pytest.raises(InputError, match="same names"):
        pool([one, one.rename(columns={"a": "c"})], [one, one])


def test_a_contrast_by_the_covariance_is_the_pooled_contrast():
    rng, names, contrast = np.random.default_rng(0), list("abc"), np.array([1, -2, 0.5])
    estimates = [pd.Series(rng.normal(size=3), names) for _ in range(5)]
    matrices = [pd.DataFrame(np.cov(rng.normal(size=(3, 9))), names, names) for _ in range(5)]
    pooled = pool(estimates, [own.iloc[::-1, [1, 2, 0]] for own in matrices])
    alone = pool([contrast @ own for own in estimates], [contrast @ own @ contrast for own in matrices])
    assert contrast @ pooled["covariance"] @ contrast == pytest.approx(alone["variance"])
    assert pooled["variance"].tolist() == pytest.approx(np.diag(pooled["covariance"]))
