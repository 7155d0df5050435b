"""Finding records by the ids that users write, even after a spreadsheet has rewritten them."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayeslink.errors import InputError
from bayeslink.tables.headings import column_key
from bayeslink.tables.table import Table
from bayeslink.values.cells import as_text
from bayeslink.writing.text_tables import without_guards

BY_ROW, BY_ID = "r", "k"
NUMBER = re.compile(r"[-+]?\d+(\.\d*)?([eE][-+]?\d{1,2})?")
# A spreadsheet keeps this many digits of a number.
DIGITS_KEPT = 15


class Identity:
    def __init__(self, table: Table, id_column: str | None) -> None:
        self.by_row = not id_column  # Then another file would give the same ids to other records.
        self.table, self.ids = table, as_text(table.ids).str.strip()
        self._index = pd.Index(self.ids)

    def rows_named(self, name: str) -> list[int]:
        """The record with that id. Failing that, all whose ids a spreadsheet would write in that way."""
        exact = self._index.get_indexer_for([name])
        return exact.tolist() if exact[0] >= 0 else self.rows_like(name)

    def row_of(self, name: str) -> int:
        if len(rows := self.rows_named(name)) != 1:
            fault = f"could be any of {self.ids[rows].tolist()}" if rows else "is not among the records"
            raise InputError(f"The record {name!r} {fault}. Write its id as in pairs.csv.")
        return rows[0]

    def rows_like(self, name: str) -> list[int]:
        return self._by_loose_id.get(_loose(name), [])

    def rows_rounding_to(self, name: str) -> list[int]:
        """All whose ids a spreadsheet may have cut down to this number."""
        if not is_long_number(name):
            return []
        number = Decimal(name)
        last_place = max(int(number.as_tuple().exponent), number.adjusted() + 1 - DIGITS_KEPT)
        return np.flatnonzero(np.abs(self._numbers - float(number)) < 10.0**last_place).tolist()

    @cached_property
    def _numbers(self) -> np.ndarray:
        return np.array([float(name) if NUMBER.fullmatch(name) else np.nan for name in self.ids])

    def fingerprints(self, rows: np.ndarray) -> list[str]:
        """Of the records' values, whatever the order of the columns. A first letter says how records are named."""
        columns = [
            self.table.text[name].iloc[rows].tolist() for name in sorted(self.table.text, key=column_key)
        ]
        texts = ("\x1f".join(column[k].strip() for column in columns) for k in range(len(rows)))
        return [
            (BY_ROW if self.by_row else BY_ID)
            + hashlib.blake2s(text.encode(errors="replace"), digest_size=5).hexdigest()
            for text in texts
        ]

    def checks(self, pairs: np.ndarray) -> list[str]:
        return [f"{a} {b}" for a, b in zip(self.fingerprints(pairs[:, 0]), self.fingerprints(pairs[:, 1]))]

    def question_table(self, compared: list[str], pairs: np.ndarray, columns: dict[str, Any]) -> pd.DataFrame:
        """The form that questions and answers share, with `columns` and both records' values for the reader."""
        table, ends = self.table, dict(zip("ab", pairs.T))
        form = {f"record_{end}": table.ids.array[rows] for end, rows in ends.items()} | {
            "same": [""] * len(pairs)
        }
        values: dict[str, Any] = {}
        for name in dict.fromkeys([*compared, *table.text]):
            cells = {f"{name}_{end}": table.text[name].array[rows] for end, rows in ends.items()}
            if any((column != "").any() for column in cells.values()):
                values |= {f"input_{key}" if key in form else key: column for key, column in cells.items()}
        return pd.DataFrame(form | values | columns | {"check": self.checks(pairs)})

    @cached_property
    def by_fingerprint(self) -> dict[str, list[int]]:
        return _positions(self.fingerprints(np.arange(len(self.ids))))

    @cached_property
    def _by_loose_id(self) -> dict[str, list[int]]:
        return _positions(list(map(_loose, self.ids)))


def is_long_number(name: str) -> bool:
    """Whether it is too long for a spreadsheet to keep, or is shown as in 1.2E+14."""
    return bool(NUMBER.fullmatch(name)) and (Decimal(name).adjusted() >= DIGITS_KEPT or "e+" in name.lower())


def look_rounded(names: Iterable[str]) -> bool:
    """Whether none of the long numbers among them has more digits than a spreadsheet keeps."""
    numbers = [Decimal(name) for name in names if is_long_number(name)]
    kept = [f"{number:.{DIGITS_KEPT}g}" for number in numbers]
    # Read from a workbook, a rounded number comes as the nearest float.
    return all(number in (Decimal(short), Decimal(float(short))) for number, short in zip(numbers, kept))


def _loose(name: str) -> str:
    """Without the apostrophe that guards a formula, and with 007, 7.0 and 7 alike."""
    name = without_guards(name.strip())
    return f"{Decimal(name).normalize():f}" if len(name) < 28 and NUMBER.fullmatch(name) else name


def _positions(keys: list[str]) -> dict[str, list[int]]:
    found = defaultdict(list)
    for position, key in enumerate(keys):
        found[key].append(position)
    return dict(found)
