"""Finding the header and the records in a grid of cells, past titles, empty rows and footers."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayeslink.errors import InputError
from bayeslink.values.cells import TEXT
from bayeslink.values.cleaning import MISSING_MARKS

SAMPLE, BLOCK_ROWS = 200, 20_000
TOTAL = re.compile(r"(grand )?totals?:?|summe|gesamt", re.IGNORECASE)
NUMERIC = re.compile(r"[\d\s.,/:+-]*\d[\d\s.,/:+-]*")


@dataclass(frozen=True)
class Grid:
    rows: pa.ChunkedArray  # of lists of cells
    lines: np.ndarray  # where each row starts in the file, from 1

    @classmethod
    def of(cls, rows: Iterable[tuple[int, list[str]]]) -> "Grid":
        """Arrow takes them a block at a time, and holds them in a tenth of the memory."""
        stream, blocks, lines = iter(rows), [], [np.zeros(0, int)]
        while block := list(islice(stream, BLOCK_ROWS)):
            lines.append(np.array([line for line, _ in block]))
            blocks.append(pa.array([cells for _, cells in block], pa.list_(TEXT)))
        return cls(pa.chunked_array(blocks, pa.list_(TEXT)), np.concatenate(lines))

    @classmethod
    def end_to_end(cls, parts: Iterable[tuple["Grid", int]]) -> "Grid":
        """Each part comes with the number of its lines."""
        blocks, lines, before = [], [], 0
        for part, count in parts:
            blocks += part.rows.chunks
            lines.append(before + part.lines)
            before += count
        return cls(pa.chunked_array(blocks, pa.list_(TEXT)), np.concatenate(lines))

    def __getitem__(self, position: int) -> list[str]:
        return self.rows[position].as_py()

    @cached_property
    def widths(self) -> np.ndarray:
        return np.array(pc.list_value_length(self.rows))

    def joined(self, start: int = 0) -> pa.ChunkedArray:
        """By row: its cells from that column on, as one text."""
        return pc.binary_join(pc.list_slice(self.rows, start) if start else self.rows, pa.scalar(" ", TEXT))

    def filled(self, start: int = 0) -> np.ndarray:
        return np.array(pc.not_equal(pc.utf8_trim_whitespace(self.joined(start)), ""))

    def column(self, number: int) -> pd.Series:
        cells = pc.list_slice(self.rows, number, number + 1, return_fixed_size_list=True)
        return pc.list_flatten(cells).fill_null("").to_pandas().astype("str")


def to_frame(grid: Grid, name: str, header_row: int | None, notes: list[str]) -> pd.DataFrame:
    """The records as text, indexed by their line in the file."""
    if not len(filled := np.flatnonzero(grid.filled())):
        raise InputError(f"{name}: the file is empty. It needs at least a header row that names the columns.")
    if header_row and header_row > grid.lines[filled[-1]]:
        raise InputError(f"{name}: reading.header_row is {header_row}, but the file ends before that row.")
    top = filled[grid.lines[filled] >= header_row][0] if header_row else _find_header(grid, filled[:SAMPLE])
    header, body = grid[top], filled[filled > top]
    if top != filled[0]:
        notes.append(f"{name}: took line {grid.lines[top]} as the header and skipped the lines above it.")
    if header_row is None and _looks_like_a_record(header, [grid[position] for position in body[:SAMPLE]]):
        raise InputError(
            f"{name}, line {grid.lines[top]}: this looks like a record, not a header. Add a row of column "
            f"names, or set reading.header_row to {grid.lines[top]} if it is one."
        )
    body = _without_clutter(grid, top, body, name, notes)
    if (
        {*pd.unique(grid.widths[body])} == {len(header) + 1}
        and _numbered(grid, body[:SAMPLE])
        and grid[body[0]][-1]
    ):
        header = ["", *header]  # R writes row names with no heading.
    _check_widths(grid, len(header), body, name, notes)
    columns = {c: grid.column(c).iloc[body] for c in range(len(header))}
    kept = {c: own for c, own in columns.items() if header[c].strip() or (own.str.strip() != "").any()}
    return (
        pd.DataFrame(kept, copy=False).set_axis(grid.lines[body]).set_axis([header[c] for c in kept], axis=1)
    )


def _filled_cells(row: list[str]) -> list[int]:
    return [column for column, cell in enumerate(row) if cell.strip()]


def _find_header(grid: Grid, filled: np.ndarray) -> int:
    """The first row that spans the table. A title is narrower, or padded with empty cells."""
    uses = Counter(column for position in filled for column in _filled_cells(grid[position]))
    used = {column for column, count in uses.items() if count > len(filled) / 20}
    widths = Counter(len(grid[position]) for position in filled)
    width = max(widths, key=lambda candidate: (widths[candidate], candidate))
    for position, following in zip(filled[:30], [*filled[1:], -1]):
        row = grid[position]
        named = used.intersection(_filled_cells(row))
        set_apart = following > position + 1 or row[0].lstrip().startswith("#")
        # pandas and R leave the first headings blank, above their row names.
        if named >= used or (
            named and named >= {column for column in used if column >= min(named)} and min(named)
        ):
            return position
        wide = len(row) >= width or (len(row) == width - 1 and _numbered(grid, [following]))
        if len(named) > len(used) / 2 and wide and not set_apart:
            return position
    return filled[0]


def _looks_like_a_record(header: list[str], rows: list[list[str]]) -> bool:
    columns = list(zip(*(row for row in rows if len(row) == len(header) and row != header)))
    numeric = [
        heading
        for heading, cells in zip(header, columns)
        if heading.strip() and sum(bool(NUMERIC.fullmatch(cell)) for cell in cells) > 0.7 * len(cells)
    ]
    repeated = sum(bool(heading.strip()) and heading in cells for heading, cells in zip(header, columns))
    if numeric:
        return all(NUMERIC.fullmatch(heading) for heading in numeric)
    return repeated >= 2 and repeated > len(header) / 2


def _numbered(grid: Grid, body: Iterable[int]) -> bool:
    return all("".join(grid[position][:1]).isdigit() for position in body)


def _only_units(row: list[str], below: list[list[str]]) -> bool:
    """Whether every filled cell is bracketed, or else is a word above a column of numbers."""
    cells = {column: row[column].strip() for column in _filled_cells(row)}
    if below and all(re.fullmatch(r"[(\[]\D*[)\]]", cell) for cell in cells.values()):
        return True
    return len(below) > 3 and all(
        re.fullmatch(r"\D{1,12}", cell)
        and cell not in MISSING_MARKS
        and sum(bool(NUMERIC.fullmatch("".join(other[column : column + 1]))) for other in below)
        > 0.7 * len(below)
        for column, cell in cells.items()
    )


def _only_totals(row: list[str]) -> bool:
    label, *others = (row[column].strip() for column in _filled_cells(row))
    return (
        len(row) > 1
        and bool(TOTAL.fullmatch(label))
        and all(NUMERIC.fullmatch(cell) or cell[0] == "=" for cell in others)
    )


def _without_clutter(grid: Grid, top: int, body: np.ndarray, name: str, notes: list[str]) -> np.ndarray:
    if not len(body):
        return body
    joined, width = grid.joined(), grid.widths[top]
    records = body[~np.array(pc.equal(joined, joined[top]))[body] | (width < 2)]
    if len(records) < len(body):
        notes.append(f"{name}: skipped {len(body) - len(records)} repeats of the header row.")
    if empty := np.count_nonzero(grid.widths[body[0] : body[-1]]) + 1 - len(body):
        notes.append(f"{name}: skipped {empty} empty rows.")
    if len(records) and _only_units(grid[records[0]], [grid[position] for position in records[1:SAMPLE]]):
        notes.append(
            f"{name}: skipped line {grid.lines[records[0]]}, which holds units rather than a record."
        )
        records = records[1:]
    if len(records) > 1 and _only_totals(grid[records[-1]]):
        notes.append(
            f"{name}: skipped line {grid.lines[records[-1]]}, which holds totals rather than a record."
        )
        records = records[:-1]
    # A footer is up to three lone cells, cut short or set off by an empty row, below a table with no gaps.
    for count in range(min(3, len(records) - 1) if width > 2 else 0, 0, -1):
        table = records[:-count]
        tail = [grid[position] for position in records[-count:]]
        set_off = records[-count] > table[-1] + 1 and table[-1] - table[0] < 1.5 * len(table)
        # Where other rows leave off their empty cells, a short last one is a record too.
        cut_short = all(len(row) == 1 and " " in row[0] for row in tail) and grid.widths[table].min() >= width
        if all(len(_filled_cells(row)) == 1 for row in tail) and (set_off or cut_short):
            line = grid.lines[records[-count]]
            notes.append(f"{name}: skipped the footer from line {line}: {''.join(tail[0])[:60]!r}.")
            return table
    return records


def _check_widths(grid: Grid, width: int, body: np.ndarray, name: str, notes: list[str]) -> None:
    if len(long := body[grid.filled(width)[body]]):
        raise InputError(
            f"{name}, line {grid.lines[long[0]]}: {grid.widths[long[0]]} cells, but the header has {width}. Put "
            "quotes round cells that hold the separator, or set reading.separator or reading.header_row."
        )
    if len(short := grid.lines[body[grid.widths[body] < width]]):
        notes.append(
            f"{name}: {len(short)} rows end early, first on line {short[0]}; their last cells count as missing."
        )
