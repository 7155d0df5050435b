"""Posterior probabilities of pairs and of whole clusters, in time and memory linear in the records.

A large cluster has too many pairs to list, so it gives only those with its *hub*: the member that is most often in a
large cluster.
"""

from collections.abc import Callable, Iterable
from itertools import islice

import numpy as np
import pandas as pd
from scipy import sparse

LEAST_PROBABILITY = 0.01
# A cluster of more records than this is large.
LARGE = 100
BLOCK_LABELS = 2_000_000

# Yields the samples anew, each labelled by its clusters' first records.
Partitions = Callable[[], Iterable[np.ndarray]]


def link_probabilities(partitions: Partitions, samples: int) -> tuple[sparse.coo_array, np.ndarray]:
    """The listed pairs i < j that share a cluster in at least 1% of the samples; and the hubs, steadiest first."""
    first = next(iter(partitions()))
    varying, n = cluster_probabilities(partitions(), first) < 1, len(first)
    # Most clusters of a large file are the same in every sample, and need counting only once.
    parts = (
        _among(np.flatnonzero(~varying), lambda: [first], 1),
        _among(np.flatnonzero(varying), partitions, samples),
    )
    one, two, probability, hubs = map(np.concatenate, zip(*parts))
    return sparse.csr_array((probability, (one, two)), (n, n)).tocoo(), hubs


def _among(rows: np.ndarray, partitions: Partitions, samples: int) -> tuple[np.ndarray, ...]:
    """`rows` share no cluster with the other records."""
    n, position = len(rows), np.zeros(rows.max(initial=0) + 1, np.int32)
    position[rows] = np.arange(n)

    def own() -> Iterable[np.ndarray]:
        return (position[labels[rows]] for labels in (partitions() if n else ()))

    in_large = sum((np.bincount(labels)[labels] > LARGE for labels in own()), np.zeros(n, int))
    order = np.argsort(-in_large, kind="stable")
    one, two, is_hub = _candidates(own(), np.argsort(order), samples)
    probability = share_together(own(), one, two)
    kept = probability > 0
    return rows[one[kept]], rows[two[kept]], probability[kept], rows[order[is_hub[order]]]


def _candidates(partitions: Iterable[np.ndarray], rank: np.ndarray, samples: int) -> tuple[np.ndarray, ...]:
    """The pairs that may be listed in 1% of the samples, and by record whether it is ever a hub."""
    n, stream, seen, forgotten = len(rank), iter(partitions), 0, 0
    counts, is_hub = sparse.csr_array((n, n), dtype=np.int32), np.zeros(n, bool)
    while n and (block := list(islice(stream, max(1, BLOCK_LABELS // n)))):
        counts, seen = counts + _pair_counts(np.array(block), rank, is_hub), seen + len(block)
        # Lossy counting (Manku and Motwani 2002): all that is forgotten of a pair comes to under 1% of the samples.
        if counts.nnz > BLOCK_LABELS and forgotten + 1 < LEAST_PROBABILITY * seen:
            counts.data[counts.data == 1] = 0
            counts.eliminate_zeros()
            forgotten += 1
    pairs = counts.tocoo()
    kept = pairs.data + forgotten >= LEAST_PROBABILITY * samples - 1e-9
    return pairs.row[kept], pairs.col[kept], is_hub


def _pair_counts(block: np.ndarray, rank: np.ndarray, is_hub: np.ndarray) -> sparse.csr_array:
    samples, n = block.shape
    clusters = (block + n * np.arange(samples)[:, None]).ravel()
    sizes = np.bincount(clusters)
    # Most clusters recur. Each is paired up once, and known again by the sum of a random number for each member.
    sums = np.zeros(len(sizes), np.int64)
    np.add.at(sums, clusters, np.tile(np.random.default_rng(0).integers(2**63, size=n), samples))
    several = np.flatnonzero(sizes > 1)
    kind, distinct = pd.factorize(sums[several])
    example, times = np.empty(len(distinct), np.int64), np.zeros(len(sizes), np.int32)
    example[kind] = several
    times[example] = np.bincount(kind)
    linked = np.flatnonzero((times > 0)[clusters])
    record = linked % n
    cluster = pd.factorize(clusters[linked])[0]
    large = sizes[clusters[linked]] > LARGE
    best = np.full(len(distinct), n)
    np.minimum.at(best, cluster, rank[record])
    is_hub[record[hub := large & (rank[record] == best[cluster])]] = True
    member = sparse.csr_array((np.ones(len(record), np.int32), (record, cluster)), (n, len(distinct)))
    # Within a small cluster, each pair is met from both of its ends.
    weight = (times[clusters[linked]] * (1 + large))[hub | ~large]
    met = sparse.csr_array((weight, (record[hub | ~large], cluster[hub | ~large])), member.shape) @ member.T
    counts = sparse.triu(met + met.T, k=1, format="csr")
    counts.data //= 2
    return counts


def share_together(partitions: Iterable[np.ndarray], one: np.ndarray, two: np.ndarray) -> np.ndarray:
    """By pair: the share of the samples in which it is one entity, or 0 if that is under 1%."""
    counts, samples = np.zeros(len(one), np.int32), 0
    for labels in partitions if len(one) else ():
        counts += labels[one] == labels[two]
        samples += 1
    return counts * (counts >= LEAST_PROBABILITY * samples - 1e-9) / max(samples, 1)


def cluster_probabilities(partitions: Iterable[np.ndarray], estimate: np.ndarray) -> np.ndarray:
    """For each record, the share of samples that hold its estimated cluster: those records and no other.

    Both label a record by its cluster's first record, so two clusters are equal if no label tells them apart.
    """
    misses, samples, estimate = np.zeros(len(estimate), np.int32), 0, estimate.astype(np.int32)
    for labels in partitions:
        differs = np.flatnonzero(labels != estimate)
        misses[np.append(estimate[differs], labels[differs])] += 1  # Once, however often it is listed.
        samples += 1
    return 1 - misses[estimate] / samples
