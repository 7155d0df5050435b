"""One minus the cosine between texts, as bags of character trigrams weighted by their rarity."""

import numpy as np
from scipy import sparse

from bayeslink.distances.table import TOLERANCE, Budget, NeighbourTable, Pairs, row_blocks

# Keeps the table linear in the number of values. Ties with the last neighbour are kept too.
NEAREST = 200
# A trigram in more values than both of these is ignored: it says little, and would make all pairs meet.
COMMON_COUNT, COMMON_SHARE = 2000, 0.05


def trigram_table(values: list[str], cutoff: float, budget: Budget) -> NeighbourTable:
    vectors = _unit_vectors(values)
    transposed = vectors.T.tocsr()

    def measure(rows: np.ndarray) -> Pairs:
        cosines = (vectors[rows] @ transposed).tocoo()
        close = np.flatnonzero(cosines.data >= 1 - cutoff - TOLERANCE)
        close = close[np.lexsort([-cosines.data[close], cosines.row[close]])]
        row, cosine = cosines.row[close], cosines.data[close]
        last = np.minimum(np.searchsorted(row, row) + NEAREST, np.searchsorted(row, row, side="right") - 1)
        kept = cosine >= cosine[last]
        return rows[row[kept]].astype(np.int32), cosines.col[close[kept]], np.maximum(1 - cosine[kept], 0)

    return budget.tabulate(len(values), measure, row_blocks(np.arange(len(values)), len(values)))


def _unit_vectors(values: list[str]) -> sparse.csr_array:
    features: dict[str, int] = {}
    columns, starts = [], [0]
    for value in values:
        padded = [f" {word} " for word in value.split()]
        trigrams = dict.fromkeys(word[k : k + 3] for word in padded for k in range(len(word) - 2))
        columns += [features.setdefault(trigram, len(features)) for trigram in trigrams]
        starts.append(len(columns))
    holders = np.bincount(columns)[columns]
    rarity = np.log1p(len(values) / holders) * (holders <= max(COMMON_COUNT, COMMON_SHARE * len(values)))
    norms = np.maximum(np.sqrt(np.add.reduceat(rarity**2, starts[:-1])), TOLERANCE)
    weights = rarity / np.repeat(norms, np.diff(starts))
    vectors = sparse.csr_array((weights, columns, starts), shape=(len(values), len(features)))
    vectors.eliminate_zeros()
    return vectors
