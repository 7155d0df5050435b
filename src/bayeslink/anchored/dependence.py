"""Leaving out the values that another column already implies.

The model takes columns as independent, so it would count a shared address and a shared city as two
coincidences. Dependence shows in *relatives*: records that agree in one column, the parent, yet are clearly
different entities. If relatives mostly share a second column too, it is no evidence for those records.
"""

from dataclasses import replace

import numpy as np

from bayeslink.data.encoding import MISSING, Records
from bayeslink.distances.table import NeighbourTable

PARTNERS = 3
# A column is a parent to another if there are this many relatives,
FEWEST_RELATIVES = 10
# this share of them agree in the other, which is this many times what chance would give,
AGREEMENT, LIFT = 0.4, 2.5
# and they are too many to be duplicates with errors: this share of all that agree in both columns.
SHARE = 0.25


def without_implied_values(
    records: Records, tables: list[NeighbourTable]
) -> tuple[Records, list[tuple[str, str, int]]]:
    """The records with implied values missing, and each (parent, child, number of values left out)."""
    rng, names = np.random.default_rng(0), list(records.attributes)
    chance = np.array(
        [(n @ (n - 1) + 1) / max(n.sum() * (n.sum() - 1), 1) for n in records.per_attribute(records.counts)]
    )
    information, codes, found = -np.log(chance), records.codes.copy(), []
    for parent in np.argsort(chance, kind="stable")[:-1]:
        one, two = _partners(rng, records.codes[:, parent], tables[parent])
        distance = np.stack([t.between(c[one], c[two]) for t, c in zip(tables, records.codes.T)], axis=1)
        against, observed = np.isinf(distance) @ information, ~np.isnan(distance) @ information
        for child in np.flatnonzero(chance > chance[parent]):
            seen, agree = (
                ~np.isnan(distance[:, child]),
                records.codes[one, child] == records.codes[two, child],
            )
            elsewhere = against - np.isinf(distance[:, child]) * information[child]
            rest = observed - information[parent] - information[child]
            # Clearly different: in enough columns to identify a record, and in most of what is left.
            relatives = seen & (elsewhere >= 0.75 * np.log(len(records))) & (elsewhere >= rest / 2)
            implied = relatives & agree
            expected = max(AGREEMENT, LIFT * chance[child]) * relatives.sum()
            if implied.sum() >= max(FEWEST_RELATIVES, expected, SHARE * (seen & agree).sum()):
                rows = np.union1d(one[implied], two[implied])
                found.append((names[parent], names[child], np.count_nonzero(codes[rows, child] != MISSING)))
                codes[rows, child] = MISSING
    return replace(records, codes=codes), [pair for pair in found if pair[2]]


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
