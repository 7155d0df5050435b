"""The page that holds the records: all clusters to search, and the doubtful ones beside their rivals."""

import base64
import zlib
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayeslink.posterior.linkage import Linkage
from bayeslink.report.pages import render
from bayeslink.values.cells import TEXT, as_arrow, as_text, cell_text

BLOCK_ROWS, MOST_COLUMNS, CELL_CHARACTERS, ROWS_SHOWN = 10_000, 20, 200, 12
# Of text, before it is compressed. That is over a million records of seven columns.
MOST_BYTES = 120_000_000
CLUSTER_START, CONTROL = "\x1e", r"[\x00-\x1f]"


def records_page(linkage: Linkage, summary: dict[str, Any]) -> str:
    traces, notes = linkage.posterior.traces, list(summary["notes"])
    if linkage.settings.source and "source" in traces.dims:
        notes.append(f"The report numbers the sources in this order: {', '.join(traces.source.values)}.")
    doubtful = [
        _for_review(linkage.clusters, group, linkage.compared) for group in summary["doubtful_clusters"]
    ]
    return render(
        "records.html", summary=summary, notes=notes, browser=packed_clusters(linkage), doubtful=doubtful
    )


def packed_clusters(linkage: Linkage) -> dict[str, Any]:
    """Least certain first, in compressed blocks that the page opens in turn.

    A block has a line for each record, with tabs between its cells. A cluster's first line is its heading.
    """
    table, clusters = linkage.table, linkage.clusters
    size = np.bincount(linkage.cluster)[linkage.cluster]
    order = np.lexsort([linkage.cluster, -size, clusters.cluster_probability])
    first = np.diff(linkage.cluster[order], prepend=-1) != 0
    columns = [("Record", as_text(table.ids)), *[("Source", table.sources)] * (table.sources.nunique() > 1)]
    names = [*dict.fromkeys([*linkage.compared, *table.text])]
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


def _for_review(clusters: pd.DataFrame, group: list[int], compared: list[str]) -> dict[str, Any]:
    """A doubtful cluster's records, followed by those of its likeliest rival."""
    parts = [clusters[clusters.cluster_id == cluster] for cluster in group]
    shown = pd.concat([part.head(ROWS_SHOWN) for part in parts])
    text = shown.drop(columns=["cluster_id", "cluster_probability"]).astype(object).map(cell_text)
    filled = [name for name in text if (text[name] != "").any()]
    return {
        "cluster": group[0],
        "size": len(parts[0]),
        "probability": parts[0].cluster_probability.iloc[0],
        "hidden": sum(map(len, parts)) - len(shown),
        "compared": [name for name in compared if name in filled],
        "others": [name for name in filled if name not in compared],
        "empty": [name for name in text if name not in filled],
        "differs": [name for name in filled if text[name].nunique() > 1],
        "rows": list(
            zip(
                shown.index,
                shown.cluster_id,
                text.map(lambda cell: cell[:CELL_CHARACTERS]).to_dict("records"),
            )
        ),
    }
