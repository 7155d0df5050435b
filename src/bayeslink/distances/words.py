"""Whether two texts conflict: each has a word that the other lacks. Adding or dropping words is none, nor is a typo."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from rapidfuzz import process
from rapidfuzz.distance import OSA
from scipy import sparse

# Words are told apart by their starts, which endings and most abbreviations leave alone.
LETTERS = 4
BLOCK = 1_000_000


def conflicts(values: Sequence[str], y: np.ndarray, x: np.ndarray) -> np.ndarray:
    """For each pair of positions in `values`."""
    used, ends = np.unique(np.append(y, x), return_inverse=True)
    starts = [{word[:LETTERS] for word in values[code].split()} for code in used.tolist()]
    word, distinct = pd.factorize(np.array([start for own in starts for start in own], object))
    count = np.fromiter(map(len, starts), int, len(starts))
    held = sparse.csr_array(
        (np.ones(len(word), np.int32), (np.repeat(np.arange(len(used)), count), word)),
        (len(used), len(distinct) + 1),
    )
    blocks = np.split(ends.reshape(2, -1), range(BLOCK, len(y), BLOCK), axis=1)
    conflict = np.concatenate(
        [(held[a] * held[b]).sum(axis=1) < np.minimum(count[a], count[b]) for a, b in blocks]
    )
    pairs, texts = np.flatnonzero(conflict), np.array(values, object)
    edits = process.cpdist(texts[y[pairs]], texts[x[pairs]], scorer=OSA.distance, score_cutoff=1)
    for pair in pairs[edits <= 1]:
        conflict[pair] = not _is_typo(values[y[pair]], values[x[pair]])
    return conflict


def _is_typo(one: str, two: str) -> bool:
    """Of two texts that are one edit apart. In a number or a short word, one edit may make another."""
    words = set(one.split()) ^ set(two.split())
    return all(map(str.isalpha, words)) and max(map(len, words)) > LETTERS
