"""Writing data frames: as CSV that is safe to open in a spreadsheet, and exactly, as Parquet."""

import datetime
import decimal
import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from bayeslink.files import atomic

FORMULA = r"\s*[=+\-@]|[\t\r]"
PLAIN_NUMBER = r" *[-+]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)? *"
# How cells of a column of mixed types are stored as text, by type.
PARSERS: dict[str, Any] = {
    "bool": "True".__eq__,
    "int": int,
    "float": float,
    "Decimal": decimal.Decimal,
    "Timestamp": pd.Timestamp,
    "datetime": datetime.datetime.fromisoformat,
    "date": datetime.date.fromisoformat,
    "time": datetime.time.fromisoformat,
    "NoneType": lambda text: None,
    "NAType": lambda text: pd.NA,
    "NaTType": lambda text: pd.NaT,
}


def neutralise(text: str) -> str:
    """An apostrophe makes a spreadsheet show a would-be formula as text."""
    return f"'{text}" if re.match(FORMULA, text) and not re.fullmatch(PLAIN_NUMBER, text) else text


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    safe = frame.copy()
    for name, column in frame.items():
        if not is_numeric_dtype(column):
            text = column.astype("str").where(column.notna(), "")  # pandas 2 would write "None".
            risky = text.str.match(FORMULA).astype(bool)
            safe[name] = text.mask(risky, text[risky].map(neutralise)) if risky.any() else text
    safe.columns = pd.Index([neutralise(str(name)) for name in frame.columns])
    with atomic(path) as scratch:
        # With both characters in the line end, a cell that holds either is quoted.
        awkward = any(
            safe[name].str.contains("\r").any() for name in safe if not is_numeric_dtype(safe[name])
        )
        safe.astype(object).to_csv(scratch, index=False, lineterminator="\r\n" if awkward else "\n")


def write_exact(frame: pd.DataFrame, path: Path) -> None:
    """Parquet has no type for Python objects, so those go in as JSON, each with the name of its type."""
    categories = {
        str(name): c.cat.ordered for name, c in frame.items() if isinstance(c.dtype, pd.CategoricalDtype)
    }
    stored = frame.astype(dict.fromkeys(categories, object))
    tagged = [name for name in stored if stored[name].dtype == object]
    for name in tagged:
        stored[name] = pd.Series([_tag(value) for value in stored[name]], index=frame.index, dtype="str")
    stored.attrs = {"tagged": tagged, "categories": categories}
    with atomic(path) as scratch:
        stored.to_parquet(scratch, index=False)


def read_exact(path: Path) -> pd.DataFrame:
    frame = pd.read_parquet(path)
    attrs, frame.attrs = frame.attrs, {}
    for name in attrs["tagged"]:
        cells = map(json.loads, frame[name])
        frame[name] = pd.Series(
            [PARSERS.get(kind, str)(text) for kind, text in cells], index=frame.index, dtype=object
        )
    for name, ordered in attrs["categories"].items():
        frame[name] = pd.Categorical(frame[name].infer_objects(), ordered=ordered)
    return frame


def _tag(value: Any) -> str:
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    return json.dumps([type(value).__name__, str(value)])
