"""Records that compete for clusters, by belief propagation (Williams and Lau 2014). Without cycles it is exact."""

import numpy as np
import pandas as pd


def one_each(record: np.ndarray, place: np.ndarray, odds: np.ndarray) -> np.ndarray:
    """By pair: its probability, if each record takes at most one place and each place at most one record."""
    place, vacant = pd.factorize(place)[0], np.ones(len(odds))
    for _ in range(200):
        before, vacant = vacant, 1 / (1 + _others(place, odds / (1 + _others(record, odds * vacant))))
        if np.allclose(before, vacant, rtol=1e-4, atol=0):
            break
    return odds * vacant / (1 + np.bincount(record, odds * vacant)[record])


def _others(group: np.ndarray, addends: np.ndarray) -> np.ndarray:
    """The sum over the rest of each one's group. Taking a large addend off the whole would leave no digits."""
    total = np.bincount(group, addends)[group]
    large = addends > 0.6 * total
    return np.where(large, np.bincount(group, addends * ~large)[group], total - addends)
