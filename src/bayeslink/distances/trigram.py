"""One minus the cosine between texts, as bags of character trigrams weighted by their rarity."""

import numpy as np
from sparse_dot_topn import sp_matmul_topn

from bayeslink.distances.minhash import nearest_by_minhash
from bayeslink.distances.table import TOLERANCE, Budget, NeighbourTable, Pairs, row_blocks
from bayeslink.distances.trigram_vectors import unit_vectors


def trigram_table(values: list[str], cutoff: float, budget: Budget) -> NeighbourTable:
    least = max(1 - cutoff - TOLERANCE, 0)
    searched = np.arange(len(values)) if budget.new is None else np.flatnonzero(budget.new)
    if len(searched) > budget.exact_up_to:
        return nearest_by_minhash(values, least, budget)
    vectors = unit_vectors(values)
    transposed = vectors.T.tocsr()

    def measure(rows: np.ndarray) -> Pairs:
        # One more than the budget's, since each text is nearest to itself.
        cosines = sp_matmul_topn(vectors[rows], transposed, budget.nearest + 1, least).tocoo()
        return rows[cosines.row].astype(np.int32), cosines.col, np.maximum(1 - cosines.data, 0)

    return budget.tabulate(len(values), measure, row_blocks(searched, len(values)))
