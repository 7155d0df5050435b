"""Fitting the interpretation that assumes least, and any other that its own links call for, and weighing them."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.errors import InputError, suggest
from bayeslink.models.anchored.assumptions import PLAUSIBLE, ROW_BY_ROW
from bayeslink.models.anchored.background.pilot import Pilot, run_pilot
from bayeslink.models.anchored.background.study import Study
from bayeslink.models.anchored.interpretations.comparing import Comparison, compare, draw_linked
from bayeslink.models.anchored.interpretations.interpretation import Interpretation
from bayeslink.models.anchored.interpretations.symptoms import (
    clashing_names,
    links_other_events,
    names_kept_apart,
)

# Weights are whole numbers of turns in a round of this many iterations.
TURNS = 20
# Pairs to ask about, for each alternative that is plausible and for each that is not.
ASKED, CHECKED = 16, 3


@dataclass(frozen=True)
class Choice:
    """The arrays are by interpretation, with the weightiest first."""

    pilots: list[Pilot]
    turns: np.ndarray = field(default_factory=lambda: np.array([TURNS]))
    disagreement: np.ndarray = field(default_factory=lambda: np.zeros(1))  # with the first
    # Pairs of the file's records.
    disputes: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), np.int64))


def fit_interpretations(
    file: Records,
    offered: dict[str, Interpretation],
    asked_for: str | None,
    study: Callable[[Interpretation], Study],
) -> tuple[list[Pilot], np.ndarray]:
    """Those with a prior weight, and those weights."""
    if asked_for:
        if asked_for not in offered:
            raise InputError(
                f"These columns and roles have no interpretation {asked_for!r}. {suggest(asked_for, offered)}"
            )
        return [run_pilot(study(offered[asked_for]))], np.ones(1)
    first, weights = run_pilot(study(offered["flexible"])), {"flexible": 1.0}
    for name, doubt in _doubts(
        file, first
    ).items():  # Each takes its share of what the ones before have left.
        if name in offered and doubt >= PLAUSIBLE:
            weights[name] = weights["flexible"] * doubt
            weights["flexible"] *= 1 - doubt
    pilots = [first, *(run_pilot(study(offered[name])) for name in list(weights)[1:])]
    return pilots, np.maximum([*weights.values()], PLAUSIBLE / 5)


def _doubts(file: Records, flexible: Pilot) -> dict[str, float]:
    """By alternative: how far the links of `flexible` speak for it."""
    study, rng = flexible.study, np.random.default_rng(0)
    links = draw_linked(rng, study.in_file(flexible.labels))[0]
    doubts = {"strict": ROW_BY_ROW * links_other_events(file, study.interpretation.context, links)}
    if study.interpretation.lone is None:
        clashes = clashing_names(study.records, draw_linked(rng, flexible.labels)[0])
        doubts["name_only"] = names_kept_apart(study, flexible.labels)
        doubts["named"] = min(clashes / 2, 1) * (clashes > 1)
    return doubts


def weighed(file: Records, pilots: list[Pilot], weights: np.ndarray) -> Choice:
    if len(pilots) == 1:
        return Choice(pilots)
    comparison = compare([pilot.study.in_file(pilot.samples) for pilot in pilots])
    order = np.argsort(-weights, kind="stable")
    weights = np.where(weights < PLAUSIBLE * weights.sum(), 0, weights)[order]
    turns = np.diff(np.rint(np.cumsum(weights) / weights.sum() * TURNS), prepend=0).astype(int)
    disagreement = np.array([comparison.disagreement(order[0], k) for k in order])
    unasked = file.guidance.answers.open(file.groups, *comparison.pairs.T)
    return Choice(
        [pilots[k] for k in order], turns, disagreement, _disputes(comparison, order, turns, unasked)
    )


def _disputes(
    comparison: Comparison, order: np.ndarray, turns: np.ndarray, unasked: np.ndarray
) -> np.ndarray:
    """Pairs at random from those that each alternative disputes with the first. The alternatives take turns."""
    keys = np.random.default_rng(0).exponential(size=len(unasked)) / comparison.stands_for
    shuffled, drawn = np.argsort(keys), []
    for alternative, plausible in zip(order[1:], turns[1:]):
        own = shuffled[(comparison.disputes(order[0], alternative) & unasked)[shuffled]]
        # Those for an alternative that has lost come last.
        drawn += [
            ((not plausible, place), pair)
            for place, pair in enumerate(own[: ASKED if plausible else CHECKED])
        ]
    return comparison.pairs[[*dict.fromkeys(pair for _, pair in sorted(drawn))]]
