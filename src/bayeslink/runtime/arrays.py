"""Steps on long arrays that numpy has no name for."""

import numpy as np


def ranges(starts: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each range starts when they are laid end to end, with the end of the last; and all their numbers."""
    first = np.append(0, np.cumsum(lengths, dtype=np.int64))
    return first, np.repeat(starts - first[:-1], lengths) + np.arange(first[-1])


def take_lists(first: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of lists that lie at first[k] to first[k + 1]: a new `first` for the `chosen` ones, and their entries."""
    starts = first[chosen]
    return ranges(starts, first[chosen + 1] - starts)


def packed(columns: list[np.ndarray]) -> np.ndarray:
    """One number for each row, which sorts as the leading columns do: as many as fit. They hold -1 or more."""
    keys, room = np.zeros(len(columns[0]), np.int64), 63
    for column in columns:
        needed = int(column.max(initial=0) + 1).bit_length()
        bits = min(needed, room)
        keys, room = keys << bits | (column + 1) >> (needed - bits), room - bits
    return keys


def stable_order(keys: np.ndarray) -> np.ndarray:
    """A stable `argsort` of whole numbers from 0 up, by plain sorts, which numpy does many times as fast.

    Each sort takes as many of the keys' bits as fit beside a place, from the lowest on.
    """
    order = places = np.arange(len(keys))
    room = 63 - len(keys).bit_length()
    for shift in range(0, int(keys.max(initial=0)).bit_length(), room):
        digits = (keys.take(order).astype(np.int64) >> shift) & (2**room - 1)
        order = order.take(np.sort(digits << (63 - room) | places) & (2 ** (63 - room) - 1))
    return order


def places_in_groups(groups: np.ndarray) -> np.ndarray:
    """Of sorted groups: each one's place within its own, from 0."""
    return np.arange(len(groups)) - np.searchsorted(groups, groups)
