"""Writing data frames: as CSV that is safe to open in a spreadsheet, and exactly, as Parquet."""

import datetime
import decimal
import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api.types import is_numeric_dtype

from bayeslink.writing.files import atomic

BLOCK_ROWS = 50_000
FORMULA = r"\s*[=+\-@]|[\t\r]"
QUOTED = r'[",\r\n]'
PLAIN_NUMBER = r" *[-+]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)? *"
# How cells of a column of mixed types are stored as text, by type.
PARSERS: dict[str, Any] = {
    "bool": lambda text: text == "True",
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
    """Arrow joins whole columns, in a fraction of the time of `to_csv` and without the GIL."""
    comma = pa.scalar(",", pa.large_string())
    rows = pc.binary_join_element_wise(*(_cells(column) for _, column in frame.items()), comma)
    end = "\r\n" if pc.any(pc.match_substring(rows, "\r")).as_py() else "\n"
    rows = pc.if_else(pc.equal(rows, ""), '""', rows)
    with atomic(path) as scratch, scratch.open("wb") as file:
        file.write((",".join(_cell(str(name)) for name in frame.columns) + end).encode())
        for start in range(0, len(rows), BLOCK_ROWS):
            block = rows[start : start + BLOCK_ROWS]
            as_one_list = pa.LargeListArray.from_arrays([0, len(block)], block)
            file.write(pc.binary_join(as_one_list, pa.scalar(end, rows.type))[0].as_buffer())
            file.write(end.encode())


def _cells(column: pd.Series) -> pa.Array:
    if is_numeric_dtype(column):
        codes, numbers = pd.factorize(column)
        return pa.array([*map(str, numbers.tolist()), ""], pa.large_string()).take(codes % (len(numbers) + 1))
    # pandas 2 would turn a missing value into "None".
    text = pa.array(column.astype("str").where(column.notna(), ""), pa.large_string())
    text = text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
    # No formula starts with a letter or a digit.
    suspect = pc.match_substring_regex(text, rf"^[^\pL\pN]|{QUOTED}")
    mended = pa.array(map(_cell, text.filter(suspect).to_pylist()), text.type)
    return pc.replace_with_mask(text, suspect, mended)


def _cell(text: str) -> str:
    text = neutralise(text)
    return '"' + text.replace('"', '""') + '"' if re.search(QUOTED, text) else text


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
