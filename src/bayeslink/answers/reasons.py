"""For every cluster at once: the pairs that hold it together, and the look-alikes that were kept out."""

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslink.models.anchored.lookup.pair import weights_of_pairs
from bayeslink.posterior.linkage import Linkage
from bayeslink.runtime.arrays import places_in_groups

KEPT_OUT = 3
# A pair gets the first of these that holds. The first five are for records that are together.
REASONS = (
    "Your labels or rules join them.",
    "They are the same in all the columns that count.",
    "They agree too well for chance.",
    "Alone they would not be linked: other records, or your answers, speak for it.",
    "Most samples link them.",
    "Your labels or rules keep them apart.",
    "Their clusters each hold a record of one duplicate-free source.",
    "They are alike, but in the way that two entities often are, as relatives or namesakes.",
    "What they share is too little, or too common, to outweigh chance.",
    "Alone they would be linked: other records, or your answers, speak against it.",
    "Too few samples link them.",
)


def reasons_for_clusters(linkage: Linkage) -> tuple[pd.DataFrame, np.ndarray]:
    """Rows `one` and `two`, their `probability` and the number of their `reason`. Each pair belongs to the cluster of
    `one`. Also [pair, weight]: the prior odds, the other readings and each attribute, or NaN where they are unknown."""
    n, fit = len(linkage.clusters), linkage.posterior.fit
    pairs = np.vstack([_holding_together(linkage), _kept_out(linkage)])
    one, two = pairs.T
    weights, copies = (
        np.full((len(pairs), 2 + len(linkage.parts)), np.nan, np.float32),
        np.zeros(len(pairs), bool),
    )
    if fit:
        position = np.full(n, -1)
        position[fit["rows"]] = np.arange(len(fit["rows"]))
        fitted = (position[pairs] >= 0).all(axis=1)
        weights[fitted] = weights_of_pairs(fit, *position[pairs[fitted]].T)
        copies[fitted] = np.equal(*fit["original"][position[pairs[fitted]].T])
    linked, total = linkage.cluster[one] == linkage.cluster[two], weights.sum(axis=1)
    same, different = linkage.known.implied(n, one, two)
    holds = [linked & own for own in (same, copies, total > 0, total <= 0, True)]
    holds += [different | ~linkage.may_link(one, two), _share_a_free_source(linkage, one, two)]
    holds += [(total <= 0) & (total - weights[:, 1] > 0), total <= 0, total > 0, ~linked]
    found = {
        "one": one,
        "two": two,
        "probability": linkage.probability(one, two),
        "reason": np.argmax(holds, axis=0),
    }
    return pd.DataFrame(found), weights


def _holding_together(linkage: Linkage) -> np.ndarray:
    """[pair, 2]: each record but a cluster's first, with the earlier one that it is most like."""
    fit, cluster = linkage.posterior.fit, linkage.cluster
    rank = np.arange(len(cluster)) + len(cluster)
    if fit:
        rank[fit["rows"]] = fit["rank"]
    order = np.argsort(rank, kind="stable")
    partner = order[np.unique(cluster[order], return_index=True)[1]][cluster]
    alike, log_odds = linkage.lookalikes
    alike = alike[np.argsort(log_odds, kind="stable")]
    if fit:
        copies = np.flatnonzero(fit["original"] != np.arange(len(fit["rows"])))
        alike = np.vstack([alike, fit["rows"][np.column_stack([copies, fit["original"][copies]])]])
    later, earlier = alike[cluster[alike[:, 0]] == cluster[alike[:, 1]]].T
    partner[later] = earlier  # The last, and so the likest, wins.
    records = np.flatnonzero(partner != np.arange(len(cluster)))
    return np.column_stack([records, partner[records]])


def _kept_out(linkage: Linkage) -> np.ndarray:
    """[pair, 2]: for each cluster, its likeliest pair with each of a few others."""
    links, (alike, log_odds), cluster = (
        sparse.triu(linkage.links).tocoo(),
        linkage.lookalikes,
        linkage.cluster,
    )
    likely = np.column_stack([links.row, links.col])[np.argsort(-links.data, kind="stable")]
    pairs = np.vstack([likely, alike[np.argsort(-log_odds, kind="stable")]])
    pairs = pairs[cluster[pairs[:, 0]] != cluster[pairs[:, 1]]]
    pairs = np.hstack([pairs, pairs[:, ::-1]]).reshape(-1, 2)
    pairs = pairs[~pd.DataFrame(cluster[pairs]).duplicated().to_numpy()]
    pairs = pairs[np.argsort(cluster[pairs[:, 0]], kind="stable")]
    return pairs[places_in_groups(cluster[pairs[:, 0]]) < KEPT_OUT]


def _share_a_free_source(linkage: Linkage, one: np.ndarray, two: np.ndarray) -> np.ndarray:
    n, cluster = len(linkage.clusters), linkage.cluster
    held = sparse.csr_array((np.ones(n), (cluster, linkage.groups)), (n, n))
    apart = np.flatnonzero(cluster[one] != cluster[two])
    shared = np.zeros(len(one), bool)
    shared[apart] = (held[cluster[one[apart]]] * held[cluster[two[apart]]]).sum(axis=1) > 0
    return shared
