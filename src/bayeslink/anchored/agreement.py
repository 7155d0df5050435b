"""How the columns agree among records that look alike in one of them, before any fit."""

from dataclasses import dataclass

import numpy as np

from bayeslink.data.encoding import MISSING, Records
from bayeslink.distances.table import NeighbourTable

PARTNERS = 3
MOST_PAIRS = 100_000


@dataclass(frozen=True)
class Agreement:
    """For a sample of pairs, by pair and column."""

    pair: np.ndarray  # a number for each, the same in both directions
    observed: np.ndarray
    equal: np.ndarray
    agree: np.ndarray  # equal, or within the cut-off


@dataclass(frozen=True)
class Survey:
    information: np.ndarray  # by column: minus the log of the chance that two records are equal
    identifying: float  # the information that about singles out a record
    chance: np.ndarray  # by column: that two records agree
    alike: list[Agreement]  # by column: pairs that agree in it


def survey(records: Records, tables: list[NeighbourTable]) -> Survey:
    rng, n = np.random.default_rng(0), len(records)
    # Close numbers are too common to count as agreement.
    closest = np.array([attribute.distance != "number" for attribute in records.attributes.values()], float)

    def compare(one: np.ndarray, two: np.ndarray) -> Agreement:
        step = len(one) // MOST_PAIRS + 1
        one, two = one[::step], two[::step]
        distance = np.stack(
            [t.between(codes[one], codes[two]) for t, codes in zip(tables, records.codes.T)], axis=1
        )
        pair = np.minimum(one, two) * n + np.maximum(one, two)
        return Agreement(pair, ~np.isnan(distance), distance == 0, distance <= closest)

    one = rng.integers(n, size=min(MOST_PAIRS - 1, n * n))
    strangers = compare(one, (one + rng.integers(1, n, len(one))) % n)
    counts = records.per_attribute(records.counts)
    return Survey(
        information=-np.log([(c @ (c - 1) + 1) / max(c.sum() * (c.sum() - 1), 1) for c in counts]),
        identifying=0.75 * np.log(n),
        chance=strangers.agree.sum(axis=0) / np.maximum(strangers.observed.sum(axis=0), 1),
        alike=[compare(*_partners(rng, codes, table)) for codes, table in zip(records.codes.T, tables)],
    )


def _partners(
    rng: np.random.Generator, codes: np.ndarray, table: NeighbourTable
) -> tuple[np.ndarray, np.ndarray]:
    """For each record, a few others with the same value and a few with one of the nearest."""
    shuffled = rng.permutation(np.flatnonzero(codes != MISSING))
    order = shuffled[np.argsort(codes[shuffled], kind="stable")]
    value, count = codes[order], np.bincount(codes[order], minlength=table.size)
    start, ones, twos = np.cumsum(count) - count, [], []
    by_distance = table.record_value[np.lexsort([table.distance, table.entity_value])]
    first = np.searchsorted(table.entity_value, np.arange(table.size + 1))
    for step in range(PARTNERS):
        has = np.flatnonzero(count[value] > step + 1)
        own = value[has]
        ones.append(order[has])
        twos.append(order[start[own] + (has - start[own] + step + 1) % count[own]])
        has = np.flatnonzero(np.diff(first)[value] > step)
        near = by_distance[first[value[has]] + step]
        ones.append(order[has])
        twos.append(order[start[near] + rng.integers(count[near])])
    return np.concatenate(ones), np.concatenate(twos)
