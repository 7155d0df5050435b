"""The clusters, packed for the report's browser: least certain first, in compressed blocks that it opens in turn."""

import base64
import zlib
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayeslink.reading.cells import TEXT, as_arrow, as_text
from bayeslink.review.resolved import Resolved

BLOCK_ROWS, MOST_COLUMNS, CELL_CHARACTERS = 10_000, 20, 200
# Of text, before it is compressed. That is over a million records of seven columns.
MOST_BYTES = 120_000_000
CLUSTER_START, CONTROL = "\x1e", r"[\x00-\x1f]"


def packed_clusters(resolved: Resolved) -> dict[str, Any]:
    """A block has a line for each record, with tabs between its cells. A cluster's first line is its heading."""
    table, clusters = resolved.table, resolved.clusters
    size = np.bincount(resolved.cluster)[resolved.cluster]
    order = np.lexsort([resolved.cluster, -size, clusters.cluster_probability])
    first = np.diff(resolved.cluster[order], prepend=-1) != 0
    columns = [("Record", as_text(table.ids)), *[("Source", table.sources)] * (table.sources.nunique() > 1)]
    names = [*dict.fromkeys([*resolved.compared, *table.text])]
    columns += [(name, table.text[name]) for name in names[:MOST_COLUMNS]]
    arrays = [as_arrow(column) for _, column in columns]
    starts, blocks, packed, start = np.append(np.flatnonzero(first), len(order)), [], 0, 0
    while start < len(order) and packed < MOST_BYTES:
        stop = starts[np.searchsorted(starts, min(start + BLOCK_ROWS, len(order)))]
        text = _block(arrays, clusters, order[start:stop], first[start:stop])
        blocks.append(base64.b64encode(zlib.compress(text, 1)).decode())
        packed, start = packed + len(text), int(stop)
    return {
        "headings": [name for name, _ in columns],
        "blocks": blocks,
        "records_left_out": len(order) - start,
        "columns_left_out": names[MOST_COLUMNS:],
    }


def _block(columns: list[pa.Array], clusters: pd.DataFrame, rows: np.ndarray, first: np.ndarray) -> bytes:
    cells = (_shown(column.take(rows)) for column in columns)
    lines = pc.binary_join_element_wise(*cells, pa.scalar("\t", TEXT)).to_pylist()
    heads = clusters[["cluster_id", "cluster_probability"]].iloc[rows[first]]
    for line, cluster, probability in zip(
        np.flatnonzero(first).tolist(), *(heads[name].tolist() for name in heads)
    ):
        lines[line] = f"{CLUSTER_START}{cluster}\t{probability:.3f}\n{lines[line]}"
    return "\n".join(lines).encode()


def _shown(cells: pa.Array) -> pa.Array:
    if pc.max(pc.binary_length(cells)).as_py() > CELL_CHARACTERS:
        cells = pc.utf8_slice_codeunits(cells, 0, CELL_CHARACTERS)
    return (
        cells
        if pc.all(pc.ascii_is_printable(cells)).as_py()
        else pc.replace_substring_regex(cells, CONTROL, " ")
    )
