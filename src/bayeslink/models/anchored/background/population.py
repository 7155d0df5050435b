"""Dependence between columns throughout the population, such as between occupation and schooling.

A tree of columns (Chow and Liu 1968), in which each depends on one other. Only common values take part: what rare
values have in common is for relatives and duplicates to explain.
"""

from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from bayeslink.columns.encoding import MISSING
from bayeslink.models.anchored.assumptions import COMMON

MOST_VALUES = 200
ABSENT, SIDE = MOST_VALUES + 1, MOST_VALUES + 2
# The pull of a table towards independence, in entities a cell. The best is chosen by leaving each entity out.
PULLS = (0.03, 0.3, 3.0, 30.0)


def log_typicality(codes: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """By record: the log of how much likelier its values are together than if the columns were independent."""
    weight = 1 / np.bincount(labels)[labels]
    columns = [_common(own, weight) for own in codes.T]
    gains, ratios = np.zeros((len(columns), len(columns))), {}
    for a, b in combinations(range(len(columns)), 2):
        table = np.bincount(_cells(columns[a], columns[b]), weight, SIDE**2).reshape(SIDE, SIDE)
        ratios[a, b] = _log_ratios(table)
        gains[a, b] = max((table * ratios[a, b]).sum(), 0)
    total = np.zeros(len(codes))
    for a, b in map(sorted, zip(*minimum_spanning_tree(-gains).nonzero())):
        total += ratios[a, b].take(_cells(columns[a], columns[b]))
    return total


def _common(codes: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The codes, with all rare values as 0. Lower codes are commoner."""
    shifted = np.minimum(codes, MOST_VALUES) - MISSING
    common = np.bincount(shifted, weight, MOST_VALUES + 1)[1 : MOST_VALUES + 1] >= COMMON
    return np.array([ABSENT, *np.cumsum(common) * common, 0], np.uint8).take(shifted)


def _cells(one: np.ndarray, two: np.ndarray) -> np.ndarray:
    return one * np.uint16(SIDE) + two


def _log_ratios(whole: np.ndarray) -> np.ndarray:
    """By cell: log p(one, two) / p(one) p(two), as the other entities show it. It is 0 where either is absent."""
    ratios, width = np.zeros(whole.shape), np.flatnonzero(whole[:, :ABSENT].any(axis=0)).max(initial=0) + 1
    rows = np.flatnonzero(whole[:ABSENT, :width].any(axis=1))
    if not len(rows):
        return ratios
    table = whole[: rows[-1] + 1, :width]
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
    imagined = np.array(PULLS)[:, None, None] * table.size / table.sum() * expected + 1e-9
    share = (np.maximum(table - 1, 0) + imagined) / (table.sum() + imagined.sum(axis=(1, 2), keepdims=True))
    tried = np.log(share * table.sum() / (expected + 1e-9))
    ratios[: len(table), :width] = tried[np.argmax((tried * table).sum(axis=(1, 2)))]
    return ratios
