"""How near two values of a column are, as a *level*: equal, one of a few bands of distance, or far."""

from typing import NamedTuple

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.distances import DEFAULT_CUTOFFS, LOOSE
from bayeslink.distances.table import TOLERANCE, NeighbourTable
from bayeslink.jit.decorators import inline
from bayeslink.models.partition.bands import find
from bayeslink.runtime.pool import BLOCK, stretches
from bayeslink.spec import Attribute

# The levels between EQUAL and FAR split the distances up to the cut-off into even bands. Loose text has each band
# three times: for values that are each other's nearest, for those where one is the other's, and for the rest.
BANDS, STANDINGS = 10, 3
EQUAL, FAR = 0, BANDS * STANDINGS + 1
LEVELS = FAR + 1
BAND_OF_LEVEL = (np.arange(LEVELS) + STANDINGS - 1) // STANDINGS
# How many of its nearest values a text keeps. Any other is far from it.
NEAREST = 64
# In a column of more values than this the search is approximate, and the lists shrink, down to FEWEST.
EXACT_UP_TO, FEWEST = 12_000, 8
# In a column of at most this many categories, each is a neighbour of all: which get confused is learned.
CONFUSABLE = 50


class Nearness(NamedTuple):
    """Values are numbered through all attributes. y's neighbours are at first[y] to first[y + 1].

    A *rarity* is one over the chance that a stranger's value lies at that level. `chance.py` fills them in.
    """

    first: np.ndarray
    neighbour: np.ndarray
    level: np.ndarray
    rarity: np.ndarray
    equal_rarity: np.ndarray  # by value: 1 / g(y)


def nearest_kept(values: int) -> int:
    return int(np.clip(NEAREST * EXACT_UP_TO // max(values, 1), FEWEST, NEAREST))


def reach_of(attribute: Attribute) -> float:
    return attribute.cutoff or DEFAULT_CUTOFFS.get(str(attribute.distance), 1)


def bands_of(distance: np.ndarray, attribute: Attribute) -> np.ndarray:
    """Counted from 0."""
    return np.clip((distance - TOLERANCE) // (reach_of(attribute) / BANDS), 0, BANDS - 1).astype(np.uint8)


def make_nearness(records: Records, tables: list[NeighbourTable], lone: bool = False) -> Nearness:
    """With a `lone` column, nothing can teach which categories get confused or what being the nearest is worth."""
    tables = [
        _confusable(attribute, table, lone) for attribute, table in zip(records.attributes.values(), tables)
    ]
    starts = np.cumsum([0, *(len(table.distance) for table in tables)])
    neighbour, level, firsts = np.empty(starts[-1], np.int32), np.empty(starts[-1], np.uint8), []
    for a, (attribute, table) in enumerate(zip(records.attributes.values(), tables)):
        entries = slice(starts[a], starts[a + 1])
        firsts.append(starts[a] + np.searchsorted(table.entity_value, np.arange(table.size, dtype=np.int32)))
        np.add(table.record_value, int(records.first_value[a]), out=neighbour[entries])
        level[entries] = standings(records, a, table) if attribute.distance in LOOSE and not lone else 0
        for part in stretches(len(table.distance), BLOCK):
            level[entries][part] += 1 + STANDINGS * bands_of(table.distance[part], attribute)
    first = np.concatenate([*firsts, starts[-1:]])
    return Nearness(first, neighbour, level, np.ones(len(level), np.float32), np.ones(len(first) - 1))


def _confusable(attribute: Attribute, table: NeighbourTable, lone: bool) -> NeighbourTable:
    if attribute.distance != "constant" or lone or not 2 < table.size <= CONFUSABLE:
        return table
    y, x = np.indices((table.size, table.size)).reshape(2, -1)
    return NeighbourTable.from_pairs(table.size, [(y, x, np.zeros(len(y)))])


def sole_groups(values: np.ndarray, groups: np.ndarray, size: int) -> np.ndarray:
    """By value: the group of all the records that hold it, or -1 if there is no such."""
    seen, lowest, highest = values >= 0, np.full(size, np.iinfo(np.int32).max), np.full(size, -1)
    np.minimum.at(lowest, values[seen], groups[seen])
    np.maximum.at(highest, values[seen], groups[seen])
    return np.where(lowest == highest, lowest, -1).astype(np.int32)


def standings(records: Records, a: int, table: NeighbourTable) -> np.ndarray:
    """For each pair of values, how many of the two have a nearer one that they could be linked to."""
    y, x, linkable = table.entity_value, table.record_value, np.ones(len(table.distance), bool)
    if records.duplicate_free:
        sole = sole_groups(records.codes[:, a], records.groups, table.size)
        linkable = (sole[y] < 0) | (sole[y] != sole[x])
    nearest, standing = np.full(table.size, np.inf), np.empty(len(y), np.uint8)
    for part in stretches(len(y), BLOCK):
        np.minimum.at(nearest, y[part], np.where(linkable[part], table.distance[part], np.inf))
    for part in stretches(len(y), BLOCK):
        beaten = sum(table.distance[part] > nearest[end[part]] + TOLERANCE for end in (y, x))
        standing[part] = np.where(linkable[part], beaten, STANDINGS - 1)
    return standing


def levels_in_use(records: Records, near: Nearness) -> np.ndarray:
    """[attribute, level]: whether any two values can lie at that level."""
    parts = np.split(near.level, near.first[records.first_value[1:-1]])
    used = np.array([np.bincount(part, minlength=LEVELS) > 0 for part in parts])
    used[:, EQUAL] = used[:, FAR] = True
    return used


@inline
def look_up(near: Nearness, y: int, x: int) -> tuple[int | np.int64, float]:
    """The level of another value x as seen from y, and its rarity. A far value has none."""
    start, stop = near.first[y], near.first[y + 1]
    if start == stop:
        return FAR, 0.0
    # This is right if all values are neighbours.
    position = start + x - near.neighbour[start] - (near.neighbour[start] < y < x)
    if not (start <= position < stop and near.neighbour[position] == x):
        position = find(near.neighbour, start, stop, x)
    if position < 0:
        return FAR, 0.0
    return np.int64(near.level[position]), np.float64(near.rarity[position])
