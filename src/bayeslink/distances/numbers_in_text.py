"""Texts that hold different numbers, such as two houses of one street, are further apart than their letters say."""

import re
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslink.distances.table import TOLERANCE, NeighbourTable

# If all their numbers conflict, this share of two texts' similarity is lost.
LOSS = 0.5
BLOCK = 1_000_000
FLAT = re.compile(
    r"\b(?:apt|apartment|appt|apto|flat|unit|suite|ste|whg|wohnung) ?(\d+ ?[a-z]?|[a-z] ?\d*)\b"
)


def with_numbers_apart(table: NeighbourTable, values: list[str], cutoff: float) -> NeighbourTable:
    """Numbers conflict if each text has one that the other lacks. Leaving a number out is no conflict.

    Two flats of a building are not near at all.
    """
    listed = np.bincount(np.append(table.entity_value, table.record_value), minlength=len(values)) > 0
    held, row = _numbers([*compress(values, listed)]), listed.cumsum() - 1
    ys, xs = row[table.entity_value], row[table.record_value]
    count, distance = np.diff(held.indptr), table.distance.copy()
    both = np.flatnonzero((count[ys] > 0) & (count[xs] > 0))
    for pairs in np.split(both, range(BLOCK, len(both), BLOCK)):
        y, x = ys[pairs], xs[pairs]
        conflict = 1 - (held[y] * held[x]).sum(axis=1) / np.minimum(count[y], count[x])
        distance[pairs] += LOSS * np.sqrt(conflict) * (1 - distance[pairs])
    flats = (found and found[1].replace(" ", "") for found in map(FLAT.search, compress(values, listed)))
    flat = pd.factorize(np.fromiter(flats, object))[0]
    kept = (distance <= cutoff + TOLERANCE) & ((flat[ys] == flat[xs]) | (flat[ys] < 0) | (flat[xs] < 0))
    return replace(
        table,
        entity_value=table.entity_value[kept],
        record_value=table.record_value[kept],
        distance=distance[kept],
    )


def _numbers(values: list[str]) -> sparse.csr_array:
    """[value, number]: whether the value holds that run of digits, leading zeros aside. A repeat counts anew."""
    known: dict[tuple[str, int], int] = {}
    rows = [
        [known.setdefault((run, runs[:k].count(run)), len(known)) for k, run in enumerate(runs)]
        for runs in map(re.compile(r"[1-9]\d*").findall, values)
    ]
    columns = np.array([number for row in rows for number in sorted(row)], np.int32)
    starts = np.cumsum([0, *map(len, rows)])
    return sparse.csr_array((np.ones(len(columns), np.int32), columns, starts), (len(values), len(known) + 1))
