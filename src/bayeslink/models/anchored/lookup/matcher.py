"""The chance that a new record is of each stored cluster, or of a new entity.

The record arrives after all the stored ones, and is as likely to be new as not. Nothing is learned from it.
"""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import sparse
from sparse_dot_topn import sp_matmul_topn

from bayeslink.columns.rules import NO_VALUE, Rules
from bayeslink.models.anchored.assumptions import IMAGINED_CLUSTERS, IMAGINED_PAIRS
from bayeslink.models.anchored.background.lookalike_search import KEPT, rough_gain
from bayeslink.models.anchored.background.nearness import EQUAL, FAR, LEVELS
from bayeslink.models.anchored.likelihood import DUPLICATE, UNOBSERVED, Mixture, Pairs
from bayeslink.models.anchored.lookup.competition import one_each
from bayeslink.models.anchored.lookup.correction import StoredCorrection
from bayeslink.models.anchored.lookup.values import Hits, StoredColumn
from bayeslink.models.anchored.stored import stored_domains, stored_mixture
from bayeslink.runtime.pool import stretches
from bayeslink.spec import Attribute

NEW = -1
BLOCK = 2000


class Matcher:
    def __init__(
        self,
        fit: Mapping[str, np.ndarray],
        attributes: list[Attribute],
        cluster: np.ndarray,
        correction: StoredCorrection | None,
    ) -> None:
        """`cluster` numbers the fit's records from 0."""
        self.fit, self.cluster, size = fit, cluster, np.bincount(cluster)
        self.correction = correction
        # Copies were fitted once.
        fitted = np.flatnonzero(~pd.DataFrame({"row": fit["original"], "of": cluster}).duplicated())
        self.size = np.bincount(cluster[fitted])
        place, attribute = np.nonzero(fit["values"][fitted] >= 0)
        record, shape = fitted[place], (len(fit["equal_rarity"]), len(cluster))
        value = fit["values"][record, attribute]
        self.holding = sparse.csr_matrix((np.ones(len(value), np.float32), (value, record)), shape)
        holders = np.split(self.holding @ (1 / self.size[cluster]), fit["first_value"][1:-1])
        columns = zip(stored_domains(fit), attributes, holders)
        self.columns = [StoredColumn(fit, a, *own) for a, own in enumerate(columns)]
        self.sources = sparse.csr_array((np.ones(len(cluster)), (cluster, fit["sources"])))
        # A cluster of s records gains one as often as makes those of s + 1 as many as they are (Good–Turing).
        count = np.bincount(size, minlength=size.max() + 2)
        gains = ((size + 1) * count[size + 1] + IMAGINED_CLUSTERS * size) / (count[size] + IMAGINED_CLUSTERS)
        self.prior = gains / gains.sum()
        self.mixture = _with_housemates(fit, duplicates=len(cluster) - len(size))
        self.rules = Rules(fit["must_agree"], fit["same_if"])
        self.agreed = np.zeros((len(size), self.rules.must_agree.shape[1]), np.uint64)
        np.maximum.at(self.agreed, cluster, self.rules.must_agree.astype(np.uint64))
        self.same_if = [pd.Series(cluster, keys).groupby(level=0).first() for keys in self.rules.same_if.T]

    def match(
        self, values: np.ndarray, rules: Rules, free_source: np.ndarray, batch: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Records, clusters or NEW, and probabilities. `values` is [record, attribute]: cleaned, or empty text.

        `free_source` is by record: its source if that is a stored one and free of duplicates, or else -1. No two
        records with one number in `batch` are one entity.
        """
        given, n = values, len(values)
        values = np.where(self.fit["weightiest_context"], "", given)
        blocks = [
            self._lookalikes(values, free_source, part) for part in stretches(n, BLOCK) or [slice(0, 0)]
        ]
        pairs = Pairs(*map(np.concatenate, zip(*blocks)))
        cluster, source = self.cluster[pairs.earlier], free_source[pairs.later]
        allowed = ~rules.forbid(pairs.later, cluster, Rules(self.agreed))
        # A copy may be the stored record itself, looked up again.
        copy = (pairs.level == EQUAL).sum(axis=1) == (values != "").sum(axis=1)[pairs.later]
        if len(bound := np.flatnonzero((source >= 0) & ~copy)):
            allowed[bound] &= self.sources[cluster[bound], source[bound]] == 0
        odds = self._odds(pairs, given) * allowed
        by_cluster = sparse.csr_array((odds, (pairs.later, cluster)), (n, len(self.size))).tocoo()
        record, cluster = by_cluster.row, by_cluster.col
        chance = one_each(record, batch[record] * len(self.size) + cluster, by_cluster.data)
        ruled, by_rule = self._by_same_if(rules)
        free = ~np.isin(record, ruled)
        record, cluster = np.append(record[free], ruled), np.append(cluster[free], by_rule)
        chance = np.append(chance[free], 1 / np.bincount(ruled)[ruled])
        new = np.maximum(1 - np.bincount(record, chance, n), 0)
        return np.append(record, np.arange(n)), np.append(cluster, np.full(n, NEW)), np.append(chance, new)

    def _by_same_if(self, rules: Rules) -> np.ndarray:
        """[2, pair]: records, and the clusters that a rule puts them in and none keeps them out of."""
        pairs = [np.zeros((2, 0), np.int64)]
        for keys, holder in zip(rules.same_if.T, self.same_if):
            position = holder.index.get_indexer(keys)
            record = np.flatnonzero((position >= 0) & (keys != NO_VALUE))
            pairs.append(np.array([record, holder.to_numpy()[position[record]]]))
        found = np.unique(np.hstack(pairs), axis=1)
        return found[:, ~rules.forbid(found[0], found[1], Rules(self.agreed))]

    def _lookalikes(self, values: np.ndarray, free_source: np.ndarray, part: slice) -> Pairs:
        """The stored records that look most like each of this part of the new ones."""
        values, size = values[part], self.holding.shape[0]
        by_column = [column.hits(own, free_source[part]) for column, own in zip(self.columns, values.T)]
        hits = Hits(*map(np.concatenate, zip(*by_column)))
        gain = rough_gain(hits.level, hits.rarity)
        worth = (hits.level == EQUAL) | (gain > 1)  # A weak hit is not worth a visit to all its holders.
        gains = sparse.csr_matrix((gain[worth], (hits.record[worth], hits.value[worth])), (len(values), size))
        best = sp_matmul_topn(gains, self.holding, 2 * KEPT).tocoo()
        record, stored = best.row.astype(np.int64), self.fit["values"][best.col]
        keys = (record[:, None] * size + stored).ravel()
        hit = pd.Index(hits.record * size + hits.value).get_indexer(keys).reshape(stored.shape)
        level = np.append(hits.level, FAR).astype(np.uint8)[hit]
        level[(stored < 0) | (values == "")[record]] = UNOBSERVED
        rarity = np.append(hits.rarity, 0).astype(np.float32)[hit]
        later = (part.start + record).astype(np.int32)
        return Pairs(later, best.col.astype(np.int32), np.ones(len(record), np.float32), level, rarity)

    def _odds(self, pairs: Pairs, new: np.ndarray) -> np.ndarray:
        """By pair: of duplicates, against a new entity. That is as typical as its likeliest look-alike."""
        ratio, relative = self.mixture.ratio_and_relatives(pairs)
        n = len(new)
        typical, order = np.ones(n), np.argsort(ratio, kind="stable")
        typical[pairs.later[order]] = self.fit["typical"][pairs.earlier[order]]
        as_new = self.mixture.as_new(typical + np.bincount(pairs.later, relative, n), self.size.sum())
        ratio /= as_new[pairs.later]
        if self.correction and len(ratio):
            ratio = self.correction.corrected(new, pairs, ratio, self.size)
        return (self.prior / self.size)[self.cluster[pairs.earlier]] * ratio


def _with_housemates(fit: Mapping[str, np.ndarray], duplicates: int) -> Mixture:
    """A clean list may hold one person of each household. A housemate differs in two of what is their own.

    Such kinds are as common as one more among the duplicates that the fit has seen.
    """
    mixture, own = stored_mixture(fit), fit["weightiest_defining"]
    kinds = [] if own.all() else list(combinations(np.flatnonzero(own), 2))
    profile = np.repeat(mixture.profile[[DUPLICATE]], len(kinds), axis=0)
    for kind, columns in enumerate(kinds):
        profile[kind, columns] = np.arange(LEVELS) == FAR
    weight = (1 / len(fit["rank"]) + mixture.weight[1:].sum()) / (duplicates + sum(IMAGINED_PAIRS))
    profile = np.concatenate([mixture.profile, profile])
    return Mixture(np.append(mixture.weight, [weight] * len(kinds)), profile, profile > 0)
