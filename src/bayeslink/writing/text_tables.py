"""Writing a data frame for people and other programs: as CSV that is safe to open in a spreadsheet."""

import codecs
import gzip
import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayeslink.runtime.files import atomic
from bayeslink.runtime.pool import Pool, make_pool, stretches
from bayeslink.values.cells import TEXT, as_arrow, as_objects, as_text, full_text
from bayeslink.writing.typed_tables import json_bytes, parquet_bytes, plain_cells
from bayeslink.writing.workbook import write_workbook

BLOCK_ROWS = 50_000
FORMULA = r"\s*[=+\-@]|[\t\r]"
NUMBER = r" *[-+]?(?:[0-9]+[.,]?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)? *"
# A spreadsheet that splits at semicolons or tabs ignores our quotes, so a cell can start after any of these.
BREAK = r"[;\t\r\n]"
INNER_FORMULA = re.compile(rf'(?<={BREAK})(?=[ "]*[=+\-@])(?!{NUMBER}(?:{BREAK}|\Z))')
NOT_WRITTEN = (".xlsx", ".xls", ".ods", ".zip", ".bz2", ".xz", ".zst")


def neutralise(text: str) -> str:
    """An apostrophe makes a spreadsheet show a would-be formula as text."""
    guard = "'" if re.match(FORMULA, text) and not re.fullmatch(NUMBER, text) else ""
    return guard + INNER_FORMULA.sub("'", text)


def without_guards(text: str) -> str:
    return re.sub(rf"(?:\A|(?<={BREAK}))'", "", text)


def write_as_named(frame: pd.DataFrame, path: Path, threads: int = 1) -> None:
    """In the format that a user's name for the file promises, or else as CSV."""
    if path.suffix.lower() == ".xlsx":
        write_workbook([("table", frame)], path)
        return
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix == ".parquet":
        _write(path, [parquet_bytes(frame)])
    elif suffix in (".json", ".jsonl"):
        rows = [dict(zip(frame, row)) for row in zip(*(plain_cells(column) for _, column in frame.items()))]
        _write(path, [json_bytes(rows)] if suffix == ".json" else (json_bytes(row) + b"\n" for row in rows))
    else:
        with make_pool(threads) as pool:
            _write(path, _blocks(frame, "\t" if suffix == ".tsv" else ",", pool))
    if suffix in NOT_WRITTEN:
        logging.getLogger("bayeslink").warning("%s holds CSV: bayeslink does not write %s.", path, suffix)


def _write(path: Path, blocks: Iterable[bytes]) -> None:
    zipped = path.suffix.lower() == ".gz"
    with (
        atomic(path) as scratch,
        scratch.open("wb") as raw,
        gzip.GzipFile("", "wb", fileobj=raw, mtime=0) if zipped else nullcontext(raw) as file,
    ):
        for block in blocks:
            file.write(block)


def _blocks(frame: pd.DataFrame, separator: str, pool: Pool) -> Iterator[bytes]:
    columns = [column if column.dtype.kind in "biuf" else _text(column) for _, column in frame.items()]
    texts = [column for column in columns if isinstance(column, pa.Array)]
    end = "\r\n" if any(pc.any(pc.match_substring(text, "\r")).as_py() for text in texts) else "\n"
    header = separator.join(_cell(str(name), separator) for name in frame.columns)
    if not (header.isascii() and all(pc.all(pc.string_is_ascii(t), min_count=0).as_py() for t in texts)):
        yield codecs.BOM_UTF8  # Without it, Excel garbles all text beyond ASCII.
    yield (header + end).encode()

    def lines(part: slice) -> bytes:
        # A slice would take its whole column along to a worker.
        own = [pa.concat_arrays([c[part]]) if isinstance(c, pa.Array) else c.iloc[part] for c in columns]
        return pool.run(_lines, own, separator, end)

    yield from pool.map(lines, stretches(len(frame), BLOCK_ROWS))


def _lines(columns: list[pa.Array | pd.Series], separator: str, end: str) -> bytes:
    """Arrow joins whole columns, in a fraction of the time of `to_csv` and without the GIL."""
    cells = (_cells(own, separator) if isinstance(own, pa.Array) else _numbers(own) for own in columns)
    rows = pc.binary_join_element_wise(*cells, pa.scalar(separator, TEXT))
    as_one_list = pa.LargeListArray.from_arrays([0, len(rows)], pc.if_else(pc.equal(rows, ""), '""', rows))
    return pc.binary_join(as_one_list, pa.scalar(end, TEXT))[0].as_buffer().to_pybytes() + end.encode()


def _numbers(column: pd.Series) -> pa.Array:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iu":
        return as_arrow(as_text(column))
    codes, numbers = pd.factorize(column)
    return pa.array([*map(str, as_objects(pd.Series(numbers))), ""], TEXT).take(codes % (len(numbers) + 1))


def _text(column: pd.Series) -> pa.Array:
    if isinstance(column.dtype, pd.StringDtype):
        return as_arrow(as_text(column))
    if column.dtype.kind in "mM":  # pandas 2 would turn a missing value into "None".
        return as_arrow(column.astype("str").where(column.notna(), ""))
    return pa.array(map(full_text, as_objects(column)), TEXT)


def _cells(text: pa.Array, separator: str) -> pa.Array:
    # No formula starts with a letter or a digit.
    suspect = pc.match_substring_regex(text, rf'^[^\pL\pN]|[",]|{BREAK}')
    mended = pa.array([_cell(cell, separator) for cell in text.filter(suspect).to_pylist()], text.type)
    return pc.replace_with_mask(text, suspect, mended) if len(mended) else text


def _cell(text: str, separator: str) -> str:
    text = neutralise(text)
    return '"' + text.replace('"', '""') + '"' if re.search(f'["{separator}\r\n]', text) else text
