"""The page that holds the records: all clusters to search, each with its reasons."""

import base64
import zlib
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayeslink.answers.explanation import OTHER_READINGS
from bayeslink.answers.reasons import REASONS, reasons_for_clusters
from bayeslink.posterior.linkage import Linkage
from bayeslink.report.pages import render
from bayeslink.report.verdict import verdict_on
from bayeslink.runtime.pool import make_pool
from bayeslink.tables.sources import short_names
from bayeslink.values.cells import TEXT, as_arrow, as_text

BLOCK_ROWS, MOST_COLUMNS, CELL_CHARACTERS = 10_000, 20, 200
# Of text, before it is compressed. That is over a million records of seven columns.
MOST_CHARACTERS = 110_000_000
CLUSTER_START, CONTROL = "\x1e", r"[\x00-\x1f]"
# Probabilities and weights travel as whole numbers of these parts, and an unknown weight as this.
PROBABILITY_PARTS, WEIGHT_PARTS, UNKNOWN = 1000, 10, -(2**31)


def records_page(linkage: Linkage, summary: dict[str, Any], threads: int = 1) -> str:
    traces, notes = linkage.posterior.traces, list(summary["notes"])
    if linkage.settings.source and "source" in traces.labels:
        notes.append(f"The report numbers the sources in this order: {', '.join(traces.labels['source'])}.")
    return render(
        "records.html",
        summary=summary,
        verdict=verdict_on(linkage),
        notes=notes,
        other_readings=OTHER_READINGS,
        **_packed_clusters(linkage, threads),
    )


def _packed_clusters(linkage: Linkage, threads: int) -> dict[str, Any]:
    """Least certain first, in compressed blocks that the page opens in turn.

    A block has a line for each record, with tabs between its cells. A cluster's first line is its heading.
    """
    table, clusters = linkage.table, linkage.clusters
    size = np.bincount(linkage.cluster)[linkage.cluster]
    order = np.lexsort([linkage.cluster, -size, clusters.cluster_probability])
    first = np.diff(linkage.cluster[order], prepend=-1) != 0
    source, names = pd.factorize(table.sources)
    sources = _shown(pa.array(short_names(names).values(), TEXT)) if len(names) > 1 else None
    shown = [*dict.fromkeys([*linkage.compared, *table.text])]
    columns = [as_arrow(as_text(table.ids)), *([sources.take(source)] if sources else [])]
    place = {name: k for k, name in enumerate(shown[:MOST_COLUMNS], len(columns))}
    columns += [as_arrow(table.text[name]) for name in place]
    lengths = np.sum(
        [np.array(pc.utf8_length(own), np.int32).clip(max=CELL_CHARACTERS) + 1 for own in columns], axis=0
    )
    starts = _block_starts(first, lengths[order])

    def block(start: int, stop: int) -> str:
        rows, leads = order[start:stop], first[start:stop]
        heads = clusters[["cluster_id", "cluster_probability"]].iloc[rows[leads]]
        return pool.run(_block, [column.take(rows) for column in columns], heads, leads)

    with make_pool(threads) as pool:
        packing = pool.map(block, starts, starts[1:])
        reasons = _reason_blocks(linkage, np.argsort(order), starts)
        blocks = list(zip(packing, reasons))
    layout = {
        "headings": ["Record", *["Source"] * bool(sources), *place],
        "sources": sources.to_pylist() if sources else [],
        "attributes": [[name, [place.get(part) for part in parts]] for name, parts in linkage.parts.items()],
        "starts": starts,
        "reasons": REASONS,
    }
    return {
        "layout": layout,
        "blocks": blocks,
        "records_left_out": len(order) - starts[-1],
        "columns_left_out": shown[MOST_COLUMNS:],
    }


def _block_starts(first: np.ndarray, lengths: np.ndarray) -> list[int]:
    """And the end of the last. Both arrays are by line: whether it starts a cluster, and its length."""
    cluster_starts, starts = np.append(np.flatnonzero(first), len(first)), [0]
    before = np.append(0, lengths.cumsum())
    while starts[-1] < len(first) and before[starts[-1]] < MOST_CHARACTERS:
        wanted = min(starts[-1] + BLOCK_ROWS, len(first))
        starts.append(int(cluster_starts[np.searchsorted(cluster_starts, wanted)]))
    return starts


def _block(columns: list[pa.Array], heads: pd.DataFrame, first: np.ndarray) -> str:
    lines = pc.binary_join_element_wise(*map(_shown, columns), pa.scalar("\t", TEXT)).to_pylist()
    for line, cluster, probability in zip(
        np.flatnonzero(first).tolist(), *(heads[name].tolist() for name in heads)
    ):
        lines[line] = f"{CLUSTER_START}{cluster}\t{probability:.3f}\n{lines[line]}"
    return _compressed("\n".join(lines).encode())


def _shown(cells: pa.Array) -> pa.Array:
    if pc.max(pc.binary_length(cells)).as_py() > CELL_CHARACTERS:
        cells = pc.utf8_slice_codeunits(cells, 0, CELL_CHARACTERS)
    return (
        cells
        if pc.all(pc.ascii_is_printable(cells)).as_py()
        else pc.replace_substring_regex(cells, CONTROL, " ")
    )


def _reason_blocks(linkage: Linkage, place: np.ndarray, starts: list[int]) -> list[str]:
    """For each block, whole numbers by pair: both records' places in the page, probability, reason and weights."""
    pairs, weights = reasons_for_clusters(linkage)
    numbers = [place[pairs.one], place[pairs.two], pairs.probability * PROBABILITY_PARTS, pairs.reason]
    weights = np.nan_to_num(weights * WEIGHT_PARTS, nan=UNKNOWN, neginf=UNKNOWN)
    table = np.column_stack([*numbers, weights]).round().astype("<i4")
    table = table[table[:, 1] < starts[-1]]
    table = table[np.argsort(table[:, 0], kind="stable")]
    return [
        _compressed(own.tobytes()) for own in np.split(table, np.searchsorted(table[:, 0], starts[1:]))[:-1]
    ]


def _compressed(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content, 1)).decode()
