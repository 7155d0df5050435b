"""One row for each entity: which of its records' values survives in each column."""

from collections.abc import Container
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayeslink.columns.defaults import sample_of
from bayeslink.columns.prepare import Prepared
from bayeslink.errors import InputError
from bayeslink.spec import Description, Latest, Preferred, Survivor
from bayeslink.tables.headings import find_column
from bayeslink.tables.sources import find_sources
from bayeslink.tables.table import Table
from bayeslink.values.cells import as_arrow, as_text
from bayeslink.values.cleaning import clean, tidy
from bayeslink.values.dates import looks_like_dates, standardise

SEPARATOR = "; "


class Survivors:
    """What does not depend on the clusters is worked out once, for the tables of many partitions."""

    def __init__(self, table: Table, prepared: Prepared, description: Description) -> None:
        """Refuses rules that cannot be followed."""
        self.table, self.prepared, self.reading = table, prepared, description.reading
        where = ", ".join(table.headings)
        apart = [name for name in table.given if name not in table.text]  # The id, the source and the truth.
        truth = description.truth and find_column(description.truth, table.given, "the truth", where)
        self.source_column = description.source and find_column(
            description.source, apart, "the source", where
        )
        self.names = [*table.text, *apart]
        self.rules: dict[str, Survivor] = {name: "all" for name in apart if name != truth}
        for name, rule in description.survivor.items():
            self.rules[find_column(name, table.given, "having a survivor", where)] = rule
        self.ranks = {name: self._rank(name, rule) for name, rule in self.rules.items()}

    def _rank(self, name: str, rule: Survivor) -> np.ndarray | None:
        """By row: higher for a record whose value the rule prefers."""
        if isinstance(rule, Latest):
            return self._times(find_column(rule.latest, self.table.given, "the latest", f"survivor.{name}"))
        if isinstance(rule, Preferred):
            sources, rank = self.table.sources, np.zeros(len(self.table.given), int)
            for place, source in enumerate(rule.source[::-1], 1):
                rank[sources.isin(find_sources(source, sources.unique(), f"preferred for {name}"))] = place
            return rank
        return tidy(as_text(self.table.given[name])).str.len().to_numpy() if rule == "longest" else None

    def _times(self, name: str) -> np.ndarray:
        """By row: the rank of its date and time, or of its number. 0 if it has none."""
        text = tidy(as_text(self.table.given[name]), self.reading.missing)
        if looks_like_dates(sample_of(text[text != ""])):
            days = standardise(text, self.table.files, self.reading.date_order)
            clock = text.str.lower().str.extract(r"(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?")
            hour, minute, second = (clock[k].astype(float).fillna(0) for k in range(3))
            hour = hour.where(clock[3].isna(), hour % 12 + 12 * (clock[3] == "pm"))
            day = pd.to_numeric(days.str.replace("-", ""), errors="coerce")
            times = day * 86_400 + hour * 3600 + minute * 60 + second
        else:
            times = pd.to_numeric(clean(text, ["number"]), errors="coerce")
        if 2 * times.count() <= (text != "").sum() or not times.count():
            raise InputError(
                f"survivor: the column {name!r} holds no dates or numbers to find the latest by."
            )
        return times.rank(method="dense").fillna(0).to_numpy()

    @cached_property
    def _codes(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """By column: codes of the cleaned values, with -1 for a missing one, and of the values as given."""
        prepared, records, found = self.prepared, self.prepared.records, {}
        for name in self.names:
            text = as_text(self.table.given[name])
            if name in records.attributes and name not in prepared.combined:
                codes = np.full(len(text), -1, np.int32)
                codes[prepared.fitted] = records.codes[:, list(records.attributes).index(name)]
                codes[prepared.turned.get(name, [])] = -1  # Their text is in another column.
            elif name in self.table.text:
                cleaned = clean(tidy(text, self.reading.missing), ["case"])
                codes = pd.factorize(cleaned.where(cleaned != ""))[0]
            else:
                codes = pd.factorize(text.where(text != ""))[0]
            found[name] = codes.astype(np.int32), pd.factorize(text)[0].astype(np.int32)
        return found

    def values(self, cluster: np.ndarray, rows: np.ndarray | slice = slice(None)) -> pd.DataFrame:
        """From the records `rows` alone, whose clusters are numbered from 0 without gaps."""
        best: dict[str, Any] = {}
        for name in self.names:
            (value, spelling), rank = self._codes[name], self.ranks.get(name)
            given = self.table.given[name].iloc[rows]
            if self.rules.get(name) == "all":
                best[name] = all_values(as_text(given), value[rows], cluster)
            else:
                chosen = best_rows(value[rows], spelling[rows], cluster, None if rank is None else rank[rows])
                best[name] = given.iloc[chosen].reset_index(drop=True)
        return pd.DataFrame(best, index=pd.RangeIndex(cluster.max(initial=-1) + 1), copy=False)

    def entities(self, cluster: np.ndarray, certainty: np.ndarray) -> pd.DataFrame:
        """`certainty` is by cluster."""
        added = {"cluster_id": np.arange(len(certainty)), "size": np.bincount(cluster)}
        table = with_columns(self.values(cluster), added | {"cluster_probability": certainty})
        compared, width = len(self.table.text.columns), len(self.names)
        # The id, the source and the truth come last, which keeps the other columns where programs expect them.
        return table.iloc[:, [width, *range(compared), width + 1, width + 2, *range(compared, width)]]


def best_rows(
    value: np.ndarray, spelling: np.ndarray, cluster_ids: np.ndarray, rank: np.ndarray | None = None
) -> np.ndarray:
    """For each cluster, the row that holds its most probable true value, in its commonest spelling.

    While most values are copied correctly, that is the value that most of its records hold. A tie goes to
    the value that is commoner in the whole file, since errors are rarer than what they distort.
    `value` codes the cleaned values, with -1 for missing, and `spelling` the values as given. With `rank`,
    only the highest of the rows that have a value take part.
    """
    size, value = np.bincount(cluster_ids), value + 1
    best, rows = np.empty(len(size), np.int64), np.flatnonzero(size[cluster_ids] > 1)
    best[cluster_ids] = np.arange(len(cluster_ids))  # That settles the records that are alone.
    cluster = cluster_ids[rows].astype(np.int64)
    in_cluster = pd.factorize(cluster * (value.max(initial=0) + 1) + value[rows])[0]
    keys = [np.bincount(codes)[codes[rows]] for codes in (spelling, value)] + [
        np.bincount(in_cluster)[in_cluster]
    ]
    keys += [] if rank is None else [rank[rows]]
    order = np.lexsort([*(-key for key in keys), value[rows] == 0, cluster])
    first = order[np.diff(cluster[order], prepend=-1) > 0]
    best[cluster[first]] = rows[first]
    return best


def all_values(text: pd.Series, value: np.ndarray, cluster: np.ndarray) -> pd.Series:
    """By cluster: each distinct value once, in the order of the records."""
    rows = np.flatnonzero((value >= 0) & ~pd.DataFrame({"c": cluster, "v": value}).duplicated().to_numpy())
    rows = rows[np.argsort(cluster[rows], kind="stable")]
    starts = np.searchsorted(cluster[rows], np.arange(cluster.max(initial=-1) + 2))
    lists = pa.LargeListArray.from_arrays(starts, as_arrow(text).take(rows))
    return pd.Series(pc.binary_join(lists, pa.scalar(SEPARATOR, pa.large_string())).to_pandas(), dtype="str")


def or_blank(column: pd.Series, rows: np.ndarray) -> Any:
    """Its values at `rows`, and a missing one at -1. Integers do not turn into floats."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biu":
        taken = pd.array(column.to_numpy()[rows])
        taken[rows < 0] = pd.NA
        return taken
    return column.array.take(rows, allow_fill=True)


def with_columns(frame: pd.DataFrame, added: dict[str, Any]) -> pd.DataFrame:
    """A user's column that has the name of an added one is kept, with `input_` before its name."""
    for name in added:
        frame = frame.rename(columns={name: unused_name(name, frame.columns)})
    return frame.assign(**added)


def unused_name(name: str, taken: Container[str]) -> str:
    while name in taken:
        name = f"input_{name}"
    return name
