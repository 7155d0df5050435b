"""The lesser of two distances: trigrams forgive reordered and dropped words, edits forgive typos."""

from dataclasses import replace

import numpy as np
from rapidfuzz.distance import OSA

from bayeslink.distances.edit import edit_table
from bayeslink.distances.table import Budget, NeighbourTable
from bayeslink.distances.trigram import trigram_table

# Longer texts keep most of their trigrams through a typo. Where there are digits, one edit may be another house.
LONGEST = 25
EDIT_SCALE = 1.6
# Past this, so many edits are no typo, and most short texts would be neighbours.
WIDEST = 0.6


def is_short(value: str) -> bool:
    return len(value) <= LONGEST and not any(map(str.isdigit, value))


def phrase_table(values: list[str], cutoff: float, budget: Budget) -> NeighbourTable:
    short = np.flatnonzero(np.fromiter(map(is_short, values), bool, len(values))).astype(np.int32)
    trigrams = trigram_table(values, cutoff, budget)
    budget = replace(budget, new=None if budget.new is None else budget.new[short])
    y, x, edits = edit_table(
        [values[k] for k in short], OSA.distance, min(cutoff, WIDEST) / EDIT_SCALE, budget
    ).pairs
    if not len(y):
        return trigrams
    return NeighbourTable.from_pairs(len(values), [trigrams.pairs, (short[y], short[x], EDIT_SCALE * edits)])
