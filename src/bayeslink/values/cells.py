"""Cells of any type as text."""

import datetime
import sys
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

TEXT = pa.large_string()


def as_text(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.StringDtype):
        return column.fillna("").astype("str")
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iu":
        return from_arrow(pa.array(column.to_numpy()).cast(TEXT), column)
    return pd.Series([cell_text(value) for value in as_objects(column)], index=column.index, dtype="str")


def as_arrow(column: pd.Series) -> pa.Array:
    """Of text. It is not copied if Arrow holds it in one piece."""
    array = pa.array(column, TEXT)
    if isinstance(array, pa.Array):
        return array
    return array.chunk(0) if array.num_chunks == 1 else array.combine_chunks()


def from_arrow(text: pa.Array, like: pd.Series) -> pd.Series:
    """With the index and the name of `like`."""
    return text.to_pandas().astype("str").set_axis(like.index).rename(like.name)


def as_objects(column: pd.Series) -> np.ndarray:
    """pandas' own conversions take integers through floats if one is missing, and so round large ones.

    They would also widen a short float to its binary value, in which 0.1 is 0.10000000149.
    """
    if column.dtype.kind == "f" and column.dtype.itemsize < 8:
        return (
            column.to_numpy(f"f{column.dtype.itemsize}", na_value=np.nan)
            .astype(str)
            .astype(float)
            .astype(object)
        )
    if isinstance(column.dtype, pd.CategoricalDtype):
        return np.fromiter([*column.cat.categories, np.nan], object)[column.cat.codes]
    return np.fromiter(column, object, len(column))


def cell_text(value: Any) -> str:
    """A typed cell as a person would write it: 1980.0 is 1980, and midnight is no part of a date."""
    if isinstance(value, float | np.floating) and float(value).is_integer() and abs(float(value)) < 1e18:
        return str(int(value))
    if isinstance(value, datetime.datetime) and value is not pd.NaT and value.time() == datetime.time():
        return f"{value.year:04}-{value.month:02}-{value.day:02}"
    return full_text(value)


def full_text(value: Any) -> str:
    """Empty if it is missing. Bytes and halves of surrogate pairs that UTF-8 cannot hold are escaped."""
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="backslashreplace").decode()
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, np.ndarray):
        return np.array2string(value, threshold=sys.maxsize)
    return "" if pd.api.types.is_scalar(value) and pd.isna(value) else str(value)
