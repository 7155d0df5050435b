"""Whether chains have converged, and which of their draws say so."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayeslink.chains.chain import BACKGROUND, INTERPRETATION
from bayeslink.chains.estimators import ess, rhat
from bayeslink.chains.traces import Traces, dimensions_of

RHAT_LIMIT = 1.05
# R-hat alone can pass by luck on a few draws, so each monitored quantity also needs this many effective samples.
ENOUGH_SAMPLES = 100
# These describe the partition, which is what users take away.
MONITORED = ("entities", "linked_pairs")


@dataclass(frozen=True)
class Diagnosis:
    """Over the monitored quantities; NaN if the chains are too short to tell."""

    max_rhat: float
    min_ess: float

    @property
    def converged(self) -> bool:
        return self.max_rhat <= RHAT_LIMIT and self.min_ess >= ENOUGH_SAMPLES


def diagnose(traces: Mapping[str, np.ndarray]) -> Diagnosis:
    draws = [levelled_draws(traces, name) for name in MONITORED]
    # Backgrounds take turns, which would hide how slowly each one's chain moves.
    order = np.argsort(_backgrounds(traces), axis=1, kind="stable")
    # Ranks would blow the fractions that levelling leaves up into gaps, where the counts hardly move.
    by_rank = not _backgrounds(traces).any()
    samples = [ess(np.take_along_axis(own, order, axis=1), by_rank) for own in draws]
    return Diagnosis(float(np.max([rhat(own) for own in draws])), float(np.min(samples)))


def is_main(traces: Mapping[str, np.ndarray]) -> np.ndarray:
    """[chain, draw]"""
    return np.asarray(traces.get(INTERPRETATION, np.zeros(np.shape(traces["entities"])))) == 0


def main_draws(traces: Mapping[str, np.ndarray], name: str) -> np.ndarray:
    """Those of the weightiest interpretation, as many of each chain."""
    draws, main = np.asarray(traces[name]), is_main(traces)
    count = main.sum(axis=1).min()
    return (
        np.array([own[chosen][:count] for own, chosen in zip(draws, main)])
        if 0 < count < main.shape[1]
        else draws
    )


def levelled_draws(traces: Mapping[str, np.ndarray], name: str) -> np.ndarray:
    """The main draws, less the gaps between the means of their backgrounds. Those would hide gaps between chains."""
    if BACKGROUND not in traces:
        return main_draws(traces, name)
    draws, background = main_draws(traces, name), _backgrounds(traces)
    means = np.bincount(background.ravel(), draws.ravel()) / np.bincount(background.ravel())
    return (draws - (means - draws.mean())[background]).round(6)


def _backgrounds(traces: Mapping[str, np.ndarray]) -> np.ndarray:
    """Of the main draws, numbered from 0."""
    drawn = main_draws(traces, BACKGROUND) if BACKGROUND in traces else 0 * main_draws(traces, "entities")
    return np.unique(drawn, return_inverse=True)[1].reshape(drawn.shape)


def scalar_traces(traces: Traces) -> dict[str, np.ndarray]:
    """Every traced number as `draws[chain, draw]`, named like `m[title, 2]`."""
    found = {}
    for name in (name for name in traces if name not in (INTERPRETATION, BACKGROUND)):
        main = main_draws(traces, name)
        for position in np.ndindex(main.shape[2:]):
            labels = [
                str(traces.labels[dim][k])
                for dim, k in zip(dimensions_of(name)[2:], position)
                if dim != "source" or len(traces.labels[dim]) > 1
            ]
            draws = main[(..., *position)]
            if np.isfinite(draws).all():
                found[f"{name}[{', '.join(labels)}]" if labels else name] = draws
    return found


def interval(draws: Any) -> dict[str, float]:
    """The median and the equal-tailed 95% interval."""
    return dict(zip(("median", "low", "high"), map(float, np.quantile(draws, [0.5, 0.025, 0.975]))))
