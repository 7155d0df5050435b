"""Posterior probabilities of pairs and of whole clusters, in memory that does not grow with the chain."""

from collections.abc import Callable, Iterable
from itertools import islice

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslink.errors import InputError
from bayeslink.spec import Limits

LEAST_PROBABILITY = 0.01
BLOCK_LABELS = 2_000_000
BYTES_PER_PAIR = 100


def link_probabilities(
    partitions: Callable[[], Iterable[np.ndarray]], n: int, samples: int, limits: Limits
) -> sparse.coo_array:
    """The pairs i < j that share a cluster in at least 1% of the samples, which `partitions` yields anew."""
    first = next(iter(partitions()))
    varying = cluster_probabilities(partitions(), first) < 1
    # Most clusters of a large file are the same in every sample, and need counting only once.
    fixed = _among(np.flatnonzero(~varying), [first], n, 1, limits)
    probabilities = (fixed + _among(np.flatnonzero(varying), partitions(), n, samples, limits)).tocsr()
    probabilities.sort_indices()
    return probabilities.tocoo()


def _among(
    rows: np.ndarray, partitions: Iterable[np.ndarray], n: int, samples: int, limits: Limits
) -> sparse.coo_array:
    """`rows` share no cluster with the other records."""
    position = np.zeros(n, np.int32)
    position[rows] = np.arange(len(rows))
    found = _frequencies((position[labels[rows]] for labels in partitions), len(rows), samples, limits)
    return sparse.coo_array((found.data, (rows[found.row], rows[found.col])), (n, n))


def _frequencies(partitions: Iterable[np.ndarray], n: int, samples: int, limits: Limits) -> sparse.coo_array:
    counts, seen, stream = sparse.csr_array((n, n), dtype=np.int32), 0, iter(partitions)
    while n and (block := list(islice(stream, max(1, BLOCK_LABELS // n)))):
        counts = counts + _pair_counts(np.array(block), limits)
        seen += len(block)
        if counts.nnz > BLOCK_LABELS + 50 * n:
            # Forget the pairs that turn up least. Over a whole run that costs none more than a few samples.
            counts.data[counts.data <= max(1, seen // 2000)] = 0
            counts.eliminate_zeros()
    counts.data[counts.data < LEAST_PROBABILITY * samples - 1e-9] = 0
    counts.eliminate_zeros()
    probabilities = counts.tocoo().astype(float)
    probabilities.data /= samples
    return probabilities


def _pair_counts(block: np.ndarray, limits: Limits) -> sparse.csr_array:
    samples, n = block.shape
    clusters = (block + n * np.arange(samples)[:, None]).ravel()
    sizes = np.bincount(clusters)
    if (sizes @ sizes) / samples * BYTES_PER_PAIR / 2 > limits.memory_gb * 2**30:
        raise InputError(
            f"A cluster of {sizes.max():,} records has more pairs than fit in {limits.memory_gb:g} GB. "
            "Remove placeholder rows, add columns that tell records apart, or raise limits.memory_gb."
        )
    # Most clusters recur. Each is paired up once, and known again by the sum of a random number for each member.
    sums = np.zeros(len(sizes), np.int64)
    np.add.at(sums, clusters, np.tile(np.random.default_rng(0).integers(2**63, size=n), samples))
    several = np.flatnonzero(sizes > 1)
    kind, distinct = pd.factorize(sums[several])
    example, times = np.empty(len(distinct), np.int64), np.zeros(len(sizes), np.int32)
    example[kind] = several
    times[example] = np.bincount(kind)
    linked = np.flatnonzero((times > 0)[clusters])
    ends = linked % n, np.unique(clusters[linked], return_inverse=True)[1]
    member = sparse.csr_array((times[clusters[linked]], ends), (n, len(distinct)))
    return sparse.triu(member @ member.sign().T, k=1, format="csr")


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
