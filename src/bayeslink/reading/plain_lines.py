"""Reading a long CSV file with Arrow, which is quicker and takes less memory.

Arrow gets only the *plain* lines, each of which can be nothing but one whole record. The top, the end and any odd line
go through the general reader, with the plain lines left blank. So it decides and reports all that it would have.
"""

import csv
from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from bayeslink.reading.cells import TEXT, as_arrow
from bayeslink.reading.delimited import split_delimited, usual_separator
from bayeslink.reading.layout import Grid, to_frame
from bayeslink.reading.limits import check_size, check_width
from bayeslink.reading.separator import CHARACTERS_JUDGED, NO_SEPARATOR
from bayeslink.spec import Limits, Reading

SHORTEST = 2**22  # characters
# The lines at either end that are never taken for plain, since headers and footers are judged by them.
MARGIN = 1000
WIDEST = 200  # columns; the pattern for more would be slow


def read_mostly_plain(
    text: str, name: str, reading: Reading, limits: Limits, notes: list[str]
) -> pd.DataFrame | None:
    """The same as the general reader gives, or None if this is no such file."""
    separator = usual_separator(text, name, reading) if len(text) >= SHORTEST else None
    if not separator or separator == NO_SEPARATOR or not separator.isascii():
        return None
    if text.count("\r") != text.count("\r\n"):
        return None
    lines, top = _lines(text), max(text.count("\n", 0, CHARACTERS_JUDGED), reading.header_row or 0) + MARGIN
    widths = Counter(
        len(next(csv.reader([line[:100_000]], delimiter=separator))) for line in lines[:top].to_pylist()
    )
    if not 0 < (width := widths.most_common(1)[0][0]) <= WIDEST:
        return None
    plain, own_notes = _are_plain(lines, separator, width, reading.quotes is not False), list[str]()
    plain[:top] = plain[-MARGIN:] = False
    if not plain.any() or (grid := _general_rows(lines, plain, name, reading, limits, own_notes)) is None:
        return None
    # After a note on them, they may not mean what Arrow takes them to.
    if any("quotation marks" in note for note in own_notes):
        return None
    check_width(max(map(len, grid.rows), default=0), name, limits)
    frame = to_frame(grid, name, reading.header_row, own_notes)
    if frame.shape[1] != width:
        return None
    lines = lines.filter(plain)
    cells = _split(lines, separator, width)
    # The header may recur, but not as it is written at the top.
    if width > 1 and _holds_row(cells, list(frame.columns)):
        return None
    notes += own_notes
    return _merged(frame, cells, np.flatnonzero(plain) + 1)


def _lines(text: str) -> pa.Array:
    """Each with its end."""
    content = np.frombuffer(text.encode(), np.uint8)
    ends = np.concatenate([[0], np.flatnonzero(content[:-1] == ord("\n")) + 1, [len(content)]])
    return pa.LargeStringArray.from_buffers(len(ends) - 1, pa.py_buffer(ends), pa.py_buffer(content))


def _bytes(lines: pa.Array) -> pa.Buffer:
    """Of an array that is no slice."""
    _, ends, content = lines.buffers()
    return content[: np.frombuffer(ends, np.int64)[len(lines)]]


def _are_plain(lines: pa.Array, separator: str, width: int, quotes: bool) -> np.ndarray:
    mark = f"\\x{ord(separator):02x}"
    cell = rf'(?:[^"\\\r\n{mark}]*' + (r'|"(?:[^"\\\r\n]|"")*")' if quotes else ")")
    whole = pc.match_substring_regex(lines, rf"^(?:{cell}{mark}){{{width - 1}}}{cell}\r?\n$")
    filled = pc.match_substring_regex(lines, rf'[^"\pZ\pC{mark}]')
    may_be_header = pc.is_in(lines, lines[:MARGIN])
    return np.array(pc.and_not(pc.and_(whole, filled), may_be_header))


def _general_rows(
    lines: pa.Array, plain: np.ndarray, name: str, reading: Reading, limits: Limits, notes: list[str]
) -> Grid | None:
    """Those of the other lines. A line that turns out to lie within a cell ceases to be `plain`."""
    for _ in range(2):
        rest, own_notes = _bytes(pc.if_else(plain, pa.scalar("\n", TEXT), lines)), list[str]()
        check_size(len(rest), name, limits)
        grid = split_delimited(rest.to_pybytes().decode(), name, reading, own_notes)
        starts, begins_row = np.array(grid.lines) - 1, np.zeros(len(plain), bool)
        begins_row[starts] = True
        if begins_row[plain].all():
            notes += own_notes
            kept = np.flatnonzero(~plain[starts]).tolist()
            return Grid([grid.rows[k] for k in kept], [grid.lines[k] for k in kept])
        plain &= begins_row
    return None


def _split(lines: pa.Array, separator: str, width: int) -> list[pa.ChunkedArray]:
    names = list(map(str, range(width)))
    return arrow_csv.read_csv(
        pa.BufferReader(_bytes(lines)),
        arrow_csv.ReadOptions(
            column_names=names, block_size=max(2**22, 2 * pc.max(pc.binary_length(lines)).as_py())
        ),
        arrow_csv.ParseOptions(delimiter=separator),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT), check_utf8=False),
    ).columns


def _holds_row(cells: list[pa.ChunkedArray], row: list[str]) -> bool:
    return np.logical_and.reduce([pc.equal(column, cell) for column, cell in zip(cells, row)]).any()


def _merged(frame: pd.DataFrame, cells: list[pa.ChunkedArray], numbers: np.ndarray) -> pd.DataFrame:
    """In the order of their lines. Uses up the `cells`."""
    numbers = np.append(frame.index, numbers)
    order, columns = np.argsort(numbers, kind="stable"), {}
    for k in range(frame.shape[1]):
        both = pa.concat_arrays([as_arrow(frame.iloc[:, k]), *cells.pop(0).chunks])
        columns[k] = both.take(order).to_pandas().astype("str")
    return pd.DataFrame(columns, copy=False).set_axis(numbers[order]).set_axis(frame.columns, axis=1)
