"""For each record, the earlier records that look most like it, and how each such pair compares by column."""

import math
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.jit.decorators import entry, kernel
from bayeslink.jit.ranking import insert_ranked
from bayeslink.models.anchored.background.nearness import EQUAL, FAR, LEVELS, Nearness, look_up
from bayeslink.models.partition.candidates import (
    AGREE,
    DISAGREE,
    NEAR,
    WINDOW,
    Postings,
    list_equal,
)
from bayeslink.runtime.progress import in_blocks

KEPT = 10
UNOBSERVED = LEVELS
# In a large file the window narrows, so that each column costs about this many comparisons in all.
COMPARISONS, NARROWEST = 8_000_000, 32


class Pairs(NamedTuple):
    """Sorted by the later record. A pair's level is UNOBSERVED where either value is missing."""

    later: np.ndarray
    earlier: np.ndarray
    linkable: np.ndarray  # a factor on the odds of duplicates: 0 where the sources or a rule forbid it
    level: np.ndarray  # [pair, attribute]
    lift: np.ndarray

    def take(self, chosen: np.ndarray) -> "Pairs":
        return Pairs(*(array[chosen] for array in self))


class Arrivals(NamedTuple):
    """The order of the records, and the look-alikes of the first `known` of them."""

    rank: np.ndarray
    known: int = 0
    pairs: np.ndarray = np.zeros((0, 2), np.int32)  # later and earlier; only those that may be duplicates
    kin: np.ndarray | float = 0.0  # by record: its odds of being a relative of its other look-alikes


class Index(NamedTuple):
    """A gain is a rough log likelihood ratio over disagreeing."""

    postings: Postings
    window: int
    equal_gain: np.ndarray  # by value
    near_gain: np.ndarray  # by neighbour


class Scratch(NamedTuple):
    gain: np.ndarray  # by value, for the record in hand
    seen_by: np.ndarray  # by record
    others: np.ndarray
    scores: np.ndarray  # of those found so far


def arrival_order(records: Records) -> np.ndarray:
    """Each record's rank. Fuller records come first, since an entity's first record stands for it."""
    shuffled = np.random.default_rng(0).permutation(len(records))
    return np.argsort(np.lexsort([shuffled, (records.codes < 0).sum(axis=1)])).astype(np.int32)


