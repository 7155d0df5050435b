"""A partition to start from, before anything is known about chance."""

import numpy as np

from bayeslink.columns.encoding import MISSING, Records
from bayeslink.distances.table import NeighbourTable
from bayeslink.models.anchored.assumptions import SLIP
from bayeslink.models.anchored.background.repeats import row_labels

# A value is taken for a slip if one that is near it is this many times as common.
COMMONER = 5


def rows_alike(records: Records, tables: list[NeighbourTable]) -> np.ndarray:
    """Labels for the rows that are the same but for slips.

    Counted one by one, the misspelt records of a large entity would make its values look like anyone's.
    """
    if records.duplicate_free:
        return np.arange(len(records))
    mended = np.column_stack([_without_slips(records, a, table) for a, table in enumerate(tables)])
    exact, near = row_labels(records.codes), row_labels(mended)
    # Only rows that are themselves common draw others in: among common names, slips would join strangers.
    most = np.zeros(len(records), np.int64)
    np.maximum.at(most, near, np.bincount(exact)[exact])
    return np.unique(np.where(most[near] >= COMMONER, near, len(records) + exact), return_inverse=True)[1]


def _without_slips(records: Records, a: int, table: NeighbourTable) -> np.ndarray:
    counts, close = records.per_attribute(records.counts)[a].astype(np.int32), table.distance <= SLIP
    y, x, meant = table.entity_value[close], table.record_value[close], np.arange(table.size, dtype=np.int32)
    slip = counts[x] >= COMMONER * counts[y]
    if list(records.attributes.values())[a].distance != "number":
        np.minimum.at(meant, y[slip], x[slip])  # Lower codes are commoner.
    return np.append(meant, np.int32(MISSING))[records.codes[:, a]]
