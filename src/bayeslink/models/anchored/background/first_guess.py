"""A partition to start from, before anything is known about chance."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from bayeslink.columns.encoding import MISSING, Records
from bayeslink.distances.table import NeighbourTable
from bayeslink.models.anchored.assumptions import SLIP
from bayeslink.models.anchored.background.repeats import row_labels
from bayeslink.models.partition.candidates import Candidates

# A value is taken for a slip if one that is near it is this many times as common.
COMMONER = 5
# A cluster of this many records takes many sweeps to form.
LARGE = 8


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


def with_large_clusters(labels: np.ndarray, earlier: np.ndarray, graph: Candidates) -> np.ndarray:
    """`labels`, but with the large clusters of `earlier`.

    Clusters are cut into the parts that the graph connects.
    """
    n = len(labels)
    joined = np.where(np.bincount(earlier)[earlier] >= LARGE, -1 - earlier.astype(np.int64), labels)
    one, two = np.repeat(np.arange(n), np.diff(graph.first)), graph.record
    inside = joined[one] == joined[two]
    edges = sparse.coo_array((np.ones(inside.sum()), (one[inside], two[inside])), (n, n))
    part = connected_components(edges, directed=False)[1]
    return np.unique(part, return_index=True)[1][part].astype(np.uint32)
