"""One minus the cosine between texts, as bags of character trigrams weighted by their rarity."""

import numpy as np
from scipy import sparse
from sparse_dot_topn import sp_matmul_topn

from bayeslink.distances.table import TOLERANCE, Budget, NeighbourTable, Pairs, row_blocks
from bayeslink.scripts import WIDE_RUN

# A trigram in more values than both of these is ignored: it says little, and would make all pairs meet.
COMMON_COUNT, COMMON_SHARE = 2000, 0.05


def trigram_table(values: list[str], cutoff: float, budget: Budget) -> NeighbourTable:
    vectors = _unit_vectors(values)
    transposed = vectors.T.tocsr()

    def measure(rows: np.ndarray) -> Pairs:
        # One more than the budget's, since each text is nearest to itself.
        cosines = sp_matmul_topn(
            vectors[rows], transposed, budget.nearest + 1, max(1 - cutoff - TOLERANCE, 0)
        ).tocoo()
        return rows[cosines.row].astype(np.int32), cosines.col, np.maximum(1 - cosines.data, 0)

    return budget.tabulate(len(values), measure, row_blocks(np.arange(len(values)), len(values)))


def _trigrams(value: str) -> list[str]:
    """Of each word. In wide scripts, two characters are enough."""
    runs = [] if value.isascii() else [f" {run} " for run in WIDE_RUN.findall(value)]
    words = [f" {word} " for word in (WIDE_RUN.sub(" ", value) if runs else value).split()]
    trigrams = [word[k : k + 3] for word in words for k in range(len(word) - 2)]
    return trigrams + [run[k : k + 2] for run in runs for k in range(len(run) - 1)]


def _unit_vectors(values: list[str]) -> sparse.csr_matrix:
    features: dict[str, int] = {}
    columns, starts = [], [0]
    for value in values:
        columns += [
            features.setdefault(trigram, len(features)) for trigram in dict.fromkeys(_trigrams(value))
        ]
        starts.append(len(columns))
    holders = np.bincount(columns)[columns]
    rarity = np.log1p(len(values) / holders) * (holders <= max(COMMON_COUNT, COMMON_SHARE * len(values)))
    norms = np.maximum(np.sqrt(np.add.reduceat(rarity**2, starts[:-1])), TOLERANCE)
    weights = rarity / np.repeat(norms, np.diff(starts))
    vectors = sparse.csr_matrix(
        (weights, np.array(columns, np.int32), np.array(starts, np.int32)), shape=(len(values), len(features))
    )
    vectors.eliminate_zeros()
    return vectors
