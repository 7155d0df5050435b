"""Parquet files, folders of them, and the tables of libraries that speak Arrow."""

import io
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from bayeslink.errors import InputError
from bayeslink.reading.limits import check_size
from bayeslink.spec import Limits

MAGIC = b"PAR1"
# Folders with these hold parts that their table has since dropped.
LOGS = ("_delta_log", ".hoodie")
NO_PARTITION = "__HIVE_DEFAULT_PARTITION__"


def read_parquet(content: bytes, name: str, limits: Limits) -> pd.DataFrame:
    return _numbered(_read_part(content, name, limits), name)


def read_parts(folder: Path, limits: Limits, notes: list[str]) -> pd.DataFrame:
    """One table in several files, as Spark writes it. A subfolder named `key=value` gives its rows a column."""
    tables, size = [], 0
    for path in _list_parts(folder):
        table = _read_part(path.read_bytes(), str(path), limits)
        for key, equals, value in (name.partition("=") for name in path.relative_to(folder).parts[:-1]):
            if equals and unquote(key) not in table.column_names:
                text = pa.scalar(None if value == NO_PARTITION else unquote(value), pa.string())
                table = table.append_column(unquote(key), pa.repeat(text, len(table)))
        check_size(size := size + 2 * table.num_rows * table.num_columns, str(folder), limits)
        tables.append(table)
    try:
        whole = pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowException as error:
        raise InputError(
            f"{folder}: the parts do not hold one table ({error}). Give them as separate files."
        ) from None
    notes.append(f"{folder}: read {len(tables):,} Parquet files as one table.")
    return _numbered(whole, str(folder))


def _list_parts(folder: Path) -> list[Path]:
    if log := next((name for name in LOGS if (folder / name).exists()), None):
        raise InputError(
            f"{folder}: only its {log} says which parts are current. Export it as plain Parquet."
        )
    files = [path for path in folder.rglob("*") if path.is_file() and path.stat().st_size]
    parts = [p for p in files if not any(re.match(r"\.|_[^=]*$", n) for n in p.relative_to(folder).parts)]
    for path in parts:
        with path.open("rb") as file:
            if file.read(len(MAGIC)) != MAGIC:
                raise InputError(
                    f"{folder}: a folder is read as the Parquet parts of one table, but {path.name} is not "
                    "Parquet. Name the files to read."
                )
    if not parts:
        raise InputError(f"{folder}: this is a folder with no Parquet file in it. Name the files to read.")
    return sorted(parts, key=lambda path: re.sub(r"\d+", lambda number: number[0].zfill(20), str(path)))


def _read_part(content: bytes, name: str, limits: Limits) -> pa.Table:
    try:
        # In nanoseconds, Spark's time stamps would wrap round outside 1677 to 2262.
        file = parquet.ParquetFile(io.BytesIO(content), coerce_int96_timestamp_unit="us")
        check_size(file.metadata.num_rows * file.metadata.num_columns * 2, name, limits)
        return file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{name}: the Parquet file is damaged ({error}). Export it again.") from None


def _numbered(table: pa.Table, name: str) -> pd.DataFrame:
    try:
        frame = _from_arrow(table)
    except (pa.ArrowException, ValueError, OverflowError) as error:
        raise InputError(f"{name}: a column cannot be read ({error}). Export it as text.") from None
    return frame.set_axis(range(1, len(frame) + 1))


def as_frame(table: Any) -> pd.DataFrame:
    """A polars or pyarrow table, or any other that speaks Arrow, for pandas."""
    kind = f"{type(table).__module__.partition('.')[0]}.{type(table).__name__}".removeprefix("builtins.")
    refusal = InputError(
        f"Cannot resolve a {kind}. Give a pandas, polars or pyarrow table, a path, or a list of them."
        + " Call its collect() first." * hasattr(table, "collect")
    )
    if not hasattr(table, "__arrow_c_stream__"):
        raise refusal
    try:
        return _from_arrow(pa.table(table.to_arrow() if hasattr(table, "to_arrow") else table))
    except (pa.ArrowException, TypeError, ValueError):
        raise refusal from None


def _from_arrow(table: pa.Table) -> pd.DataFrame:
    """An index that pandas stored with a name becomes a column, unless it only repeats one."""
    try:
        frame = table.to_pandas(integer_object_nulls=True)
    except (TypeError, NotImplementedError):  # pandas cannot read its own names for nested types.
        frame = table.to_pandas(integer_object_nulls=True, ignore_metadata=True)
        frame = frame.loc[:, ~frame.columns.str.fullmatch(r"__index_level_\d+__")]
    if not any(frame.index.names):
        return frame.reset_index(drop=True)
    levels = frame[[]].reset_index(allow_duplicates=True)
    frame = frame.reset_index(drop=True)
    own = [k for k, (name, level) in enumerate(levels.items()) if not level.equals(frame.get(name))]
    return pd.concat([levels.iloc[:, own], frame], axis=1)
