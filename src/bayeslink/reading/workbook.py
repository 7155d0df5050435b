"""Reading one sheet of a workbook.

calamine holds a sheet as a full rectangle, so one far-off cell would make it ask for all memory and abort the
process. Such cells are therefore taken out of the file before calamine sees it.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import cache
from typing import Any
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from bayeslink.errors import InputError, suggest
from bayeslink.reading.layout import Grid
from bayeslink.reading.limits import check_size
from bayeslink.reading.text import not_a_table
from bayeslink.reading.xlsx_cells import restore_early_dates, rewritten, with_cells_as_text
from bayeslink.spec import Limits
from bayeslink.values.cells import cell_text

# A cell is a stray if this many empty rows or columns part it from the table, and few others are with it.
GAP_ROWS, GAP_COLUMNS, FEW = 100, 20, 2
BYTES_PER_CELL, BYTES_PER_XML_BYTE = 100, 4
FILLED_CELL = re.compile(
    rb"""<(\w+:|)c\s[^>]*?\br=["']([A-Z]{1,3})(\d{1,9})["'][^>]*(?<!/)>(?!\s*</\1c>).*?</\1c>""", re.DOTALL
)
EMPTY_ODS_CELLS = re.compile(rb'(<table:table-cell [^>]*number-columns-repeated=")\d{3,}("[^>]*/>)')
EMPTY_ODS_ROWS = re.compile(
    rb'(<table:table-row [^>]*number-rows-repeated=")\d{4,}'
    rb'("[^>]*>\s*(?:<table:table-cell[^>]*/>\s*)*</table:table-row>)'
)
BINARY_RECORD = re.compile(rb"([\x80-\xff]?[\x00-\x7f])([\x80-\xff]{0,3}[\x00-\x7f])")  # Its type and length.
Cell = tuple[int, int, int, int]  # Its row and column, and where its bytes start and stop.
UNREADABLE = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError, RuntimeError)


def read_workbook(content: bytes, name: str, sheet: str | None, limits: Limits, notes: list[str]) -> Grid:
    """The sheet named, or else the visible one with the most filled cells."""
    strays: dict[str, list[str]] = {}
    formulas: dict[str, int] = {}
    try:
        if content.startswith(b"PK"):
            content = _made_readable(content, name, limits, strays, formulas)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet is not None and sheet not in workbook.sheet_names:
            raise InputError(f"{name}: there is no sheet {sheet!r}. {suggest(sheet, workbook.sheet_names)}")
        visible = [meta.name for meta in workbook.sheets_metadata if meta.visible == SheetVisibleEnum.Visible]
        titles = [sheet] if sheet else visible or workbook.sheet_names
        sheets = {title: workbook.get_sheet_by_name(title) for title in titles}
        cells: dict[str, list[list[Any]]] = {
            t: sheet.to_python() if sheet.height else [] for t, sheet in sheets.items()
        }
        filled = {title: sum(len(row) - row.count("") for row in rows) for title, rows in cells.items()}
        chosen = max(filled, key=filled.__getitem__)
        restore_early_dates(cells[chosen], content, chosen, name)
    except UNREADABLE as error:
        raise InputError(
            f"{name}: cannot read this as a workbook ({error}). Save it as .xlsx or CSV, with no password."
        ) from None
    grid = _grid(cells[chosen], sheets[chosen].start or (0, 0), strays.setdefault(chosen, []))
    if sum(count > 0 for count in filled.values()) > 1:
        notes.append(f"{name}: read the fullest sheet, {chosen!r}; --sheet chooses another.")
    if left_out := strays[chosen] + strays.get("", []):  # Those of an .xlsb file are not told apart by sheet.
        notes.append(f"{name}: left out the cells far from the table: {', '.join(left_out)}.")
    if formulas.get(chosen):
        notes.append(
            f"{name}: {formulas[chosen]:,} cells hold a formula that was never calculated, and are read as its text. "
            "For their values, open the file in a spreadsheet and save it."
        )
    return grid


def _grid(cells: list[list[Any]], start: tuple[int, int], strays: list[str]) -> Grid:
    rows, (top, left) = [[cell_text(cell) for cell in row] for row in cells], start
    row, column = np.nonzero(np.array(rows, object, ndmin=2) != "")
    far = _far(row, column)
    for r, c in zip(row[far], column[far]):
        rows[r][c] = ""
        strays.append(f"row {top + r + 1}, column {left + c + 1}")
    span = slice(column[~far].min(), column[~far].max() + 1) if far.any() else slice(None)
    return Grid.of(enumerate((cells[span] for cells in rows), top + 1))


