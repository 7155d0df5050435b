"""For each record, a short list of records that look like it.

The lists depend on the data alone. They tell samplers which moves to try and where to start; they are
no part of any model, and exclude no partition.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import sparse

from bayeslink.columns.encoding import Records
from bayeslink.jit.decorators import entry, inline, kernel
from bayeslink.models.partition.bands import FAR, Bands

# Rough shares of duplicates that agree, that fall in each near band, and that disagree.
AGREE, NEAR, DISAGREE = 0.7, 0.05, 0.15
# A pair is listed if its rough odds of being a duplicate are at least this.
LEAST_ODDS = 0.002
# The best matches are listed, and a sample of the others so that large clusters can find each other.
BEST, SAMPLED = 6, 4
# Records compared for each attribute: with the same value, and again with near values.
WINDOW = 300
BLOCK = 2048


class Candidates(NamedTuple):
    """Record i's candidates are at first[i] to first[i + 1], with the rough log odds of a duplicate."""

    first: np.ndarray
    record: np.ndarray
    log_odds: np.ndarray


class Postings(NamedTuple):
    """Records sorted by each attribute in turn; ties go by the attributes after it."""

    record: np.ndarray  # [a, position]
    position: np.ndarray  # [a, record]
    start: np.ndarray  # by value
    holders: np.ndarray  # by value


def as_candidates(graph: sparse.csr_array, log_odds: np.ndarray) -> Candidates:
    """In the types that the kernels are compiled for. `log_odds` has one number for each entry of `graph`."""
    return Candidates(
        graph.indptr.astype(np.int64), graph.indices.astype(np.int32), log_odds.astype(np.float32)
    )


def no_candidates(n: int) -> Candidates:
    return Candidates(np.zeros(n + 1, np.int64), np.zeros(0, np.int32), np.zeros(0, np.float32))


def find_candidates(records: Records, bands: Bands, threads: int = 1) -> Candidates:
    n, postings = len(records), make_postings(records)
    found = np.full((n, BEST + SAMPLED), -1, np.int32)
    scores = np.full(found.shape, -np.inf, np.float32)
    groups = records.groups

    def search(start: int) -> None:
        rng = np.random.default_rng(start)
        _search(rng, records.values, groups, bands, postings, start, min(start + BLOCK, n), found, scores)

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(search, range(0, n, BLOCK)))
    row, column = np.nonzero(found >= 0)
    floor = np.float32(math.log(LEAST_ODDS * n) - 1)  # Sparse maxima need positive entries.
    graph = sparse.csr_array((scores[row, column] - floor, (row, found[row, column])), shape=(n, n))
    graph = graph.maximum(graph.T).tocsr()
    return as_candidates(graph, graph.data + floor - math.log(n))


def make_postings(records: Records) -> Postings:
    columns = records.codes.T
    # Columns with many values break ties first: they say most.
    ranking = np.argsort([-len(domain) for domain in records.domains], kind="stable")
    order = np.empty(columns.shape, np.int32)
    for rank, attribute in enumerate(ranking):
        order[attribute] = np.lexsort(columns[np.roll(ranking, -rank)[:4][::-1]])
    counts = records.per_attribute(records.counts)
    start = np.concatenate([len(records) - n.sum() + np.cumsum(n) - n for n in counts])
    return Postings(order, np.argsort(order, axis=1).astype(np.int32), start, records.counts)


@entry
def _search(
    rng: Generator,
    values: np.ndarray,
    groups: np.ndarray,
    bands: Bands,
    postings: Postings,
    start: int,
    stop: int,
    found: np.ndarray,
    scores: np.ndarray,
) -> None:
    n, width = values.shape
    # The gain over disagreeing, by value. The spare last cell, reached by a missing value, cancels it.
    gain = np.zeros(len(bands.frequency) + 1, np.float32)
    gain[-1] = -math.log(DISAGREE)
    band_gain = np.zeros(FAR, np.float32)
    seen_by = np.full(n, -1, np.int32)
    others = np.empty(2 * WINDOW * width, np.int32)
    least = math.log(LEAST_ODDS * n)
    for record in range(start, stop):
        _set_gains(values[record], bands, gain, band_gain, 1.0)
        seen_by[record], passed = record, 0
        for other in others[: _list_others(values, bands, postings, record, others)]:
            if seen_by[other] != record:
                seen_by[other] = record
                score = _score(values, gain, record, other)
                if score >= least and groups[other] != groups[record]:
                    passed += 1
                    _keep(rng, found[record], scores[record], other, score, passed)
        _set_gains(values[record], bands, gain, band_gain, 0.0)


@inline
def _score(values: np.ndarray, gain: np.ndarray, record: int, other: int) -> float:
    score = 0.0
    for attribute in range(values.shape[1]):
        if values[record, attribute] >= 0:
            score += gain[values[other, attribute]] + math.log(DISAGREE)
    return score


@kernel
def _set_gains(row: np.ndarray, bands: Bands, gain: np.ndarray, band_gain: np.ndarray, scale: float) -> None:
    for value in row:
        if value >= 0:
            gain[value] = scale * math.log(AGREE / DISAGREE / bands.frequency[value])
            for band in range(FAR):
                band_gain[band] = scale * math.log1p(NEAR / DISAGREE / max(bands.mass[value, band], 1e-12))
            for position in range(bands.first[value], bands.first[value + 1]):
                gain[bands.neighbour[position]] = band_gain[bands.band[position]]


@inline
def list_equal(
    postings: Postings, attribute: int, value: int, record: int, window: int, others: np.ndarray, count: int
) -> int:
    """Add the `window` holders of the record's value that sort nearest to it. Returns the new count of `others`."""
    start, stop = postings.start[value], postings.start[value] + postings.holders[value]
    start = max(start, min(postings.position[attribute, record] - window // 2, stop - window))
    for position in range(start, min(stop, start + window)):
        others[count] = postings.record[attribute, position]
        count += 1
    return count


@kernel
def _list_others(
    values: np.ndarray, bands: Bands, postings: Postings, record: int, others: np.ndarray
) -> int:
    count = 0
    for attribute in range(values.shape[1]):
        value, ordered = values[record, attribute], postings.record[attribute]
        if value < 0:
            continue
        count = list_equal(postings, attribute, value, record, WINDOW, others, count)
        # Near values, closest band first, for as long as a whole band fits.
        share, last_band = 0.0, -1
        while last_band + 1 < FAR and (share + bands.mass[value, last_band + 1]) * len(values) <= WINDOW:
            last_band += 1
            share += bands.mass[value, last_band]
        limit = count + WINDOW
        for listed in range(bands.first[value], bands.first[value + 1] if share > 0 else 0):
            near = bands.neighbour[listed]
            if bands.band[listed] <= last_band:
                for step in range(min(postings.holders[near], limit - count)):
                    others[count] = ordered[postings.start[near] + step]
                    count += 1
    return count


@kernel
def _keep(
    rng: Generator, found: np.ndarray, scores: np.ndarray, other: int, score: float, passed: int
) -> None:
    """Keep the BEST highest scores, and a reservoir sample of those that they displace."""
    weakest = 0
    for position in range(1, BEST):
        weakest = position if scores[position] < scores[weakest] else weakest
    if score > scores[weakest]:
        found[weakest], other = other, found[weakest]
        scores[weakest], score = score, scores[weakest]
    displaced = passed - BEST
    if displaced > 0:
        position = displaced - 1 if displaced <= SAMPLED else int(rng.random() * displaced)
        if position < SAMPLED:
            found[BEST + position], scores[BEST + position] = other, score
