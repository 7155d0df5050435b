"""For each record, the earlier records that look most like it, and how each such pair compares by column."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from bayeslink.compiled import entry, inline, kernel
from bayeslink.data.encoding import Records
from bayeslink.models.anchored.nearness import EQUAL, FAR, LEVELS, Nearness, look_up
from bayeslink.models.partition.candidates import (
    AGREE,
    BLOCK,
    DISAGREE,
    NEAR,
    WINDOW,
    Postings,
    list_equal,
    make_postings,
)

KEPT = 10
UNOBSERVED = LEVELS


class Pairs(NamedTuple):
    """Sorted by the later record. A pair's level is UNOBSERVED where either value is missing."""

    later: np.ndarray
    earlier: np.ndarray
    linkable: np.ndarray  # not if both are of one source that is free of duplicates
    level: np.ndarray  # [pair, attribute]
    lift: np.ndarray

    def take(self, chosen: np.ndarray) -> "Pairs":
        return Pairs(*(array[chosen] for array in self))


def arrival_order(records: Records) -> np.ndarray:
    """Each record's rank. Fuller records come first, since an entity's first record stands for it."""
    shuffled = np.random.default_rng(0).permutation(len(records))
    return np.argsort(np.lexsort([shuffled, (records.codes < 0).sum(axis=1)])).astype(np.int32)


def find_lookalikes(records: Records, near: Nearness, rank: np.ndarray, threads: int) -> Pairs:
    """Where sources are free of duplicates, a record has one list in its own source and one in the others."""
    n, postings = len(records), make_postings(records)
    found = np.full((n, 1 + records.duplicate_free, KEPT), -1, np.int32)

    def search(start: int) -> None:
        _search(records.values, records.sources, rank, near, postings, start, min(start + BLOCK, n), found)

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(search, range(0, n, BLOCK)))
    later, earlier = np.nonzero(found >= 0)[0].astype(np.int32), found[found >= 0]
    shape = len(later), len(records.attributes)
    linkable = (records.sources[later] != records.sources[earlier]) | (not records.duplicate_free)
    pairs = Pairs(later, earlier, linkable, np.empty(shape, np.uint8), np.empty(shape, np.float32))
    compare_pairs(records.values, near, pairs)
    return pairs


@entry
def compare_pairs(values: np.ndarray, near: Nearness, pairs: Pairs) -> None:
    """Fill in levels and lifts. Either value may be the true one, so a lift is the mean of both ways."""
    for pair in range(len(pairs.later)):
        for attribute in range(values.shape[1]):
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
    sources: np.ndarray,
    rank: np.ndarray,
    near: Nearness,
    postings: Postings,
    start: int,
    stop: int,
    found: np.ndarray,
) -> None:
    n, width = values.shape
    # The rough gain over disagreeing, by value. A missing value reaches the spare last cell.
    gain = np.zeros(len(near.equal_lift) + 1, np.float32)
    gain[-1] = -math.log(DISAGREE)
    seen_by, others = np.full(n, -1, np.int32), np.empty(2 * WINDOW * width, np.int32)
    scores = np.empty(found.shape[1:], np.float32)
    for record in range(start, stop):
        _set_gains(values[record], near, gain, 1.0)
        scores[:] = -np.inf
        for other in others[: _list_others(values, near, postings, record, others)]:
            if rank[other] < rank[record] and seen_by[other] != record:
                seen_by[other], score = record, 0.0
                for attribute in range(width):
                    score += gain[values[other, attribute]] if values[record, attribute] >= 0 else 0.0
                side = int(len(scores) > 1 and sources[other] == sources[record])
                if score > scores[side, 0]:
                    _insert(found[record, side], scores[side], other, score)
        _set_gains(values[record], near, gain, 0.0)


@kernel
def _set_gains(row: np.ndarray, near: Nearness, gain: np.ndarray, scale: float) -> None:
    for value in row:
        if value >= 0:
            gain[value] = scale * math.log1p(AGREE / DISAGREE * near.equal_lift[value])
            for position in range(near.first[value], near.first[value + 1]):
                closeness = (FAR - near.level[position]) / FAR
                gain[near.neighbour[position]] = scale and math.log1p(
                    NEAR / DISAGREE * closeness * near.lift[position]
                )


@kernel
def _list_others(
    values: np.ndarray, near: Nearness, postings: Postings, record: int, others: np.ndarray
) -> int:
    """For each attribute, up to WINDOW records with the same value, and as many with near and rare ones."""
    count = 0
    for attribute, value in enumerate(values[record]):
        if value < 0:
            continue
        count = list_equal(postings, attribute, value, record, others, count)
        limit = count + WINDOW
        for position in range(near.first[value], near.first[value + 1]):
            x = near.neighbour[position]
            if near.lift[position] * WINDOW >= len(values):
                for step in range(min(postings.holders[x], limit - count)):
                    others[count] = postings.record[attribute, postings.start[x] + step]
                    count += 1
    return count


@inline
def _insert(found: np.ndarray, scores: np.ndarray, other: int, score: float) -> None:
    """Into a list in rising order of score, whose first entry drops out."""
    position = 0
    while position + 1 < len(scores) and scores[position + 1] < score:
        found[position], scores[position] = found[position + 1], scores[position + 1]
        position += 1
    found[position], scores[position] = other, score
