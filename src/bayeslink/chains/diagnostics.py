"""Convergence: rank-normalised R-hat, bulk effective sample size and Geweke's z."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayeslink.chains.chain import BACKGROUND, INTERPRETATION

RHAT_LIMIT = 1.05
# R-hat alone can pass by luck on a few draws, so each monitored quantity also needs this many effective samples.
ENOUGH_SAMPLES = 100
# These describe the partition, which is what users take away.
MONITORED = ("entities", "linked_pairs")
SHORTEST = 8


@dataclass(frozen=True)
class Diagnosis:
    """Over the monitored quantities; NaN if the chains are too short to tell."""

    max_rhat: float
    min_ess: float

    @property
    def converged(self) -> bool:
        return self.max_rhat <= RHAT_LIMIT and self.min_ess >= ENOUGH_SAMPLES


def diagnose(traces: Mapping[Any, Any]) -> Diagnosis:
    draws = [levelled_draws(traces, name) for name in MONITORED]
    # Backgrounds take turns, which would hide how slowly each one's chain moves.
    order = np.argsort(_backgrounds(traces), axis=1, kind="stable")
    # Ranks would blow the fractions that levelling leaves up into gaps, where the counts hardly move.
    method = "mean" if _backgrounds(traces).any() else "bulk"
    samples = [ess(np.take_along_axis(own, order, axis=1), method) for own in draws]
    return Diagnosis(float(np.max([rhat(own) for own in draws])), float(np.min(samples)))


def is_main(traces: Mapping[Any, Any]) -> np.ndarray:
    """[chain, draw]"""
    return np.asarray(traces.get(INTERPRETATION, np.zeros(np.shape(traces["entities"])))) == 0


def main_draws(traces: Mapping[Any, Any], name: str) -> np.ndarray:
    """Those of the weightiest interpretation, as many of each chain."""
    draws, main = np.asarray(traces[name]), is_main(traces)
    count = main.sum(axis=1).min()
    return (
        np.array([own[chosen][:count] for own, chosen in zip(draws, main)])
        if 0 < count < main.shape[1]
        else draws
    )


def levelled_draws(traces: Mapping[Any, Any], name: str) -> np.ndarray:
    """The main draws, less the gaps between the means of their backgrounds. Those would hide gaps between chains."""
    if BACKGROUND not in traces:
        return main_draws(traces, name)
    draws, background = main_draws(traces, name), _backgrounds(traces)
    means = np.bincount(background.ravel(), draws.ravel()) / np.bincount(background.ravel())
    return (draws - (means - draws.mean())[background]).round(6)


def _backgrounds(traces: Mapping[Any, Any]) -> np.ndarray:
    """Of the main draws, numbered from 0."""
    drawn = main_draws(traces, BACKGROUND) if BACKGROUND in traces else 0 * main_draws(traces, "entities")
    return np.unique(drawn, return_inverse=True)[1].reshape(drawn.shape)


def rhat(draws: np.ndarray) -> float:
    """For `draws[chain, draw]`. One chain is compared with itself, half against half."""
    from arviz_stats.base import array_stats

    if draws.shape[1] < SHORTEST:
        return np.nan
    if np.ptp(draws) == 0:
        return 1.0
    if len(draws) == 1:
        draws = draws[0, : draws.size // 2 * 2].reshape(2, -1)
    with np.errstate(divide="ignore", invalid="ignore"):
        # The tail R-hat is undefined when every draw is equally far from the median.
        return float(
            np.fmax(*(array_stats.rhat(draws.astype(float), method=m) for m in ("z_scale", "folded")))
        )


def ess(draws: np.ndarray, method: str = "bulk") -> float:
    from arviz_stats.base import array_stats

    if draws.shape[1] < SHORTEST:
        return np.nan
    if np.ptp(draws) == 0:
        return float(draws.size)
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(array_stats.ess(draws.astype(float), method=method))


def geweke(chain: np.ndarray) -> float:
    """The z-score for equal means in the first tenth and the last half of one chain."""
    from arviz_stats.base import array_stats

    parts = chain[: len(chain) // 10].astype(float), chain[len(chain) // 2 :].astype(float)
    if len(parts[0]) < SHORTEST or np.ptp(chain) == 0:
        return np.nan
    with np.errstate(divide="ignore", invalid="ignore"):
        errors = [array_stats.mcse(part[None], method="mean") if np.ptp(part) else 0.0 for part in parts]
        return float((parts[0].mean() - parts[1].mean()) / np.linalg.norm(errors))


def scalar_traces(traces: Any) -> dict[str, np.ndarray]:
    """Every traced number of an xarray data set as `draws[chain, draw]`, named like `m[title, 2]`."""
    found = {}
    for name, variable in traces.drop_vars([INTERPRETATION, BACKGROUND], errors="ignore").data_vars.items():
        main = main_draws(traces, name)
        for position in np.ndindex(variable.shape[2:]):
            labels = [
                str(variable[dim].values[k])
                for dim, k in zip(variable.dims[2:], position)
                if dim != "source" or variable.sizes[dim] > 1
            ]
            draws = main[(..., *position)]
            if np.isfinite(draws).all():
                found[f"{name}[{', '.join(labels)}]" if labels else name] = draws
    return found


def interval(draws: Any) -> dict[str, float]:
    """The median and the equal-tailed 95% interval."""
    return dict(zip(("median", "low", "high"), map(float, np.quantile(draws, [0.5, 0.025, 0.975]))))
