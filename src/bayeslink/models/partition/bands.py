"""Neighbour tables coarsened to a few bands of distance, and how much of the file lies in each."""

from typing import NamedTuple

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.distances import DEFAULT_CUTOFFS
from bayeslink.distances.table import TOLERANCE, NeighbourTable
from bayeslink.jit.decorators import inline

# Bands 0 to FAR - 1 split the range up to the cut-off evenly; FAR holds every other value.
FAR = 5


class Bands(NamedTuple):
    """Values are numbered through all attributes. y's neighbours are at first[y] to first[y + 1]."""

    first: np.ndarray
    neighbour: np.ndarray
    band: np.ndarray
    frequency: np.ndarray  # p(y)
    mass: np.ndarray  # [y, b]: the total frequency of the values in band b of y


def make_bands(records: Records, tables: list[NeighbourTable]) -> Bands:
    frequency = np.concatenate([n / max(n.sum(), 1) for n in records.per_attribute(records.counts)])
    centres, neighbours, bands = [], [], []
    for attribute, table, start in zip(records.attributes.values(), tables, records.first_value):
        width = (attribute.cutoff or DEFAULT_CUTOFFS.get(str(attribute.distance), 1)) / FAR
        centres.append(table.entity_value + np.int32(start))
        neighbours.append(table.record_value + np.int32(start))
        bands.append(np.clip((table.distance - TOLERANCE) // width, 0, FAR - 1).astype(np.uint8))
    centre, neighbour, band = np.concatenate(centres), np.concatenate(neighbours), np.concatenate(bands)
    size = len(frequency)
    mass = np.bincount(centre * (FAR + 1) + band, frequency[neighbour], size * (FAR + 1)).astype(float)
    mass = mass.reshape(size, FAR + 1)
    mass[:, FAR] = np.maximum(1 - frequency - mass.sum(axis=1), 1e-12)
    return Bands(np.searchsorted(centre, np.arange(size + 1)), neighbour, band, frequency, mass)


def no_bands() -> Bands:
    return Bands(
        np.zeros(1, np.int64),
        np.zeros(0, np.int32),
        np.zeros(0, np.uint8),
        np.zeros(0),
        np.zeros((0, FAR + 1)),
    )


@inline
def find(ordered: np.ndarray, start: int, stop: int, wanted: int) -> int:
    """The position of `wanted` in the sorted `ordered[start:stop]`, or -1."""
    length = stop - start
    if length == 0:
        return -1
    while length > 1:  # Halving without a branch on the comparison, which would be mispredicted.
        half = length >> 1
        start += half * (ordered[np.uint64(start + half)] <= wanted)
        length -= half
    return start if ordered[start] == wanted else -1


@inline
def band_of(bands: Bands, y: int, x: int) -> int:
    position = find(bands.neighbour, bands.first[y], bands.first[y + 1], x)
    return FAR if position < 0 else bands.band[position]
