"""The user's rules: columns in which a cluster must agree, and columns whose equal values make one entity."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

NO_VALUE = 0
_no_rules = partial(np.zeros, (0, 0), np.uint64)


@dataclass(frozen=True)
class Rules:
    """[record, rule]: a hash of the record's cleaned value, or NO_VALUE. With no rule there may be no rows."""

    must_agree: np.ndarray = field(default_factory=_no_rules)
    same_if: np.ndarray = field(default_factory=_no_rules)

    @classmethod
    def of(cls, cleaned: dict[str, pd.Series], must_agree: list[str], same_if: list[list[str]]) -> "Rules":
        """A rule of `same_if` may take several columns together."""
        kinds = [[name] for name in must_agree], same_if
        keys = ([_keys([cleaned[name] for name in rule]) for rule in rules] for rules in kinds)
        return cls(*(np.column_stack(own) if own else _no_rules() for own in keys))

    def __bool__(self) -> bool:
        return bool(self.must_agree.shape[1] or self.same_if.shape[1])

    def among(self, rows: np.ndarray) -> "Rules":
        return Rules(*(_take(keys, rows) for keys in (self.must_agree, self.same_if)))

    def forbid(self, one: np.ndarray, two: np.ndarray, others: "Rules | None" = None) -> np.ndarray:
        """By pair: whether the two differ where they must agree. `two` counts among `others`, if they are given."""
        left, right = _take(self.must_agree, one), _take((others or self).must_agree, two)
        return ((left != right) & (left != NO_VALUE) & (right != NO_VALUE)).any(axis=1)

    def chains(self) -> list[np.ndarray]:
        """For each rule of `same_if`, [pair, 2]: each holder of a value, and the next one."""
        found = []
        for keys in self.same_if.T:
            rows = np.flatnonzero(keys != NO_VALUE)
            rows = rows[np.argsort(keys[rows], kind="stable")]
            found.append(np.column_stack([rows[:-1], rows[1:]])[keys[rows[:-1]] == keys[rows[1:]]])
        return found

    def dissenters(self, labels: np.ndarray) -> np.ndarray:
        """[pair, 3]: a cluster's first holder of a value, a fellow that must agree but does not, and the rule."""
        found = [np.zeros((0, 3), np.int64)]
        for rule, keys in enumerate(self.must_agree.T):
            rows = np.flatnonzero(keys != NO_VALUE)
            _, first, cluster = np.unique(labels[rows], return_index=True, return_inverse=True)
            pairs = np.column_stack([rows[first][cluster], rows, np.full(len(rows), rule)])
            found.append(pairs[keys[pairs[:, 0]] != keys[rows]])
        return np.concatenate(found)


def _take(keys: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return keys[rows] if keys.shape[1] else np.zeros((len(rows), 0), np.uint64)


def _keys(columns: list[pd.Series]) -> np.ndarray:
    joined = columns[0].str.cat(columns[1:], sep="\x1f") if len(columns) > 1 else columns[0]
    blank = np.any([column == "" for column in columns], axis=0)
    return np.where(blank, np.uint64(NO_VALUE), pd.util.hash_array(joined.to_numpy(object)))
