"""R-hat and the effective sample size, as Vehtari et al. (2021) define them, for `draws[chain, draw]`.

ArviZ gives the same figures, and the tests hold these to it. Importing it would take a quarter of a small run.
"""

import numpy as np
from scipy import special

SHORTEST = 8


def rhat(draws: np.ndarray) -> float:
    """The larger of those of the bulk and of the tails. One chain is compared with itself, half against half."""
    if draws.shape[1] < SHORTEST:
        return np.nan
    if np.ptp(draws) == 0:
        return 1.0
    halves = _halves(draws if len(draws) > 1 else draws[0, : draws.size // 2 * 2].reshape(2, -1))
    folded = np.abs(halves - np.median(halves))
    # That of the tails is undefined when every draw is equally far from the median.
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.fmax(_plain_rhat(_normal_scores(halves)), _plain_rhat(_normal_scores(folded))))


def ess(draws: np.ndarray, by_rank: bool = True) -> float:
    """Of the bulk, or without `by_rank` of the mean."""
    if draws.shape[1] < SHORTEST:
        return np.nan
    if np.ptp(halves := _halves(draws)) == 0:
        return float(draws.size)
    time = _autocorrelation_time(_normal_scores(halves) if by_rank else halves)
    return float(halves.size / max(time, 1 / np.log10(halves.size)))


def geweke(chain: np.ndarray) -> float:
    """The z-score for equal means in the first tenth and the last half of one chain."""
    parts = chain[: len(chain) // 10], chain[len(chain) // 2 :]
    if len(parts[0]) < SHORTEST or np.ptp(chain) == 0:
        return np.nan
    variance = sum(part.var(ddof=1) / ess(part[None], by_rank=False) for part in parts)
    with np.errstate(divide="ignore", invalid="ignore"):
        return float((parts[0].mean() - parts[1].mean()) / np.sqrt(variance))


def _halves(draws: np.ndarray) -> np.ndarray:
    half = draws.shape[1] // 2
    return np.vstack([draws[:, :half], draws[:, -half:]]).astype(float)


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    """Ties share their mean rank."""
    _, which, counts = np.unique(draws, return_inverse=True, return_counts=True)
    rank = counts.cumsum() - (counts - 1) / 2
    return special.ndtri((rank - 3 / 8) / (draws.size + 1 / 4))[which].reshape(draws.shape)


def _plain_rhat(draws: np.ndarray) -> float:
    within, between = draws.var(axis=1, ddof=1).mean(), draws.mean(axis=1).var(ddof=1)
    return np.sqrt(between / within + 1 - 1 / draws.shape[1])


def _autocorrelation_time(draws: np.ndarray) -> float:
    """By Geyer's initial monotone sequence, of the sums of two adjacent lags."""
    n, means = draws.shape[1], draws.mean(axis=1)
    power = np.abs(np.fft.rfft(draws - means[:, None], 2 * n)) ** 2
    covariance = np.fft.irfft(power.mean(axis=0))[:n] / n
    correlation = 1 - (covariance[0] * n / (n - 1) - covariance) / (covariance[0] + means.var(ddof=1))
    correlation[0] = 1
    sums = correlation[: (n - 1) // 2 * 2].reshape(-1, 2).sum(axis=1)
    last = np.append(sums[:-1] > 0, False).argmin()
    half_of_last = correlation[2 * last] if sums[last] >= 0 else max(correlation[2 * last], 0)
    return 2 * np.minimum.accumulate(sums[:last]).sum() + half_of_last - 1
