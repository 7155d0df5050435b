"""Splitting ARFF text into rows of cells."""

import re

from bayeslink.errors import InputError
from bayeslink.reading.layout import Grid

ARFF_CELL = re.compile(r"""\s*(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|([^,]*?))\s*(,|$)""")
ARFF_ATTRIBUTE = re.compile(r"""@attribute\s+(?:"([^"]*)"|'([^']*)'|(\S+))""", re.IGNORECASE)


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
