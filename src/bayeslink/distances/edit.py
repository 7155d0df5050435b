"""Edit distances, normalised as by Yujian and Bo (2007): 2d / (|x| + |y| + d) for d edits."""

from typing import Any

import numpy as np
import pandas as pd
from rapidfuzz import process

from bayeslink.distances.one_edit import one_edit_pairs
from bayeslink.distances.table import TOLERANCE, Budget, NeighbourTable, Pairs, TooManyNeighbours, row_blocks
from bayeslink.distances.trigram import trigram_table

# The distance by trigrams within which a large column looks for its candidates.
WIDEST = 0.8


def normalise(edits: Any, total_length: Any) -> Any:
    return 2.0 * edits / (total_length + edits)


def edit_table(values: list[str], scorer: Any, cutoff: float, budget: Budget) -> NeighbourTable:
    if len(values) > budget.exact_up_to:
        return _among_candidates(values, scorer, cutoff, budget)
    if budget.new is not None:
        return _around(np.flatnonzero(budget.new), values, scorer, cutoff, budget)
    return _among_all(values, scorer, cutoff, budget)


def _around(
    codes: np.ndarray, values: list[str], scorer: Any, cutoff: float, budget: Budget
) -> NeighbourTable:
    """The neighbours of those values alone."""
    length = np.fromiter(map(len, values), int, len(values))

    def measure(rows: np.ndarray) -> Pairs:
        edits = process.cdist([values[code] for code in rows], values, scorer=scorer, dtype=np.int32)
        distance = normalise(edits, length[rows, None] + length)
        row, x = np.nonzero(distance <= cutoff + TOLERANCE)
        return rows[row], x, distance[row, x]

    return budget.tabulate(len(values), measure, row_blocks(codes, len(values)))


def _among_candidates(values: list[str], scorer: Any, cutoff: float, budget: Budget) -> NeighbourTable:
    """Measure only the pairs that are one edit apart, or among the nearest by their trigrams."""
    similar = trigram_table(values, WIDEST, budget)
    one, two = np.append(one_edit_pairs(values), [similar.entity_value, similar.record_value], axis=1)
    if budget.new is not None:
        wanted = budget.new[one] | budget.new[two]
        one, two = one[wanted], two[wanted]
    y, x = np.divmod(pd.unique(np.minimum(one, two) * len(values) + np.maximum(one, two)), len(values))
    texts, length = np.array(values, object), np.fromiter(map(len, values), int, len(values))
    edits = process.cpdist(texts[y], texts[x], scorer=scorer, dtype=np.int32, workers=budget.threads)
    distance = normalise(edits, length[y] + length[x])
    y, x, distance = (array[distance <= cutoff + TOLERANCE] for array in (y, x, distance))
    if 2 * len(y) > budget.pairs:
        raise TooManyNeighbours
    return NeighbourTable.from_pairs(len(values), [(y, x, distance), (x, y, distance)])


def _among_all(values: list[str], scorer: Any, cutoff: float, budget: Budget) -> NeighbourTable:
    """Compare each value with the no shorter ones whose length alone does not rule them out."""
    order = np.argsort([len(value) for value in values], kind="stable").astype(np.int32)
    ordered = [values[code] for code in order]
    length = np.array([len(value) for value in ordered])
    reach = (cutoff + TOLERANCE) / (2 - cutoff)  # The most edits for each character of both strings.

    def measure(rows: np.ndarray) -> Pairs:
        start, own = rows[0], length[rows[0]]
        stop = start + np.count_nonzero(length[start:] - own <= reach * (length[start:] + own))
        allowed = (reach * (own + length[start:stop])).astype(np.int32)
        edits = process.cdist(
            ordered[start : rows[-1] + 1],
            ordered[start:stop],
            scorer=scorer,
            score_cutoff=int(allowed[-1]),
            dtype=np.int32,
        )
        row, column = np.divmod(np.flatnonzero(edits <= allowed), stop - start)
        row, column = row[column > row], column[column > row]
        distance = normalise(edits[row, column], own + length[start + column])
        y, x = order[start + row], order[start + column]
        return np.concatenate([y, x]), np.concatenate([x, y]), np.tile(distance, 2)

    blocks = [
        rows for n in np.unique(length) for rows in row_blocks(np.flatnonzero(length == n), len(values))
    ]
    return budget.tabulate(len(values), measure, blocks)
