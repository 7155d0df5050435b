"""Reading one column on its own: whether to compare it, what it holds, and its cleaned values."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayeslink.columns.defaults import complete, kind_of
from bayeslink.columns.epochs import counts_as_dates
from bayeslink.columns.skipping import reason_to_skip
from bayeslink.spec import Attribute, DateOrder, Description, Latest, Limits
from bayeslink.tables.headings import column_key
from bayeslink.tables.table import Table, check_cells
from bayeslink.values.cleaning import clean_values, tidy_values
from bayeslink.values.coded import Coded
from bayeslink.values.dates import is_dated, standardise


class Column(NamedTuple):
    attribute: Attribute  # completed
    kind: str
    given: Coded  # only tidied
    cleaned: Coded


@dataclass(frozen=True)
class ColumnReader:
    """It holds no more of the table and its description than a worker needs. The latter may hold a password."""

    files: Coded
    sources: Coded
    lines: np.ndarray
    missing: list[str] | None
    date_order: DateOrder | None
    limits: Limits
    for_default_model: bool
    orders: set[str]  # the keys of the columns that survivors are chosen by

    @classmethod
    def of(cls, table: Table, description: Description) -> "ColumnReader":
        rules, reading = description.survivor.values(), description.reading
        return cls(
            Coded.of(table.files),
            Coded.of(table.sources),
            table.lines,
            reading.missing,
            reading.date_order,
            description.limits,
            for_default_model=description.model.family == "anchored",
            orders={column_key(rule.latest) for rule in rules if isinstance(rule, Latest)},
        )

    def read(self, text: pd.Series, attribute: Attribute, may_skip: bool) -> Column | str:
        """Or the reason to skip it."""
        may_skip = may_skip and not attribute.role
        if may_skip and column_key(str(text.name)) in self.orders:
            return "what a survivor is chosen by"
        given = Coded.of(text).changed(partial(tidy_values, missing=self.missing))
        column = tidied = given.text().rename(text.name)
        dated = attribute.distance in ("date", "time") or is_dated(attribute.clean)
        if dated or (attribute.clean is None and attribute.distance is None):
            column = counts_as_dates(column, self.files.text(), known=dated)
        longest = self.limits.cell_length if self.for_default_model else None
        if may_skip and (reason := reason_to_skip(column, pd.Series(self.sources.codes), longest)):
            return reason
        check_cells(text, self._where, self.limits)
        coded = given if column is tidied else Coded.of(column)
        kind = kind_of(column, coded.distinct, self.for_default_model)
        attribute = complete(attribute, kind, self.for_default_model, coded.distinct)
        steps = attribute.clean or []
        if is_dated(steps):
            coded = Coded.of(standardise(column, self.files.text(), self.date_order, steps))
        return Column(attribute, kind.name, given, coded.changed(partial(clean_values, steps=steps)))

    def _where(self, row: int) -> str:
        return f"{self.files.value(self.files.codes[row])}, line {self.lines[row]}"
