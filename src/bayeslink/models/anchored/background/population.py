"""Dependence between columns throughout the population, such as between occupation and schooling.

A tree of columns (Chow and Liu 1968), in which each depends on one other. Only common values take part: what rare
values have in common is for relatives and duplicates to explain.
"""

from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from bayeslink.columns.encoding import MISSING

# A value is common if this many entities hold it.
COMMON = 10
MOST_VALUES = 200
# The pull of a table towards independence, in entities a cell. The best is chosen by leaving each entity out.
PULLS = (0.03, 0.3, 3.0, 30.0)


def log_typicality(codes: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """By record: the log of how much likelier its values are together than if the columns were independent."""
    weight = 1 / np.bincount(labels)[labels]
    columns = [_common(own, weight) for own in codes.T]
    gains = np.zeros((len(columns), len(columns)))
    for a, b in combinations(range(len(columns)), 2):
        gains[a, b] = max(weight @ _log_ratios(columns[a], columns[b], weight), 0)
    total = np.zeros(len(codes))
    for a, b in zip(*minimum_spanning_tree(-gains).nonzero()):
        total += _log_ratios(columns[a], columns[b], weight)
    return total


def _common(codes: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The codes, with all rare values as one. Lower codes are commoner."""
    seen = codes != MISSING
    common = np.bincount(codes[seen], weight[seen]) >= COMMON
    common[MOST_VALUES:] = False
    return np.append(np.cumsum(common) * common, MISSING)[codes]


def _log_ratios(one: np.ndarray, two: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """By record: log p(one, two) / p(one) p(two), as the other entities show it."""
    seen, ratios = (one != MISSING) & (two != MISSING), np.zeros(len(one))
    if not seen.any():
        return ratios
    one, two, weight, width = one[seen], two[seen], weight[seen], two.max() + 1
    table = np.bincount(one * width + two, weight, (one.max() + 1) * width).reshape(-1, width)
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
    imagined = np.array(PULLS)[:, None, None] * table.size / table.sum() * expected + 1e-9
    share = (np.maximum(table - 1, 0) + imagined) / (table.sum() + imagined.sum(axis=(1, 2), keepdims=True))
    tried = np.log(share * table.sum() / (expected + 1e-9))
    ratios[seen] = tried[np.argmax((tried * table).sum(axis=(1, 2)))][one, two]
    return ratios
