"""Putting answers together: those in the user's files, and those of a previous result."""

from collections.abc import Sequence

import numpy as np

from bayeslink.answers.files import Answer, read_answers
from bayeslink.columns.guidance import Answers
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
    """The labels in `sources` and those carried over, and whether any is new.

    A new answer about a pair replaces one that was carried over.
    """
    given = []
    if sources:
        identity = Identity(table, description.id)
        given = [answer for source in sources for answer in read_answers(source, identity, notes)]
        yes = sum(bool(answer.same) for answer in given)
        notes.append(f"The labels hold {yes:,} answers of yes and {len(given) - yes:,} of no.")
    asked = {frozenset((answer.one, answer.two)) for answer in given}
    listed = [a for a in carried if frozenset((a.one, a.two)) not in asked] + given
    return listed, bool(set(map(_key, given)) - set(map(_key, carried)))


def _key(answer: Answer) -> tuple[int, int, bool]:
    return min(answer.one, answer.two), max(answer.one, answer.two), bool(answer.same)


def as_arrays(labels: list[Answer]) -> Answers:
    keys = sorted(key for key in set(map(_key, labels)) if key[0] != key[1] or not key[2])
    table = np.array(keys, np.int64).reshape(-1, 3)
    return Answers(table[:, :2], table[:, 2].astype(bool))
