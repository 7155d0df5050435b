"""How near two values of a column are, as a *level*: equal, one of a few bands of distance, or far."""

from typing import NamedTuple

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.distances import DEFAULT_CUTOFFS, LOOSE
from bayeslink.distances.table import TOLERANCE, NeighbourTable
from bayeslink.jit.decorators import inline
from bayeslink.models.partition.bands import find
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

    A *lift* is one over the chance that a stranger's value lies at that level. `chance.py` fills them in.
    """

    first: np.ndarray
    neighbour: np.ndarray
    level: np.ndarray
    lift: np.ndarray
    equal_lift: np.ndarray  # by value: 1 / g(y)


def nearest_kept(values: int) -> int:
    return int(np.clip(NEAREST * EXACT_UP_TO // max(values, 1), FEWEST, NEAREST))


def reach_of(attribute: Attribute) -> float:
    return attribute.cutoff or DEFAULT_CUTOFFS.get(str(attribute.distance), 1)


def bands_of(distance: np.ndarray, attribute: Attribute) -> np.ndarray:
    """Counted from 0."""
    return np.clip((distance - TOLERANCE) // (reach_of(attribute) / BANDS), 0, BANDS - 1)


def make_nearness(records: Records, tables: list[NeighbourTable], lone: bool = False) -> Nearness:
    """With a `lone` column, nothing can teach which categories get confused or what being the nearest is worth."""
    sizes, neighbours, levels = [], [], []
    for a, (attribute, table) in enumerate(zip(records.attributes.values(), tables)):
        if attribute.distance == "constant" and 2 < table.size <= CONFUSABLE and not lone:
            y, x = np.indices((table.size, table.size)).reshape(2, -1)
            table = NeighbourTable.from_pairs(table.size, [(y, x, np.zeros(len(y)))])
        band = bands_of(table.distance, attribute)
        standing = _standings(records, a, table) if attribute.distance in LOOSE and not lone else 0
        sizes.append(np.bincount(table.entity_value, minlength=table.size))
        neighbours.append(table.record_value + np.int32(records.first_value[a]))
        levels.append((1 + STANDINGS * band + standing).astype(np.uint8))
    first = np.cumsum(np.concatenate([[0], *sizes]))
    lift, equal_lift = np.ones(first[-1], np.float32), np.ones(len(first) - 1)
    return Nearness(first, np.concatenate(neighbours), np.concatenate(levels), lift, equal_lift)


def _standings(records: Records, a: int, table: NeighbourTable) -> np.ndarray:
    """For each pair of values, how many of the two have a nearer one that they could be linked to."""
    y, x, linkable = table.entity_value, table.record_value, np.ones(len(table.distance), bool)
    if records.duplicate_free:
        seen = records.codes[:, a] >= 0
        lowest, highest = np.full(table.size, len(records)), np.full(table.size, -1)
        np.minimum.at(lowest, records.codes[seen, a], records.groups[seen])
        np.maximum.at(highest, records.codes[seen, a], records.groups[seen])
        linkable = (lowest[y] != highest[x]) | (highest[y] != lowest[x])
    nearest = np.full(table.size, np.inf)
    np.minimum.at(nearest, y[linkable], table.distance[linkable])
    beaten = sum(table.distance > nearest[end] + TOLERANCE for end in (y, x))
    return np.where(linkable, beaten, STANDINGS - 1)


def levels_in_use(records: Records, near: Nearness) -> np.ndarray:
    """[attribute, level]: whether any two values can lie at that level."""
    parts = np.split(near.level, near.first[records.first_value[1:-1]])
    used = np.array([np.bincount(part, minlength=LEVELS) > 0 for part in parts])
    used[:, EQUAL] = used[:, FAR] = True
    return used


@inline
def look_up(near: Nearness, y: int, x: int) -> tuple[int | np.int64, float]:
    """The level of another value x as seen from y, and its lift. A far value has none."""
    start, stop = near.first[y], near.first[y + 1]
    if start == stop:
        return FAR, 0.0
    # This is right if all values are neighbours.
    position = start + x - near.neighbour[start] - (near.neighbour[start] < y < x)
    if not (start <= position < stop and near.neighbour[position] == x):
        position = find(near.neighbour, start, stop, x)
    if position < 0:
        return FAR, 0.0
    return np.int64(near.level[position]), np.float64(near.lift[position])
