"""How often different entities come near each other by chance, learned from a partition of the records.

The number of other entities that hold a value, or lie in a band around it, is a good guide where it is large.
Where it is zero, the rest of the column shows how often a stranger turns up all the same (as in Good–Turing
estimation). So the rate is a constant plus multiples of the counts nearby, all fitted to the column.
"""

from concurrent.futures import Executor
from functools import partial

import numpy as np
from scipy import optimize, sparse

from bayeslink.columns.encoding import MISSING, Records
from bayeslink.distances import LOOSE
from bayeslink.models.anchored.background.nearness import (
    BAND_OF_LEVEL,
    BANDS,
    EQUAL,
    LEVELS,
    STANDINGS,
    Nearness,
    nearest_kept,
)

# Keeps a small file from suggesting that its few values are the only ones possible.
UNSEEN_ENTITIES = 100.0
# The pull of a category's errors towards the column's frequencies, in pairs.
CONFUSION_PULL = 10.0
# The prior weights of a band's own count of strangers, the nearer bands' and the next wider band's.
GUIDE_PRIORS = (1.0, 0.1, 0.1)
STEPS, MOST_PAIRS = 20, 100_000


def learn_chance(
    records: Records,
    near: Nearness,
    labels: np.ndarray,
    prior: float,
    learn: bool,
    pool: Executor | None = None,
) -> None:
    """Fill in the lifts of `near`. `prior` is υ, the coincidences imagined at each level before any is seen.

    Without `learn`, the partition is not trusted to show coincidences, and only the imagined ones count.
    """
    column = partial(_learn_column, records, near, labels, prior, learn)
    list((pool.map if pool else map)(column, range(len(records.attributes))))


def _learn_column(
    records: Records, near: Nearness, labels: np.ndarray, prior: float, learn: bool, a: int
) -> None:
    distance = list(records.attributes.values())[a].distance
    share = _shares(records.codes[:, a], labels, len(records.domains[a]))
    unshared = (np.sum(np.diff(share.indptr) == 1) + 1) / (share.nnz + 1)
    entities, unseen = share.sum(), (distance != "constant") * UNSEEN_ENTITIES * unshared
    start, stop = records.first_value[a : a + 2]
    equal_rate = _equal_rate(records.codes[:, a], labels, share, prior, learn)
    near.equal_lift[start:stop] = np.maximum((entities + unseen) / equal_rate, 1)
    first = near.first[start : stop + 1]
    entries = slice(first[0], first[-1])
    if first[0] == first[-1]:
        return
    if distance == "constant":
        near.lift[entries] = _confusion_lifts(share, 1 / near.equal_lift[start:stop])
        return
    neighbour, level = near.neighbour[entries] - start, near.level[entries].astype(np.intp)
    rate, coincidences = _near_rate(np.diff(first), neighbour, level, share, prior, learn)
    if records.duplicate_free and distance in LOOSE:
        # Only a value of another source can be the nearest, so those levels had fewer chances to occur.
        rate[level % STANDINGS > 0] /= max(linkable_share(np.bincount(records.sources), records.free), 1e-3)
    # Unseen entities would fall in a level too, once it is known to hold strangers.
    population = (entities + unseen / (1 + coincidences))[level]
    # A band is at least as likely as any one value in it.
    near.lift[entries] = np.maximum(population / np.maximum(rate, equal_rate[neighbour]), 1)


def linkable_share(sizes: np.ndarray, free: np.ndarray) -> float:
    """The chance that two random records are not of one duplicate-free source. Both arrays are by source."""
    return 1 - float((free * (sizes / sizes.sum()) ** 2).sum())


def _shares(codes: np.ndarray, labels: np.ndarray, size: int) -> sparse.csr_array:
    """[value, entity]: the share of the entity's records that hold the value. So each entity counts once."""
    seen = codes != MISSING
    weight = 1 / np.bincount(labels[seen])[labels[seen]]
    return sparse.csr_array((weight, (codes[seen], labels[seen])), shape=(size, len(labels)))


def _equal_rate(
    codes: np.ndarray, labels: np.ndarray, share: sparse.csr_array, prior: float, learn: bool
) -> np.ndarray:
    """By value: the entities expected to hold it, given one that does. A pair's own entities are left out."""
    seen, count, holders = codes != MISSING, share.sum(axis=1), np.maximum(np.diff(share.indptr), 1)
    copies = sparse.csr_array((np.ones(seen.sum()), (codes[seen], labels[seen])), shape=share.shape)
    n = copies.sum(axis=1)
    # Of the pairs of records that hold the value, the share that are one entity.
    linked = np.divide((copies * copies).sum(axis=1) - n, n * (n - 1), out=np.ones(len(n)), where=n > 1)
    others = count * np.maximum(1 - (2 - linked) / holders, 0)
    if not learn:
        return prior / len(count) + others
    weight, rest = count[holders > 1], others[holders > 1]

    def slope_of_log_posterior(constant: float) -> float:
        return prior / constant + weight @ (1 / (constant + rest)) - len(count)

    return others + optimize.brentq(slope_of_log_posterior, prior / len(count) / 2, prior + 2 * count.sum())


