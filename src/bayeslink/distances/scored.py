"""Distances that are only a function of two values, with no search of their own: Jaro–Winkler's, and the user's."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import JaroWinkler

from bayeslink.distances.table import TOLERANCE, Budget, NeighbourTable, Pairs, row_blocks
from bayeslink.distances.trigram import trigram_table
from bayeslink.errors import InputError
from bayeslink.runtime.arrays import places_in_groups
from bayeslink.spec import functions

# Among more values than this, only those that are nearest by their trigrams are measured.
ALL_UP_TO = {"jaro_winkler": 5000}
ALL_UP_TO_IN_PYTHON = 1500


def is_scored(distance: str | None) -> bool:
    return distance == "jaro_winkler" or ":" in str(distance)


def measures_all(distance: str, values: int) -> bool:
    return values <= ALL_UP_TO.get(distance, ALL_UP_TO_IN_PYTHON)


def scored_table(values: list[str], distance: str, cutoff: float, budget: Budget) -> NeighbourTable:
    texts = np.array(values, object)

    def nearest(y: np.ndarray, x: np.ndarray) -> Pairs:
        found = scores(distance, texts[y], texts[x])
        near = np.flatnonzero((found <= cutoff + TOLERANCE) & (y != x))
        near = near[np.lexsort([found[near], y[near]])]
        near = near[places_in_groups(y[near]) < budget.nearest]
        return y[near], x[near], found[near]

    if not measures_all(distance, len(values)):
        return NeighbourTable.from_pairs(len(values), [nearest(*trigram_table(values, 1, budget).pairs[:2])])
    blocks = row_blocks(np.arange(len(values)), len(values))
    found = [nearest(np.repeat(rows, len(values)), np.tile(range(len(values)), len(rows))) for rows in blocks]
    return NeighbourTable.from_pairs(len(values), found)


def scores(distance: str, ones: Sequence[str] | np.ndarray, twos: Sequence[str] | np.ndarray) -> np.ndarray:
    if distance == "jaro_winkler":
        return process.cpdist(ones, twos, scorer=JaroWinkler.distance, dtype=np.float64)
    function, found = functions.given(distance), np.empty(len(ones))
    for k, pair in enumerate(zip(ones, twos)):
        if not (isinstance(score := function(*pair), Real | np.bool_) and 0 <= float(score) <= 1):
            raise InputError(
                f"{distance} gave {score!r} for {pair}. A distance must be a number from 0 to 1."
            )
        found[k] = score
    return found
