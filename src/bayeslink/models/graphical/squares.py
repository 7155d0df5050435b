"""Finding an origin's position without a search, in the smaller domains.

A *square* has a bit for each two values x and y, which says whether y is an origin of x. A word holds 32 of x's bits in
its low half, and in its high half the position of the first origin among them. So all of it stays in the cache.
"""

from typing import NamedTuple

import numpy as np

from bayeslink.jit.decorators import inline
from bayeslink.jit.intrinsics import count_ones

MOST_CELLS = 2**25  # in all squares


class Squares(NamedTuple):
    covers: np.ndarray  # by attribute
    row: np.ndarray  # by x: the bit for y is in the word at row[x] + y // 32
    words: np.ndarray


def make_squares(
    first_value: np.ndarray, constant: np.ndarray, first: np.ndarray, origin: np.ndarray
) -> Squares:
    sizes = np.diff(first_value).astype(np.int64)
    cells = sizes**2 * ~constant
    covers = ~constant & (np.array([cells[cells <= own].sum() for own in cells]) <= MOST_CELLS)
    lengths = np.repeat((np.diff(first_value // 32) + 1) * covers, sizes)
    row = np.cumsum(lengths) - lengths - np.repeat(first_value[:-1] // 32, sizes)
    counts = np.diff(first)
    position = np.flatnonzero(np.repeat(lengths > 0, counts))
    y = origin[position].astype(np.int64)
    word, words = np.repeat(row, counts * (lengths > 0)) + y // 32, np.zeros(lengths.sum(), np.int64)
    used, earliest = np.unique(word, return_index=True)
    words[used] = position[earliest] << 32
    np.add.at(words, word, 1 << y % 32)
    return Squares(covers, row, words)


@inline
def keep_common(squares: Squares, values: np.ndarray, listed: np.ndarray, common: np.ndarray) -> int:
    """Move the origins that all `values` share to the front of `listed`, which is in order. Returns their number."""
    first, count = np.uint64(listed[0] >> 5), np.uint64(0)
    stretch = common[first : (listed[-1] >> 5) + 1]
    stretch[:] = -1
    for x in values:
        start = np.uint64(squares.row[x] + np.int64(first))
        for word in range(len(stretch)):
            stretch[word] &= squares.words[start + np.uint64(word)]
    for y in listed:
        listed[count] = y
        count += np.uint64((common[np.uint32(y >> 5)] >> (y & 31)) & 1)
    return int(np.int64(count))


@inline
def locate(squares: Squares, y: int, x: int) -> tuple[np.uint64, int]:
    """The position of y among x's origins, and 1. If it is not one of them, any position up to the end, and 0."""
    word, bit = squares.words[np.uint64(squares.row[np.uint32(x)] + (y >> 5))], int(np.int64(y)) & 31
    return np.uint64((word >> 32) + count_ones(word & ((1 << bit) - 1))), (word >> bit) & 1
