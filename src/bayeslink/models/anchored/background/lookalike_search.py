"""For each record, the earlier records that look most like it.

The records are sorted by each attribute in turn. Each is compared with a window of those that have its value, and as
many that have near and rare ones.
"""

import math
from typing import NamedTuple

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.jit.decorators import entry, inline
from bayeslink.jit.intrinsics import prefetch
from bayeslink.jit.ranking import offer_ranked
from bayeslink.models.anchored.background.nearness import EQUAL, FAR, Nearness
from bayeslink.models.partition.candidates import AGREE, DISAGREE, NEAR, WINDOW
from bayeslink.runtime.arrays import packed, stable_order
from bayeslink.runtime.pool import BLOCK, Pool, stretches
from bayeslink.runtime.progress import tracked

# Each record keeps this many. In a large file the lists shrink, to about so many pairs in all.
KEPT, PAIRS, FEWEST_KEPT = 10, 2_000_000, 4
# In a large file the window narrows, so that each column costs about this many comparisons in all.
COMPARISONS, NARROWEST = 8_000_000, 32
STRETCH_COMPARISONS = 2**20
RECORD, RANK = 0, 1


class Index(NamedTuple):
    """A gain is a rough log likelihood ratio over disagreeing."""

    rank: np.ndarray
    groups: np.ndarray
    holders: np.ndarray  # [place, 2]: a record and its rank, sorted by attribute and value
    first_holder: np.ndarray  # by value, and then where the last one's end
    window_start: np.ndarray  # [record, attribute]: the holders of its value that come before its window
    window: int
    equal_gain: np.ndarray  # by value
    near_gain: np.ndarray  # by neighbour


