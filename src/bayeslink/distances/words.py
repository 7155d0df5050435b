"""Whether two texts conflict: each has a word that the other lacks. Adding or dropping words is no conflict."""

import numpy as np
import pandas as pd
from scipy import sparse

# Words are told apart by their starts, which endings and most abbreviations leave alone.
LETTERS = 4
BLOCK = 1_000_000


def conflicts(values: list[str], y: np.ndarray, x: np.ndarray) -> np.ndarray:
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
    return np.concatenate(
        [(held[a] * held[b]).sum(axis=1) < np.minimum(count[a], count[b]) for a, b in blocks]
    )