def _confusion_lifts(share: sparse.csr_array, frequency: np.ndarray) -> np.ndarray:
    """For each category y and each other x: how much more often x stands for y than it does for anything."""
    pairs = 4 * (share @ share.T).toarray()  # An entity of two records that differ holds half of each value.
    # Each pair is left out of its own count, or one wrong link would vouch for itself.
    errors = np.maximum(pairs - 1, 0) + CONFUSION_PULL * frequency
    np.fill_diagonal(errors, 0)
    return (errors / errors.sum(axis=1, keepdims=True) / frequency)[~np.eye(len(frequency), dtype=bool)]


def _near_rate(
    sizes: np.ndarray,
    neighbour: np.ndarray,
    level: np.ndarray,
    share: sparse.csr_array,
    prior: float,
    learn: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """For each y and neighbour x: the entities expected in x's band around y, leaving out those two.

    Also, by level, the coincidences that the partition shows.
    """
    centre, count, bands = np.repeat(np.arange(len(sizes)), sizes), share.sum(axis=1), np.arange(BANDS + 2)
    own = (sparse.diags_array(1 / np.maximum(count, 1e-9)) @ (share @ share.T)).tocoo()
    strangers = _strangers(count, centre, neighbour, own)
    cell = centre * len(bands) + BAND_OF_LEVEL[level]
    same = np.bincount(cell, strangers, len(sizes) * len(bands)).reshape(-1, len(bands))
    same[:, EQUAL] = np.maximum(count - own.diagonal(), 0)
    nearer, wider = same.cumsum(axis=1) - same, np.roll(same, -1, axis=1)
    guides = [np.ones(len(cell)), same.take(cell), nearer.take(cell), wider.take(cell)]
    guides[1] = np.maximum(guides[1] - strangers / np.maximum(np.diff(share.indptr), 1)[neighbour], 0)
    # A full list says nothing about the bands beyond its end.
    reach = np.where(sizes >= nearest_kept(len(sizes)), ((same > 0) * bands).max(axis=1), BANDS)
    exposed = count[:, None] * (bands <= reach[:, None])
    exposure = np.array([(exposed * guide).sum(axis=0) for guide in (1, same, nearer, wider)])
    events = np.repeat(count, sizes) * strangers
    weights = _fit_weights(guides, level, events, exposure[:, BAND_OF_LEVEL] + 1, prior, learn)
    rate = np.zeros(len(cell))
    for weight, guide in zip(weights, guides):
        rate += weight.take(level) * guide
    return rate, learn * np.bincount(level, events, LEVELS)


def _strangers(
    count: np.ndarray, centre: np.ndarray, neighbour: np.ndarray, own: sparse.coo_array
) -> np.ndarray:
    """For each y and neighbour x: the entities that hold x, less the part `own[y, x]` that hold y too."""
    keys, wanted = centre * len(count) + neighbour, own.row.astype(np.int64) * len(count) + own.col
    position, strangers = np.searchsorted(keys, wanted).clip(max=len(keys) - 1), count[neighbour]
    listed = keys[position] == wanted
    strangers[position[listed]] = np.maximum(strangers[position[listed]] - own.data[listed], 0)
    return strangers


def _fit_weights(
    guides: list[np.ndarray],
    level: np.ndarray,
    events: np.ndarray,
    exposure: np.ndarray,
    prior: float,
    learn: bool,
) -> np.ndarray:
    """[guide, level], for a Poisson rate that is a weighted sum of the guides. Fitted by EM."""
    imagined = np.array([prior, *GUIDE_PRIORS])[:, None]
    weights = np.tile(imagined, LEVELS)
    weights[0] /= exposure[0]
    if not learn:
        return weights
    weights[0] += 0.1  # EM is slow to leave zero.
    step = len(level) // MOST_PAIRS + 1
    columns, events = level[::step, None] + LEVELS * np.arange(len(guides)), step * events[::step]
    entries = np.column_stack([guide[::step] for guide in guides]).ravel()
    starts = np.arange(len(columns) + 1) * len(guides)
    design = sparse.csr_array((entries, columns.ravel(), starts), (len(columns), weights.size))
    for _ in range(STEPS):
        explained = weights * (design.T @ (events / (design @ weights.ravel()))).reshape(weights.shape)
        weights = (imagined + explained) / exposure
    return weights
