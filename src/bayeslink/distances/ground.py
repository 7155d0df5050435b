"""Distance on the ground, on a scale of powers of ten: 0.1 is 10 m, 0.2 is 100 m, 0.3 is 1 km."""

from typing import Any

import numpy as np
import pandas as pd

from bayeslink.distances.table import TOLERANCE, Budget, NeighbourTable, Pairs

EARTH_RADIUS = 6_371_000


def ground_table(values: list[str], cutoff: float, budget: Budget) -> NeighbourTable:
    """Of values written as "latitude longitude". Any other has no neighbours."""
    from scipy.spatial import KDTree

    codes, points = ground_points(values)
    pairs = ground_distances((codes, points), codes, KDTree(points), budget.nearest + 1, budget.pool.threads)
    y, x, distance = (array[pairs[2] <= cutoff + TOLERANCE] for array in pairs)
    return NeighbourTable.from_pairs(len(values), [(y, x, distance)])


def ground_points(values: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the values that are places, and their points on the unit sphere."""
    degrees = pd.Series(values).str.extract(r"^(-?\d+\.?\d*),? (-?\d+\.?\d*)$").astype(float).dropna()
    north, east = np.radians(degrees.to_numpy().T)
    points = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    return degrees.index.to_numpy(np.int32), points


def ground_distances(
    sought: tuple[np.ndarray, np.ndarray], codes: np.ndarray, tree: Any, nearest: int, threads: int = 1
) -> Pairs:
    """From each of the `sought` points to its nearest in the tree, which holds the values `codes`."""
    if not (len(codes) and len(sought[0])):
        return codes[:0], codes[:0], np.zeros(0)
    chords, found = tree.query(sought[1], np.arange(min(nearest, len(codes))) + 1, workers=threads)
    metres = 2 * EARTH_RADIUS * np.arcsin(np.minimum(chords / 2, 1))
    return (
        sought[0].repeat(found.shape[1]),
        codes[found.ravel()],
        np.log10(np.maximum(metres, 1)).ravel() / 10,
    )
