"""Reading one file of any supported format. The content decides the format, not the file's name."""

import gzip
import io
import re
import zlib
from pathlib import Path
from typing import Any

import pandas as pd

from bayeslink.errors import InputError
from bayeslink.reading.decoding import decode
from bayeslink.reading.delimited import split_arff, split_delimited
from bayeslink.reading.json_records import looks_like_json, read_json_records, without_comments
from bayeslink.reading.layout import to_frame
from bayeslink.reading.not_tables import refuse_other_formats
from bayeslink.reading.workbook import read_workbook
from bayeslink.spec import Limits, Reading

# Memory taken by a table, for each byte of its text.
EXPANSION = 20


def read_file(path: Path, reading: Reading, limits: Limits, notes: list[str]) -> pd.DataFrame:
    """The file's records as given, indexed by their line or row number."""
    name, content = str(path), _read_bytes(path, limits)
    if content.startswith(b"PAR1") and content.endswith(b"PAR1"):
        return _read_parquet(content, name, limits)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        grid = read_workbook(content, name, reading.sheet, limits, notes)
        check_width(max(map(len, grid.rows), default=0), name, limits)
        return to_frame(grid, name, reading.header_row, notes)
    refuse_other_formats(content, name)
    text = decode(content, name, reading.encoding, notes)
    if text.startswith("```"):  # Pasted Markdown.
        text = re.sub(r"\A```\w*(?=[\r\n])|(?<=[\r\n])```\s*\Z", "", text)
    if not reading.separator:
        refuse_other_formats(text, name)
        if looks_like_json(bare := without_comments(text)):
            return read_json_records(bare, name, notes)
    header_row: int | None
    if re.match(r"(\s*%[^\r\n]*[\r\n])*\s*@relation", text, re.IGNORECASE):
        grid, header_row = split_arff(text, name), 1
    else:
        grid, header_row = split_delimited(text, name, reading.separator), reading.header_row
    check_width(max(map(len, grid.rows), default=0), name, limits)
    return to_frame(grid, name, header_row, notes)


def check_width(columns: int, name: str, limits: Limits) -> None:
    if columns > limits.columns:
        raise InputError(
            f"{name}: {columns:,} columns, and the limit is {limits.columns:,}. Raise limits.columns."
        )


def _check_size(size: int, name: str, limits: Limits) -> None:
    if size * EXPANSION > limits.memory_gb * 2**30:
        raise InputError(
            f"{name}: reading this file needs more than {limits.memory_gb:g} GB. Raise limits.memory_gb."
        )


def _read_bytes(path: Path, limits: Limits) -> bytes:
    most = int(limits.memory_gb * 2**30 / EXPANSION) + 1
    try:
        _check_size(path.stat().st_size, str(path), limits)
        content = path.read_bytes()
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(most)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(
            f"{path}: the gzip file is damaged or cut short ({error}). Fetch it again."
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot read this file ({error.strerror}). Check the path.") from None
    _check_size(len(content), str(path), limits)
    return content


def _read_parquet(content: bytes, name: str, limits: Limits) -> pd.DataFrame:
    import pyarrow
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        _check_size(file.metadata.num_rows * file.metadata.num_columns * 2, name, limits)
        frame = _from_arrow(file.read())
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{name}: the Parquet file is damaged ({error}). Export it again.") from None
    return frame.set_axis(range(1, len(frame) + 1))


def as_frame(table: Any) -> pd.DataFrame:
    """A polars or pyarrow table, or any other that speaks Arrow, for pandas."""
    import pyarrow

    kind = f"{type(table).__module__.partition('.')[0]}.{type(table).__name__}".removeprefix("builtins.")
    refusal = InputError(
        f"Cannot resolve a {kind}. Give a pandas, polars or pyarrow table, a path, or a list of them."
        + " Call its collect() first." * hasattr(table, "collect")
    )
    if not hasattr(table, "__arrow_c_stream__"):
        raise refusal
    try:
        arrow = table.to_arrow() if hasattr(table, "to_arrow") else table
        return _from_arrow(pyarrow.table(arrow))
    except (pyarrow.ArrowException, TypeError, ValueError):
        raise refusal from None


def _from_arrow(table: Any) -> pd.DataFrame:
    frame = table.to_pandas(integer_object_nulls=True)
    return frame.reset_index(drop=not any(frame.index.names))
