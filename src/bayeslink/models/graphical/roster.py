"""The clusters side by side, in order of size, so that the processor can predict the loops over their members."""

from typing import NamedTuple

import numpy as np

from bayeslink.jit.decorators import kernel
from bayeslink.models.partition.clusters import Clusters

# Larger clusters are left in the order of their slots.
LARGEST_SORTED = 4


class Roster(NamedTuple):
    """Cluster c's records are at first[c] to first[c + 1] of `members`. The first of them is its slot."""

    slot: np.ndarray
    first: np.ndarray
    members: np.ndarray
    singletons: np.ndarray  # [0]: their number
    waiting: np.ndarray  # scratch: the slots, or places in `slot`, that a pass has left for the next
    surely_kept: np.ndarray  # scratch, by value + 1: see `values._update_singletons`


def make_roster(n: int, n_values: int) -> Roster:
    slot, first, members, waiting = np.zeros((4, n + 1), np.uint32)
    return Roster(slot, first, members, np.zeros(1, np.int64), waiting, np.zeros(n_values + 1))


@kernel
def fill_roster(roster: Roster, clusters: Clusters) -> None:
    """Each slot is written to both lists, and only one of them grows: that takes no branch."""
    n, listed, left = len(clusters.label), np.uint64(0), np.uint64(0)
    for slot in range(n):
        roster.slot[listed] = roster.waiting[left] = slot
        listed += np.uint64(clusters.size[slot] == 1)
        left += np.uint64(clusters.size[slot] > 1)
    roster.singletons[0] = listed
    for size in range(2, LARGEST_SORTED + 2):
        waiting, left = roster.waiting[:left], np.uint64(0)
        for slot in waiting:
            due = min(clusters.size[slot], LARGEST_SORTED + 1) == size
            roster.slot[listed] = roster.waiting[left] = slot
            listed, left = listed + np.uint64(due), left + np.uint64(not due)
    position = 0
    for cluster in range(roster.singletons[0], clusters.total[0]):
        record, roster.first[cluster] = roster.slot[cluster], position
        for _ in range(clusters.size[record]):
            roster.members[position], position = record, position + 1
            record = np.uint32(clusters.following[record])
    roster.first[clusters.total[0]] = position
