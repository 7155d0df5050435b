"""Cleaning new records as a result's own were cleaned. Nothing is chosen anew, so one record is enough."""

import numpy as np
import pandas as pd

from bayeslink.columns.combining import combine
from bayeslink.columns.epochs import counts_as_dates
from bayeslink.columns.prepare import rule_columns
from bayeslink.columns.rules import Rules
from bayeslink.posterior.linkage import Linkage
from bayeslink.spec import Attribute, DateOrder
from bayeslink.tables.table import Table, check_cells
from bayeslink.values.cleaning import clean, tidy
from bayeslink.values.dates import Habit, habit_of, is_dated, standardise

# The stored rows that show how its dates are written.
ROWS_JUDGED = 4000


class Cleaner:
    def __init__(self, linkage: Linkage) -> None:
        self.settings, self.stored = linkage.settings, linkage.table
        self.attributes = {name: a for name, a in (self.settings.attributes or {}).items() if a}
        self.ruled = {name: Attribute(**a) for name, a in linkage.summary["ruled_columns"].items()}
        self.habits: dict[str, Habit] = {}
        self.dummies: dict[str, list[str]] = {}
        for name, attribute in (self.ruled | self.attributes).items():
            self.habits[name] = self._habit(name, attribute)
            spellings = pd.Series(attribute.dummies or [], dtype="str", name=name)
            self.dummies[name] = [*spellings, *self._clean(spellings, spellings.str[:0], attribute, None)]

    def _habit(self, name: str, attribute: Attribute) -> Habit:
        if not is_dated(attribute.clean) or name not in self.stored.text:
            return Habit()
        rows = slice(None, None, len(self.stored.text) // ROWS_JUDGED + 1)
        return habit_of(tidy(self.stored.text[name][rows]), self.settings.reading.date_order)

    def read(self, table: Table, date_order: DateOrder | None) -> tuple[np.ndarray, Rules]:
        """[record, attribute]: the cleaned values. And the keys of the rules. `table` has the stored columns."""
        reading = self.settings.reading
        combined = combine(table, reading.combine, reading.missing) if reading.combine else table
        cleaned = {}
        for name, attribute in (self.ruled | self.attributes).items():
            holder = combined if name in combined.text else table
            check_cells(holder.text[name], holder.where, self.settings.limits)
            given = tidy(holder.text[name], reading.missing)
            column = self._clean(given, table.files, attribute, date_order)
            dummies = self.dummies[name]
            cleaned[name] = column.mask(given.isin(dummies) | column.isin(dummies), "") if dummies else column
        values = np.column_stack([cleaned[name].to_numpy(object) for name in self.attributes])
        return values, Rules.of(cleaned, *rule_columns(self.settings, self.ruled, "The result"))

    def _clean(
        self, column: pd.Series, files: pd.Series, attribute: Attribute, order: DateOrder | None
    ) -> pd.Series:
        if is_dated(attribute.clean):
            column = counts_as_dates(column, files, known=True)
            column = standardise(column, files, order, attribute.clean or [], self.habits[str(column.name)])
        return clean(column, attribute.clean or [])
