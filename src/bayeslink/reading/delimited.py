"""Splitting CSV and TSV text into rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bayeslink.errors import InputError
from bayeslink.reading.layout import Grid
from bayeslink.runtime.pool import Pool
from bayeslink.spec import Reading
from bayeslink.values.cells import TEXT

SEPARATORS, ONE_COLUMN = "\t,;|", "\x00"  # Decoded text never holds the last.
CHARACTERS_JUDGED = 50_000
EXCELS_HINT = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
# Quotes that enclose this many separators, in lines that are each a whole record, are not meant as quotes.
# Two tabs are enough, since cells seldom hold any.
SWALLOWED = 6
PART_CHARACTERS = 2**22


def split_delimited(text: str, name: str, reading: Reading, notes: list[str], pool: Pool) -> Grid:
    separator = reading.separator
    if declared := EXCELS_HINT.match(text):
        separator, text = separator or declared[1], text[declared.end() :]
    head = "".join(io.StringIO(text[:CHARACTERS_JUDGED], None).readlines()[(reading.header_row or 1) - 1 :])
    separator = separator or _separator(head.strip("\n"), name, reading, notes)
    mark = re.escape(separator)
    dialect: dict[str, Any] = {
        "delimiter": separator,
        "quotechar": "'" if re.match(rf"'[^'\n]*'({mark}'[^'\n]*')+\n", head) else '"',
        "quoting": csv.QUOTE_NONE if reading.quotes is False else csv.QUOTE_MINIMAL,
        "skipinitialspace": bool(re.match(rf"\s*[^{mark}\n]*({mark} [^{mark}\n]*)+\n", head)),
    }
    escape = rf"""\\["'\\\r\n{mark}]"""

    def with_escapes() -> Grid:
        """As a database exports. A backslash that escapes nothing stays."""
        kept = re.sub(rf"({escape})|\\", lambda found: found[1] or "\\\\", text)
        return Grid.of(_rows(kept, name, reading, dialect | {"escapechar": "\\"}))

    if re.search(rf'\\["{mark}]', text) and "\\" not in re.sub(rf"{escape}|\\N", "", text):
        with suppress(InputError):
            if len(set((grid := with_escapes()).widths)) == 1:
                return grid
    try:
        return _split_in_parts(text, name, reading, dialect, pool)
    except InputError:
        if re.search(r"\\[\"']", text):
            with suppress(InputError):
                return with_escapes()
        if separator not in ("\t", ONE_COLUMN) or reading.quotes or re.match('"[^"\t]*"[\t\n]', head):
            raise
    notes.append(f"{name}: its quotation marks do not enclose cells, so all are read as plain text.")
    return Grid.of(_rows(text, name, reading, dialect | {"quoting": csv.QUOTE_NONE}))


def _separator(head: str, name: str, reading: Reading, notes: list[str]) -> str:
    """clevercsv judges those that most lines hold, less the punctuation of "Smith, John", which would pass for one."""
    bare = re.sub(r"(?<!\s)[,;] (?=\S)| \| ", " ", head)
    lines = bare.split("\n")
    first = re.sub('"[^"]*"', "", head).partition("\n")[0]
    usual = [
        s for s in SEPARATORS if not reading.header_row and 2 * sum(s in line for line in lines) > len(lines)
    ]
    marks = usual or [s for s in SEPARATORS if s in first]
    # Rows that leave off their last cells look irregular, so the header has the first say.
    likeliest = [s for s in marks if first.count(s) == max(map(first.count, marks))]
    best = _most_consistent(bare, likeliest) if len(likeliest) > 1 else likeliest or [ONE_COLUMN]
    separator = min(best, key=SEPARATORS.find)
    if len(best) > 1 and separator != "\t":
        raise InputError(
            f"{name}: the rows split as well at {best[0]!r} as at {best[1]!r}. Set reading.separator."
        )
    if separator in ";|" and separator not in first and lines[1].strip() and not head.startswith("#"):
        raise InputError(
            f"{name}: its first line has no {separator!r}, and the others do. Set reading.header_row to 1 if it "
            "is the heading of one column, or else to the line of the header."
        )
    if separator != "," and any(mark in head for mark in SEPARATORS):
        found = f"separated by {separator!r}" if marks else "one column"
        notes.append(f"{name} was read as {found}; reading.separator overrules that.")
    return separator


def _most_consistent(text: str, separators: list[str]) -> list[str]:
    from clevercsv.consistency import ConsistencyDetector  # Slow to import, and most files leave no choice.
    from clevercsv.dialect import SimpleDialect

    scores = ConsistencyDetector().compute_consistency_scores(
        text, [SimpleDialect(s, '"', "") for s in separators]
    )
    return [str(own.delimiter) for own in ConsistencyDetector.get_best_dialects(scores)]


def _split_in_parts(text: str, name: str, reading: Reading, dialect: dict[str, Any], pool: Pool) -> Grid:
    """A part ends with a line, after an even number of quotation marks. Stray ones may still put that in a cell."""
    cuts, mark = [0], dialect["quotechar"]
    while end := text.find("\n", cuts[-1] + PART_CHARACTERS) + 1:
        if text.count(mark, cuts[-1], end) % 2:
            end = text.find("\n", text.find(mark, end)) + 1
        if not end:
            break
        cuts.append(end)

    def split(start: int, stop: int | None) -> tuple[Grid, int]:
        return pool.run(_split, text[start:stop], name, reading, dialect)

    try:
        return Grid.end_to_end(pool.map(split, cuts, [*cuts[1:], None]))
    except InputError:  # Only the whole can show whose fault that is, and on which line.
        return Grid.of(_rows(text, name, reading, dialect))


def _split(text: str, name: str, reading: Reading, dialect: dict[str, Any]) -> tuple[Grid, int]:
    """Also the number of its lines. Arrow splits those that need no parsing, several times as fast."""
    lines = text.replace("\r\n", "\n").replace("\r", "\n")
    if dialect["quotechar"] in text or dialect["skipinitialspace"] or "\n\n" in lines or lines[:1] in "\n":
        return Grid.of(_rows(text, name, reading, dialect)), lines.count("\n")
    each = pc.split_pattern(pa.array([lines.removesuffix("\n")], TEXT), "\n").flatten()
    rows = pa.chunked_array([pc.split_pattern(each, dialect["delimiter"])])
    return Grid(rows, np.arange(len(rows)) + 1), len(rows)


def _rows(text: str, name: str, reading: Reading, dialect: dict[str, Any]) -> Iterator[tuple[int, list[str]]]:
    """Each with the line on which it starts."""
    csv.field_size_limit(2**31 - 1)  # The limit on cells is ours to report.
    stream = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")  # A quarter of StringIO's size.
    reader, line = csv.reader(stream, strict=True, **dialect), 1
    try:
        for row in reader:
            if reader.line_num > line and not reading.quotes and _swallows(row, dialect["delimiter"]):
                raise csv.Error(f"it would make one record of the lines up to {reader.line_num}")
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{name}, line {line}: a quotation mark is not closed, or not where a cell ends ({error}). Put the whole "
            'cell in quotes and double any quote inside it (""), or set reading.quotes to false, or true.'
        ) from None


def _swallows(row: list[str], separator: str) -> bool:
    """Whether the row's lines each look like a record, as they do between two lone quotation marks."""
    counts = [line.count(separator) for line in re.split("\r\n|\r|\n", separator.join(row))]
    return set(counts) == {len(row) - 1} and sum(counts[1:]) >= (2 if separator == "\t" else SWALLOWED)
