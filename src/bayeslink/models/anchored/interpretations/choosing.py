"""Fitting the interpretations that could matter, and weighing them."""

from dataclasses import dataclass, field, replace

import numpy as np

from bayeslink.columns.guidance import Guidance
from bayeslink.errors import InputError, suggest
from bayeslink.models.anchored.background.pilot import Pilot, Study, run_pilot
from bayeslink.models.anchored.interpretations.accounts import accounts_of
from bayeslink.models.anchored.interpretations.comparing import Comparison, compare
from bayeslink.models.anchored.interpretations.interpretation import Interpretation
from bayeslink.models.anchored.interpretations.lessons import taught
from bayeslink.models.anchored.interpretations.screening import would_dispute, would_question
from bayeslink.models.anchored.interpretations.second_opinion import Reader
from bayeslink.models.anchored.interpretations.weighing import opinions, weigh

# Two interpretations count as one if they dispute less than this share of their links.
AGREED = 0.03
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
    disputes: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), np.int64))  # pairs of records


def choose(study: Study) -> Choice:
    records = study.records
    accounts, answers = accounts_of(records), records.guidance.answers
    asked_for = _asked_for(accounts, study.model.interpretation)
    accounts = [asked_for] if asked_for else accounts
    # A pilot that had seen the answers would get them all right.
    unanswered = replace(records, guidance=Guidance(rules=records.guidance.rules))
    blind = replace(study, records=unanswered) if len(answers) else study
    reader = Reader(records)
    pilots, names_suffice = _distinct_pilots(blind, accounts, reader)
    choice = Choice(pilots) if len(pilots) == 1 else _weighed(pilots, reader, names_suffice)
    if not len(answers):
        return choice
    refit = [
        run_pilot(study, taught(pilot, study)) if turns else pilot
        for pilot, turns in zip(choice.pilots, choice.turns)
    ]
    return replace(choice, pilots=refit)


def _asked_for(accounts: list[Interpretation], name: str | None) -> Interpretation | None:
    known = {account.name: account for account in accounts}
    if name is not None and name not in known:
        raise InputError(f"These columns and roles have no interpretation {name!r}. {suggest(name, known)}")
    return known.get(name or "")


def _distinct_pilots(
    study: Study, accounts: list[Interpretation], reader: Reader
) -> tuple[list[Pilot], float]:
    """Also the chance that names suffice. No pilot is run that could only repeat the first."""
    pilots, names_suffice = [run_pilot(study, accounts[0])], 0.0
    for account in accounts[1:]:
        if _by_name(account, accounts[0]):
            names_suffice = reader.names_suffice([pilot.labels for pilot in pilots])
            worth_trying = names_suffice >= PLAUSIBLE
        else:
            worth_trying = would_question(account, pilots[0], study.records) >= AGREED
            if worth_trying and study.is_large:
                worth_trying = would_dispute(account, pilots[0], study) >= AGREED / 3
        if worth_trying:
            pilot = run_pilot(study, account)
            comparison = compare([own.samples for own in (*pilots, pilot)])
            pilots += [pilot] * all(comparison.disagreement(k, -1) >= AGREED for k in range(len(pilots)))
    return pilots, names_suffice


def _by_name(account: Interpretation, first: Interpretation) -> bool:
    return bool((account.context != first.context).any())


def _weighed(pilots: list[Pilot], reader: Reader, names_suffice: float) -> Choice:
    samples, answers = [pilot.samples for pilot in pilots], reader.records.guidance.answers
    comparison = compare(samples)
    by_name = np.array([_by_name(pilot.account, pilots[0].account) for pilot in pilots])
    weights = weigh(
        comparison, opinions(reader, comparison, by_name, names_suffice, pilots[0].decoys), samples, answers
    )
    order = np.argsort(-weights, kind="stable")
    weights = np.where(weights < PLAUSIBLE, 0, weights)[order]
    turns = np.diff(np.rint(np.cumsum(weights) / weights.sum() * TURNS), prepend=0).astype(int)
    disagreement = np.array([comparison.disagreement(order[0], k) for k in order])
    settled = np.logical_or(*answers.implied(len(reader.records), *comparison.pairs.T))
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
