"""The pairs of texts that are one edit apart, found by hashing in linear time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayeslink.distances.trigram_vectors import code_points
from bayeslink.runtime.pool import Pool

# Longer texts keep most of their trigrams through one edit.
LONGEST = 48
# Among texts that differ only at one place, each meets this many on either side: all of them, in an alphabet.
ALPHABET = 36
# A text's hash is the sum of its characters, each times the number for its place.
PLACES = np.random.default_rng(0).integers(2**63, size=LONGEST + 1, dtype=np.uint64)
PLACES = PLACES * np.uint64(2) + np.uint64(1)  # Odd, so that no two characters give the same product.


def one_edit_pairs(values: list[str], pool: Pool) -> np.ndarray:
    """[2, pair]: for a replaced, dropped or swapped character. A pair may be listed more than once."""
    length = np.fromiter(map(len, values), int, len(values))

    def points(codes: np.ndarray, size: int) -> np.ndarray:
        return code_points("".join([values[code] for code in codes.tolist()])).reshape(len(codes), size)

    def of_length(size: int) -> np.ndarray:
        own, shorter = (np.flatnonzero(length == k).astype(np.int32) for k in (size, size - 1))
        return np.append(own, shorter)[_pairs(points(own, size), points(shorter, size - 1))]

    sizes = np.unique(length[(length > 0) & (length <= LONGEST)]).tolist()
    return np.concatenate([np.zeros((2, 0), np.int32), *pool.map(of_length, sizes)], axis=1)


def _pairs(text: np.ndarray, shorter: np.ndarray) -> np.ndarray:
    """Among texts [text, place] of one size, and then those of one character less, which are numbered after them."""
    size = text.shape[1]
    whole, pairs = _hashes(text), list[np.ndarray]()
    same, less = _Known(whole, 0), _Known(_hashes(shorter), len(text))
    dropped, following = whole.copy(), np.zeros(len(text), np.uint64)
    for place in reversed(range(size)):
        own = text[:, place].astype(np.uint64)
        step = following - own
        pairs += _equal_pairs(whole - own * PLACES[place])
        if place < size - 1:
            pairs.append(same.matches(whole + step * PLACES[place] - step * PLACES[place + 1]))  # Swapped.
        dropped += step * PLACES[place]
        pairs.append(less.matches(dropped))
        following = own
    return np.concatenate(pairs, axis=1).astype(np.int32)


def _hashes(text: np.ndarray) -> np.ndarray:
    return sum((own * place for own, place in zip(text.T, PLACES)), np.zeros(len(text), np.uint64))


class _Known:
    def __init__(self, hashes: np.ndarray, first: int) -> None:
        distinct = ~pd.Index(hashes).duplicated()  # All of them, but for a clash.
        self.hashes, self.numbers = pd.Index(hashes[distinct]), first + np.flatnonzero(distinct)

    def matches(self, wanted: np.ndarray) -> np.ndarray:
        position = self.hashes.get_indexer(wanted)
        pairs = np.array([np.flatnonzero(position >= 0), self.numbers[position[position >= 0]]])
        return pairs[:, pairs[0] != pairs[1]]


def _equal_pairs(keys: np.ndarray) -> Iterator[np.ndarray]:
    repeated = np.flatnonzero(pd.Index(keys).duplicated(keep=False))
    order = repeated[np.argsort(keys[repeated], kind="stable")]
    for gap in range(1, ALPHABET + 1):
        equal = np.flatnonzero(keys[order[gap:]] == keys[order[:-gap]])
        if not len(equal):
            return
        yield np.array([order[equal], order[equal + gap]])