def likest_earlier(records: Records, near: Nearness, rank: np.ndarray, known: int, pool: Pool) -> np.ndarray:
    """[record, side, place], or -1. Where sources are free of duplicates, its own source is a side of its own.

    Records of a rank below `known` are not searched for.
    """
    n, values = len(records), records.values
    window = int(np.clip(COMPARISONS // n, NARROWEST, WINDOW))
    shape = 1 + bool(records.duplicate_free), int(np.clip(PAIRS // n, FEWEST_KEPT, KEPT))
    index = pool.keep(_make_index, values, records.first_value, near, rank, records.groups, window)
    found, wanted = np.full((n, *shape), -1, np.int32), np.flatnonzero(rank >= known)
    parts = [wanted[part] for part in stretches(len(wanted), STRETCH_COMPARISONS // window)]
    searches = pool.each(search_stretch, parts, values, near, index, shape)
    for likest, rows in zip(tracked("Finding look-alike records", searches, len(parts)), parts):
        found[rows] = likest
    return found


def _make_index(
    pool: Pool,
    values: np.ndarray,
    first_value: np.ndarray,
    near: Nearness,
    rank: np.ndarray,
    groups: np.ndarray,
    window: int,
) -> Index:
    codes = [np.maximum(own - start, -1) for own, start in zip(values.T, first_value.tolist())]
    counts = [np.bincount(own + 1, minlength=size + 1)[1:] for own, size in zip(codes, np.diff(first_value))]
    # Ties go by the next few attributes. Those with many values come first, since they say most.
    ranking = np.argsort([-np.count_nonzero(own) for own in counts], kind="stable").tolist()
    window_start, near_gain = np.zeros(values.shape, np.int32), np.empty_like(near.rarity)

    def holders_of(a: int) -> np.ndarray:
        keys = packed([codes[b] for b in np.roll(ranking, -ranking.index(a))[:4]])
        order = stable_order(keys)[len(keys) - counts[a].sum() :].astype(np.int32)
        before = np.arange(len(order)) - np.repeat(counts[a].cumsum() - counts[a], counts[a])
        latest = np.repeat(counts[a] - window, counts[a])
        window_start[order, a] = np.minimum(before - window // 2, latest).clip(0)
        return np.column_stack([order, rank[order]])

    def fill_gains(part: slice) -> None:
        near_gain[part] = rough_gain(near.level[part], near.rarity[part])

    holders = np.concatenate(list(pool.map(holders_of, range(len(codes)))))
    list(pool.map(fill_gains, stretches(len(near_gain), BLOCK)))
    first_holder, equal_gain = np.concatenate([[0], *counts]).cumsum(), rough_gain(EQUAL, near.equal_rarity)
    return Index(rank, groups, holders, first_holder, window_start, window, equal_gain, near_gain)


def rough_gain(level: np.ndarray | int, rarity: np.ndarray) -> np.ndarray:
    """A log likelihood ratio over disagreeing, at error rates that are usual."""
    share = np.where(level == EQUAL, AGREE, NEAR * (FAR - np.float32(level)) / FAR)
    return np.log1p(share / DISAGREE * rarity).astype(np.float32)


def search_stretch(
    rows: np.ndarray, values: np.ndarray, near: Nearness, index: Index, shape: tuple[int, int]
) -> np.ndarray:
    found = np.full((len(rows), *shape), -1, np.int32)
    scores = np.full(found.shape, -np.inf, np.float32)
    gain = np.zeros(len(index.equal_gain) + 1, np.float32)
    gain[0] = -math.log(DISAGREE)  # That of a missing value. The others follow it.
    others = np.empty(2 * index.window * values.shape[1], np.uint32)
    _search(rows, values, near, index, gain, others, found, scores)
    return found


@entry
def _search(
    rows: np.ndarray,
    values: np.ndarray,
    near: Nearness,
    index: Index,
    gain: np.ndarray,
    others: np.ndarray,
    found: np.ndarray,
    scores: np.ndarray,
) -> None:
    """`gain`, by value, and `others` are scratch space. Unsigned positions spare numba's checks for negative ones."""
    for k, record in enumerate(rows):
        own, count = values[record], _list_others(values, near, index, record, others)
        for other in others[:count]:
            prefetch(values, np.uintp(other * len(own)))
        _set_gains(own, near, index, gain, np.float32(1))
        for other in others[:count]:
            score = np.float32(0)
            for attribute in range(len(own)):
                if own[attribute] >= 0:
                    score += gain[np.uint32(1 + values[other, attribute])]
            side = 1 if found.shape[1] > 1 and index.groups[other] == index.groups[record] else 0
            if score > scores[k, side, 0]:
                offer_ranked(found[k, side], scores[k, side], other, score)
        _set_gains(own, near, index, gain, np.float32(0))


@inline
def _list_others(values: np.ndarray, near: Nearness, index: Index, record: int, others: np.ndarray) -> int:
    """Those that the record is compared with, and their number."""
    count, first, rank = 0, index.first_holder, index.rank[record]
    for attribute, value in enumerate(values[record]):
        if value < 0:
            continue
        start = first[value] + index.window_start[record, attribute]
        count = _add_earlier(
            index.holders[start : min(start + index.window, first[value + 1])], rank, others, count
        )
        room = index.window
        for position in range(np.uintp(near.first[value]), np.uintp(near.first[value + 1])):
            if near.rarity[position] * index.window >= len(values):
                start, stop = first[near.neighbour[position]], first[near.neighbour[position] + 1]
                count = _add_earlier(index.holders[start : min(start + room, stop)], rank, others, count)
                if (room := room - (stop - start)) <= 0:
                    break
    return count


@inline
def _add_earlier(holders: np.ndarray, rank: int, others: np.ndarray, count: int) -> int:
    for place in range(len(holders)):
        others[np.uintp(count)] = holders[place, RECORD]
        count += holders[place, RANK] < rank  # A branch would be a toss-up.
    return count


@inline
def _set_gains(own: np.ndarray, near: Nearness, index: Index, gain: np.ndarray, scale: np.float32) -> None:
    for value in own:
        if value >= 0:
            gain[1 + value] = scale * index.equal_gain[value]
            for position in range(np.uintp(near.first[value]), np.uintp(near.first[value + 1])):
                gain[np.uint32(1 + near.neighbour[position])] = scale * index.near_gain[position]
