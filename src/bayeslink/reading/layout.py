"""Finding the header and the records in a grid of cells, past titles, empty rows and footers."""

import re
from collections import Counter
from dataclasses import dataclass

import pandas as pd

from bayeslink.columns.cleaning import MISSING_MARKS
from bayeslink.errors import InputError

SAMPLE = 200
TOTAL = re.compile(r"(grand )?totals?:?|summe|gesamt", re.IGNORECASE)
NUMERIC = re.compile(r"[\d\s.,/:+-]*\d[\d\s.,/:+-]*")


@dataclass(frozen=True)
class Grid:
    rows: list[list[str]]
    lines: list[int]  # where each row starts in the file, from 1


def to_frame(grid: Grid, name: str, header_row: int | None, notes: list[str]) -> pd.DataFrame:
    """The records as text, indexed by their line in the file."""
    filled = [position for position, row in enumerate(grid.rows) if "".join(row).strip()]
    if not filled:
        raise InputError(f"{name}: the file is empty. It needs at least a header row that names the columns.")
    if header_row is None:
        top = _find_header(grid, filled[:SAMPLE])
    else:
        top = next((position for position in filled if grid.lines[position] >= header_row), -1)
        if top < 0:
            raise InputError(
                f"{name}: reading.header_row is {header_row}, but the file ends before that row."
            )
    header, body = grid.rows[top], filled[filled.index(top) + 1 :]
    if top != filled[0]:
        notes.append(f"{name}: took line {grid.lines[top]} as the header and skipped the lines above it.")
    if header_row is None and _looks_like_a_record(
        header, [grid.rows[position] for position in body[:SAMPLE]]
    ):
        raise InputError(
            f"{name}, line {grid.lines[top]}: this looks like a record, not a header. Add a row of column "
            f"names, or set reading.header_row to {grid.lines[top]} if it is one."
        )
    body = _without_clutter(grid, header, body, name, notes)
    if (
        body
        and all(len(grid.rows[p]) == len(header) + 1 and grid.rows[p][-1] for p in body)
        and _numbered(grid, body)
    ):
        header = ["", *header]  # R writes row names with no heading.
    rows = _rectangular(grid, len(header), body, name, notes)
    frame = pd.DataFrame(rows, index=[grid.lines[p] for p in body], columns=range(len(header)), dtype="str")
    kept = [c for c, heading in enumerate(header) if heading.strip() or (frame[c].str.strip() != "").any()]
    return frame[kept].set_axis([header[c] for c in kept], axis=1)


def _filled_cells(row: list[str]) -> list[int]:
    return [column for column, cell in enumerate(row) if cell.strip()]


def _find_header(grid: Grid, filled: list[int]) -> int:
    """The first row that spans the table. A title is narrower, or padded with empty cells."""
    uses = Counter(column for position in filled for column in _filled_cells(grid.rows[position]))
    used = {column for column, count in uses.items() if count > len(filled) / 20}
    widths = Counter(len(grid.rows[position]) for position in filled)
    width = max(widths, key=lambda candidate: (widths[candidate], candidate))
    for position, following in zip(filled[:30], [*filled[1:], -1]):
        row = grid.rows[position]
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


def _numbered(grid: Grid, body: list[int]) -> bool:
    return all("".join(grid.rows[position][:1]).isdigit() for position in body)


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


def _without_clutter(
    grid: Grid, header: list[str], body: list[int], name: str, notes: list[str]
) -> list[int]:
    records = [position for position in body if len(header) < 2 or grid.rows[position] != header]
    if len(records) < len(body):
        notes.append(f"{name}: skipped {len(body) - len(records)} repeats of the header row.")
    if body and (empty := sum(bool(row) for row in grid.rows[body[0] : body[-1]]) + 1 - len(body)):
        notes.append(f"{name}: skipped {empty} empty rows.")
    if records and _only_units(
        grid.rows[records[0]], [grid.rows[position] for position in records[1:SAMPLE]]
    ):
        notes.append(
            f"{name}: skipped line {grid.lines[records.pop(0)]}, which holds units rather than a record."
        )
    if len(records) > 1 and _only_totals(grid.rows[records[-1]]):
        notes.append(
            f"{name}: skipped line {grid.lines[records.pop()]}, which holds totals rather than a record."
        )
    # A footer is up to three lone cells, cut short or set off by an empty row, below a table with no gaps.
    for count in range(min(3, len(records) - 1) if len(header) > 2 else 0, 0, -1):
        table, tail = records[:-count], records[-count:]
        set_off = tail[0] > table[-1] + 1 and table[-1] - table[0] < 1.5 * len(table)
        lone = all(len(_filled_cells(grid.rows[position])) == 1 for position in tail)
        # Where other rows leave off their empty cells, a short last one is a record too.
        cut_short = all(len(grid.rows[p]) == 1 and " " in grid.rows[p][0] for p in tail) and all(
            len(grid.rows[p]) >= len(header) for p in table
        )
        if lone and (set_off or cut_short):
            notes.append(
                f"{name}: skipped the footer from line {grid.lines[tail[0]]}: {''.join(grid.rows[tail[0]])[:60]!r}."
            )
            return table
    return records


def _rectangular(grid: Grid, width: int, body: list[int], name: str, notes: list[str]) -> list[list[str]]:
    rows, short = [], []
    for position in body:
        row = grid.rows[position]
        if len(row) > width and "".join(row[width:]).strip():
            raise InputError(
                f"{name}, line {grid.lines[position]}: {len(row)} cells, but the header has {width}. Put quotes "
                "round cells that hold the separator, or set reading.separator or reading.header_row."
            )
        if len(row) < width:
            short.append(grid.lines[position])
        rows.append(row if len(row) == width else (row + [""] * width)[:width])
    if short:
        notes.append(
            f"{name}: {len(short)} rows end early, first on line {short[0]}; their last cells count as missing."
        )
    return rows
