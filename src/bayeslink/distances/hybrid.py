"""The paper's hybrid distance: the mean cost of the cheapest way to edit one bag of tokens into another."""

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein, Prefix

from bayeslink.distances.edit import normalise
from bayeslink.distances.table import TOLERANCE, Budget, NeighbourTable, Pairs, row_blocks
from bayeslink.spec import Attribute

ABBREVIATION_COST = 0.1


def abbreviates(short: str, full: str) -> bool:
    """Whether `short` is a prefix of `full`, or a prefix followed by a suffix (blvd, boulevard)."""
    shared = Prefix.similarity(short, full)
    return len(short) <= len(full) and shared > 0 and short[0].isalpha() and full.endswith(short[shared:])


def token_distances(origins: list[str], targets: list[str], symmetric: bool) -> np.ndarray:
    edits = process.cdist(origins, targets, scorer=Levenshtein.distance, dtype=np.int32)
    origin_length = np.array([len(token) for token in origins])[:, None]
    target_length = np.array([len(token) for token in targets])
    distance = normalise(edits, origin_length + target_length)
    # An abbreviation only drops characters, which rules out nearly every pair.
    for row, column in zip(*np.nonzero(edits == abs(origin_length - target_length))):
        origin, target = origins[row], targets[column]
        if abbreviates(target, origin) or (symmetric and abbreviates(origin, target)):
            distance[row, column] *= ABBREVIATION_COST
    return distance


def mean_edit_cost(substitution: np.ndarray, deletion: float, insertion: float) -> float:
    """The distance, given the cost of substituting each token of y (rows) by each token of x."""
    from scipy.optimize import linear_sum_assignment  # Slow to import, and most runs never get here.

    # The tolerance makes a substitution win a tie against a deletion plus an insertion.
    saving = np.maximum(deletion + insertion + TOLERANCE - substitution, 0)
    rows, columns = linear_sum_assignment(saving, maximize=True)
    substituted = substitution[rows, columns][saving[rows, columns] > 0]
    deleted, inserted = (count - len(substituted) for count in substitution.shape)
    cost = substituted.sum() + deletion * deleted + insertion * inserted
    return float(cost / (len(substituted) + deleted + inserted))


def hybrid_table(values: list[str], attribute: Attribute, cutoff: float, budget: Budget) -> NeighbourTable:
    vocabulary: dict[str, int] = {}
    bags = [np.array([vocabulary.setdefault(t, len(vocabulary)) for t in value.split()]) for value in values]
    tokens, flat = list(vocabulary), np.concatenate(bags)
    count = np.array([len(bag) for bag in bags])
    starts = np.cumsum(count) - count
    deletion, insertion = attribute.deletion, attribute.insertion

    def plausible(cost: np.ndarray) -> np.ndarray:
        """Values that may lie within the cut-off, even if several tokens share their best partner."""
        gain = np.maximum(deletion + insertion - cutoff - cost[:, flat], 0)
        by_target = np.add.reduceat(gain.max(axis=0), starts)
        by_origin = np.maximum.reduceat(gain, starts, axis=1).sum(axis=0)
        excess = len(cost) * (deletion - cutoff) + count * (insertion - cutoff)
        return np.flatnonzero(excess - np.minimum(by_target, by_origin) <= 1e-6)

    def measure(rows: np.ndarray) -> Pairs:
        used = np.unique(np.concatenate([bags[y] for y in rows]))
        inner = token_distances([tokens[token] for token in used], tokens, attribute.symmetric)
        found = []
        for y in rows:
            cost = inner[np.searchsorted(used, bags[y])]
            found += [(y, x, mean_edit_cost(cost[:, bags[x]], deletion, insertion)) for x in plausible(cost)]
        close = np.array(found).reshape(-1, 3)
        close = close[close[:, 2] <= cutoff + TOLERANCE]
        return close[:, 0].astype(np.int32), close[:, 1].astype(np.int32), close[:, 2]

    blocks = row_blocks(np.arange(len(values)), len(tokens) * int(count.mean() + 1))
    return budget.tabulate(len(values), measure, blocks)
