"""The pairs that a result makes worth asking about in an audit."""

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslink.distances.table import Budget
from bayeslink.distances.trigram import trigram_table
from bayeslink.distances.trigram_vectors import unit_vectors
from bayeslink.errors import InputError
from bayeslink.posterior.linkage import Linkage
from bayeslink.values.cleaning import clean

# Beside the likely pairs, the frame holds this many look-alike ones for each linked pair, and at least FEWEST.
LOOKALIKES, FEWEST = 2.5, 200
# Whole records are compared by trigrams, apart from the model: this many nearest, exactly up to so many records.
NEAREST, EXACT_UP_TO, CHARACTERS = 5, 12_000, 200
# Large clusters use up the look-alikes, and leave many records without a pair. So each link that a cluster could do
# without brings this many of the nearest pairs, as neighbours.
NEIGHBOURS = 3
BLOCK_PAIRS, BYTES_PER_LINK = 100_000, 500


class Texts:
    """Each record's values in some columns as one text."""

    def __init__(self, linkage: Linkage, names: list[str]) -> None:
        columns = [
            clean(linkage.table.text[name].str[:CHARACTERS], ["accents", "case", "punctuation"])
            for name in names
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


def make_frame(linkage: Linkage, texts: Texts, with_neighbours: bool = False) -> pd.DataFrame:
    """Rows `earlier` < `later`, `probability`, `linked`, and whether the pair is there only as a `neighbour`."""
    member, size = _membership(linkage), np.bincount(linkage.cluster)
    if size @ (size - 1) / 2 * BYTES_PER_LINK > linkage.settings.limits.memory_gb * 2**30:
        raise InputError(
            f"An audit lists every linked pair, and a cluster of {size.max():,} records has more than fit in "
            f"{linkage.settings.limits.memory_gb:g} GB. Resolve with fewer copies of it, or raise limits.memory_gb."
        )
    linked = sparse.triu(member @ member.T, k=1).tocoo()
    likely = sparse.triu(linkage.links).tocoo()
    nearest = texts.nearest()
    alike = _lookalikes(linkage, nearest, max(LOOKALIKES * linked.nnz, FEWEST))
    ends = np.concatenate([[linked.row, linked.col], [likely.row, likely.col], alike], axis=1)
    surplus = linked.nnz - (len(linkage.clusters) - len(np.unique(linkage.cluster)))
    neighbours = np.sort(nearest[: NEIGHBOURS * surplus * with_neighbours])
    frame = pd.DataFrame(np.concatenate([ends.T, neighbours]), columns=["earlier", "later"], dtype=np.int64)
    frame = frame.assign(neighbour=frame.index >= ends.shape[1]).drop_duplicates(["earlier", "later"])
    earlier, later = frame.earlier.to_numpy(), frame.later.to_numpy()
    frame["probability"] = linkage.probability(earlier, later)
    frame["linked"] = linkage.cluster[earlier] == linkage.cluster[later]
    return frame[linkage.may_link(earlier, later)]


def _membership(linkage: Linkage) -> sparse.csr_array:
    n = len(linkage.clusters)
    return sparse.csr_array((np.ones(n, np.int32), (np.arange(n), linkage.cluster)), (n, n))


def _lookalikes(linkage: Linkage, nearest: np.ndarray, most: float) -> np.ndarray:
    """[2, pair]: all pairs across the clusters of a look-alike pair. The model and the trigrams take turns."""
    n = len(linkage.clusters)
    (alike, log_odds) = linkage.lookalikes
    likely = sparse.triu(linkage.links).tocoo()
    ranked = np.concatenate(
        [np.column_stack([likely.row, likely.col])[np.argsort(-likely.data)], alike[np.argsort(-log_odds)]]
    )
    lists = []
    for pairs in (ranked, nearest):
        ends = np.sort(linkage.cluster[pairs[linkage.may_link(*pairs.T)]])
        keys = pd.unique((ends[:, 0] * n + ends[:, 1])[ends[:, 0] != ends[:, 1]])
        lists.append(pd.Series(keys))
    one, two = np.divmod(pd.unique(pd.concat(lists).sort_index(kind="stable")), max(n, 1))
    size, member = np.bincount(linkage.cluster), _membership(linkage)
    kept = np.cumsum(size[one] * size[two]) <= most
    across = (
        member @ sparse.csr_array((np.ones(kept.sum()), (one[kept], two[kept])), (n, n)) @ member.T
    ).tocoo()
    return np.sort([across.row, across.col], axis=0)