def _far(row: np.ndarray, column: np.ndarray) -> np.ndarray:
    """Which of these filled cells are strays."""
    far = np.zeros(len(row), bool)
    for position, gap in ((row, GAP_ROWS), (column, GAP_COLUMNS)) if len(row) else ():
        used, which = np.unique(position, return_inverse=True)
        block = np.cumsum(np.diff(used, prepend=used[0]) > gap)[which]
        sizes = np.bincount(block, ~far)
        far |= (sizes[block] <= FEW) & (block != sizes.argmax())
    return far


def _made_readable(
    content: bytes, name: str, limits: Limits, strays: dict[str, list[str]], formulas: dict[str, int]
) -> bytes:
    """The workbook less its far-off cells. By sheet, those go in `strays`, and uncalculated `formulas` are counted."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = archive.namelist()
    check_size(sum(member.file_size for member in archive.infolist()), name, limits, BYTES_PER_XML_BYTE)
    changed = {}
    if "content.xml" in members:  # OpenDocument writes a run of empty cells or rows as a count.
        xml = EMPTY_ODS_CELLS.sub(rb"\g<1>%d\2" % (GAP_COLUMNS + 1), archive.read("content.xml"))
        changed["content.xml"] = EMPTY_ODS_ROWS.sub(rb"\g<1>%d\2" % (GAP_ROWS + 1), xml)
    elif "xl/workbook.xml" in members:
        awaits_calculation = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))
        for member, title in _sheet_titles(archive).items():
            xml, formulas[title] = with_cells_as_text(given := archive.read(member), awaits_calculation)
            cells = [
                (int(cell[3]), _column_number(cell[2]), *cell.span()) for cell in FILLED_CELL.finditer(xml)
            ]
            xml = _without_strays(
                xml, cells, strays.setdefault(title, []), f"{name}, sheet {title!r}", limits
            )
            changed |= (
                {member: re.sub(rb"<(\w+:)?dimension [^>]*/>", b"", xml, count=1)} if xml != given else {}
            )
    elif "xl/workbook.bin" in members:
        for member in filter(re.compile(r"xl/worksheets/[^/]+\.bin").fullmatch, members):
            cells = list(_binary_cells(given := archive.read(member)))
            changed[member] = _without_strays(given, cells, strays.setdefault("", []), name, limits)
    else:
        raise not_a_table(name, "a Word document" if "word/document.xml" in members else "a zip archive")
    return rewritten(archive, changed) if changed else content


def _sheet_titles(archive: zipfile.ZipFile) -> dict[str, str]:
    """By the member of the archive that holds the sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "").removeprefix("/").removeprefix("xl/") for link in links}
    members = {member.lower(): member for member in archive.namelist()}
    return {
        members[path]: sheet.get("name", "")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, value in sheet.attrib.items()
        if key.endswith("}id") and (path := f"xl/{targets.get(value)}".lower()) in members
    }


def _without_strays(sheet: bytes, cells: list[Cell], strays: list[str], where: str, limits: Limits) -> bytes:
    if not cells:
        return sheet
    row, column, start, stop = np.array(cells).T
    far = _far(row, column)
    strays += [f"row {r}, column {c}" for r, c in zip(row[far], column[far])]
    if int(np.ptp(row[~far]) + 1) * int(np.ptp(column[~far]) + 1) * BYTES_PER_CELL > limits.memory_gb * 2**30:
        raise InputError(
            f"{where}: the cells are scattered over more than {limits.memory_gb:g} GB could hold. Delete the "
            "far-off ones, or save the table as CSV."
        )
    return b"".join(sheet[a:b] for a, b in zip([0, *stop[far]], [*start[far], len(sheet)]))


def _binary_cells(sheet: bytes) -> Iterator[Cell]:
    """Of an .xlsb sheet. A record of type 0 starts a row, and those of types 2 to 11 are its filled cells."""
    start = row = 0
    while head := BINARY_RECORD.match(sheet, start):
        stop = head.end() + sum((byte & 127) << 7 * place for place, byte in enumerate(head[2]))
        number = int.from_bytes(sheet[head.end() : head.end() + 4], "little") + 1
        row = number if head[1] == b"\x00" else row
        if 2 <= head[1][0] <= 11:
            yield row, number, start, stop
        start = stop


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))
