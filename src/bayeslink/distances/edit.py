"""Edit distances, normalised as by Yujian and Bo (2007): 2d / (|x| + |y| + d) for d edits."""

from dataclasses import replace
from typing import Any

import numpy as np
from rapidfuzz import process

from bayeslink.distances.one_edit import one_edit_pairs
from bayeslink.distances.table import TOLERANCE, Budget, NeighbourTable, Pairs, row_blocks
from bayeslink.distances.trigram import trigram_table
from bayeslink.distances.trigram_vectors import code_points
from bayeslink.runtime.pool import stretches

# The distance by trigrams within which a large column looks for its candidates.
WIDEST = 0.8
# The rounds of that search. Few will do, since those that are one edit away are found apart.
ROUNDS = 8
BLOCK_PAIRS = 2**16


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
    pool, length = budget.pool, np.fromiter(map(len, values), np.int32, len(values))
    letters = np.concatenate([_letters(values[part]) for part in stretches(len(values), BLOCK_PAIRS)])

    def possible(ends: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        """As keys. An edit makes up for at most one letter that a text lacks."""
        one, two = ends
        a, b = letters[one], letters[two]
        fewest = np.maximum(np.bitwise_count(a & ~b), np.bitwise_count(b & ~a))
        fewest = np.maximum(fewest, np.abs(length[one] - length[two]))
        kept = normalise(fewest, length[one] + length[two]) <= cutoff + TOLERANCE
        kept &= budget.new is None or budget.new[one] | budget.new[two]
        return np.minimum(one, two)[kept] * np.int64(len(values)) + np.maximum(one, two)[kept]

    def measure(keys: np.ndarray) -> Pairs:
        y, x = (end.astype(np.int32) for end in np.divmod(keys, len(values)))
        texts = ([values[code] for code in end.tolist()] for end in (y, x))
        edits = process.cpdist(*texts, scorer=scorer, dtype=np.int32)
        distance = normalise(edits, length[y] + length[x])
        y, x, distance = (array[distance <= cutoff + TOLERANCE] for array in (y, x, distance))
        return np.append(y, x), np.append(x, y), np.tile(distance, 2)

    keys = np.sort(np.concatenate([np.zeros(0, np.int64), *pool.map(possible, _candidates(values, budget))]))
    keys = keys[np.diff(keys, prepend=-1) > 0]
    return budget.tabulate(len(values), measure, [keys[part] for part in stretches(len(keys), BLOCK_PAIRS)])


def _candidates(values: list[str], budget: Budget) -> list[tuple[np.ndarray, np.ndarray]]:
    """In blocks."""
    by_trigrams = trigram_table(values, WIDEST, replace(budget, rounds=ROUNDS))
    found = [by_trigrams.pairs[:2], tuple(one_edit_pairs(values, budget.pool))]
    return [(one[part], two[part]) for one, two in found for part in stretches(len(one), BLOCK_PAIRS)]


def _letters(values: list[str]) -> np.ndarray:
    """For each, a bit for every character that it holds. Under 37, small letters and digits hardly share any."""
    bits = np.uint64(1) << code_points("@".join([*values, ""])) % np.uint32(37)
    return np.bitwise_or.reduceat(bits, np.cumsum([0, *map(len, values[:-1])]) + np.arange(len(values)))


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
