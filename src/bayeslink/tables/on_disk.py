"""Moving a long table's text out of memory. It is not needed while the records are fitted."""

import mmap
import tempfile
from dataclasses import replace

import pandas as pd
import pyarrow as pa

from bayeslink.tables.table import Table
from bayeslink.values.cells import as_arrow

FEWEST_ROWS = 100_000


def on_disk(table: Table) -> Table:
    """The same table, whose text the system reads from temporary files as it is wanted."""
    if len(table.given) < FEWEST_ROWS:
        return table
    moved: list[tuple[pd.Series, pd.Series]] = []

    def move(column: pd.Series) -> pd.Series:
        if not isinstance(column.array, pd.arrays.ArrowStringArray):
            return column
        # A column is most often the same as given, as text and as an id.
        twin = next((new for old, new in moved if old.name == column.name and old.equals(column)), None)
        moved.append((column, _mapped(column) if twin is None else twin))
        return moved[-1][1]

    try:
        given, text = (
            pd.DataFrame({name: move(column) for name, column in frame.items()}, frame.index, copy=False)
            for frame in (table.given, table.text)
        )
        files, sources, ids = map(move, (table.files, table.sources, table.ids))
        truth = None if table.truth_text is None else move(table.truth_text)
    except OSError:  # No room there.
        return table
    return replace(table, given=given, text=text, files=files, sources=sources, ids=ids, truth_text=truth)


def _mapped(column: pd.Series) -> pd.Series:
    batch = pa.record_batch([as_arrow(column)], ["text"])
    with tempfile.TemporaryFile() as file:
        with pa.ipc.new_stream(file, batch.schema) as stream:
            stream.write(batch)
        file.flush()
        content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)  # It outlives the file's name.
    text = pa.ipc.open_stream(pa.py_buffer(content)).read_all()["text"]
    return pd.Series(pd.array(text, dtype=column.dtype), column.index, name=column.name, copy=False)
