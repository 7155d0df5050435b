"""Remembering how near two values are. A chain asks about the same few pairs, and the neighbour table is large."""

import numpy as np

from bayeslink.jit.decorators import inline
from bayeslink.models.anchored.background.nearness import Nearness, look_up

PAIR, LEVEL, LIFT = range(3)
# Entries for each pair of values that resembling records hold, and the limits of their number.
ROOM, FEWEST, MOST = 8, 2**8, 2**16
SCATTER = 0x9E3779B1  # 2^32 over the golden ratio


def make_recall(pairs: int) -> np.ndarray:
    """It serves one table, which must not change. Its length is a power of two."""
    size = min(max(ROOM * pairs, FEWEST), MOST)
    return np.zeros((1 << (size - 1).bit_length(), 3))


@inline
def recall_or_look_up(recall: np.ndarray, near: Nearness, y: int, x: int) -> tuple[int | np.int64, float]:
    """As `look_up`. Since x ≠ y, no pair is 0, as an empty entry's is."""
    pair = np.int64(y) * len(near.equal_lift) + np.int64(x)
    entry = recall[np.uint64(((np.int64(y) * SCATTER >> 16) + np.int64(x)) & (len(recall) - 1))]
    if entry[PAIR] != pair:
        entry[PAIR], (entry[LEVEL], entry[LIFT]) = pair, look_up(near, y, x)
    return np.int64(entry[LEVEL]), entry[LIFT]
