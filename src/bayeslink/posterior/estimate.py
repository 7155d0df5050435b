"""The point estimate: the partition with the least posterior expected Binder loss.

A wrong link costs `threshold` and a missed one `1 - threshold`. So the estimate maximises the sum of
(probability - threshold) over its linked pairs, and no cluster reaches across groups of records that
have no pair above the threshold. Small groups are solved exactly, the others to a local optimum.
"""

import heapq
from collections import defaultdict
from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

LARGEST_EXACT = 8
IMPROVEMENT = 1e-9


def point_estimate(
    probabilities: sparse.coo_array, threshold: float, sources: np.ndarray | None = None
) -> np.ndarray:
    """Each record's label is its cluster's first record. With `sources`, no cluster holds two of one."""
    n = probabilities.shape[0]
    sources = np.arange(n) if sources is None else sources
    symmetric = (probabilities + probabilities.T).tocsr()
    likely = symmetric > threshold
    _, group = connected_components(likely, directed=False)
    size = np.bincount(group)
    _, first = np.unique(group, return_index=True)
    labels = first[group]
    # A group in which every pair is likely, and no source repeats, is a cluster as it stands.
    _, slot, sharing = np.unique(
        group.astype(np.int64) * n + sources, return_inverse=True, return_counts=True
    )
    open_groups = np.unique(group[(np.diff(likely.indptr) < size[group] - 1) | (sharing[slot] > 1)])
    order, stop = np.argsort(group, kind="stable"), np.cumsum(size)
    for members in (order[stop[g] - size[g] : stop[g]] for g in open_groups):
        within = symmetric[members][:, members]
        solve = _exactly if len(members) <= LARGEST_EXACT else _by_search
        _, leader, cluster = np.unique(
            solve(within, threshold, sources[members]), return_index=True, return_inverse=True
        )
        labels[members] = members[leader[cluster]]
    return labels


def cores(probabilities: sparse.coo_array, hubs: np.ndarray, threshold: float) -> np.ndarray:
    """By record: the first of the `hubs` that it is likely enough to be with, or else itself.

    Two records that are each with a hub in most samples are together in some, so no rule keeps them apart.
    """
    core = np.arange(probabilities.shape[0])
    taken = np.zeros(probabilities.shape[0], bool)
    likely = (probabilities + probabilities.T).tocsr()[hubs] > max(threshold, 0.5)
    for hub, members in zip(hubs, np.split(likely.indices, likely.indptr[1:-1])):
        if not taken[hub]:
            members = np.append(members[~taken[members]], hub)
            core[members], taken[members] = hub, True
    return core


@cache
def all_partitions(n: int) -> np.ndarray:
    partitions = [[0]]
    for _ in range(n - 1):
        partitions = [[*labels, label] for labels in partitions for label in range(max(labels) + 1, -1, -1)]
    return np.array(partitions)


@cache
def _linked(n: int) -> np.ndarray:
    one, two = np.triu_indices(n, 1)
    return (all_partitions(n)[:, one] == all_partitions(n)[:, two]).astype(float)


def _exactly(probabilities: sparse.csr_array, threshold: float, sources: np.ndarray) -> np.ndarray:
    gain = np.where(sources[:, None] == sources, -1e9, probabilities.toarray() - threshold - IMPROVEMENT)
    return all_partitions(len(sources))[
        np.argmax(_linked(len(sources)) @ gain[np.triu_indices(len(sources), 1)])
    ]


def _by_search(probabilities: sparse.csr_array, threshold: float, sources: np.ndarray) -> np.ndarray:
    """Merge clusters and move records until neither helps."""
    labels = np.arange(len(sources))
    while True:
        labels = _merge(probabilities, threshold, sources, labels)
        if not _move_records(probabilities, threshold, sources, labels):
            return labels


def _merge(
    probabilities: sparse.csr_array, threshold: float, sources: np.ndarray, labels: np.ndarray
) -> np.ndarray:
    """Join the two clusters with the highest mean probability, for as long as that is above the threshold."""
    members: dict[int, list[int]] = defaultdict(list)
    for record, label in enumerate(labels.tolist()):
        members[label].append(record)
    between: dict[int, dict[int, float]] = {label: defaultdict(float) for label in members}
    pairs = probabilities.tocoo()
    for one, two, probability in zip(
        labels[pairs.row].tolist(), labels[pairs.col].tolist(), pairs.data.tolist()
    ):
        if one != two:
            between[one][two] += probability

    def offer(one: int, two: int) -> tuple[float, int, int]:
        return -between[one][two] / (len(members[one]) * len(members[two])), one, two

    offers = sorted(offer(one, two) for one in between for two in between[one] if one < two)
    while offers and -offers[0][0] > threshold + IMPROVEMENT:
        _, one, two = best = heapq.heappop(offers)
        current = one in members and two in members and offer(one, two) == best
        if current and not set(sources[members[one]]) & set(sources[members[two]]):
            members[one] += members.pop(two)
            for other, total in between.pop(two).items():
                del between[other][two]
                if other != one:
                    between[one][other] = between[other][one] = between[one][other] + total
            for other in between[one]:
                heapq.heappush(offers, offer(one, other))
    merged = np.empty_like(labels)
    for records in members.values():
        merged[records] = records[0]
    return merged


def _move_records(
    probabilities: sparse.csr_array, threshold: float, sources: np.ndarray, labels: np.ndarray
) -> bool:
    n, moved = len(labels), False
    for record in range(n):
        row = slice(probabilities.indptr[record], probabilities.indptr[record + 1])
        others = np.arange(n) != record
        gain = np.bincount(labels[probabilities.indices[row]], probabilities.data[row], n)
        # An unused label gains 0: a new cluster.
        gain = gain - threshold * np.bincount(labels[others], minlength=n)
        gain[labels[others & (sources == sources[record])]] = -np.inf
        if gain.max() > gain[labels[record]] + IMPROVEMENT:
            labels[record], moved = gain.argmax(), True
    return moved
