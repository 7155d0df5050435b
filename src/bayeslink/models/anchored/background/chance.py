"""How often different entities come near each other by chance, learned from a partition of the records.

The number of other entities that hold a value, or lie in a band around it, is a good guide where it is large.
Where it is zero, the rest of the column shows how often a stranger turns up all the same (as in Good–Turing
estimation). So the rate is a constant plus multiples of the counts nearby, all fitted to the column.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bayeslink.columns.encoding import Records
from bayeslink.distances import LOOSE
from bayeslink.models.anchored.assumptions import CONFUSION_PULL, UNSEEN_ENTITIES
from bayeslink.models.anchored.background.near_rates import Neighbourhoods, fit_rates, guides_in_blocks
from bayeslink.models.anchored.background.nearness import LEVELS, STANDINGS, Nearness
from bayeslink.runtime.arrays import stable_order
from bayeslink.runtime.pool import Pool

Lists = tuple[np.ndarray, np.ndarray, np.ndarray]  # the first, neighbour and level of a `Nearness`


class Holding(NamedTuple):
    """By value. An entity holds each of its values by the share of its records that do, and so counts once."""

    entities: np.ndarray  # the sum of those shares
    squares: np.ndarray  # and of their squares
    holders: np.ndarray  # the entities that have any
    linked: np.ndarray  # of the pairs of records that hold it, the share that are one entity
    together: sparse.csr_array  # [value, other value]: the sum of the products of their shares


class Column(NamedTuple):
    number: int
    start: int  # of its values
    counts: np.ndarray  # by value: the records that hold it
    categorical: bool
    open_share: float  # of the chances that a value had to be another's nearest


def learn_chance(
    records: Records, near: Nearness, labels: np.ndarray, prior: float, learn: bool, pool: Pool
) -> None:
    """Fill in the rarities of `near`. `prior` is υ, the coincidences imagined at each level before any is seen.

    Without `learn`, the partition is not trusted to show coincidences, and only the imagined ones count.
    """
    order, sizes = stable_order(labels).astype(np.int32), np.bincount(labels)
    starts = np.append(0, sizes[sizes > 0].cumsum()).astype(np.int32)
    pool.share(order, starts)
    lists = near.first, near.neighbour, near.level

    def fill(column: Column) -> None:
        start, stop = column.start, column.start + len(column.counts)
        equal, others = pool.run(_rarities, column, records.values, lists, order, starts, prior, learn)
        near.equal_rarity[start:stop], near.rarity[near.first[start] : near.first[stop]] = equal, others

    list(pool.map(fill, _compared_columns(records)))


def _compared_columns(records: Records) -> Iterator[Column]:
    # Only a value of another source can be the nearest, if sources are free of duplicates.
    share = max(linkable_share(np.bincount(records.sources), records.free), 1e-3)
    for a, (attribute, counts) in enumerate(
        zip(records.attributes.values(), records.per_attribute(records.counts))
    ):
        if counts.any():
            start, distance = int(records.first_value[a]), attribute.distance
            yield Column(a, start, counts, distance == "constant", share if distance in LOOSE else 1)


def _rarities(
    column: Column,
    values: np.ndarray,
    lists: Lists,
    order: np.ndarray,
    starts: np.ndarray,
    prior: float,
    learn: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Of its values, and of their neighbours. Entity e's records are `order[starts[e] : starts[e + 1]]`."""
    held = _holding(values[order, column.number] - column.start, starts, column.counts)
    unshared = (np.sum(held.holders == 1) + 1) / (held.holders.sum() + 1)
    entities, unseen = held.entities.sum(), (not column.categorical) * UNSEEN_ENTITIES * unshared
    equal_rate, around = _equal_rate(held, prior, learn), _neighbourhoods(lists, column.start, held)
    equal, rarity = np.maximum((entities + unseen) / equal_rate, 1), np.empty(len(around.level), np.float32)
    if not len(rarity):
        return equal, rarity
    if column.categorical:
        return equal, _confusion_rarities(held.together, 1 / equal)
    weights, coincidences = fit_rates(around, prior, learn)
    weights[np.arange(LEVELS) % STANDINGS > 0] /= column.open_share
    # Unseen entities would fall in a level too, once it is known to hold strangers.
    population = entities + unseen / (1 + coincidences)
    for entries, guides in guides_in_blocks(around):
        level = around.level[entries]
        rate = np.einsum("pg,pg->p", weights.take(level, axis=0), guides.counts)
        # A band is at least as likely as any one value in it.
        rate = np.maximum(rate, equal_rate.take(around.neighbour[entries] - column.start))
        rarity[entries] = np.maximum(population.take(level) / rate, 1)
    return equal, rarity


