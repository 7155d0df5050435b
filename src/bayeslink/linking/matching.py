"""`match`: looking new records up in a result."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_scalar

from bayeslink.errors import InputError, listed
from bayeslink.linking.cleaner import Cleaner
from bayeslink.models.anchored.lookup.correction import StoredCorrection
from bayeslink.models.anchored.lookup.matcher import NEW, Matcher
from bayeslink.posterior.entities import or_blank
from bayeslink.posterior.linkage import Linkage
from bayeslink.posterior.links import LEAST_PROBABILITY
from bayeslink.runtime.arrays import places_in_groups
from bayeslink.spec import Description, Reading
from bayeslink.tables.headings import column_key
from bayeslink.tables.inputs import Input, as_inputs
from bayeslink.tables.sources import free_sources, which_are_free
from bayeslink.tables.table import Table, load_table
from bayeslink.values.cleaning import clean

log = logging.getLogger("bayeslink")
ROWS_A_RECORD = 3


class Matching:
    """It takes a while to build, and then answers quickly."""

    def __init__(self, linkage: Linkage) -> None:
        fit = linkage.posterior.fit
        if not fit:
            raise InputError(
                "Only a fit of the default model, to two records or more, can match records, and this result holds "
                "none. Resolve its records again with that model, or use `add`."
            )
        self.linkage, self.cleaner = linkage, Cleaner(linkage)
        cluster, ids = pd.factorize(linkage.clusters.cluster_id.to_numpy()[fit["rows"]])
        self.entities = (
            linkage.entities.set_index("cluster_id").loc[ids].drop(columns=["size", "cluster_probability"])
        )
        sources = linkage.table.sources
        names = linkage.posterior.traces.labels["source"]
        free = which_are_free(names, free_sources(sources, linkage.settings.duplicate_free))
        self.free_sources = {name.casefold(): k for k, name in enumerate(names) if free[k]}
        correction = None
        if "correction_mean" in fit:
            prepared = linkage.prepared
            correction = StoredCorrection(
                fit, prepared.records, np.searchsorted(prepared.fitted, fit["rows"])
            )
        self.matcher = Matcher(fit, list(self.cleaner.attributes.values()), cluster, correction)

    def as_inputs(self, given: Any) -> list[Input]:
        """A dictionary is one record if it names a compared column. Otherwise it names sources."""
        compared = set(map(column_key, self.linkage.compared))
        record = dict(given) if isinstance(given, Mapping | pd.Series) else {}
        if all(map(is_scalar, record.values())) and any(column_key(str(key)) in compared for key in record):
            return [pd.DataFrame([record])]
        return as_inputs(given)

    def match(
        self, inputs: Sequence[Input], reading: Reading, duplicate_free: bool
    ) -> tuple[pd.DataFrame, Table]:
        """The matches, whose columns docs/linking.md describes, and the new records."""
        settings, notes = self.linkage.settings, list[str]()
        reading = reading.model_copy(update={"rename": settings.reading.rename | reading.rename})
        table = load_table(inputs, Description(reading=reading, limits=settings.limits), notes)
        values, rules = self.cleaner.read(self._as_stored(table, notes), reading.date_order)
        for note in notes:
            log.warning("Note: %s", note)
        self._turn_swapped(values)
        source, n = self._free_source(table), len(values)
        # Records compete for a cluster if they share a number.
        batch = (
            pd.factorize(table.files)[0] if duplicate_free else np.where(source >= 0, n + source, range(n))
        )
        record, cluster, chance = self.matcher.match(values, rules, source, batch)
        order = np.lexsort([-chance, record])
        place = places_in_groups(record[order])
        kept = order[(place == 0) | ((place < ROWS_A_RECORD) & (chance[order] >= LEAST_PROBABILITY))]
        return self._table(table, record[kept], cluster[kept], chance[kept]), table

    def _as_stored(self, table: Table, notes: list[str]) -> Table:
        """With the stored headings. A column that it lacks is empty."""
        stored = self.linkage
        own = {column_key(name): name for name in table.text}
        if len(own) == 1 and len(stored.compared) == 1:  # They can only be each other's.
            own[column_key(stored.compared[0])] = table.text.columns[0]
        absent = [
            name for name, parts in stored.parts.items() if not any(column_key(p) in own for p in parts)
        ]
        where = ", ".join(table.headings)
        if len(absent) == len(stored.parts):
            raise InputError(
                f"{where}: it has none of the columns that the result compares ({listed(stored.compared)}). Rename "
                f"its own ({listed(list(table.text) or ['none'])}), or set reading.rename in --config."
            )
        if absent:
            notes.append(f"{where} has no {listed(absent, 'or')}, so that counts as missing.")
        empty = pd.Series("", table.text.index, "str")
        text = {
            n: table.text[own[column_key(n)]] if column_key(n) in own else empty for n in stored.table.text
        }
        return replace(table, text=pd.DataFrame(text))

    def _free_source(self, table: Table) -> np.ndarray:
        """By record: the stored duplicate-free source that its own column of sources names, or -1."""
        column = _column_like(table, self.linkage.settings.source)
        if column is None or not self.free_sources:
            return np.full(len(table.given), -1)
        named = clean(table.text[column].str.strip(), ["number", "case"])
        return named.map(self.free_sources).fillna(-1).to_numpy(int)

    def _turn_swapped(self, values: np.ndarray) -> None:
        """Where columns get swapped, read each record in the way that the stored values make likelier."""
        names, columns = list(self.cleaner.attributes), self.matcher.columns
        for a, attribute in enumerate(self.cleaner.attributes.values()):
            if attribute.swaps_with:
                b = names.index(attribute.swaps_with)
                as_given, turned = (
                    (columns[a].counts(values[:, one]) + 0.1) * (columns[b].counts(values[:, two]) + 0.1)
                    for one, two in ((a, b), (b, a))
                )
                rows = turned > 2 * as_given
                values[rows, a], values[rows, b] = values[rows, b], values[rows, a]

    def _table(
        self, table: Table, record: np.ndarray, cluster: np.ndarray, chance: np.ndarray
    ) -> pd.DataFrame:
        ids = _column_like(table, self.linkage.settings.id)
        columns = {
            "record": table.given[ids].array[record] if ids else record,
            "cluster_id": pd.arrays.IntegerArray(
                self.entities.index.to_numpy(np.int64)[cluster], cluster == NEW
            ),
            "probability": chance.round(6),
        }
        columns |= {f"{name}_new": column.array[record] for name, column in table.given.items()}
        columns |= {f"{name}_stored": or_blank(column, cluster) for name, column in self.entities.items()}
        return pd.DataFrame(columns)


def _column_like(table: Table, name: str | None) -> str | None:
    return next((own for own in table.text if name and column_key(own) == column_key(name)), None)
