"""Fitting the interpretation that assumes least, and any other that its own links or the answers call for."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.errors import InputError, suggest
from bayeslink.models.anchored.assumptions import MISSED_ANSWER, OUTSIDE_CHANCE, ROW_BY_ROW
from bayeslink.models.anchored.background.pilot import Pilot, run_pilot
from bayeslink.models.anchored.background.study import Study
from bayeslink.models.anchored.interpretations.comparing import Comparison, compare, draw_linked
from bayeslink.models.anchored.interpretations.interpretation import Interpretation
from bayeslink.models.anchored.interpretations.lessons import taught
from bayeslink.models.anchored.interpretations.symptoms import (
    FEW,
    clashing_names,
    links_other_events,
    names_kept_apart,
)

# One with less weight than this is not sampled.
PLAUSIBLE = 0.1
# Weights are whole numbers of turns in a round of this many iterations.
TURNS = 20
# Pairs to ask about, for each rival that is plausible and for each that is not.
ASKED, CHECKED = 16, 3


@dataclass(frozen=True)
class Choice:
    """The arrays are by interpretation, with the weightiest first."""

    pilots: list[Pilot]
    turns: np.ndarray = field(default_factory=lambda: np.array([TURNS]))
    disagreement: np.ndarray = field(default_factory=lambda: np.zeros(1))  # with the first
    # Pairs of the file's records.
    disputes: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), np.int64))


def choose(
    file: Records,
    offered: dict[str, Interpretation],
    asked_for: str | None,
    study: Callable[[Interpretation], Study],
) -> Choice:
    if asked_for:
        if asked_for not in offered:
            raise InputError(
                f"These columns and roles have no interpretation {asked_for!r}. {suggest(asked_for, offered)}"
            )
        return Choice([run_pilot(study(offered[asked_for]))])
    # A pilot that had seen the answers would get them all right.
    first = run_pilot(study(offered["flexible"]).without_answers())
    prior = {name: weight for name, weight in _prior_weights(file, first).items() if name in offered}
    pilots = [first, *(run_pilot(study(offered[name]).without_answers()) for name in list(prior)[1:])]
    weights = np.log(np.maximum([*prior.values()], 1e-9)) + [_log_fit(file, pilot) for pilot in pilots]
    choice = _weighed(file, pilots, np.exp(weights - weights.max())) if len(pilots) > 1 else Choice(pilots)
    if len(answers := file.guidance.answers):
        for k in np.flatnonzero(choice.turns):
            choice.pilots[k] = run_pilot(study(taught(choice.pilots[k], answers.pairs, answers.same)))
    return choice


def _prior_weights(file: Records, flexible: Pilot) -> dict[str, float]:
    """Of `flexible` and of each rival that is worth a pilot."""
    study, rng = flexible.study, np.random.default_rng(0)
    links = draw_linked(rng, study.in_file(flexible.labels))[0]
    doubts = {"strict": ROW_BY_ROW * links_other_events(file, study.interpretation.context, links)}
    if study.interpretation.lone is None:
        clashes = clashing_names(study.records, draw_linked(rng, flexible.labels)[0])
        doubts["name_only"] = names_kept_apart(study, flexible.labels)
        doubts["named"] = min(clashes / 2, 1) * (clashes > 1)
    misses_answers = np.sum(_chances_of_answers(file, flexible) == MISSED_ANSWER) >= FEW
    weights = {"flexible": 1.0}
    for name, doubt in doubts.items():  # Each takes its share of what the ones before have left.
        if doubt >= PLAUSIBLE or misses_answers:
            weights[name] = max(weights["flexible"] * doubt, OUTSIDE_CHANCE * misses_answers)
            weights["flexible"] = max(weights["flexible"] * (1 - doubt), OUTSIDE_CHANCE * misses_answers)
    return weights


def _chances_of_answers(file: Records, pilot: Pilot) -> np.ndarray:
    answers = file.guidance.answers
    linked = pilot.share_linked(answers.pairs)
    return np.where(answers.same, linked, 1 - linked).clip(MISSED_ANSWER, 1 - MISSED_ANSWER)


def _log_fit(file: Records, pilot: Pilot) -> float:
    return float(np.log(_chances_of_answers(file, pilot)).sum())


def _weighed(file: Records, pilots: list[Pilot], weights: np.ndarray) -> Choice:
    comparison = compare([pilot.study.in_file(pilot.samples) for pilot in pilots])
    order = np.argsort(-weights, kind="stable")
    weights = np.where(weights < PLAUSIBLE * weights.sum(), 0, weights)[order]
    turns = np.diff(np.rint(np.cumsum(weights) / weights.sum() * TURNS), prepend=0).astype(int)
    disagreement = np.array([comparison.disagreement(order[0], k) for k in order])
    settled = np.logical_or(*file.guidance.answers.implied(len(file), *comparison.pairs.T))
    return Choice(
        [pilots[k] for k in order], turns, disagreement, _disputes(comparison, order, turns, ~settled)
    )


def _disputes(
    comparison: Comparison, order: np.ndarray, turns: np.ndarray, unasked: np.ndarray
) -> np.ndarray:
    """Pairs at random from those that each rival disputes with the first. The rivals take turns."""
    keys = np.random.default_rng(0).exponential(size=len(unasked)) / comparison.stands_for
    shuffled, drawn = np.argsort(keys), []
    for rival, plausible in zip(order[1:], turns[1:]):
        own = shuffled[(comparison.disputes(order[0], rival) & unasked)[shuffled]]
        # Those for a rival that has lost come last.
        drawn += [
            ((not plausible, place), pair)
            for place, pair in enumerate(own[: ASKED if plausible else CHECKED])
        ]
    return comparison.pairs[[*dict.fromkeys(pair for _, pair in sorted(drawn))]]
