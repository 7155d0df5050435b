"""What a fit is told besides the records: answers about pairs of them, rules, and an earlier fit."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from bayeslink.columns.rules import Rules

# The kinds of answers. A person's hold, and teach. A firm one holds without teaching, and is never doubted. So does one
# that confirms a cluster, which no other record may then join. A program's only teaches. The rest are only remembered.
PERSON, FIRM, CONFIRMED, PROGRAM, UNSURE, SET_ASIDE = range(6)
BINDING = (PERSON, FIRM, CONFIRMED)


@dataclass(frozen=True)
class Answers:
    pairs: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    same: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))
    kind: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int8))
    # [record, 2]: records whose entity is known, and a number for it that is not 0.
    entities: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), np.int64))

    @classmethod
    def of(cls, pairs: np.ndarray, same: np.ndarray, kind: int = PERSON) -> "Answers":
        return cls(pairs, same, np.full(len(same), kind, np.int8))

    def __len__(self) -> int:
        return len(self.same)

    def __bool__(self) -> bool:
        """Whether they bear on a fit."""
        return bool(np.any(self.kind <= PROGRAM) or len(self.entities))

    def __add__(self, other: "Answers") -> "Answers":
        return Answers(*map(np.concatenate, zip(self.arrays, other.arrays)))

    @property
    def arrays(self) -> list[np.ndarray]:
        return [self.pairs, self.same, self.kind, self.entities]

    @property
    def records(self) -> np.ndarray:
        return np.union1d(self.pairs, self.entities[:, 0])

    def of_kind(self, *kinds: int) -> "Answers":
        chosen = np.isin(self.kind, kinds)
        return Answers(self.pairs[chosen], self.same[chosen], self.kind[chosen], self.entities)

    @property
    def binding(self) -> "Answers":
        return self.of_kind(*BINDING)

    @property
    def teaching(self) -> "Answers":
        return self.of_kind(PERSON, PROGRAM)

    @property
    def denied(self) -> np.ndarray:
        """[pair, 2]: those that must stay apart."""
        return self.binding.pairs[~self.binding.same]

    @cached_property
    def joined(self) -> np.ndarray:
        """[pair, 2]: those that must be together. The records of a known entity form a chain."""
        row, entity = self.entities[np.argsort(self.entities[:, 1], kind="stable")].T
        chain = np.column_stack([row[:-1], row[1:]])[entity[:-1] == entity[1:]]
        return np.vstack([self.binding.pairs[self.binding.same], chain])

    def about(self, among: np.ndarray) -> "Answers":
        """Those whose records are all `among` these, which is a mask."""
        chosen, known = among[self.pairs].all(axis=1), among[self.entities[:, 0]]
        return Answers(self.pairs[chosen], self.same[chosen], self.kind[chosen], self.entities[known])

    def renumbered(self, number: np.ndarray) -> "Answers":
        entities = np.column_stack([number[self.entities[:, 0]], self.entities[:, 1]])
        return replace(self, pairs=number[self.pairs], entities=entities)

    def entity_by_record(self, n: int) -> np.ndarray:
        """0 where it is not known."""
        entity = np.zeros(n, np.int64)
        entity[self.entities[:, 0]] = self.entities[:, 1]
        return entity

    def groups(self, n: int) -> np.ndarray:
        """For each of n records, the first one that it is known to be the same as: itself, if there is no other."""
        one, two = self.joined.T
        group = connected_components(
            sparse.coo_array((np.ones(len(one)), (one, two)), (n, n)), directed=False
        )[1]
        return np.unique(group, return_index=True)[1][group]

    def implied(self, n: int, one: np.ndarray, two: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each of those pairs, whether it follows that they are the same, and that they differ."""
        group = self.groups(n)
        one, two, (left, right) = group[one], group[two], group[self.denied].T
        entity = self.renumbered(group).entity_by_record(n)
        apart = np.isin(one * n + two, np.append(left * n + right, right * n + left))
        return one == two, apart | ((entity[one] != entity[two]) & (entity[one] != 0) & (entity[two] != 0))

    def open(self, exclusive: np.ndarray, one: np.ndarray, two: np.ndarray) -> np.ndarray:
        """By pair: whether it is worth asking. No entity has two records with one number in `exclusive`."""
        n, (left, right) = len(exclusive), self.pairs.T
        one = one.astype(np.int64)
        asked = np.isin(one * n + two, np.append(left * n + right, right * n + left))
        found = ~asked & ~np.logical_or(*self.implied(n, one, two))
        group = self.groups(n)
        held = sparse.csr_array((np.ones(n), (group, exclusive)), (n, n))
        joined = np.flatnonzero(found & (np.diff(held.indptr)[group[np.array([one, two])]] > 1).any(axis=0))
        found[joined] = (held[group[one[joined]]] * held[group[two[joined]]]).sum(axis=1) == 0
        return found


@dataclass(frozen=True)
class Guidance:
    answers: Answers = field(default_factory=Answers)
    fit: dict[str, np.ndarray] = field(default_factory=dict)  # as the model stored it; empty to start afresh
    # With `fit`, by record: a label, and its place in that fit or -1.
    clusters: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))
    origin: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))
    changed: int = 0  # with `fit`: the records that have come, gone or been edited since
    rules: Rules = field(default_factory=Rules)

    @cached_property
    def known(self) -> Answers:
        """The answers, and a yes for the pairs that the rules join."""
        ruled = (Answers.of(pairs, np.ones(len(pairs), bool), FIRM) for pairs in self.rules.chains())
        return sum(ruled, self.answers)

    def among(self, rows: np.ndarray) -> "Guidance":
        """For the records `rows`, in that order. They include all that have answers."""
        position = np.zeros(rows.max(initial=-1) + 1, np.int64)
        position[rows] = np.arange(len(rows))
        answers = self.answers.renumbered(position)
        rules = self.rules.among(rows)
        if not self.fit:
            return Guidance(answers, rules=rules)
        clusters = np.unique(self.clusters[rows], return_inverse=True)[1]
        return replace(self, answers=answers, clusters=clusters, origin=self.origin[rows], rules=rules)

    def arrays(self) -> list[np.ndarray]:
        """All of it, for a digest."""
        return [
            *self.answers.arrays,
            self.rules.must_agree,
            self.rules.same_if,
            self.clusters,
            self.origin,
            np.array(self.changed),
            *self.fit.values(),
        ]
