"""How likely each pair of the frame is to be asked, and the search that counts the entities.

The records are put in an order, and the entities are those that have no earlier duplicate. A record's search asks its
nearest earlier records. The model only says where errors are likelier, so that more is asked there.

A design adds to the frame: `record`, the one whose search the pair is part of; `step`, its place there or -1; `size`,
which its chance is in proportion to; and `lot`, which of the random numbers draws it.
"""

import heapq

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from bayeslink.audits.frame import Texts, make_frame
from bayeslink.audits.neighbours import neighbours
from bayeslink.posterior.linkage import Linkage

# The chance of an error that is granted to any linked pair, and to any other in the frame.
LEAST_DOUBT_LINKED, LEAST_DOUBT = 0.04, 0.015
# A pair that only the texts suggest is *remote*. Its doubt goes by this power of their closeness, with a floor, and is
# at most so high. All such pairs together weigh up to this share of the rest, which is what they cost a good fit.
STEEPNESS, LEAST_REMOTE, MOST_REMOTE, REMOTE_SHARE = 6, 1e-4, 0.3, 0.5
# From this closeness on, a remote pair may be part of a search.
SEARCHABLE = 0.35
# A search asks at most this many records, and of one cluster at most this many.
DEPTH, DEPTH_WITHIN = 3, 2
# How much the model's doubt adds to the distance between two records' texts.
DOUBT_WEIGHT = 0.3
# The share of the searches that go past their first step, if that is sure to fail.
DEEP = 0.5
# A relative error in the entities counts this many times one in the links. But the searches get at most so many
# questions for each that is drawn for precision and recall.
ENTITY_WEIGHT, MOST_SEARCH = 2, 3


def design(linkage: Linkage) -> pd.DataFrame:
    texts = Texts(linkage, linkage.compared)
    frame = make_frame(linkage, texts).merge(neighbours(linkage), "outer", ["earlier", "later"])
    remote = frame.probability.isna()
    frame = frame.fillna({"probability": 0, "closeness": 0}).assign(
        linked=frame.linked.eq(True), remote=remote
    )
    frame["edge"] = remote & frame.edge.eq(True)
    frame["searchable"] = ~remote | (frame.closeness > SEARCHABLE)
    by_model, by_text = doubt_of(frame), frame.closeness**STEEPNESS + LEAST_REMOTE
    scale = REMOTE_SHARE * max(np.sqrt(by_model[~remote]).sum(), 1) / max(np.sqrt(by_text[remote]).sum(), 1)
    frame["doubt"] = by_model.mask(remote, min(scale**2, MOST_REMOTE) * by_text)
    return with_chances(with_search(frame, texts, linkage), linkage)


def with_chances(frame: pd.DataFrame, linkage: Linkage) -> pd.DataFrame:
    frame = frame.reset_index(drop=True)
    lot = np.where(frame.step >= 0, frame.record, len(linkage.clusters) + np.arange(len(frame)))
    return frame.assign(size=_sizes(frame, linkage.cluster.max(initial=0) + 1), lot=lot)


def with_search(frame: pd.DataFrame, texts: Texts, linkage: Linkage) -> pd.DataFrame:
    cluster = linkage.cluster
    frame = frame.assign(distance=texts.distances(frame.earlier.to_numpy(), frame.later.to_numpy()))
    frame = frame.assign(cost=frame.distance + DOUBT_WEIGHT * (1 - frame.probability))
    rank = _nearest_first(frame[frame.searchable], len(cluster))
    turned = rank[frame.earlier] > rank[frame.later]
    frame["record"] = frame.later.mask(turned, frame.earlier)
    frame["cluster"] = cluster[frame.earlier.mask(turned, frame.later)]
    frame = frame.sort_values(["record", "cost"], kind="stable")
    searched = frame[frame.searchable].groupby(["record", "cluster"]).cumcount() < DEPTH_WITHIN
    return numbered(frame, searched.reindex(frame.index, fill_value=False), DEPTH)


def numbered(frame: pd.DataFrame, searched: pd.Series, depth: int) -> pd.DataFrame:
    step = frame[searched].groupby("record").cumcount().reindex(frame.index, fill_value=-1)
    return frame.assign(step=step.where(step < depth, -1))


def _nearest_first(frame: pd.DataFrame, n: int) -> np.ndarray:
    """By record: its place in Prim's order, where the next is the one nearest to any so far.

    An entity's records then come together, and all but the first find a duplicate at their first step.
    """
    tree = minimum_spanning_tree(sparse.csr_array((1 + frame.cost, (frame.earlier, frame.later)), (n, n)))
    tree = (tree + tree.T).tocsr()
    first, edges = tree.indptr.tolist(), list(zip(tree.data.tolist(), tree.indices.tolist()))
    rank: dict[int, int] = {}
    for start in frame.earlier.to_numpy()[np.argsort(frame.cost, kind="stable")].tolist():
        waiting = [(0.0, start)]
        while waiting:
            if (record := heapq.heappop(waiting)[1]) not in rank:
                rank[record] = len(rank)
                for edge in edges[first[record] : first[record + 1]]:
                    heapq.heappush(waiting, edge)
    return pd.Series(rank, dtype=int).reindex(range(n), fill_value=n).to_numpy()


def _sizes(frame: pd.DataFrame, clusters: int) -> pd.Series:
    """In proportion to an answer's standard deviation, which gives the least variance if that is guessed right."""
    for_pairs = np.sqrt(frame.doubt)
    fails = ((1 - frame.probability + frame.distance) / 2).groupby(frame.record).transform("first")
    first_step = np.sqrt(fails * (1 - fails) + LEAST_DOUBT)
    for_entities = first_step.where(frame.step == 0, DEEP * first_step * np.sqrt(fails + LEAST_DOUBT))
    for_entities *= frame.step >= 0
    links_a_cluster = max(frame.linked.sum(), 1) / clusters
    most = MOST_SEARCH * for_pairs.sum() / max(for_entities.sum(), LEAST_DOUBT)
    return np.maximum(for_pairs, for_entities * min(ENTITY_WEIGHT * links_a_cluster, most))


def doubt_of(frame: pd.DataFrame) -> pd.Series:
    return (1 - frame.probability + LEAST_DOUBT_LINKED).where(frame.linked, frame.probability + LEAST_DOUBT)
