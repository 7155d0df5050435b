"""Putting answers together: those in the user's files, and those of a previous result."""

from collections.abc import Sequence

import numpy as np

from bayeslink.answers.files import Answer, read_answers
from bayeslink.columns.guidance import PERSON, PROGRAM, SET_ASIDE, UNSURE, Answers
from bayeslink.spec import Description
from bayeslink.tables.identity import Identity
from bayeslink.tables.inputs import Input
from bayeslink.tables.table import Table


def gather_labels(
    sources: Sequence[Input],
    carried: list[Answer],
    table: Table,
    description: Description,
    notes: list[str],
) -> tuple[list[Answer], bool]:
    """The labels in `sources` and those carried over, and whether any is new."""
    given = []
    if sources:
        identity = Identity(table, description.id)
        given = [answer for source in sources for answer in read_answers(source, identity, notes)]
        said = [answer.same for answer in given if not answer.entity]
        known = f", and the entities of {len(given) - len(said):,} records" * (len(said) < len(given))
        notes.append(
            f"The labels hold {said.count(True):,} answers of yes and {said.count(False):,} of no{known}."
        )
    return laid_over(carried, given), bool(set(map(_key, given)) - set(map(_key, carried)))


def laid_over(earlier: list[Answer], later: list[Answer]) -> list[Answer]:
    """A later answer about a pair replaces an earlier one, but no program's replaces a person's."""
    asked = {_key(answer)[:3] for answer in later if answer.kind != PROGRAM}
    repeated = {_key(answer)[:3] for answer in later}
    return [a for a in earlier if _key(a)[:3] not in (repeated if a.kind == PROGRAM else asked)] + later


def _key(answer: Answer) -> tuple[int, int, bool, bool, int, int]:
    """What it is about, and then what it says."""
    kind = UNSURE if answer.same is None else answer.kind
    ends = min(answer.one, answer.two), max(answer.one, answer.two)
    return *ends, bool(answer.entity), bool(answer.same), kind, answer.entity


def as_arrays(labels: list[Answer]) -> Answers:
    table = np.array(sorted(set(map(_key, labels))), np.int64).reshape(-1, 6)
    pairs, known = table[table[:, 2] == 0], table[table[:, 2] == 1]
    return Answers(pairs[:, :2], pairs[:, 3] > 0, pairs[:, 4].astype(np.int8), known[:, [0, 5]])


def as_list(answers: Answers, ids: Sequence[str], origin: str) -> list[Answer]:
    """Those that were set aside get another chance. `origin` says whose they are, in messages."""
    kinds = np.where(answers.kind == SET_ASIDE, PERSON, answers.kind).tolist()
    found = [
        Answer(
            one, two, None if kind == UNSURE else same, f"{origin} label on {ids[one]} and {ids[two]}", kind
        )
        for (one, two), same, kind in zip(answers.pairs.tolist(), answers.same.tolist(), kinds)
    ]
    known = answers.entities.tolist()
    return found + [
        Answer(row, row, True, f"{origin} entity of {ids[row]}", entity=own) for row, own in known
    ]
