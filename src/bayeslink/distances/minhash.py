"""The nearest of many sparse vectors, found approximately in about linear time.

A *minhash* of a vector is its feature that comes first in a random order, in which heavy features tend to be early
(Broder 1997). Similar vectors often share it. So the vectors are sorted by three minhashes, each is compared with
the next few, and that is repeated with fresh orders.
"""

from functools import partial

import numpy as np
from scipy import sparse

from bayeslink.distances.table import Budget, NeighbourTable
from bayeslink.distances.trigram_vectors import TrigramWeights
from bayeslink.jit.decorators import entry
from bayeslink.jit.intrinsics import prefetch
from bayeslink.jit.ranking import offer_ranked
from bayeslink.runtime.arrays import stable_order
from bayeslink.runtime.pool import Pool, stretches
from bayeslink.runtime.progress import tracked

HASHES, BITS = 3, 21
# Each vector is compared with at least this many that follow it in a round.
WINDOW = 4
BLOCK_VALUES, AHEAD = 2**17, 16

Lists = tuple[np.ndarray, np.ndarray]  # where each row's features start, and the features


def nearest_by_minhash(values: list[str], least: float, budget: Budget) -> NeighbourTable:
    """By their trigrams, with cosines above `least`."""
    found, best = _nearest(values, least, budget)
    for part in stretches(len(values), BLOCK_VALUES):
        order = found[part].argsort(axis=1)
        found[part], best[part] = (np.take_along_axis(array[part], order, axis=1) for array in (found, best))
    listed = found >= 0
    y = np.repeat(np.arange(len(values), dtype=np.int32), listed.sum(axis=1))
    return NeighbourTable(len(values), y, found[listed], np.maximum(1 - best[listed], 0).astype(float))


def _nearest(values: list[str], least: float, budget: Budget) -> tuple[np.ndarray, np.ndarray]:
    n, pool, window = len(values), budget.pool, max(WINDOW, budget.nearest // 4)
    weights, held = TrigramWeights.sets(values, pool)
    squares, parts = (weights.rarity**2).astype(np.float32), stretches(n, BLOCK_VALUES)

    def compare(order: np.ndarray, part: slice) -> None:
        """Changes only the lists of its own part, so that parts can run side by side."""
        start = max(part.start - window, 0)
        rows = order[start : part.stop + window]
        cosines = _cosines(_lists(held[rows]), squares, part.stop - start, window)
        _keep_best(rows, cosines, part.start - start, found, best)

    found, best = np.full((n, budget.nearest), -1, np.int32), np.full((n, budget.nearest), least, np.float32)
    for order in tracked(budget.stage, _orders(held, budget.rounds, pool)):
        list(pool.map(partial(compare, order), parts))
    return found, best


def _lists(held: sparse.csr_matrix) -> Lists:
    return held.indptr.astype(np.uint32), held.indices.astype(np.int32, copy=False).view(np.uint32)


def _orders(held: sparse.csr_matrix, rounds: int, pool: Pool) -> list[np.ndarray]:
    """The rows by their minhashes, for each round."""
    (n, features), lists = held.shape, _lists(held)
    holders = np.bincount(held.indices, minlength=features)
    weight = np.where(holders > 1, np.log1p(n / np.maximum(holders, 1)), 1e-9)  # What one holds, none shares.

    def order(seed: int) -> np.ndarray:
        times = np.random.default_rng(seed).standard_exponential((features, HASHES)) / weight[:, None]
        turns = times.argsort(axis=0).argsort(axis=0).clip(max=2**BITS - 1).astype(np.int32, order="C")
        _fill_keys(*lists, turns, keys := np.zeros(n, np.int64))
        return stable_order(keys).astype(np.int32)

    return list(pool.map(order, range(rounds)))


@entry
def _fill_keys(first: np.ndarray, feature: np.ndarray, turns: np.ndarray, keys: np.ndarray) -> None:
    for row in range(len(keys)):
        for which in range(HASHES):
            earliest = 2**BITS - 1
            for position in range(first[row], first[row + 1]):
                earliest = min(earliest, turns[feature[position], which])
            keys[row] = keys[row] << BITS | earliest


def _cosines(lists: Lists, squares: np.ndarray, count: int, window: int) -> np.ndarray:
    """Of each of the first `count` rows with those that follow it. `squares` holds the features' weights, squared."""
    (first, feature), cosines = lists, np.zeros((count, window), np.float32)
    scratch = np.zeros_like(squares), np.empty(len(first) - 1)
    _compare_with_next(first, feature, squares, *scratch, cosines)
    return cosines


@entry
def _compare_with_next(
    first: np.ndarray,
    feature: np.ndarray,
    squares: np.ndarray,
    dense: np.ndarray,
    norm: np.ndarray,
    cosines: np.ndarray,
) -> None:
    for row in range(len(norm) - 1, -1, -1):
        own, total = range(first[row], first[row + 1]), 1e-18
        for position in own:
            dense[feature[position]] = squares[feature[position]]
            total += squares[feature[position]]
        norm[row] = np.sqrt(total)
        for step in range(min(cosines.shape[1], len(norm) - row - 1) if row < len(cosines) else 0):
            other, shared = row + step + 1, 0.0
            for position in range(first[other], first[other + 1]):
                shared += dense[feature[position]]
            cosines[row, step] = shared / (norm[row] * norm[other])
        for position in own:
            dense[feature[position]] = 0


@entry
def _keep_best(
    rows: np.ndarray, cosines: np.ndarray, start: int, found: np.ndarray, best: np.ndarray
) -> None:
    """Offer each row from `start` on those before it, and then those after it."""
    window = cosines.shape[1]
    for place in range(start, len(cosines)):
        coming = np.uintp(rows[min(place + AHEAD, len(rows) - 1)] * found.shape[1])
        prefetch(found, coming)
        prefetch(best, coming)
        own, scores = found[rows[place]], best[rows[place]]
        for before in range(max(place - window, 0), place):
            offer_ranked(own, scores, rows[before], cosines[before, place - before - 1])
        for after in range(place + 1, min(place + window + 1, len(rows))):
            offer_ranked(own, scores, rows[after], cosines[place, after - place - 1])
