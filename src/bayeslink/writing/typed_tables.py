"""A data frame for other programs: each column with a plain type, or else as text."""

from collections.abc import Callable
from contextlib import suppress

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from bayeslink.reading.cells import as_objects, full_text


def parquet_bytes(frame: pd.DataFrame) -> bytes:
    buffer = pa.BufferOutputStream()
    parquet.write_table(as_arrow(frame, _suits_parquet), buffer)
    return buffer.getvalue().to_pybytes()


def as_arrow(frame: pd.DataFrame, suits: Callable[[pa.DataType], bool]) -> pa.Table:
    return pa.table([_column(column, suits) for _, column in frame.items()], list(map(str, frame.columns)))


def _column(column: pd.Series, suits: Callable[[pa.DataType], bool]) -> pa.Array:
    # Arrow would turn a mixture of integers and floats into floats, and of dates and times into dates.
    if column.dtype != object or len(set(map(type, column.dropna()))) == 1:
        with suppress(pa.ArrowException, TypeError, ValueError, OverflowError):
            typed = pa.array(column, from_pandas=True)
            if suits(typed.type) or typed.type in (pa.string(), pa.large_string()):
                return typed
    return pa.array(
        list(map(full_text, as_objects(column))), pa.large_string(), mask=column.isna().to_numpy()
    )


def _suits_parquet(kind: pa.DataType) -> bool:
    try:
        parquet.write_table(pa.table([pa.nulls(1, kind)], ["trial"]), pa.BufferOutputStream())
    except pa.ArrowException:
        return False
    return True
