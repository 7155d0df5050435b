"""Splitting CSV, TSV and ARFF text into rows of cells."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from typing import Any

from bayeslink.errors import InputError
from bayeslink.runtime.progress import reporter

SEPARATORS = ",;\t|"
ARFF_CELL = re.compile(r"""\s*(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|([^,]*?))\s*(,|$)""")
ARFF_ATTRIBUTE = re.compile(r"""@attribute\s+(?:"([^"]*)"|'([^']*)'|(\S+))""", re.IGNORECASE)


@dataclass(frozen=True)
class Grid:
    rows: list[list[str]]
    lines: list[int]  # where each row starts in the file, from 1


def split_delimited(text: str, name: str, separator: str | None) -> Grid:
    csv.field_size_limit(2**31 - 1)  # The limit on cells is ours to report.
    skipped = 0
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(\r\n|\n|\r)', text, re.IGNORECASE):  # Excel's hint.
        separator, text, skipped = separator or declared[1], text[declared.end() :], 1
    head = text[:200_000]
    separator = separator or max(SEPARATORS, key=lambda candidate: _regularity(head, candidate))
    # A space between a separator and a quote is padding, or else the quote would be taken as text.
    dialect = {
        "delimiter": separator,
        "skipinitialspace": bool(re.search(re.escape(separator) + ' +"[^",;\r\n]', head)),
    }
    try:
        return _split(text, name, skipped, dialect)
    except InputError:
        if '\\"' not in text:
            raise
        return _split(text, name, skipped, dialect | {"escapechar": "\\"})


def _split(text: str, name: str, skipped: int, dialect: dict[str, Any]) -> Grid:
    if dialect["skipinitialspace"]:
        text = re.sub(
            rf'(?<=[^"\s{re.escape(dialect["delimiter"])}]") +(?={re.escape(dialect["delimiter"])}|\r|\n)',
            "",
            text,
        )
    stream, report = io.StringIO(text, newline=""), reporter("Reading")
    reader = csv.reader(stream, strict=True, **dialect)
    rows, lines, line = [], [], skipped + 1
    try:
        for row in reader:
            rows.append(row)
            lines.append(line)
            line = reader.line_num + skipped + 1
            if len(rows) % 10_000 == 1:
                report(stream.tell(), len(text))
    except csv.Error as error:
        if dialect["delimiter"] == "\t" and "expected after" in str(error):  # Plain TSV has no quoting.
            return _split(text, name, skipped, dialect | {"quoting": csv.QUOTE_NONE})
        raise InputError(
            f"{name}, line {line}: a quotation mark is not closed, or text follows it ({error}). "
            'Put the whole cell in quotes and double any quote inside it ("").'
        ) from None
    return Grid(rows, lines)


def _regularity(text: str, separator: str) -> tuple[float, int]:
    """The share of the first rows that have the commonest width, and that width, if above one."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    widths = [len(row) for row in islice(reader, 200) if any(row)]
    split = Counter(width for width in widths if width > 1)
    if not split:
        return 0.0, 0
    width = max(split, key=lambda candidate: (split[candidate], candidate))
    return split[width] / len(widths), width


def split_arff(text: str, name: str) -> Grid:
    rows: list[list[str]] = [[]]
    lines, in_data = [1], False
    for number, line in enumerate(map(str.strip, re.split(r"\r\n|\n|\r", text)), start=1):
        if not line or line.startswith("%"):
            continue
        if in_data:
            rows.append(_arff_cells(line))
            lines.append(number)
            if line.startswith("{") or len(rows[-1]) != len(rows[0]):
                raise InputError(
                    f"{name}, line {number}: expected {len(rows[0])} values, one for each @attribute. "
                    "Sparse ARFF is not supported."
                )
        elif attribute := ARFF_ATTRIBUTE.match(line):
            rows[0].append(attribute[1] or attribute[2] or attribute[3])
        else:
            in_data = line.lower().startswith("@data")
    if not in_data:
        raise InputError(f"{name}: an ARFF file needs @attribute lines and then a @data line.")
    return Grid(rows, lines)


def _arff_cells(line: str) -> list[str]:
    cells = []
    for cell in ARFF_CELL.finditer(line):
        if cell[3] is None:
            cells.append(re.sub(r"\\(['\"\\%])", r"\1", cell[1] or cell[2] or ""))
        else:
            cells.append("" if cell[3] == "?" else cell[3])
        if not cell[4]:
            break
    return cells
