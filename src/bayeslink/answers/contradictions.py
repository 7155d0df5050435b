"""Refusing labels, rules and duplicate-free sources that cannot all be true."""

from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from bayeslink.answers.files import Answer, refuse
from bayeslink.answers.labels import as_arrays
from bayeslink.columns.guidance import Guidance
from bayeslink.columns.rules import NO_VALUE, Rules
from bayeslink.spec import Description
from bayeslink.tables.sources import clashes, groups_of
from bayeslink.tables.table import Table

# Each costs a search of the links, and a wrong rule can make millions.
MOST_FAULTS = 100


class Joins:
    """The records that answers of yes and `same_if` make one entity, and why."""

    def __init__(self, labels: list[Answer], rules: Rules, names: list[str], n: int) -> None:
        yes = [answer for answer in labels if answer.same]
        known = Guidance(as_arrays(yes), rules=rules).known
        self.entity, self._keys = known.groups(n), dict(zip(names, rules.same_if.T))
        self._where = {frozenset((answer.one, answer.two)): answer.where for answer in yes}
        self._graph = sparse.csr_array((np.ones(len(known)), tuple(known.pairs.T)), (n, n))

    def why(self, one: int, two: int) -> str:
        before, path = breadth_first_order(self._graph, one, directed=False)[1], [two]
        while path[-1] != one:
            path.append(int(before[path[-1]]))
        return " and ".join(dict.fromkeys(self._reason(*step) for step in pairwise(path[::-1])))

    def _reason(self, one: int, two: int) -> str:
        shared = (name for name, keys in self._keys.items() if keys[one] == keys[two] != NO_VALUE)
        return self._where.get(frozenset((one, two))) or f"--same-if {next(shared)}"


def refuse_contradictions(labels: list[Answer], rules: Rules, table: Table, description: Description) -> None:
    if labels or rules:
        refuse([*islice(_faults(labels, rules, table, description), MOST_FAULTS)])


def _faults(labels: list[Answer], rules: Rules, table: Table, description: Description) -> Iterator[str]:
    ids, joins = table.ids, Joins(labels, rules, description.same_if, len(table.ids))
    remedy = "Correct the records or the answers, or drop the option."
    for (one, two), answer in {tuple(sorted([a.one, a.two])): a for a in labels if not a.same}.items():
        if one == two:
            yield f"{answer.where}: record {ids[one]} cannot differ from itself."
        elif joins.entity[one] == joins.entity[two]:
            yield (
                f"{answer.where} says that {ids[one]} and {ids[two]} differ, but by {joins.why(one, two)} they are "
                f"the same. {remedy if description.same_if else 'Correct one of these answers.'}"
            )
    for one, two, rule in rules.dissenters(joins.entity).tolist():
        yield (
            f"By {joins.why(one, two)}, {ids[one]} and {ids[two]} are the same, but they differ in "
            f"{description.must_agree[rule]}, which --must-agree forbids. {remedy}"
        )
    option = "--duplicate-free" + "-source" * isinstance(description.duplicate_free, list)
    for one, two in clashes(joins.entity, groups_of(table.sources, description.duplicate_free)).tolist():
        yield (
            f"By {joins.why(one, two)}, {ids[one]} and {ids[two]} are the same, but both are of "
            f"{table.sources[one]}, which {option} says holds no duplicates. {remedy}"
        )
