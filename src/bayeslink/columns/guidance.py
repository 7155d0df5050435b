"""What a fit is told besides the records: answers about pairs of them, rules, and an earlier fit."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from bayeslink.columns.rules import Rules


@dataclass(frozen=True)
class Answers:
    pairs: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    same: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))

    def __len__(self) -> int:
        return len(self.same)

    def groups(self, n: int) -> np.ndarray:
        """For each of n records, the first one that it is known to be the same as: itself, if there is no other."""
        one, two = self.pairs[self.same].T
        group = connected_components(
            sparse.coo_array((np.ones(len(one)), (one, two)), (n, n)), directed=False
        )[1]
        return np.unique(group, return_index=True)[1][group]

    def implied(self, n: int, one: np.ndarray, two: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each of those pairs, whether it follows that they are the same, and that they differ."""
        group = self.groups(n)
        left, right = group[self.pairs[~self.same]].T
        apart = np.append(left * n + right, right * n + left)
        return group[one] == group[two], np.isin(group[one] * n + group[two], apart)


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
        """The answers, and a yes for the pairs that the rules join. Those are no sample of anything."""
        if not (ruled := self.rules.chains()):
            return self.answers
        pairs = np.concatenate([self.answers.pairs, *ruled])
        same = np.append(self.answers.same, np.ones(len(pairs) - len(self.answers), bool))
        pairs, first = np.unique(np.sort(pairs), axis=0, return_index=True)
        return Answers(pairs, same[first])

    def among(self, rows: np.ndarray) -> "Guidance":
        """For the records `rows`, in that order. They include all that have answers."""
        position = np.zeros(rows.max(initial=-1) + 1, np.int64)
        position[rows] = np.arange(len(rows))
        answers = Answers(position[self.answers.pairs], self.answers.same)
        rules = self.rules.among(rows)
        if not self.fit:
            return Guidance(answers, rules=rules)
        clusters = np.unique(self.clusters[rows], return_inverse=True)[1]
        return replace(self, answers=answers, clusters=clusters, origin=self.origin[rows], rules=rules)

    def arrays(self) -> list[np.ndarray]:
        """All of it, for a digest."""
        return [
            self.answers.pairs,
            self.answers.same,
            self.rules.must_agree,
            self.rules.same_if,
            self.clusters,
            self.origin,
            np.array(self.changed),
            *self.fit.values(),
        ]
