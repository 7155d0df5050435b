"""Storing a data frame as Parquet, so that it comes back with the same values and types."""

import datetime
import decimal
import json
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from bayeslink.runtime.files import atomic
from bayeslink.values.cells import as_objects, full_text

# Parquet has no type for Python objects, so each goes in as JSON, with the name of its type. These read them back.
PARSERS: dict[str, Callable[[Any], Any]] = {
    "bool": lambda text: text == "True",
    "int": int,
    "float": float,
    "complex": complex,
    "Decimal": decimal.Decimal,
    "UUID": uuid.UUID,
    "Timestamp": pd.Timestamp,
    "Timedelta": pd.Timedelta,
    "timedelta of": lambda parts: datetime.timedelta(*parts),
    "datetime": datetime.datetime.fromisoformat,
    "date": datetime.date.fromisoformat,
    "time": datetime.time.fromisoformat,
    "NoneType": lambda text: None,
    "NAType": lambda text: pd.NA,
    "NaTType": lambda text: pd.NaT,
    "hex": bytes.fromhex,
    "list of": lambda items: list(map(untag, items)),
    "tuple of": lambda items: tuple(map(untag, items)),
    "dict of": lambda items: dict(map(untag, items)),
    "array of": lambda parts: np.fromiter(map(untag, parts[1]), parts[0]),
}


def write_exact(frame: pd.DataFrame, path: Path, **attrs: Any) -> None:
    """Without the index. `attrs` come back as those of the frame."""
    frame = frame.reset_index(drop=True)
    categories = {n: c.cat for n, c in frame.items() if isinstance(c.dtype, pd.CategoricalDtype)}
    tagged = [name for name, column in frame.items() if name in categories or not _has_own_type(column)]
    for name in tagged:
        frame[name] = pd.Series([json.dumps(tag(value)) for value in as_objects(frame[name])], dtype="str")
    frame.attrs = attrs | {
        "tagged": tagged,
        "arrow": [name for name, dtype in frame.dtypes.items() if isinstance(dtype, pd.ArrowDtype)],
        "categories": {name: own.ordered for name, own in categories.items()},
        "levels": {name: list(map(tag, own.categories)) for name, own in categories.items()},
    }
    with atomic(path) as scratch:
        frame.to_parquet(scratch, index=False)


def from_exact(table: pa.Table, attrs: dict[str, Any]) -> pd.DataFrame:
    """Of a file that `write_exact` wrote, with the attrs that it holds."""
    frame = _to_pandas(table, attrs.pop("arrow"))
    for name in attrs.pop("tagged"):
        cells = np.fromiter((untag(json.loads(cell)) for cell in frame[name]), object)
        frame[name] = pd.Series(cells, frame.index, object)
    levels = attrs.pop("levels")
    for name, ordered in attrs.pop("categories").items():
        index = pd.Index(list(map(untag, levels[name])), tupleize_cols=False)
        frame[name] = pd.Categorical.from_codes(index.astype(object).get_indexer(frame[name]), index, ordered)
    frame.attrs = attrs
    return frame


def write_index(index: pd.Index, path: Path) -> None:
    levels = index.to_frame(index=False, name=[*map(str, range(index.nlevels))] if index.nlevels > 1 else "0")
    write_exact(levels, path, names=list(map(tag, index.names)))


def as_index(levels: pd.DataFrame) -> pd.Index:
    """Of the frame that `write_index` wrote."""
    index = pd.MultiIndex.from_frame(levels) if levels.shape[1] > 1 else pd.Index(levels["0"])
    return index.set_names(list(map(untag, levels.attrs["names"])))


def _to_pandas(table: pa.Table, arrow: list[str]) -> pd.DataFrame:
    """pandas cannot read its own names for most Arrow types, such as lists. Those columns stay Arrow's."""
    described = table.schema.pandas_metadata
    described["columns"] = [column for column in described["columns"] if column["name"] not in arrow]
    rest = table.drop_columns(arrow).replace_schema_metadata({"pandas": json.dumps(described)})
    frame = rest.to_pandas().reindex(pd.RangeIndex(len(table)))
    for name in arrow:
        frame[name] = pd.arrays.ArrowExtensionArray(table[name])
    return frame[table.column_names]


def _has_own_type(column: pd.Series) -> bool:
    if column.dtype == object:
        return False
    try:
        column.head(1).to_frame("trial").to_parquet(index=False)
    except (pa.ArrowException, TypeError, ValueError):  # Such as sparse or complex numbers.
        return False
    return True


def tag(value: Any) -> list[Any]:
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    if isinstance(value, bytes):
        return ["hex", value.hex()]
    if type(value) is datetime.timedelta:
        return ["timedelta of", [value.days, value.seconds, value.microseconds]]
    if type(value) in (list, tuple, dict):
        items = value.items() if isinstance(value, dict) else value
        return [f"{type(value).__name__} of", list(map(tag, items))]
    if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "biufO":
        return ["array of", [value.dtype.str, list(map(tag, value))]]
    return [
        type(value).__name__,
        str(value) if type(value).__name__ in (*PARSERS, "str") else full_text(value),
    ]


def untag(tagged: list[Any]) -> Any:
    kind, content = tagged
    return PARSERS.get(kind, str)(content)
