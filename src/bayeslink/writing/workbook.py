"""Writing tables as the sheets of an Excel workbook. What Excel would run or round goes in as text."""

import datetime
import logging
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from bayeslink.runtime.files import atomic
from bayeslink.values.cells import full_text
from bayeslink.writing.typed_tables import plain_cells

# Excel's limits. A sheet's rows are those below its headings.
SHEET_ROWS, CELL_CHARACTERS, WHOLE_NUMBERS, FIRST_YEAR = 2**20 - 1, 32_767, 10**15, 1901
OPTIONS = {"constant_memory": True, "use_zip64": True}


def write_workbook(tables: Iterable[tuple[str, pd.DataFrame]], path: Path) -> None:
    """A table that is too long for one sheet goes on in `NAME 2`, and so on."""
    with atomic(path) as scratch, xlsxwriter.Workbook(scratch, OPTIONS) as book:
        styles: dict[type, Any] = {
            datetime.date: book.add_format({"num_format": "yyyy-mm-dd"}),
            datetime.datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
        }
        for name, table in tables:
            for number, start in enumerate(range(0, max(len(table), 1), SHEET_ROWS), 1):
                sheet = book.add_worksheet(name if number == 1 else f"{name} {number}")
                _fill(sheet, table.iloc[start : start + SHEET_ROWS], styles)


def _fill(sheet: Any, table: pd.DataFrame, styles: dict[type, Any]) -> None:
    sheet.freeze_panes(1, 0)
    sheet.set_column(0, len(table.columns) - 1, 18)
    rows = zip(*(plain_cells(column) for _, column in table.items()))
    cut = 0
    for row, cells in enumerate(chain([map(str, table.columns)], rows)):
        for column, cell in enumerate(cells):
            if isinstance(cell, bool):
                sheet.write_boolean(row, column, cell)
            elif isinstance(cell, int | float) and abs(cell) < WHOLE_NUMBERS:
                sheet.write_number(row, column, cell)
            elif _is_excels_date(cell):
                kind = datetime.datetime if isinstance(cell, datetime.datetime) else datetime.date
                sheet.write_datetime(row, column, cell, styles[kind])
            elif text := full_text(cell):
                sheet.write_string(row, column, text[:CELL_CHARACTERS])
                cut += len(text) > CELL_CHARACTERS
    if cut:
        logging.getLogger("bayeslink").warning(
            "In the sheet %s, %d cells are cut to the %d characters that Excel holds.",
            sheet.name,
            cut,
            CELL_CHARACTERS,
        )


def _is_excels_date(cell: Any) -> bool:
    """It has no time zones, and no fine fractions of a second."""
    finer = any(getattr(cell, part, None) for part in ("tzinfo", "microsecond", "nanosecond"))
    return isinstance(cell, datetime.date) and cell.year >= FIRST_YEAR and not finer
