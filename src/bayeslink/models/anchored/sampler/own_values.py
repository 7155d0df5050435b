"""A shard's own table of values. It spares a worker the whole file's, and is small where components are."""

import numpy as np

from bayeslink.columns.encoding import MISSING
from bayeslink.jit.decorators import entry
from bayeslink.models.anchored.background.nearness import Nearness
from bayeslink.models.partition.bands import find


def own_values(values: np.ndarray, component: np.ndarray, near: Nearness) -> tuple[np.ndarray, Nearness]:
    """The values numbered anew in each component, with only the neighbours that it holds: no cluster meets others."""
    seen, size = values != MISSING, len(near.equal_lift)
    keys, number = np.unique((component[:, None] * np.int64(size) + values)[seen], return_inverse=True)
    renumbered, attribute = np.full_like(values, MISSING), np.empty(len(keys), np.int64)
    renumbered[seen], attribute[number] = number, np.nonzero(seen)[1]
    part, value = np.divmod(keys, size)
    # The values of one attribute in one component lie together.
    bounds = np.flatnonzero(np.diff(part * values.shape[1] + attribute, prepend=-1, append=-1))
    fellows = np.repeat(np.diff(bounds), np.diff(bounds)) - 1
    several = value[fellows > 0]
    room = np.minimum(fellows[fellows > 0], near.first[several + 1] - near.first[several]).sum()
    first, neighbour, source = (
        np.zeros(len(keys) + 1, np.int64),
        np.empty(room, np.int32),
        np.empty(room, np.int64),
    )
    _intersect(near, value, bounds, first, neighbour, source)
    neighbour, source = neighbour[: first[-1]].copy(), source[: first[-1]]
    return renumbered, Nearness(
        first, neighbour, near.level[source], near.lift[source], near.equal_lift[value]
    )


@entry
def _intersect(
    near: Nearness,
    value: np.ndarray,
    bounds: np.ndarray,
    first: np.ndarray,
    neighbour: np.ndarray,
    source: np.ndarray,
) -> None:
    """List each value's neighbours among its fellows, and the entries of `near` that they come from."""
    count = 0
    for group in range(len(bounds) - 1):
        low, high = bounds[group], bounds[group + 1]
        for y in range(low, high):
            start, stop = (near.first[value[y]], near.first[value[y] + 1]) if high - low > 1 else (0, 0)
            # Go through the shorter list, and search the longer.
            for step in range(min(high - low, stop - start)):
                if high - low < stop - start:
                    x, position = low + step, find(near.neighbour, start, stop, value[low + step])
                else:
                    x, position = find(value, low, high, near.neighbour[start + step]), start + step
                if x >= 0 and position >= 0:
                    neighbour[count], source[count] = x, position
                    count += 1
            first[y + 1] = count
