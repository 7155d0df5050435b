"""Precision, recall and the number of entities from an audit's answers, with intervals that rest on its design.

The wrong and the missed links are totalled as Horvitz and Thompson (1952) do. Errors are rare, so a normal interval
would be too short; these use gamma distributions, after Fay and Feuer (1997).
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from bayeslink.answers.files import Answer
from bayeslink.audits.sample import Sample, draw_sample
from bayeslink.errors import InputError

DRAWS = 4000
CANNOT_SEE = (
    "Duplicates that look nothing alike are never asked about. If there are any, recall is lower than this and the "
    "entities are fewer. The answers are taken to be right."
)


def audit(
    frames: Iterable[pd.DataFrame], records: int, answers: list[Answer], seeds: list[int]
) -> dict[str, Any]:
    """`frames` and `seeds` are those that the questions may have been drawn with."""
    replies: dict[tuple[int, int], Answer] = {}
    for answer in answers:
        first = replies.setdefault((min(answer.one, answer.two), max(answer.one, answer.two)), answer)
        if first.same != answer.same:
            raise InputError(f"{answer.where} contradicts {first.where}. Correct one of them.")
    frame, seed = _origin(frames, set(replies), seeds)
    said = [replies[one, two].same for one, two in draw_sample(frame, len(replies), seed).questions.tolist()]
    while said and said[-1] is None:  # Stopping early gives a smaller audit.
        said.pop()
    if len(frame) and not said:
        raise InputError("None of the audit's questions has an answer. Write yes or no in the column `same`.")
    return findings(frame, records, said, seed)


def findings(frame: pd.DataFrame, records: int, said: list[bool | None], seed: int) -> dict[str, Any]:
    """`said` has the answers to the first questions of that seed."""
    counts = {"questions": len(said), "unsure": said.count(None), "seed": seed, "pairs_in_frame": len(frame)}
    sample, same = draw_sample(frame, len(said), seed), np.array(said, float)
    figures = _precision_and_recall(frame, sample, same) | {
        "entities": _entities(frame, sample, same, records)
    }
    return figures | counts | {"cannot_see": CANNOT_SEE}


def _origin(
    frames: Iterable[pd.DataFrame], pairs: set[tuple[int, int]], seeds: list[int]
) -> tuple[pd.DataFrame, int]:
    for frame in frames:
        for seed in seeds:
            if set(map(tuple, draw_sample(frame, len(pairs), seed).questions.tolist())) == pairs:
                return frame, seed
    raise InputError(
        "These are not the questions of an audit of this result. Keep every row, and leave `same` blank where you are "
        "not sure. If the result has been replaced since, draw a new sample."
    )


def _interval(estimate: float, low: np.ndarray, high: np.ndarray) -> dict[str, float]:
    return {
        "estimate": float(estimate),
        "low": float(min(np.quantile(low, 0.025), estimate)),
        "high": float(max(np.quantile(high, 0.975), estimate)),
    }


def _precision_and_recall(frame: pd.DataFrame, sample: Sample, same: np.ndarray) -> dict[str, Any]:
    """`same` is by question: 1, 0, or NaN if not sure. That counts as half, and both ways for the intervals."""
    rng, linked = np.random.default_rng(0), frame.linked.to_numpy()
    said, chance = same[[needs[0] for needs in sample.needs]], sample.chance[sample.drawn]
    totals = []
    for kind, error in ((linked, 0), (~linked, 1)):
        sure, possible = (chance[kind[sample.drawn] & hit] for hit in (said == error, said != 1 - error))
        # The most pairs that one more error could stand for.
        unasked = np.max(1 / sample.chance[kind & ~frame.remote] - 1, initial=0) * rng.standard_exponential(
            DRAWS
        )
        totals.append(
            [
                ((1 / sure).sum() + (1 / possible).sum()) / 2,
                np.ceil(len(possible) + _stood_for(rng, possible) + unasked),
                np.floor(len(sure) + _stood_for(rng, sure)),
            ]
        )
    # Where the lists of neighbours still hold duplicates as they end, about as many may lie beyond.
    at_edge = (1 / chance[frame.edge.to_numpy()[sample.drawn] & (said == 1)]).sum()
    totals[1][1] += at_edge * rng.standard_exponential(DRAWS) if at_edge else 0
    right = [np.maximum(linked.sum() - wrong, 0) for wrong in totals[0]]
    return {
        "precision": _interval(*(_share(own, linked.sum()) for own in right)),
        "recall": _interval(*(_share(own, own + missed) for own, missed in zip(right, totals[1]))),
    }


def _share(part: Any, whole: Any) -> Any:
    return np.where(whole > 0, part / np.maximum(whole, 1e-9), 1.0)


def _entities(frame: pd.DataFrame, sample: Sample, same: np.ndarray, records: int) -> dict[str, float]:
    """Those without a search, and those whose first step fails, less those that a later step then rescues."""
    rng, step, linked = np.random.default_rng(0), frame.step.to_numpy(), frame.linked.to_numpy()
    last = (step == frame.groupby("record").step.transform("max").to_numpy()) & (step >= 0)
    chance, searched = sample.chance[sample.drawn], (step == 0).sum()
    first_step = [needs[min(1, len(needs) - 1)] for needs in sample.needs]

    def count(yes: np.ndarray, room: float | None) -> Any:
        fails, found = ~yes[first_step], np.array([yes[needs].any() for needs in sample.needs], bool)
        failing = 0.0
        for kind in (True, False):
            among = (step == 0) & (linked == kind)
            own = among[sample.drawn]
            failing += _total(rng, fails[own], chance[own], among.sum(), not kind, room)
        own = last[sample.drawn] & fails
        alone = _total(rng, ~found[own], chance[own], failing, True, room)
        return np.clip(records - searched + alone, min(records, 1), records)

    fewest, most = same != 0, same == 1
    middle = (count(fewest, None) + count(most, None)) / 2
    # A short search can only overstate the entities, so the low end gets the more room.
    return _interval(middle, np.floor(count(fewest, 0.0)), np.ceil(count(most, 0.5)))


def _total(
    rng: np.random.Generator,
    hit: np.ndarray,
    chance: np.ndarray,
    size: Any,
    expected: bool,
    room: float | None,
) -> Any:
    """The hits among `size` units, by their weighted share of a sample. With no sample, all are as `expected`.

    With `room` it gives draws, and imagines one more sampled unit that is a hit with that chance. At equal weights,
    0 gives Clopper and Pearson's lower limit, and 0.5 the mid-p limits.
    """
    weight, unasked = 1 / chance - 1, np.maximum(size - len(hit), 0)
    if room is None:
        return hit.sum() + unasked * (weight @ hit / weight.sum() if weight.any() else expected)
    imagined = (weight[weight > 0].mean() + 1 if weight.any() else 1) * rng.standard_exponential(DRAWS)
    hits, others = _stood_for(rng, chance[hit]), _stood_for(rng, chance[~hit])
    return hit.sum() + unasked * (hits + imagined * (rng.random(DRAWS) < room)) / (hits + others + imagined)


def _stood_for(rng: np.random.Generator, chance: np.ndarray) -> np.ndarray:
    """Draws of how many unasked units these stand for."""
    mean, variance = (1 / chance - 1).sum(), ((1 - chance) / chance**2).sum()
    return rng.gamma(mean**2 / variance, variance / mean, DRAWS) if mean > 0 else np.zeros(DRAWS)
