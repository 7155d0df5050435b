"""A partition of the records, as linked lists."""

from typing import NamedTuple

import numpy as np

from bayeslink.jit.decorators import inline, kernel

END = -1


class Clusters(NamedTuple):
    """Between passes a cluster's slot is its first record. During one, record i may open slot N + i."""

    label: np.ndarray  # by record: its cluster's slot
    following: np.ndarray  # by record: the next of its cluster, or END
    head: np.ndarray  # by slot
    size: np.ndarray  # by slot
    total: np.ndarray  # [0] is E, the number of clusters
    group: np.ndarray  # by record; no cluster holds two of one group
    duplicate_free: bool  # whether any source is, so that groups matter


def make_clusters(labels: np.ndarray, groups: np.ndarray, duplicate_free: bool) -> Clusters:
    """Only `labels` carries state from one sweep to the next: `relabel` derives the rest."""
    n = len(labels)
    following, head, size = (np.zeros(length, np.int32) for length in (n, 2 * n, 2 * n))
    return Clusters(labels, following, head, size, np.zeros(1, np.int64), groups, duplicate_free)


@kernel
def relabel(clusters: Clusters) -> None:
    """Move each cluster to the slot of its first record, and list its records in order."""
    label, head, size = clusters.label, clusters.head, clusters.size
    n = len(label)
    for record in range(n - 1, -1, -1):
        head[label[record]] = record
    for record in range(n):
        label[record] = head[label[record]]
    for slot in range(2 * n):
        head[slot], size[slot] = END, 0
    total = 0
    for record in range(n - 1, -1, -1):
        slot = label[record]
        clusters.following[record] = head[slot]
        head[slot] = record
        size[slot] += 1
        total += slot == record
    clusters.total[0] = total


@inline
def move(clusters: Clusters, record: int, slot: int) -> None:
    old, following = clusters.label[record], clusters.following
    if clusters.head[old] == record:
        clusters.head[old] = following[record]
    else:
        before = clusters.head[old]
        while following[before] != record:
            before = following[before]
        following[before] = following[record]
    clusters.size[old] -= 1
    clusters.total[0] += int(clusters.size[slot] == 0) - int(clusters.size[old] == 0)
    clusters.size[slot] += 1
    following[record] = clusters.head[slot]
    clusters.head[slot] = record
    clusters.label[record] = slot


@inline
def admits(clusters: Clusters, slot: int, record: int) -> bool:
    """False if the record's source is free of duplicates and the cluster holds another of its records."""
    other = clusters.head[slot] if clusters.duplicate_free else END
    while other != END:
        if other != record and clusters.group[other] == clusters.group[record]:
            return False
        other = clusters.following[other]
    return True
