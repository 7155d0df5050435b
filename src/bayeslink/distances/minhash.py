"""The nearest of many sparse vectors, found approximately in about linear time.

A *minhash* of a vector is its feature that comes first in a random order, in which heavy features tend to be early
(Broder 1997). Similar vectors often share it. So the vectors are sorted by three minhashes, each is compared with
the next few, and that is repeated with fresh orders.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import sparse

from bayeslink.distances.table import Budget, Pairs
from bayeslink.jit.decorators import entry, inline
from bayeslink.jit.ranking import insert_ranked
from bayeslink.runtime.progress import tracked

ROUNDS, HASHES, BITS = 16, 3, 21
# Each vector is compared with at least this many that follow it in a round.
WINDOW = 4


def nearest_by_minhash(vectors: sparse.csr_matrix, least: float, budget: Budget) -> Pairs:
    """Rows, their nearest others, and the cosines above `least`. The result does not depend on the threads."""
    n, features = vectors.shape
    arrays = (
        vectors.indptr.astype(np.int64),
        vectors.indices.astype(np.uint32),
        vectors.data.astype(np.float32),
    )
    holders = np.bincount(vectors.indices, minlength=features)
    weight = np.where(holders > 1, np.log1p(n / np.maximum(holders, 1)), 1e-9)  # What one holds, none shares.
    window = max(WINDOW, budget.nearest // 4)

    def one_round(seed: int) -> tuple[np.ndarray, np.ndarray]:
        times = np.random.default_rng(seed).standard_exponential((features, HASHES)) / weight[:, None]
        turns = times.argsort(axis=0).argsort(axis=0).clip(max=2**BITS - 1).astype(np.int32, order="C")
        keys, cosines = np.empty(n, np.int64), np.zeros((n, window), np.float32)
        _sort_keys(*arrays[:2], turns, keys)
        order = np.argsort(keys, kind="stable")
        _compare_with_next(*arrays, order, np.zeros(features, np.float32), cosines)
        return order, cosines

    found, best = np.full((n, budget.nearest), -1, np.int32), np.full((n, budget.nearest), least, np.float32)
    with ThreadPoolExecutor(budget.threads) as pool:
        for order, cosines in tracked(budget.stage, pool.map(one_round, range(ROUNDS)), ROUNDS):
            _keep_best(order, cosines, found, best)
    return np.nonzero(found >= 0)[0].astype(np.int32), found[found >= 0], best[found >= 0].astype(float)


@entry
def _sort_keys(first: np.ndarray, feature: np.ndarray, turns: np.ndarray, keys: np.ndarray) -> None:
    for row in range(len(keys)):
        keys[row] = 0
        for which in range(HASHES):
            earliest = 2**BITS - 1
            for position in range(first[row], first[row + 1]):
                earliest = min(earliest, turns[feature[position], which])
            keys[row] = keys[row] << BITS | earliest


@entry
def _compare_with_next(
    first: np.ndarray,
    feature: np.ndarray,
    weight: np.ndarray,
    order: np.ndarray,
    dense: np.ndarray,
    cosines: np.ndarray,
) -> None:
    for place in range(len(order)):
        own = range(first[order[place]], first[order[place] + 1])
        for position in own:
            dense[feature[position]] = weight[position]
        for step in range(min(cosines.shape[1], len(order) - place - 1)):
            other, cosine = order[place + step + 1], 0.0
            for position in range(np.uint64(first[other]), np.uint64(first[other + 1])):
                cosine += dense[feature[position]] * weight[position]
            cosines[place, step] = cosine
        for position in own:
            dense[feature[position]] = 0


@entry
def _keep_best(order: np.ndarray, cosines: np.ndarray, found: np.ndarray, best: np.ndarray) -> None:
    for place in range(len(order)):
        for step in range(min(cosines.shape[1], len(order) - place - 1)):
            one, two, cosine = order[place], order[place + step + 1], cosines[place, step]
            _offer(found[one], best[one], two, cosine)
            _offer(found[two], best[two], one, cosine)


@inline
def _offer(found: np.ndarray, best: np.ndarray, other: int, cosine: float) -> None:
    if cosine <= best[0]:
        return
    for listed in found:
        if listed == other:
            return
    insert_ranked(found, best, other, cosine)
