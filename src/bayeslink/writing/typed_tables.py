"""A column for other programs: with a type that alters none of its values, or else as text."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pandas as pd
import pyarrow as pa
from pyarrow import parquet
from pydantic_core import to_json

from bayeslink.values.cells import TEXT, as_objects, full_text


def parquet_bytes(frame: pd.DataFrame) -> bytes:
    columns = [as_arrow(column, _suits_parquet) for _, column in frame.items()]
    buffer = pa.BufferOutputStream()
    parquet.write_table(pa.table(columns, list(map(str, frame.columns))), buffer)
    return buffer.getvalue().to_pybytes()


def json_bytes(content: Any) -> bytes:
    """Floats keep all their digits, and bytes are written in hexadecimal."""
    return to_json(content, bytes_mode="hex", inf_nan_mode="strings", fallback=_plain)


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else full_text(value)


def plain_cells(column: pd.Series) -> list[Any]:
    """With None for a missing one."""
    return [None if missing else cell for cell, missing in zip(as_objects(column), column.isna())]


def as_arrow(column: pd.Series, suits: Callable[[pa.DataType], bool]) -> pa.Array:
    with suppress(pa.ArrowException, TypeError, ValueError, OverflowError):
        typed = pa.array(column, from_pandas=True)
        if (suits(typed.type) or typed.type in (pa.string(), TEXT)) and _is_unaltered(typed, column):
            return typed
    texts = (
        json_bytes(cell).decode()
        if isinstance(cell, dict | list)
        else None
        if cell is None
        else full_text(cell)
        for cell in plain_cells(column)
    )
    return pa.array(texts, TEXT)


def _is_unaltered(typed: pa.Array, column: pd.Series) -> bool:
    """To give Python's objects one type, Arrow would pad dictionaries, move times to one zone and round integers."""
    if column.dtype != object or pa.types.is_decimal(typed.type):
        return True
    return json_bytes(typed.to_pylist()) == json_bytes(plain_cells(column))


def _suits_parquet(kind: pa.DataType) -> bool:
    try:
        parquet.write_table(pa.table([pa.nulls(1, kind)], ["trial"]), pa.BufferOutputStream())
    except pa.ArrowException:
        return False
    return True
