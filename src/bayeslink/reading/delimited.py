"""Splitting CSV and TSV text into rows of cells, by the quotes and escapes that it turns out to use."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

from bayeslink.errors import InputError
from bayeslink.reading.layout import Grid
from bayeslink.reading.separator import CHARACTERS_JUDGED, NO_SEPARATOR, choose_separator
from bayeslink.runtime.progress import reporter
from bayeslink.spec import Reading

# Quotes that enclose this many separators, in lines that are each a whole record, are not meant as quotes.
SWALLOWED = 6
EXCELS_HINT = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)


def split_delimited(text: str, name: str, reading: Reading, notes: list[str]) -> Grid:
    csv.field_size_limit(2**31 - 1)  # The limit on cells is ours to report.
    separator = reading.separator
    if declared := EXCELS_HINT.match(text):
        separator, text = separator or declared[1], text[declared.end() :]
    separator = separator or choose_separator(text, name, reading.header_row, notes)
    if reading.quotes is False:
        return _split(text, name, separator, quoting=csv.QUOTE_NONE)
    try:
        grid = _with_quotes(text, name, separator)
    except InputError:
        if separator not in ("\t", NO_SEPARATOR) or reading.quotes or re.match('"[^"\t]*"[\t\r\n]', text):
            raise
        # Plain TSV has no quoting, and nor has a plain list.
        notes.append(
            f"{name}: its quotation marks do not enclose whole cells, so all are read as plain text."
        )
        return _split(text, name, separator, quoting=csv.QUOTE_NONE)
    if reading.quotes or '"' not in text:
        return grid
    return _unless_quotes_are_stray(grid, text, name, separator, notes)


def usual_separator(text: str, name: str, reading: Reading) -> str | None:
    """The separator, if cells without backslashes are written in the standard way."""
    if EXCELS_HINT.match(text) or text.startswith("'"):
        return None
    separator = reading.separator or choose_separator(text, name, reading.header_row, [])
    return None if _is_padded(text[:CHARACTERS_JUDGED], separator) else separator


def _with_quotes(text: str, name: str, separator: str) -> Grid:
    head, mark = text[:CHARACTERS_JUDGED], re.escape(separator)
    dialect: dict[str, Any] = {}
    if re.match(rf"'[^'\r\n]*'({mark}'[^'\r\n]*')+[\r\n]", head):
        dialect["quotechar"] = "'"
    elif _is_padded(head, separator):
        text = re.sub(rf'(?<=[^"\s{mark}]") +(?={mark}|\r|\n)', "", text)
        dialect["skipinitialspace"] = True
    if "\\" not in text:
        return _split(text, name, separator, **dialect)
    try:
        plain = _split(text, name, separator, **dialect)
    except InputError:
        if (grid := next(_with_escapes(text, name, separator, dialect), None)) is None:
            raise
        return grid
    if _overlong(plain) == 0 and not _shows_escapes(plain, text, mark):
        return plain
    return next(
        (grid for grid in _with_escapes(text, name, separator, dialect) if _overlong(grid) == 0), plain
    )


def _is_padded(text: str, separator: str) -> bool:
    """A space between a separator and a quote is padding, or else the quote would be taken as text."""
    mark = re.escape(separator)
    outside_quotes = re.sub(rf'(?<![^\r\n{mark}])"(?:[^"]|"")*+"', "", text)
    return bool(re.search(rf'{mark} +"[^",;\r\n]', outside_quotes))


def _overlong(grid: Grid) -> int:
    width = next((len(row) for row in grid.rows if len(row) > 1), 1)
    return sum(len(row) > width for row in grid.rows)


def _all_escapes(text: str, mark: str) -> bool:
    """Whether each backslash could be an escape, as a database writes them."""
    return "\\" not in re.sub(rf"""\\[\\"'Ntnrb0Z\r\n{mark}]""", "", text)


def _shows_escapes(plain: Grid, text: str, mark: str) -> bool:
    """Whether text that also reads without escapes has a database's nulls, or no quote without a backslash."""
    if not _all_escapes(text, mark):
        return False
    quoting = [cell for row in plain.rows for cell in row if '"' in cell] if '\\"' in text else []
    if quoting and '\\""' not in text and not any(re.search(r'(?<!\\)"', cell) for cell in quoting):
        return True
    return not quoting and '"\\N"' not in text and any("\\N" in row for row in plain.rows)


def _with_escapes(text: str, name: str, separator: str, dialect: dict[str, Any]) -> Iterator[Grid]:
    """Its readings with backslashes as escapes. One that escapes nothing stays, as in a path or a null.

    In the second reading, one before a cell's last quote stays too.
    """
    mark = re.escape(separator)
    special = rf"""["'\\\r\n{mark}]""" if _all_escapes(text, mark) else rf'["{mark}]'
    for escapes in (special, rf'(?!"(?:[\r\n{mark}]|\Z)){special}'):
        doubled = re.sub(rf"(\\{escapes})|\\", lambda found: found[1] or "\\\\", text)
        with suppress(InputError):
            yield _split(doubled, name, separator, escapechar="\\", **dialect)


def _unless_quotes_are_stray(grid: Grid, text: str, name: str, separator: str, notes: list[str]) -> Grid:
    """Two lone quotes make one cell of all the records between them."""
    if grid.lines[-1] == len(grid.rows) and not re.search("[\r\n]", "".join(grid.rows[-1])):
        return grid
    plain = _split(text, name, separator, quoting=csv.QUOTE_NONE)
    spans = list(pairwise([*grid.lines, len(plain.rows) + 1]))
    widths = {len(row) for row, (start, stop) in zip(grid.rows, spans) if stop == start + 1} - {0, 1}
    long = [(row, start, stop) for row, (start, stop) in zip(grid.rows, spans) if stop > start + 1]
    enclosed = [len(row) for _, start, stop in long for row in plain.rows[start - 1 : stop - 1]]
    if not long or not widths.issuperset(enclosed):
        return grid
    where = f"{name}, lines {long[0][1]} to {long[0][2] - 1}"
    sure = max("".join(row).count(separator) for row, *_ in long) >= SWALLOWED
    if sure and _overlong(plain) == 0:
        notes.append(f"{where}: two quotation marks enclose whole records, so all are read as plain text.")
        return plain
    doubt = f"{where}: quotation marks make one record of these lines, though each looks like one."
    if sure or separator == "\t":
        raise InputError(
            f"{doubt} Remove the marks, or set reading.quotes to true if they are meant, or false."
        )
    notes.append(f"{doubt} If the marks are plain text, set reading.quotes to false.")
    return grid


def _split(text: str, name: str, separator: str, **dialect: Any) -> Grid:
    stream, report = io.StringIO(text, newline=""), reporter("Reading")
    reader = csv.reader(stream, delimiter=separator, strict=True, **dialect)
    rows, lines, line = [], [], 1
    try:
        for row in reader:
            rows.append(row)
            lines.append(line)
            line = reader.line_num + 1
            if len(rows) % 10_000 == 1:
                report(stream.tell(), len(text))
    except csv.Error as error:
        raise InputError(
            f"{name}, line {line}: a quotation mark is not closed, or text follows it ({error}). Put the whole cell "
            'in quotes and double any quote inside it (""), or set reading.quotes to false.'
        ) from None
    return Grid(rows, lines)
