"""A partition to start from, before anything is known about chance."""

from itertools import combinations

import numpy as np

from bayeslink.columns.encoding import MISSING, Records
from bayeslink.distances.table import NeighbourTable
from bayeslink.models.anchored.assumptions import SLIP
from bayeslink.models.anchored.background.repeats import first_rows, row_labels

# A value is taken for a slip if one that is near it is this many times as common.
COMMONER = 5
# From this many columns on, rows that are alike may differ outright in one.
MANY_COLUMNS = 4


def rows_alike(records: Records, tables: list[NeighbourTable]) -> np.ndarray:
    """Labels for the rows that are the same but for slips.

    Counted one by one, the misspelt records of a large entity would make its values look like anyone's.
    """
    n, exact = len(records), row_labels(records.codes)
    copies = np.bincount(exact)[exact]
    if records.duplicate_free or copies.max() < COMMONER:
        return np.arange(n)
    mended = np.column_stack([_without_slips(records, a, table) for a, table in enumerate(tables)])
    compared = np.flatnonzero((records.codes >= 0).any(axis=0))
    order, meant = np.argsort(-copies, kind="stable"), first_rows(exact)[exact]
    for columns in combinations(compared, len(compared) - (len(compared) >= MANY_COLUMNS)):
        alike = row_labels(mended[:, columns])
        commonest = order[np.unique(alike[order], return_index=True)[1]][alike]
        # Only rows that are themselves common draw others in: among common names, slips would join strangers.
        meant = np.where(copies[commonest] >= np.maximum(copies[meant], COMMONER), commonest, meant)
    return np.unique(meant, return_inverse=True)[1]


def _without_slips(records: Records, a: int, table: NeighbourTable) -> np.ndarray:
    counts, close = records.per_attribute(records.counts)[a].astype(np.int32), table.distance <= SLIP
    y, x, meant = table.entity_value[close], table.record_value[close], np.arange(table.size, dtype=np.int32)
    slip = counts[x] >= COMMONER * counts[y]
    if list(records.attributes.values())[a].distance != "number":
        np.minimum.at(meant, y[slip], x[slip])  # Lower codes are commoner.
    return np.append(meant, np.int32(MISSING))[records.codes[:, a]]
