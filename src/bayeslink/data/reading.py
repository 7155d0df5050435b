"""Reading one file of any supported format. The content decides the format, not the file's name."""

import datetime
import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayeslink.data.decoding import decode
from bayeslink.data.delimited import Grid, split_arff, split_delimited
from bayeslink.data.layout import to_frame
from bayeslink.errors import InputError, suggest
from bayeslink.spec import Limits, Reading

# Memory taken by a table, for each byte of its text.
EXPANSION = 20


def read_file(path: Path, reading: Reading, limits: Limits, notes: list[str]) -> pd.DataFrame:
    """The file's records as given, indexed by their line or row number."""
    name, content = str(path), _read_bytes(path, limits)
    if content.startswith(b"PAR1") and content.endswith(b"PAR1"):
        return _read_parquet(content, name, limits)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return to_frame(
            _read_workbook(content, name, reading.sheet, limits, notes), name, reading.header_row, notes
        )
    text = decode(content, name, reading.encoding, notes)
    if re.match(r"(\s*%[^\r\n]*[\r\n])*\s*@relation", text, re.IGNORECASE):
        grid, header_row = split_arff(text, name), 1
    else:
        grid, header_row = split_delimited(text, name, reading.separator), reading.header_row or 0
    check_width(max(map(len, grid.rows), default=0), name, limits)
    return to_frame(grid, name, header_row or None, notes)


def check_width(columns: int, name: str, limits: Limits) -> None:
    if columns > limits.columns:
        raise InputError(
            f"{name}: {columns:,} columns, and the limit is {limits.columns:,}. Raise limits.columns."
        )


def as_text(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.StringDtype):
        return column.fillna("").astype("str")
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
        frame = file.read().to_pandas(integer_object_nulls=True)
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{name}: the Parquet file is damaged ({error}). Export it again.") from None
    frame = frame.reset_index(drop=not any(frame.index.names))
    return frame.set_axis(range(1, len(frame) + 1))


def _read_workbook(content: bytes, name: str, sheet: str | None, limits: Limits, notes: list[str]) -> Grid:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        if content.startswith(b"PK"):
            _check_size(
                sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()) // 5,
                name,
                limits,
            )
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet is not None and sheet not in workbook.sheet_names:
            raise InputError(f"{name}: there is no sheet {sheet!r}. {suggest(sheet, workbook.sheet_names)}")
        visible = [meta.name for meta in workbook.sheets_metadata if meta.visible == SheetVisibleEnum.Visible]
        sheets = [
            workbook.get_sheet_by_name(title)
            for title in ([sheet] if sheet else visible or workbook.sheet_names)
        ]
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{name}: cannot read this as a workbook ({error}). Save it as .xlsx or CSV, with no password."
        ) from None
    chosen = max(sheets, key=lambda candidate: candidate.height * candidate.width)
    if sum(candidate.height > 0 for candidate in sheets) > 1:
        notes.append(f"{name}: read the largest sheet, {chosen.name!r}; --sheet chooses another.")
    check_width(chosen.width, name, limits)
    rows = [[cell_text(cell) for cell in row] for row in chosen.to_python()] if chosen.height else []
    first = chosen.start[0] + 1 if chosen.start else 1
    return Grid(rows, list(range(first, first + len(rows))))
