"""Precision, recall and the number of entities from an audit's answers, with intervals that rest on its design.

Each is the result's own figure, corrected by totals of errors that are estimated as Horvitz and Thompson (1952) do.
Errors are rare, so a normal interval would be too short; these use gamma distributions, after Fay and Feuer (1997).
The entities are the records that have no earlier duplicate.
"""

from typing import Any

import numpy as np
import pandas as pd

from bayeslink.errors import InputError
from bayeslink.review.answer_files import Answer
from bayeslink.review.audit_sample import Sample, draw_sample

DRAWS = 4000
CANNOT_SEE = (
    "Duplicates that look nothing alike are never asked about. If there are any, recall is lower than this and the "
    "entities are fewer. The answers are taken to be right."
)


def audit(frame: pd.DataFrame, records: int, answers: list[Answer], seeds: list[int]) -> dict[str, Any]:
    """`seeds` are those that the questions may have been drawn with."""
    replies: dict[tuple[int, int], Answer] = {}
    for answer in answers:
        first = replies.setdefault((min(answer.one, answer.two), max(answer.one, answer.two)), answer)
        if first.same != answer.same:
            raise InputError(f"{answer.where} contradicts {first.where}. Correct one of them.")
    seed = _seed_of(frame, set(replies), seeds)
    said = [replies[one, two].same for one, two in draw_sample(frame, len(replies), seed).questions.tolist()]
    while said and said[-1] is None:  # Stopping early gives a smaller audit.
        said.pop()
    if len(frame) and not said:
        raise InputError("None of the audit's questions has an answer. Write yes or no in the column `same`.")
    counts = {"questions": len(said), "unsure": said.count(None), "seed": seed, "pairs_in_frame": len(frame)}
    figures = estimate(frame, draw_sample(frame, len(said), seed), np.array(said, float), records)
    return figures | counts | {"cannot_see": CANNOT_SEE}


def _seed_of(frame: pd.DataFrame, pairs: set[tuple[int, int]], seeds: list[int]) -> int:
    for seed in seeds:
        if set(map(tuple, draw_sample(frame, len(pairs), seed).questions.tolist())) == pairs:
            return seed
    raise InputError(
        "These are not the questions of an audit of this result. Keep every row, and leave `same` blank where you are "
        "not sure. If the result has been replaced since, draw a new sample."
    )


def estimate(
    frame: pd.DataFrame, sample: Sample, same: np.ndarray, records: int
) -> dict[str, dict[str, float]]:
    """`same` is by question: 1, 0, or NaN if not sure. That counts as half, and both ways for the intervals."""
    rng, linked = np.random.default_rng(0), int(frame.linked.sum())
    clusters = records - int((frame.linked & (frame.step == 0)).sum())
    errors = _errors(sample, same)
    middle = {
        name: (least + most) / 2 @ (1 / sample.drawn.chance.to_numpy())
        for name, (least, most) in errors.items()
    }
    few = {name: np.floor(_totals(rng, least, sample, 0.0)) for name, (least, _) in errors.items()}
    many = {
        name: np.ceil(_totals(rng, most, sample, sample.unasked[name])) for name, (_, most) in errors.items()
    }

    def figures(totals: dict[str, Any], joined: Any) -> dict[str, Any]:
        right = np.maximum(linked - totals["wrong"], 0)
        found = right + totals["missed"]
        return {
            "precision": right / linked if linked else np.ones_like(right),
            "recall": np.where(found > 0, right / np.maximum(found, 1e-9), 1.0),
            "entities": np.clip(clusters + totals["parted"] - joined, min(records, 1), records),
        }

    central, good, bad = (
        figures(middle, middle["joined"]),
        figures(few, many["joined"]),
        figures(many, few["joined"]),
    )
    ends = {"precision": (bad, good), "recall": (bad, good), "entities": (good, bad)}
    return {
        name: {
            "estimate": float(central[name]),
            "low": float(min(np.quantile(low[name], 0.025), central[name])),
            "high": float(max(np.quantile(high[name], 0.975), central[name])),
        }
        for name, (low, high) in ends.items()
    }


def _errors(sample: Sample, same: np.ndarray) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For each kind of error, by sampled pair: whether it is one for certain, and whether it may be."""
    linked, step = sample.drawn.linked.to_numpy(), sample.drawn.step.to_numpy()
    yes, no = same == 1, same == 0
    own = np.array([needs[0] for needs in sample.needs], int)
    # The search for an earlier duplicate ends at this pair.
    ends = [
        np.array([hit[first] and miss[rest].all() for first, *rest in sample.needs], bool)
        for hit, miss in ((yes, no), (~no, ~yes))
    ]
    expected = linked & (step == 0)
    found = {
        "wrong": (linked & no[own], linked & ~yes[own]),
        "missed": (~linked & yes[own], ~linked & ~no[own]),
        "parted": (expected & no[own], expected & ~yes[own]),
        "joined": tuple(~expected & (step >= 0) & end for end in ends),
    }
    return {name: (least.astype(float), most.astype(float)) for name, (least, most) in found.items()}


def _totals(rng: np.random.Generator, hits: np.ndarray, sample: Sample, unasked: float) -> np.ndarray:
    """Draws of a total. Each hit counts itself, and a gamma number of the unasked pairs that it stands for."""
    chance = sample.drawn.chance.to_numpy()[hits > 0]
    mean, variance = (1 / chance - 1).sum(), ((1 - chance) / chance**2).sum()
    others = rng.gamma(mean**2 / variance, variance / mean, DRAWS) if mean > 0 else 0.0
    return len(chance) + others + unasked * rng.standard_exponential(DRAWS)
