"""Parquet files, folders of them, and the tables of libraries that speak Arrow."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from pyarrow import dataset

from bayeslink.errors import InputError
from bayeslink.reading.limits import check_size
from bayeslink.spec import Limits

# Folders with these hold parts that their table has since dropped.
LOGS = ("_delta_log", ".hoodie")
# In nanoseconds, Spark's time stamps would wrap round outside 1677 to 2262.
PARQUET = dataset.ParquetFileFormat(coerce_int96_timestamp_unit="us")


def read_parquet(source: bytes | Path, name: str, limits: Limits, notes: list[str]) -> pd.DataFrame:
    """A file's content, or a folder of parts as Spark writes it. A subfolder `key=value` gives its rows a column."""
    try:
        parts = _parts(source) if isinstance(source, Path) else [PARQUET.make_fragment(pa.py_buffer(source))]
        check_size(sum(2 * part.count_rows() * len(part.physical_schema) for part in parts), name, limits)
        tables = [_with_keys(part) for part in parts]
        frame = from_arrow(pa.concat_tables(tables, promote_options="permissive"))
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"{name}: this cannot be read as one table of Parquet ({error}).") from None
    notes += [f"{name}: read {len(parts):,} Parquet files as one table."] * isinstance(source, Path)
    return frame.set_axis(range(1, len(frame) + 1))


def _parts(folder: Path) -> list[dataset.Fragment]:
    if log := next((name for name in LOGS if (folder / name).exists()), None):
        raise InputError(
            f"{folder}: only its {log} says which parts are current. Export it as plain Parquet."
        )
    # Keys are text, so that a code keeps its leading zeros.
    keys = {path.name.partition("=")[0]: pa.string() for path in folder.rglob("*=*") if path.is_dir()}
    found = dataset.dataset(folder, format=PARQUET, partitioning=dataset.HivePartitioning(pa.schema(keys)))
    if not found.files:
        raise InputError(f"{folder}: this is a folder with no Parquet file in it. Name the files to read.")
    return sorted(found.get_fragments(), key=lambda own: re.sub(r"\d+", lambda n: n[0].zfill(20), own.path))


def _with_keys(part: dataset.Fragment) -> pa.Table:
    """pandas keeps an index of counting numbers as no more than its ends, which hold only for this part."""
    table = part.to_table()
    keys = dataset.get_partition_keys(part.partition_expression)
    for index in (table.schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(index, dict) and index["name"] and index["name"] not in table.column_names:
            numbers = range(index["start"], index["stop"], index["step"])
            # If not, it was written with other rows, and their numbers are lost.
            if len(numbers) == len(table):
                table = table.add_column(0, index["name"], pa.array(numbers, pa.int64()))
    for key in keys.keys() - set(table.column_names):
        table = table.append_column(key, pa.repeat(pa.scalar(keys[key], pa.string()), len(table)))
    if described := table.schema.pandas_metadata:
        described["index_columns"] = [index for index in described["index_columns"] if isinstance(index, str)]
    return table.replace_schema_metadata(described and {"pandas": json.dumps(described)})


def as_frame(table: Any) -> pd.DataFrame:
    """A polars or pyarrow table, or any other that speaks Arrow, for pandas."""
    if hasattr(table, "__arrow_c_stream__"):
        with suppress(pa.ArrowException, TypeError, ValueError):
            return from_arrow(pa.table(table.to_arrow() if hasattr(table, "to_arrow") else table))
    kind = f"{type(table).__module__.partition('.')[0]}.{type(table).__name__}".removeprefix("builtins.")
    raise InputError(
        f"Cannot resolve a {kind}. Give a pandas, polars or pyarrow table, a path, or a list of them."
        + " Call its collect() first." * hasattr(table, "collect")
    )


def from_arrow(table: pa.Table) -> pd.DataFrame:
    """An index that pandas stored with a name becomes a column, unless it only repeats one."""
    frame = table.to_pandas(integer_object_nulls=True, types_mapper=_kept_in_arrow)
    levels = frame[[]].reset_index(allow_duplicates=True, drop=not any(frame.index.names))
    frame = frame.reset_index(drop=True)
    own = [k for k, (name, level) in enumerate(levels.items()) if not level.equals(frame.get(name))]
    return pd.concat([levels.iloc[:, own], frame], axis=1)


def _kept_in_arrow(kind: pa.DataType) -> pd.ArrowDtype | None:
    """pandas would turn a map into a list, a UUID into bytes, and the integers inside a list into floats."""
    altered = pa.types.is_nested(kind) or pa.types.is_decimal(kind) or kind == pa.uuid()
    return pd.ArrowDtype(kind) if altered else None
