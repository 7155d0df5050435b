"""What fits cost, by the recorded runs: to start the longest first, and to tell what a run will take."""

import heapq
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from bayeslink.paper.grid import Fit
from bayeslink.paper.study import Study, cpu_seconds

# For a fit like none on record. They are high, since a long job that starts late costs more than a short one early.
UNKNOWN_MS, UNKNOWN_ITERATIONS = 20, 40_000


class Forecast(NamedTuple):
    hours: float
    gigabytes: float


def expected_seconds(runs: Iterable[Study], dataset: str, fit: Fit, iterations: int | None) -> int:
    """For one chain, by the longest recorded one of the same model on the same data."""
    key = dataset.partition("+")[0], replace(fit, seed=0, tag="")
    like = max((run.scores[key] for run in runs if key in run.scores), key=cpu_seconds, default=None)
    ms, usual = (like["ms_per_iteration"], like["iterations"]) if like else (UNKNOWN_MS, UNKNOWN_ITERATIONS)
    return round(ms * (iterations or usual) / 1000)


def forecast(scores: Collection[dict[str, Any]], cores: int) -> Forecast:
    """The time and the peak memory of these fits, if each starts on the first free core, the longest first.

    A fit whose memory was not measured counts as the largest of the others.
    """
    largest = max(score.get("peak_mb", 0) for score in scores)
    running: list[tuple[float, float]] = []  # when each ends, and its megabytes
    peak = 0.0
    for score in sorted(scores, key=cpu_seconds, reverse=True):
        start = heapq.heappop(running)[0] if len(running) == cores else 0.0
        heapq.heappush(running, (start + cpu_seconds(score), score.get("peak_mb", largest)))
        peak = max(peak, sum(megabytes for _, megabytes in running))
    return Forecast(max(running)[0] / 3600, peak / 1024)
