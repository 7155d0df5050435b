"""The pairs that an audit can ask about."""

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslink.columns.cleaning import clean
from bayeslink.distances.table import Budget
from bayeslink.distances.trigram import trigram_table
from bayeslink.distances.trigram_vectors import unit_vectors
from bayeslink.review.resolved import Resolved

# Beside the likely pairs, the frame holds this many look-alike ones for each linked pair, and at least FEWEST.
LOOKALIKES, FEWEST = 2.5, 200
# Whole records are compared by trigrams, apart from the model: this many nearest, exactly up to so many records.
NEAREST, EXACT_UP_TO, CHARACTERS = 5, 12_000, 200
# Large clusters use up the look-alikes, and leave many records without a pair. So each link that a cluster could do
# without brings this many of the nearest pairs, as neighbours.
NEIGHBOURS = 3
BLOCK_PAIRS = 100_000


class Texts:
    """Each record's compared columns as one text."""

    def __init__(self, resolved: Resolved) -> None:
        columns = [
            clean(resolved.table.text[name].str[:CHARACTERS], ["accents", "case", "punctuation"])
            for name in resolved.compared
        ]
        self.texts = list(map(" ".join, zip(*columns)))

    def nearest(self) -> np.ndarray:
        """[pair, 2], nearest first."""
        if len(self.texts) < 2 or not any(map(str.strip, self.texts)):
            return np.zeros((0, 2), int)
        table = trigram_table(self.texts, 0.9, Budget(nearest=NEAREST, exact_up_to=EXACT_UP_TO))
        order = np.argsort(table.distance, kind="stable")
        return np.column_stack([table.entity_value, table.record_value])[order]

    def distances(self, one: np.ndarray, two: np.ndarray) -> np.ndarray:
        """Rounded, so that another machine draws the same questions."""
        if not len(one):
            return np.zeros(0)
        vectors = unit_vectors(self.texts)
        blocks = np.array_split(np.array([one, two]), len(one) // BLOCK_PAIRS + 1, axis=1)
        cosine = np.concatenate([vectors[a].multiply(vectors[b]).sum(axis=1).A1 for a, b in blocks])
        return np.maximum(1 - cosine, 0).round(6)


def make_frame(resolved: Resolved, texts: Texts, with_neighbours: bool = False) -> pd.DataFrame:
    """Rows `earlier` < `later`, `probability`, `linked`, and whether the pair is there only as a `neighbour`."""
    member = _membership(resolved)
    linked = sparse.triu(member @ member.T, k=1).tocoo()
    likely = sparse.triu(resolved.links).tocoo()
    nearest = texts.nearest()
    alike = _lookalikes(resolved, nearest, max(LOOKALIKES * linked.nnz, FEWEST))
    ends = np.concatenate([[linked.row, linked.col], [likely.row, likely.col], alike], axis=1)
    surplus = linked.nnz - (len(resolved) - len(np.unique(resolved.cluster)))
    neighbours = np.sort(nearest[: NEIGHBOURS * surplus * with_neighbours])
    frame = pd.DataFrame(np.concatenate([ends.T, neighbours]), columns=["earlier", "later"], dtype=np.int64)
    frame = frame.assign(neighbour=frame.index >= ends.shape[1]).drop_duplicates(["earlier", "later"])
    earlier, later = frame.earlier.to_numpy(), frame.later.to_numpy()
    frame["probability"] = resolved.probability(earlier, later)
    frame["linked"] = resolved.cluster[earlier] == resolved.cluster[later]
    return frame[resolved.may_link(earlier, later)]


def _membership(resolved: Resolved) -> sparse.csr_array:
    n = len(resolved)
    return sparse.csr_array((np.ones(n, np.int32), (np.arange(n), resolved.cluster)), (n, n))


def _lookalikes(resolved: Resolved, nearest: np.ndarray, most: float) -> np.ndarray:
    """[2, pair]: all pairs across the clusters of a look-alike pair. The model and the trigrams take turns."""
    n, (alike, log_odds), likely = len(resolved), resolved.lookalikes, sparse.triu(resolved.links).tocoo()
    ranked = np.concatenate(
        [np.column_stack([likely.row, likely.col])[np.argsort(-likely.data)], alike[np.argsort(-log_odds)]]
    )
    lists = []
    for pairs in (ranked, nearest):
        ends = np.sort(resolved.cluster[pairs[resolved.may_link(*pairs.T)]])
        keys = pd.unique((ends[:, 0] * n + ends[:, 1])[ends[:, 0] != ends[:, 1]])
        lists.append(pd.Series(keys))
    one, two = np.divmod(pd.unique(pd.concat(lists).sort_index(kind="stable")), max(n, 1))
    size, member = np.bincount(resolved.cluster), _membership(resolved)
    kept = np.cumsum(size[one] * size[two]) <= most
    across = (
        member @ sparse.csr_array((np.ones(kept.sum()), (one[kept], two[kept])), (n, n)) @ member.T
    ).tocoo()
    return np.sort([across.row, across.col], axis=0)
