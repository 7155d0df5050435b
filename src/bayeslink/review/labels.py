"""Putting answers together, and refusing those that cannot all be true."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from bayeslink.columns.guidance import Answers
from bayeslink.reading.table import Input, Table
from bayeslink.review.answer_files import Answer, read_answers, refuse
from bayeslink.review.identity import Identity
from bayeslink.review.previous import Previous
from bayeslink.spec import Description


def gather_labels(
    sources: Sequence[Input],
    previous: Previous | None,
    table: Table,
    description: Description,
    notes: list[str],
) -> tuple[Answers, bool]:
    """The labels in `sources` and those carried over, and whether any is new."""
    carried, given = previous.answers(notes) if previous else [], []
    if sources:
        identity = Identity(table, description.id)
        given = [answer for source in sources for answer in read_answers(source, identity, notes)]
        yes = sum(bool(answer.same) for answer in given)
        notes.append(f"The labels hold {yes:,} answers of yes and {len(given) - yes:,} of no.")
    answers = _combine(carried, given, table.ids, table.sources if description.duplicate_free else None)
    return answers, bool(set(map(_key, given)) - set(map(_key, carried)))


def _key(answer: Answer) -> tuple[int, int, bool]:
    return min(answer.one, answer.two), max(answer.one, answer.two), bool(answer.same)


def _combine(
    carried: list[Answer], given: list[Answer], ids: pd.Series, sources: pd.Series | None
) -> Answers:
    """A new answer about a pair replaces one that was carried over. With `sources`, those are free of duplicates."""
    asked = {frozenset((answer.one, answer.two)) for answer in given}
    listed = [a for a in carried if frozenset((a.one, a.two)) not in asked] + given
    distinct = {_key(answer): answer for answer in listed}
    table = np.array(sorted(key for key in distinct if key[0] != key[1] or not key[2]), np.int64).reshape(
        -1, 3
    )
    answers = Answers(table[:, :2], table[:, 2].astype(bool))
    if len(answers):
        refuse(_contradictions(answers, distinct, ids, sources))
    return answers


def _contradictions(
    answers: Answers, distinct: dict[tuple[int, int, bool], Answer], ids: pd.Series, sources: pd.Series | None
) -> list[str]:
    n, faults = len(ids), []
    group, (left, right) = answers.groups(n), answers.pairs[answers.same].T
    graph = sparse.csr_array((np.ones(len(left)), (left, right)), (n, n))

    def linking(one: int, two: int) -> str:
        before, path = breadth_first_order(graph, one, directed=False)[1], [two]
        while path[-1] != one:
            path.append(int(before[path[-1]]))
        return " and ".join(distinct[min(step), max(step), True].where for step in pairwise(path[::-1]))

    for (one, two, same), answer in distinct.items():
        if not same and one == two:
            faults.append(f"{answer.where}: record {ids[one]} cannot differ from itself.")
        elif not same and group[one] == group[two]:
            faults.append(
                f"{answer.where} says that {ids[one]} and {ids[two]} differ, but by {linking(one, two)} they are "
                "the same. Correct one of these answers."
            )
    if sources is None:
        return faults
    holders = defaultdict(list)
    for row in np.unique([left, right]).tolist():
        holders[group[row], sources[row]].append(row)
    for (_, source), (one, *others) in holders.items():
        faults += [
            f"By {linking(one, two)}, {ids[one]} and {ids[two]} are the same, but both are of {source}, which "
            "--duplicate-free says holds no duplicates. Correct the answers, or drop that option."
            for two in others[:1]
        ]
    return faults
