"""Distance on the ground, on a scale of powers of ten: 0.1 is 10 m, 0.2 is 100 m, 0.3 is 1 km."""

import numpy as np
import pandas as pd

from bayeslink.distances.table import TOLERANCE, Budget, NeighbourTable

EARTH_RADIUS = 6_371_000


def ground_table(values: list[str], cutoff: float, budget: Budget) -> NeighbourTable:
    """Of values written as "latitude longitude". Any other has no neighbours."""
    from scipy.spatial import KDTree

    degrees = pd.Series(values).str.extract(r"^(-?\d+\.?\d*),? (-?\d+\.?\d*)$").astype(float).dropna()
    if len(degrees) < 2:
        return NeighbourTable.from_pairs(len(values), [])
    codes, (north, east) = degrees.index.to_numpy(np.int32), np.radians(degrees.to_numpy().T)
    points = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    chords, nearest = KDTree(points).query(
        points, min(budget.nearest + 1, len(points)), workers=budget.threads
    )
    metres = 2 * EARTH_RADIUS * np.arcsin(np.minimum(chords / 2, 1))
    distance = np.log10(np.maximum(metres, 1)) / 10
    row, column = np.nonzero(distance <= cutoff + TOLERANCE)
    return NeighbourTable.from_pairs(
        len(values), [(codes[row], codes[nearest[row, column]], distance[row, column])]
    )
