"""Labels, rules and duplicate-free sources that cannot all be true."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from bayeslink.answers.files import FAULTS_SHOWN, Answer, refuse
from bayeslink.answers.labels import as_arrays
from bayeslink.columns.guidance import BINDING, SET_ASIDE, Guidance
from bayeslink.columns.rules import NO_VALUE, Rules
from bayeslink.spec import Description
from bayeslink.tables.sources import clashes, groups_of
from bayeslink.tables.table import Table

# Each costs a search of the links. More than this are no slips, but the wrong labels or a wrong rule.
MOST_FAULTS = 300

Fault = tuple[str, list[Answer]]  # what is wrong, and the labels that take part


class Joins:
    """The records that labels and `same_if` make one entity, and why."""

    def __init__(self, labels: list[Answer], rules: Rules, names: list[str], n: int) -> None:
        self.known = Guidance(as_arrays(labels), rules=rules).known
        self.entity, self._keys = self.known.groups(n), dict(zip(names, rules.same_if.T))
        self.about: dict[frozenset[int], list[Answer]] = defaultdict(list)
        for answer in labels:
            self.about[frozenset((answer.one, answer.two))] += [answer] * bool(answer.same)
        self._graph = sparse.csr_array((np.ones(len(self.known.joined)), tuple(self.known.joined.T)), (n, n))

    def why(self, one: int, two: int) -> Fault:
        before, path = breadth_first_order(self._graph, one, directed=False)[1], [two]
        while path[-1] != one:
            path.append(int(before[path[-1]]))
        words, labels = zip(*(self._reason(*step) for step in pairwise(path[::-1])))
        return " and ".join(dict.fromkeys(words)), [answer for own in labels for answer in own]

    def entity_of(self, row: int) -> list[Answer]:
        return [answer for answer in self.about[frozenset([row])] if answer.entity]

    def _reason(self, one: int, two: int) -> Fault:
        for name, keys in self._keys.items():
            if keys[one] == keys[two] != NO_VALUE:
                return f"--same-if {name}", []
        labels = self.about[frozenset((one, two))] or self.entity_of(one) + self.entity_of(two)
        return " and ".join(answer.where for answer in labels), labels


def set_aside_contradictions(
    labels: list[Answer], rules: Rules, table: Table, description: Description, notes: list[str]
) -> list[Answer]:
    """The labels, with all that take part in a contradiction set aside. Rules in contradiction are refused."""
    found, aside = list[str](), set[Answer]()
    while labels or rules:
        held = [a for a in labels if a.kind in BINDING and a.same is not None and a not in aside]
        if not (faults := [*islice(_faults(held, rules, table, description), MOST_FAULTS + 1)]):
            break
        refuse([f"{fault} Correct the records, or drop the option." for fault, own in faults if not own])
        found += [fault for fault, _ in faults]
        aside.update(answer for _, own in faults for answer in own)
        if len(found) > MOST_FAULTS:
            refuse(
                [
                    f"The labels hold over {MOST_FAULTS} contradictions. Check that they are of this table.",
                    *found,
                ]
            )
    notes += [f"{fault} These labels are set aside." for fault in found[:FAULTS_SHOWN]]
    if len(found) > FAULTS_SHOWN:
        notes.append(f"{len(aside):,} labels in all are set aside, for {len(found):,} contradictions.")
    return [replace(a, kind=SET_ASIDE) if a in aside else a for a in labels if not (a.entity and a in aside)]


def _faults(labels: list[Answer], rules: Rules, table: Table, description: Description) -> Iterator[Fault]:
    ids, joins = table.ids, Joins(labels, rules, description.same_if, len(table.ids))

    def joined(one: int, two: int, but: str, others: list[Answer]) -> Fault:
        words, own = joins.why(one, two)
        return f"By {words}, {ids[one]} and {ids[two]} are the same, but {but}.", own + others

    entity = joins.known.entity_by_record(len(ids))
    for answer in labels:
        if answer.entity and answer.entity != entity[answer.one]:
            yield f"{answer.where}: record {ids[answer.one]} has two entities.", joins.entity_of(answer.one)
        elif not answer.same and answer.one == answer.two:
            yield f"{answer.where}: record {ids[answer.one]} cannot differ from itself.", [answer]
        elif not answer.same and joins.entity[answer.one] == joins.entity[answer.two]:
            yield joined(answer.one, answer.two, f"{answer.where} says that they differ", [answer])
    for one, two, _ in Rules(entity[:, None]).dissenters(joins.entity).tolist():
        yield joined(one, two, "their known entities differ", [])
    for one, two, rule in rules.dissenters(joins.entity).tolist():
        yield joined(
            one, two, f"they differ in {description.must_agree[rule]}, which --must-agree forbids", []
        )
    option = "--duplicate-free" + "-source" * isinstance(description.duplicate_free, list)
    for one, two in clashes(joins.entity, groups_of(table.sources, description.duplicate_free)).tolist():
        yield joined(
            one, two, f"both are of {table.sources[one]}, which {option} says holds no duplicates", []
        )
