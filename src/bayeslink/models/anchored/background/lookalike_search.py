"""For each record, the earlier records that look most like it.

The records are sorted by each attribute in turn. Each is compared with a window of those that have its value, and as
many that have near and rare ones. So a stretch of that order can be searched with little of the rest of the file.
"""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslink.columns.encoding import Records
from bayeslink.jit.decorators import entry, inline
from bayeslink.jit.ranking import insert_ranked, offer_ranked
from bayeslink.models.anchored.background.nearness import EQUAL, FAR, Nearness
from bayeslink.models.partition.candidates import AGREE, DISAGREE, NEAR, WINDOW
from bayeslink.runtime.arrays import packed, ranges, stable_order, take_lists
from bayeslink.runtime.pool import BLOCK, Pool, stretches
from bayeslink.runtime.progress import tracked

# Each record keeps this many. In a large file the lists shrink, to about so many pairs in all.
KEPT, PAIRS, FEWEST_KEPT = 10, 2_000_000, 4
# In a large file the window narrows, so that each column costs about this many comparisons in all.
COMPARISONS, NARROWEST = 8_000_000, 32
STRETCH_RECORDS = 2**17
# Nearly every stretch needs the gains of the commonest values, so up to this many travel once for all.
COMMON_VALUES = 2**18


class Gains(NamedTuple):
    """A list for each of some values. A gain is a rough log likelihood ratio over disagreeing."""

    value: np.ndarray
    equal: np.ndarray
    first: np.ndarray
    neighbour: np.ndarray
    near: np.ndarray


class Stretch(NamedTuple):
    """Some records, in numbers of their own, and whom they are compared with."""

    values: np.ndarray
    rank: np.ndarray
    groups: np.ndarray
    searched: np.ndarray
    spans: np.ndarray  # [searched, 2, 2]: where in `others` its equal and its near ones start and stop
    others: np.ndarray
    lists: np.ndarray  # [searched, attribute]: its value's place among the common gains and then these
    gains: Gains