def linkable_share(sizes: np.ndarray, free: np.ndarray) -> float:
    """The chance that two random records are not of one duplicate-free source. Both arrays are by source."""
    return 1 - float((free * (sizes / sizes.sum()) ** 2).sum())


def _holding(codes: np.ndarray, starts: np.ndarray, records: np.ndarray) -> Holding:
    """`codes` are in the order of the entities, and negative if missing. `records` counts each value's holders."""
    seen, size = codes >= 0, len(records)
    starts = np.append(np.int32(0), seen.cumsum(dtype=np.int32))[starts]
    observed = np.diff(starts)
    held = sparse.csr_array((np.ones(starts[-1]), codes[seen], starts), (len(observed), size))
    held.sum_duplicates()
    value, distinct = held.indices.astype(np.intp), np.diff(held.indptr)
    linked = np.bincount(value, held.data * (held.data - 1), size) / np.maximum(records * (records - 1), 1)
    held.data /= np.repeat(observed, distinct)
    mixed = held[np.flatnonzero(distinct > 1)]
    count, squares, holders = (np.bincount(value, held.data**power, size) for power in (1, 2, 0))
    return Holding(count, squares, holders, np.where(records > 1, linked, 1), (mixed.T @ mixed).tocsr())


def _neighbourhoods(lists: Lists, start: int, held: Holding) -> Neighbourhoods:
    together, count = held.together.sorted_indices(), np.maximum(held.entities, 1e-9)
    shared = together.data / np.repeat(count, np.diff(together.indptr))
    first = lists[0][start : start + len(count) + 1]
    neighbour, level = (array[first[0] : first[-1]] for array in lists[1:])
    table = first - first[0], neighbour, level, start
    sharing = together.indptr.astype(np.int64), together.indices.astype(np.int32), shared
    return Neighbourhoods(*table, held.entities, held.holders, held.squares / count, *sharing)


def _equal_rate(held: Holding, prior: float, learn: bool) -> np.ndarray:
    """By value: the entities expected to hold it, given one that does. A pair's own entities are left out."""
    count, holders = held.entities, np.maximum(held.holders, 1)
    others = count * np.maximum(1 - (2 - held.linked) / holders, 0)
    if not learn:
        return prior / len(count) + others
    weight, rest = count[holders > 1], others[holders > 1]
    # The log posterior's slope is convex and falls, so Newton's steps rise to its root.
    constant, step = prior / len(count), np.inf
    while step > 1e-9 * constant:
        share = weight / (constant + rest)
        step = (prior / constant + share.sum() - len(count)) / (
            prior / constant**2 + share @ (share / weight)
        )
        constant += step
    return others + constant


def _confusion_rarities(together: sparse.csr_array, frequency: np.ndarray) -> np.ndarray:
    """For each category y and each other x: how much more often x stands for y than it does for anything."""
    pairs = 4 * together.toarray()  # An entity of two records that differ holds half of each value.
    # Each pair is left out of its own count, or one wrong link would vouch for itself.
    errors = np.maximum(pairs - 1, 0) + CONFUSION_PULL * frequency
    np.fill_diagonal(errors, 0)
    return (errors / errors.sum(axis=1, keepdims=True) / frequency)[~np.eye(len(frequency), dtype=bool)]
