"""The chance that a new record is of each stored cluster, or of a new entity.

In each column the record is a copy of one of the cluster's, which may err. A new entity is a stranger or a relative.
Each record is judged alone, by what the fit had learned, and is as likely to be new as not.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from sparse_dot_topn import sp_matmul_topn

from bayeslink.columns.rules import NO_VALUE, Rules
from bayeslink.models.anchored.assumptions import IMAGINED_PAIRS
from bayeslink.models.anchored.background.clean_list import duplicates_profile
from bayeslink.models.anchored.background.mixture import duplicate_prior
from bayeslink.models.anchored.background.nearness import EQUAL, FAR, LEVELS, STANDINGS
from bayeslink.models.anchored.lookup.values import Hits, StoredColumn, spans
from bayeslink.spec import Attribute

NEW = -1
CANDIDATES, BLOCK = 16, 2000
# In the search for candidates, an equal and a near value gain this share of their lift over a far one.
EQUAL_GAIN, NEAR_GAIN = 4.0, 0.3
# A near value that gains less is not worth a visit to all its holders.
LEAST_GAIN = 1.0
# Clusters of each size are imagined, this many, that grow in proportion to it.
IMAGINED = 5


class Candidates(NamedTuple):
    record: np.ndarray
    cluster: np.ndarray
    seen: np.ndarray  # [candidate, attribute]: whether both have a value
    copy: np.ndarray  # whether the cluster holds all the record's values
    # [candidate × attribute, attribute × level]: the mean over the cluster's records of the lift, at its level
    lifts: sparse.csr_array


class Matcher:
    def __init__(
        self,
        fit: Mapping[str, np.ndarray],
        attributes: list[Attribute],
        domains: list[list[str]],
        cluster: np.ndarray,
        theta: np.ndarray,
    ) -> None:
        """`cluster` numbers the fit's records from 0, and `theta` is by attribute."""
        self.fit, self.size, self.width = fit, np.bincount(cluster), len(attributes)
        record, attribute = np.nonzero(fit["values"] >= 0)
        cell = cluster[record] * self.width + attribute
        filled = np.bincount(cell, minlength=len(self.size) * self.width)
        self.filled, shape = filled.reshape(-1, self.width) > 0, (len(self.size), len(fit["equal_lift"]))
        # [cluster, value]: the share of its records that hold the value.
        self.share = sparse.csr_matrix(
            (1 / filled[cell], (cluster[record], fit["values"][record, attribute])), shape
        )
        self.holding = self.share.T.tocsr().sqrt()
        holders = np.split(np.asarray(self.share.sum(axis=0)).ravel(), fit["first_value"][1:-1])
        self.columns = [StoredColumn(fit, a, *own) for a, own in enumerate(zip(domains, attributes, holders))]
        self.sources = sparse.csr_array((np.ones(len(cluster)), (cluster, fit["sources"])))
        # A cluster of s records gains one as often as makes those of s + 1 as many as they are (Good–Turing).
        sizes = np.bincount(self.size, minlength=self.size.max() + 2)
        gains = ((self.size + 1) * sizes[self.size + 1] + IMAGINED * self.size) / (
            sizes[self.size] + IMAGINED
        )
        self.log_prior = np.log(gains / gains.sum())
        self.log_typical = np.bincount(cluster, np.log(fit["typical"])) / self.size
        profile = theta[:, None] * fit["band_share"]
        profile[:, EQUAL] = 1 - theta
        # The duplicates that the fit has seen, and a few imagined ones.
        seen = len(cluster) - len(self.size)
        counts = self._pooled(profile * seen + duplicate_prior(np.ones(profile.shape)))
        self.profile = counts / counts.sum(axis=1, keepdims=True)
        if "list_attribute" in fit:
            self.profile[fit["list_attribute"]] = duplicates_profile(fit["list_found"], fit["list_decoys"])
        any_new = (
            1 / len(cluster) + fit["class_weight"][1:].sum()
        )  # The weight of all new entities, for each pair.
        self.relatives = [
            *zip(fit["class_weight"][1:], self._pooled(fit["class_profile"][1:])),
            *self._unseen_relatives(any_new / (seen + sum(IMAGINED_PAIRS))),
        ]
        self.rules = Rules(*(fit[name] for name in ("must_agree", "same_if")))
        self.agreed = np.zeros((len(self.size), self.rules.must_agree.shape[1]), np.uint64)
        np.maximum.at(self.agreed, cluster, self.rules.must_agree.astype(np.uint64))
        self.same_if = [pd.Series(cluster, keys).groupby(level=0).first() for keys in self.rules.same_if.T]

    def _pooled(self, profile: np.ndarray) -> np.ndarray:
        """Each band's standings as its first. Categories are either equal or far."""
        pooled = np.zeros_like(profile)
        pooled[..., [EQUAL, FAR]] = profile[..., [EQUAL, FAR]]
        pooled[..., 1:FAR:STANDINGS] = sum(profile[..., k:FAR:STANDINGS] for k in range(1, 1 + STANDINGS))
        for a, column in enumerate(self.columns):
            if column.search.attribute.distance == "constant":
                pooled[..., a, FAR], pooled[..., a, 1:FAR] = pooled[..., a, 1:].sum(axis=-1), 0
        return pooled

    def _unseen_relatives(self, weight: float) -> Iterator[tuple[float, np.ndarray]]:
        """A clean list may hold one person of each household. A housemate differs in two of what is their own."""
        own = self.fit["account_defining"]
        for columns in combinations(np.flatnonzero(own), 2) if not own.all() else ():
            profile = self.profile.copy()
            profile[columns, :] = np.arange(LEVELS) == FAR
            yield weight, profile

    def match(
        self, values: np.ndarray, rules: Rules, free_source: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Records, clusters or NEW, and probabilities. `values` is [record, attribute]: cleaned, or empty text.

        `free_source` is by record: its source if that is a stored one and free of duplicates, or else -1.
        """
        values = np.where(self.fit["account_context"], "", values)
        n, starts = len(values), range(0, max(len(values), 1), BLOCK)
        blocks = [self._candidates(values[start : start + BLOCK], start) for start in starts]
        *arrays, lifts = zip(*blocks)
        record, cluster, seen, copy = map(np.concatenate, arrays)
        found = Candidates(record, cluster, seen, copy, sparse.vstack(lifts, format="csr"))
        allowed = ~rules.forbid(record, cluster, Rules(self.agreed))
        # A copy may be the stored record itself, looked up again.
        if len(bound := np.flatnonzero((free_source[record] >= 0) & ~copy)):
            allowed[bound] &= self.sources[cluster[bound], free_source[record[bound]]] == 0
        chance = self._chances(found, n, allowed)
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

    def _candidates(self, values: np.ndarray, start: int) -> Candidates:
        """The clusters that look most like each of these records, of which the first is number `start`."""
        by_column = [column.hits(own) for column, own in zip(self.columns, values.T)]
        hits, size = Hits(*map(np.concatenate, zip(*by_column))), self.share.shape[1]
        gain = np.log1p(np.where(hits.level == EQUAL, EQUAL_GAIN, NEAR_GAIN) * hits.lift)
        worth = (hits.level == EQUAL) | (gain > LEAST_GAIN)
        gains = sparse.csr_matrix((gain[worth], (hits.record[worth], hits.value[worth])), (len(values), size))
        best = sp_matmul_topn(gains, self.holding, CANDIDATES).tocoo()
        record, cluster = best.row.astype(np.int64), best.col
        candidate, entry = spans(self.share.indptr[cluster], self.share.indptr[cluster + 1])
        value = self.share.indices[entry]
        hit = pd.Index(hits.record * size + hits.value).get_indexer(record[candidate] * size + value)
        candidate, entry, value, hit = (array[hit >= 0] for array in (candidate, entry, value, hit))
        a = np.searchsorted(self.fit["first_value"], value, side="right") - 1
        lifts = sparse.csr_array(
            (
                self.share.data[entry] * hits.lift[hit],
                (candidate * self.width + a, a * LEVELS + hits.level[hit]),
            ),
            (len(record) * self.width, self.width * LEVELS),
        )
        filled = (values != "")[record]
        copy = np.bincount(candidate, hits.level[hit] == EQUAL, len(record)) == filled.sum(axis=1)
        return Candidates(start + record, cluster, self.filled[cluster] & filled, copy, lifts)

    def _chances(self, found: Candidates, n: int, allowed: np.ndarray) -> np.ndarray:
        """By candidate."""
        odds = np.where(allowed, self.log_prior[found.cluster], -np.inf) + _log_ratio(found, self.profile)
        odds -= self._log_odds_as_new(found, n, odds)[found.record]
        return np.exp(odds - np.logaddexp(0, _log_sums(found.record, odds, n))[found.record])

    def _log_odds_as_new(self, found: Candidates, n: int, likeness: np.ndarray) -> np.ndarray:
        """By record, against a stranger whose columns are independent. It is as typical as its best candidate."""
        odds, order = np.zeros(n), np.argsort(likeness, kind="stable")
        odds[found.record[order]] = self.log_typical[found.cluster[order]]
        for weight, profile in self.relatives:
            own = np.log(weight * self.size[found.cluster]) + _log_ratio(found, profile)
            odds = np.logaddexp(odds, _log_sums(found.record, own, n))
        return odds - np.log1p(self.size.sum() * sum(weight for weight, _ in self.relatives))


def _ratios(found: Candidates, profile: np.ndarray) -> np.ndarray:
    """[candidate, attribute]"""
    return np.where(
        found.seen, profile[:, FAR] + (found.lifts @ profile.ravel()).reshape(found.seen.shape), 1
    )


def _log_ratio(found: Candidates, profile: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(_ratios(found, profile), 1e-300)).sum(axis=1)


def _log_sums(record: np.ndarray, logs: np.ndarray, n: int) -> np.ndarray:
    total = np.full(n, -np.inf)
    np.logaddexp.at(total, record, logs)
    return total
