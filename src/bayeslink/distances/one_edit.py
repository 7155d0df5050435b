"""The pairs of texts that are one edit apart, found by hashing in linear time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayeslink.distances.trigram_vectors import code_points

# Longer texts keep most of their trigrams through one edit.
LONGEST = 48
# Among texts that differ only at one place, each meets this many on either side: all of them, in an alphabet.
ALPHABET = 36
# A text's hash is the sum of its characters, each times the number for its place.
PLACES = np.random.default_rng(0).integers(2**63, size=LONGEST + 1, dtype=np.uint64)
PLACES = PLACES * np.uint64(2) + np.uint64(1)  # Odd, so that no two characters give the same product.


def one_edit_pairs(values: list[str]) -> np.ndarray:
    """[2, pair]: for a replaced, dropped or swapped character. A pair may be listed more than once."""
    length = np.fromiter(map(len, values), int, len(values))
    pairs, codes, hashes = [np.zeros((2, 0), int)], {}, {}
    for size in np.unique(length[length <= LONGEST]):
        own = np.flatnonzero(length == size)
        text = code_points("".join([values[code] for code in own])).reshape(-1, size).T.astype(np.uint64)
        whole = PLACES[:size] @ text
        distinct = ~pd.Index(whole).duplicated()  # All of them, but for a clash of hashes.
        codes[size], hashes[size] = own[distinct], pd.Index(whole[distinct])
        # [place, text]: its hash with that character blanked, swapped with the next, or dropped.
        blanked, step = whole - text * PLACES[:size, None], np.diff(text, axis=0, append=np.uint64(0))
        change = step * PLACES[:size, None]
        swapped = (whole + change - step * PLACES[1 : size + 1, None])[:-1]
        pairs += [own[equal % len(own)] for equal in _equal_pairs(blanked.ravel())]
        pairs.append(_matches(own, swapped, codes[size], hashes[size]))
        if size - 1 in hashes:
            dropped = whole + change[::-1].cumsum(axis=0)
            pairs.append(_matches(own, dropped, codes[size - 1], hashes[size - 1]))
    return np.concatenate(pairs, axis=1)


def _matches(codes: np.ndarray, wanted: np.ndarray, others: np.ndarray, known: pd.Index) -> np.ndarray:
    position = known.get_indexer(wanted.ravel())
    found = np.flatnonzero(position >= 0)
    one, two = codes[found % len(codes)], others[position[found]]
    return np.array([one[one != two], two[one != two]])


def _equal_pairs(keys: np.ndarray) -> Iterator[np.ndarray]:
    repeated = np.flatnonzero(pd.Index(keys).duplicated(keep=False))
    order = repeated[np.argsort(keys[repeated], kind="stable")]
    for gap in range(1, ALPHABET + 1):
        equal = np.flatnonzero(keys[order[gap:]] == keys[order[:-gap]])
        if not len(equal):
            return
        yield np.array([order[equal], order[equal + gap]])