@dataclass(frozen=True)
class Index:
    records: Records
    near: Nearness
    rank: np.ndarray
    known: int  # Records of a lower rank are not searched for.
    window: int
    orders: list[np.ndarray]  # by attribute: the records that have a value
    starts: np.ndarray  # by value: where its holders start in that order
    near_gains: sparse.csr_matrix
    common: np.ndarray  # the commonest values in order, after -1 for a missing one

    def cut(self, a: int, part: slice) -> tuple[np.ndarray, Stretch]:
        """The records that this part of an attribute's order needs, and the stretch that they make."""
        records, order, window = self.records, self.orders[a], self.window
        place = part.start + np.flatnonzero(self.rank[order[part]] >= self.known)
        own = records.values.take(order[place], axis=0)
        start, stop = self.starts[own[:, a]], self.starts[own[:, a]] + records.counts[own[:, a]]
        start = np.maximum(start, np.minimum(place - window // 2, stop - window))
        low, high = max(part.start - window, 0), min(part.stop + window, len(order))
        which, distinct = pd.factorize(own[:, a])
        first, holders = self._near_holders(distinct)
        others, rows = pd.factorize(np.append(order[low:high], order[holders]))
        equal, first = np.column_stack([start, np.minimum(stop, start + window)]) - low, first + (high - low)
        spans = np.column_stack([equal, first[which], first[which + 1]]).reshape(-1, 2, 2)
        lists = self._common_place[own.ravel()]
        rare = np.flatnonzero(lists < 0)
        number, listed = pd.factorize(own.ravel()[rare])
        lists[rare] = len(self.common) + number
        return rows, Stretch(
            records.values.take(rows, axis=0),
            self.rank[rows],
            records.groups[rows],
            (place - low).astype(np.uint32),
            spans.astype(np.uint32, order="C"),
            others.astype(np.uint32),
            lists.astype(np.uint32).reshape(own.shape),
            self.gains(listed),
        )

    @cached_property
    def _common_place(self) -> np.ndarray:
        """By value, or -1. A missing value reaches the spare last cell."""
        place = np.full(len(self.starts) + 1, -1, np.int32)
        place[self.common] = np.arange(len(self.common))
        return place

    def _near_holders(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A list for each value, of places in the order."""
        first, entries = take_lists(self.near.first, values)
        neighbour, rare = (
            self.near.neighbour[entries],
            self.near.rarity[entries] * self.window >= len(self.rank),
        )
        holders = self.records.counts[neighbour] * rare
        before = np.append(0, holders.cumsum())
        room = self.window - before[:-1] + np.repeat(before[first[:-1]], np.diff(first))
        starts, places = ranges(self.starts[neighbour], np.clip(room, 0, holders))
        return starts[first], places

    def gains(self, values: np.ndarray) -> Gains:
        near = self.near_gains[np.maximum(values, 0)]
        equal = rough_gain(EQUAL, self.near.equal_rarity[values])
        return Gains(values, equal, near.indptr.astype(np.uint64), near.indices.astype(np.uint32), near.data)


def likest_earlier(records: Records, near: Nearness, rank: np.ndarray, known: int, pool: Pool) -> np.ndarray:
    """[record, side, place], or -1. Where sources are free of duplicates, its own source is a side of its own."""
    n, width = records.codes.shape
    window = int(np.clip(COMPARISONS // n, NARROWEST, WINDOW))
    shape = 1 + bool(records.duplicate_free), int(np.clip(PAIRS // n, FEWEST_KEPT, KEPT))
    orders = list(pool.map(partial(_sorted_by, records), range(width)))
    starts = np.concatenate([own.cumsum() - own for own in records.per_attribute(records.counts)])
    commonest = np.sort(np.append(-1, np.argsort(-records.counts, kind="stable")[:COMMON_VALUES]))
    index = Index(records, near, rank, known, window, orders, starts, _near_gains(near), commonest)
    common = pool.hold(index.gains(commonest))

    def search(task: tuple[int, slice]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        rows, stretch = index.cut(*task)
        best, scores = pool.run(search_stretch, stretch, common, shape, len(near.equal_rarity))
        return rows[stretch.searched], rows[best], scores

    found, scores = _empty_lists(n, *shape)
    tasks = [(a, part) for a in range(width) for part in stretches(len(orders[a]), STRETCH_RECORDS)]
    for lists in tracked("Finding look-alike records", pool.map(search, tasks), len(tasks)):
        _merge(*lists, found, scores)
    return found


def _sorted_by(records: Records, a: int) -> np.ndarray:
    """Ties go by the next few attributes. Those with many values come first, since they say most."""
    ranking = np.argsort(
        [-np.count_nonzero(own) for own in records.per_attribute(records.counts)], kind="stable"
    )
    keys = packed([records.codes[:, b] for b in np.roll(ranking, -ranking.tolist().index(a))[:4]])
    return stable_order(keys)[np.count_nonzero(records.codes[:, a] < 0) :].astype(np.int32)


def rough_gain(level: np.ndarray | int, rarity: np.ndarray) -> np.ndarray:
    """A log likelihood ratio over disagreeing, at error rates that are usual."""
    share = np.where(level == EQUAL, AGREE, NEAR * (FAR - np.float32(level)) / FAR)
    return np.log1p(share / DISAGREE * rarity).astype(np.float32)


def _near_gains(near: Nearness) -> sparse.csr_matrix:
    gains, size = np.empty_like(near.rarity), len(near.equal_rarity)
    for part in stretches(len(gains), BLOCK):
        gains[part] = rough_gain(near.level[part], near.rarity[part])
    return sparse.csr_matrix((gains, near.neighbour, near.first), (size, size))


def _empty_lists(*shape: int) -> tuple[np.ndarray, np.ndarray]:
    return np.full(shape, -1, np.int32), np.full(shape, -np.inf, np.float32)


def search_stretch(
    stretch: Stretch, common: Gains, shape: tuple[int, int], values: int
) -> tuple[np.ndarray, np.ndarray]:
    gain, (found, scores) = np.zeros(values + 1, np.float32), _empty_lists(len(stretch.searched), *shape)
    gain[-1] = -math.log(DISAGREE)  # A missing value reaches this spare cell.
    _search(stretch, common, gain, found, scores)
    return found, scores


@entry
def _search(stretch: Stretch, common: Gains, gain: np.ndarray, found: np.ndarray, scores: np.ndarray) -> None:
    values, rank, groups, searched, spans, others, _, _ = stretch
    for k, record in enumerate(searched):
        _turn_to(stretch, common, k, gain)
        for start, stop in ((spans[k, 0, 0], spans[k, 0, 1]), (spans[k, 1, 0], spans[k, 1, 1])):
            for other in others[start:stop]:
                if rank[other] < rank[record]:
                    score = np.float32(0)
                    for attribute in range(values.shape[1]):
                        if values[record, attribute] >= 0:
                            score += gain[values[other, attribute]]
                    side = 1 if found.shape[1] > 1 and groups[other] == groups[record] else 0
                    if score > scores[k, side, 0]:
                        insert_ranked(found[k, side], scores[k, side], other, score)


@inline
def _turn_to(stretch: Stretch, common: Gains, k: int, gain: np.ndarray) -> None:
    """Make `gain`, by value, that of the k-th searched record. It is that of the one before."""
    lists = stretch.lists
    for attribute in range(lists.shape[1]):
        if k == 0 or lists[k, attribute] != lists[k - 1, attribute]:
            for which, scale in ((lists[max(k - 1, 0), attribute], 0), (lists[k, attribute], 1)):
                if which < len(common.value):
                    _set_gains(common, int(which), gain, np.float32(scale))
                else:
                    _set_gains(stretch.gains, which - len(common.value), gain, np.float32(scale))


@inline
def _set_gains(gains: Gains, which: int, gain: np.ndarray, scale: np.float32) -> None:
    if gains.value[which] >= 0:
        gain[gains.value[which]] = scale * gains.equal[which]
        for position in range(gains.first[which], gains.first[which + 1]):
            gain[gains.neighbour[position]] = scale * gains.near[position]


@entry
def _merge(
    rows: np.ndarray, others: np.ndarray, offered: np.ndarray, found: np.ndarray, scores: np.ndarray
) -> None:
    for k, record in enumerate(rows):
        for side in range(found.shape[1]):
            for place in range(found.shape[2] - 1, -1, -1):
                offer_ranked(
                    found[record, side], scores[record, side], others[k, side, place], offered[k, side, place]
                )
