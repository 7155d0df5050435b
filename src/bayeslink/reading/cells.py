"""Cells of any type as text."""

import datetime
from typing import Any

import numpy as np
import pandas as pd


def as_text(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.StringDtype):
        return column.fillna("").astype("str")
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iu":
        return column.astype("str")
    return pd.Series([cell_text(value) for value in column], index=column.index, dtype="str")


def cell_text(value: Any) -> str:
    """A typed cell as a person would write it: 1980.0 is 1980, and midnight is no part of a date."""
    if isinstance(value, str):
        return value
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer() and abs(float(value)) < 1e18:
        return str(int(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)
