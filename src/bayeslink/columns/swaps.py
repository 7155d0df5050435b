"""Values that stand in each other's column, as first and last names often do.

Records that share a name and some other rare value should hold that name in the same column. That ties records into
groups, each of which can be read in two ways; the one that fits the rest of the two columns better is taken.
"""

from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from bayeslink.values.coded import Coded, in_shared_codes

# Two columns get swapped if this many rows have a mirror image, and this many times more than chance would give.
FEWEST_MIRRORED, BEYOND_CHANCE = 4, 5
# Two values tie records together if fewer other records than this would hold both by chance.
RARE = 0.05


def find_swapping(columns: dict[str, Coded], names: list[str]) -> dict[str, str]:
    """The pairs of columns among `names` whose values get swapped. A column is in one pair at most."""
    if len(names) < 2:
        return {}
    codes, size = _shared_codes(columns, names)
    found = [(_mirrored(codes[a], codes[b], size), a, b) for a, b in combinations(names, 2)]
    pairs: dict[str, str] = {}
    for mirrored, a, b in sorted(found, reverse=True):
        if mirrored >= FEWEST_MIRRORED and not {a, b} & {*pairs, *pairs.values()}:
            pairs[a] = b
    return pairs


def swapped_rows(columns: dict[str, Coded], a: str, b: str) -> np.ndarray:
    """Whether each row's values of `a` and `b` are the wrong way round."""
    codes, size = _shared_codes(columns, [a, b])
    one, two = codes[a], codes[b]
    others = [column.codes for name, column in columns.items() if name not in (a, b)]
    as_given, turned = _readings(one, two, size, others)
    in_one, in_two = (np.bincount(own, minlength=size) for own in (one, two))
    # The odds of turning a row, by how the other rows use its values.
    odds = (one > 0) * np.log((in_two[one] + 1) / in_one[one]) + (two > 0) * np.log(
        (in_one[two] + 1) / in_two[two]
    )
    odds += np.log(min(max(_mirrored(one, two, size), 1) / len(one), 1))
    fit = np.bincount(turned, odds, 2 * len(one))
    return (fit[turned] > fit[as_given]) | ((fit[turned] == fit[as_given]) & (turned < as_given))


def find_straying(columns: dict[str, Coded], names: list[str]) -> dict[str, str]:
    """The pairs among these columns of long codes that hold each other's values, as two telephone columns do."""
    codes, _ = _shared_codes(columns, names) if len(names) > 1 else ({}, 0)
    pairs: dict[str, str] = {}
    for a, b in combinations(codes, 2):
        own = [np.unique(codes[name][codes[a] != codes[b]]) for name in (a, b)]
        shared = len(np.intersect1d(own[0], own[1]))
        by_chance = len(own[0]) * len(own[1]) / 10.0 ** min(columns[a].distinct.str.len().max(), 30)
        # Where most values are in both, the columns are two parties, as a caller and the one called are.
        straying = max(FEWEST_MIRRORED, BEYOND_CHANCE * by_chance) < shared < min(map(len, own)) / 2
        if straying and not {a, b} & {*pairs, *pairs.values()}:
            pairs[a] = b
    return pairs


def strayed_rows(columns: dict[str, Coded], a: str, b: str) -> np.ndarray:
    """Whether each row's codes stand in the other column elsewhere. Rows that fill both know best."""
    codes, size = _shared_codes(columns, [a, b])
    one, two = codes[a], codes[b]
    weight = np.where((one > 0) & (two > 0), 3, 1)
    for_a = np.bincount(one, weight, size) - np.bincount(two, weight, size) + 0.5
    for_a[0] = 0
    return for_a[two] > for_a[one]


def exchanged(one: Coded, two: Coded, rows: np.ndarray) -> tuple[Coded, Coded]:
    """Both, with each other's values where `rows` is true."""
    one, two = in_shared_codes([one, two])
    return (
        Coded(np.where(rows, two.codes, one.codes), one.values),
        Coded(np.where(rows, one.codes, two.codes), two.values),
    )


def _shared_codes(columns: dict[str, Coded], names: list[str]) -> tuple[dict[str, np.ndarray], int]:
    """By column, codes that mean the same text in all of them; and the number of codes."""
    shared = in_shared_codes([columns[name] for name in names])
    return {name: own.codes.astype(np.int64) for name, own in zip(names, shared)}, len(shared[0].values)


def _mirrored(one: np.ndarray, two: np.ndarray, size: int) -> int:
    """The number of distinct rows that another row holds the other way round, or 0 if chance explains them."""
    keys = np.sort((one * size + two)[(one > 0) & (two > 0) & (one != two)])
    keys = keys[np.diff(keys, prepend=-1) > 0]
    one, two = np.divmod(keys, size)
    mirrored = int((np.diff(np.sort(np.append(keys, two * size + one))) == 0).sum())
    expected = (
        np.bincount(one, minlength=size)[two] @ np.bincount(two, minlength=size)[one] / max(len(one), 1)
    )
    # Each mirror image makes its own values look usual in the other column.
    return mirrored if mirrored > BEYOND_CHANCE * (expected - mirrored / max(len(one), 1)) else 0


def _readings(one: np.ndarray, two: np.ndarray, size: int, others: list[np.ndarray]) -> list[np.ndarray]:
    """A group for each row as given, and one for it turned. Readings that agree on rare values share a group."""
    n, left, right = len(one), np.concatenate([one, two]), np.concatenate([two, one])
    holders, edges = np.bincount(left, minlength=size), []
    clues = [(left, right, holders)]
    clues += [(name, np.tile(codes, 2), np.bincount(codes)) for codes in others for name in (left, right)]
    for name, other, counts in clues:
        rare = (holders[name] - 1) * (counts[other] - 1) < RARE * n
        rows = np.flatnonzero((name > 0) & (other > 0) & (left != right) & (rare | (other is right)))
        _, first, key = np.unique(
            name[rows] * len(counts) + other[rows], return_index=True, return_inverse=True
        )
        edges.append([rows, rows[first[key]]])
    start, end = np.concatenate(edges, axis=1)
    graph = sparse.coo_array((np.ones(len(start)), (start, end)), shape=(2 * n, 2 * n))
    return np.split(connected_components(graph, directed=False)[1], 2)
