"""Pairs of records that look alike, and how each compares by column."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.distances import SYMMETRIC
from bayeslink.jit.decorators import entry
from bayeslink.models.anchored.background.lookalike_search import likest_earlier, rough_gain
from bayeslink.models.anchored.background.nearness import EQUAL, FAR, Nearness, look_up
from bayeslink.models.anchored.likelihood import UNOBSERVED, Pairs
from bayeslink.runtime.arrays import ranges
from bayeslink.runtime.pool import Pool, stretches

BLOCK_PAIRS = 2**18
# What the pairs are like in general is judged from at most this many.
JUDGED_PAIRS = 500_000


class Arrivals(NamedTuple):
    """The order of the records, and the look-alikes of the first `known` of them."""

    rank: np.ndarray
    known: int = 0
    pairs: np.ndarray = np.zeros((0, 2), np.int32)  # later and earlier; only those that may be duplicates
    kin: np.ndarray | float = 0.0  # by record: its odds of being a relative of its other look-alikes


@dataclass(frozen=True)
class Lookalikes:
    """As `Pairs`, but the rarities are looked up when they are wanted: they change, and would take most of the room."""

    records: Records
    near: Nearness
    arrivals: Arrivals
    later: np.ndarray
    earlier: np.ndarray
    linkable: np.ndarray
    level: np.ndarray
    stride: int = 1  # Only one later record in so many has its pairs here.

    def __len__(self) -> int:
        return len(self.later)

    @property
    def columns(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        return self.later, self.earlier, self.linkable, self.level

    def pairs(self, chosen: np.ndarray | slice = slice(None)) -> Pairs:
        return with_rarities(tuple(array[chosen] for array in self.columns), self.records.values, self.near)

    def thinned(self, most: int) -> "Lookalikes":
        """A sample of the records, with about `most` pairs at most."""
        stride = self.stride * (len(self) // most + 1)
        kept = np.arange(0, len(self.records), stride, dtype=np.int32)
        start, stop = np.searchsorted(self.later, [kept, kept + 1])
        chosen = ranges(start, stop - start)[1]
        later, earlier, linkable, level = (array[chosen] for array in self.columns)
        return replace(self, later=later, earlier=earlier, linkable=linkable, level=level, stride=stride)

    def likeness(self) -> np.ndarray:
        """By pair: as the search scores it, whatever duplicates and relatives are like in this file."""
        blocks = map(self.pairs, stretches(len(self), BLOCK_PAIRS) or [slice(0)])
        return np.concatenate([rough_gain(pairs.level, pairs.rarity).sum(axis=1) for pairs in blocks])


def find_lookalikes(records: Records, near: Nearness, arrivals: Arrivals, pool: Pool) -> Lookalikes:
    earlier = likest_earlier(records, near, arrivals.rank, arrivals.known, pool)
    later = np.repeat(np.arange(len(records), dtype=np.int32), (earlier >= 0).sum(axis=(1, 2)))
    earlier = earlier[earlier >= 0]
    if len(arrivals.pairs):
        ends = np.hstack([[later, earlier], arrivals.pairs.T])
        later, earlier = ends.take(np.argsort(ends[0], kind="stable"), axis=1)
    return listed_pairs(records, near, arrivals, later, earlier, pool)


def listed_pairs(
    records: Records, near: Nearness, arrivals: Arrivals, later: np.ndarray, earlier: np.ndarray, pool: Pool
) -> Lookalikes:
    later, earlier = np.ascontiguousarray(later, np.int32), np.ascontiguousarray(earlier, np.int32)
    symmetric = np.array([attribute.distance in SYMMETRIC for attribute in records.attributes.values()])
    linkable, level = np.empty(len(later), np.float32), np.empty((len(later), len(symmetric)), np.uint8)

    def compare(part: slice) -> None:
        linkable[part] = records.may_link(later[part], earlier[part])
        level[part] = pool.run(_levels, later[part], earlier[part], records.values, near, symmetric)

    list(pool.map(compare, stretches(len(later), BLOCK_PAIRS)))
    return Lookalikes(records, near, arrivals, later, earlier, linkable, level)


def _levels(
    later: np.ndarray, earlier: np.ndarray, values: np.ndarray, near: Nearness, symmetric: np.ndarray
) -> np.ndarray:
    xs, ys = values.take(later, axis=0), values.take(earlier, axis=0)
    _fill_levels(xs, ys, near, symmetric, level := np.empty(xs.shape, np.uint8))
    return level


def with_rarities(columns: tuple[np.ndarray, ...], values: np.ndarray, near: Nearness) -> Pairs:
    """From a part of `Lookalikes.columns`."""
    later, earlier, linkable, level = columns
    xs, ys = values.take(later, axis=0), values.take(earlier, axis=0)
    _fill_rarities(xs, ys, near, level, rarity := np.zeros(level.shape, np.float32))
    return Pairs(later, earlier, linkable, level, rarity)


def compare_values(near: Nearness, xs: np.ndarray, ys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The levels and rarities of pairs with those values. All are [pair, attribute]."""
    level, rarity = np.empty(xs.shape, np.uint8), np.zeros(xs.shape, np.float32)
    _fill_levels(xs, ys, near, np.zeros(xs.shape[1], bool), level)
    _fill_rarities(xs, ys, near, level, rarity)
    return level, rarity


@entry
def _fill_levels(
    xs: np.ndarray, ys: np.ndarray, near: Nearness, symmetric: np.ndarray, level: np.ndarray
) -> None:
    """Either value may be the true one, so the level is the nearer of both ways."""
    for pair in range(len(level)):
        for attribute in range(level.shape[1]):
            x, y = xs[pair, attribute], ys[pair, attribute]
            if x < 0 or y < 0:
                level[pair, attribute] = UNOBSERVED
            elif x == y:
                level[pair, attribute] = EQUAL
            else:
                back = FAR if symmetric[attribute] else look_up(near, y, x)[0]
                level[pair, attribute] = min(look_up(near, x, y)[0], back)


@entry
def _fill_rarities(
    xs: np.ndarray, ys: np.ndarray, near: Nearness, level: np.ndarray, rarity: np.ndarray
) -> None:
    """Likewise, a rarity is the mean of both ways."""
    for pair in range(len(level)):
        for attribute in range(level.shape[1]):
            x, y = xs[pair, attribute], ys[pair, attribute]
            if level[pair, attribute] == EQUAL:
                rarity[pair, attribute] = near.equal_rarity[x]
            elif level[pair, attribute] < FAR:
                rarity[pair, attribute] = (look_up(near, y, x)[1] + look_up(near, x, y)[1]) / 2