def find_lookalikes(
    records: Records, postings: Postings, near: Nearness, arrivals: Arrivals, pool: Executor
) -> Pairs:
    """Where sources are free of duplicates, a record has one list in its own source and one in the others."""
    n, width = records.codes.shape
    window = int(np.clip(COMPARISONS // n, NARROWEST, WINDOW))
    index = Index(postings, window, *_rough_gains(near))
    rank, found = arrivals.rank, np.full((n, 1 + bool(records.duplicate_free), KEPT), -1, np.int32)
    unknown = np.flatnonzero(rank >= arrivals.known)

    def search(block: range) -> None:
        # A missing value reaches the spare last cell of the gains.
        gain = np.append(np.zeros_like(index.equal_gain), np.float32(-math.log(DISAGREE)))
        scores = np.empty(found.shape[1:], np.float32)
        scratch = Scratch(gain, np.full(n, -1, np.int32), np.empty(2 * window * width, np.uint32), scores)
        _search(records.values, records.groups, rank, near, index, unknown[block], scratch, found)

    in_blocks(pool, search, len(unknown), "Finding look-alike records")
    ends = np.hstack([np.array([np.nonzero(found >= 0)[0], found[found >= 0]], np.int32), arrivals.pairs.T])
    later, earlier = ends.take(np.argsort(ends[0], kind="stable"), axis=1)
    return listed_pairs(records, near, later, earlier, pool)


def listed_pairs(
    records: Records, near: Nearness, later: np.ndarray, earlier: np.ndarray, pool: Executor
) -> Pairs:
    later, earlier, shape = (
        later.astype(np.int32),
        earlier.astype(np.int32),
        (len(later), len(records.attributes)),
    )
    linkable = records.may_link(later, earlier)
    pairs = Pairs(
        later, earlier, linkable.astype(np.float32), np.zeros(shape, np.uint8), np.empty(shape, np.float32)
    )
    compare_pairs(records.values, near, pairs, pool)
    return pairs


def _rough_gains(near: Nearness) -> tuple[np.ndarray, np.ndarray]:
    closeness = (FAR - near.level.astype(np.float32)) / FAR
    equal = np.log1p(AGREE / DISAGREE * near.equal_lift).astype(np.float32)
    return equal, np.log1p(NEAR / DISAGREE * closeness * near.lift)


def compare_pairs(values: np.ndarray, near: Nearness, pairs: Pairs, pool: Executor) -> None:
    """Fill in levels and lifts. Either value may be the true one, so a lift is the mean of both ways."""
    in_blocks(pool, lambda block: _compare(values, near, pairs, block.start, block.stop), len(pairs.later))


@entry
def _compare(values: np.ndarray, near: Nearness, pairs: Pairs, start: int, stop: int) -> None:
    for pair in range(start, stop):
        for attribute in range(values.shape[1]):
            if pairs.level[pair, attribute] >= FAR:  # Levels do not change, and these have no lift.
                continue
            x, y = values[pairs.later[pair], attribute], values[pairs.earlier[pair], attribute]
            if x < 0 or y < 0:
                level, lift = UNOBSERVED, 0.0
            elif x == y:
                level, lift = EQUAL, near.equal_lift[x]
            else:
                (one, out), (two, back) = look_up(near, y, x), look_up(near, x, y)
                level, lift = int(min(one, two)), (out + back) / 2
            pairs.level[pair, attribute], pairs.lift[pair, attribute] = level, lift


@entry
def _search(
    values: np.ndarray,
    groups: np.ndarray,
    rank: np.ndarray,
    near: Nearness,
    index: Index,
    searched: np.ndarray,
    scratch: Scratch,
    found: np.ndarray,
) -> None:
    gain, seen_by, others, scores = scratch
    for record in searched:
        _set_gains(values[record], near, index, gain, 1.0)
        for place in range(KEPT):
            scores[0, place] = scores[-1, place] = -np.inf
        for position in range(_list_others(values, near, index, record, others)):
            other = others[position]
            if rank[other] < rank[record] and seen_by[other] != record:
                seen_by[other], score = record, 0.0
                for attribute in range(values.shape[1]):
                    score += gain[values[other, attribute]] if values[record, attribute] >= 0 else 0.0
                side = 1 if len(scores) > 1 and groups[other] == groups[record] else 0
                if score > scores[side, 0]:
                    insert_ranked(found[record, side], scores[side], other, score)
        _set_gains(values[record], near, index, gain, 0.0)


@kernel
def _set_gains(row: np.ndarray, near: Nearness, index: Index, gain: np.ndarray, scale: float) -> None:
    for value in row:
        if value >= 0:
            gain[value] = scale * index.equal_gain[value]
            for position in range(np.uint64(near.first[value]), np.uint64(near.first[value + 1])):
                gain[np.uint32(near.neighbour[position])] = scale * index.near_gain[position]


@kernel
def _list_others(values: np.ndarray, near: Nearness, index: Index, record: int, others: np.ndarray) -> int:
    """For each attribute, a window of records with the same value, and as many with near and rare ones."""
    postings, count = index.postings, 0
    for attribute in range(values.shape[1]):
        value = values[record, attribute]
        if value < 0:
            continue
        count = list_equal(postings, attribute, value, record, index.window, others, count)
        limit = count + index.window
        for position in range(near.first[value], near.first[value + 1]):
            x = near.neighbour[position]
            if near.lift[position] * index.window >= len(values):
                for step in range(min(postings.holders[x], limit - count)):
                    others[count] = postings.record[attribute, postings.start[x] + step]
                    count += 1
    return count
