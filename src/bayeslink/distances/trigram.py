"""One minus the cosine between texts, as bags of character trigrams weighted by their rarity."""

import numpy as np
from scipy import sparse

from bayeslink.distances.table import Budget, NeighbourTable, Pairs, row_blocks, within

# Keeps the table linear in the number of values. Ties with the last neighbour are kept too.
NEAREST = 200


def trigram_table(values: list[str], cutoff: float, budget: Budget) -> NeighbourTable:
    vectors = _unit_vectors(values)
    transposed = vectors.T.tocsr()

    def measure(rows: np.ndarray) -> Pairs:
        distances = np.maximum(1 - (vectors[rows] @ transposed).toarray(), 0)
        for row in np.flatnonzero((distances <= cutoff).sum(axis=1) > NEAREST + 1):
            distances[row, distances[row] > np.partition(distances[row], NEAREST)[NEAREST]] = np.inf
        return within(rows, distances, cutoff)

    return budget.tabulate(len(values), measure, row_blocks(np.arange(len(values)), len(values)))


def _unit_vectors(values: list[str]) -> sparse.csr_array:
    features: dict[str, int] = {}
    columns, starts = [], [0]
    for value in values:
        padded = [f" {word} " for word in value.split()]
        trigrams = dict.fromkeys(word[k : k + 3] for word in padded for k in range(len(word) - 2))
        columns += [features.setdefault(trigram, len(features)) for trigram in trigrams]
        starts.append(len(columns))
    rarity = np.log1p(len(values) / np.bincount(columns))[columns]
    norms = np.sqrt(np.add.reduceat(rarity**2, starts[:-1]))
    weights = (rarity / np.repeat(norms, np.diff(starts))).astype(np.float32)
    return sparse.csr_array((weights, columns, starts), shape=(len(values), len(features)))
