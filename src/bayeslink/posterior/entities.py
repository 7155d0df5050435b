"""One row for each entity: which of its records' values survives in each column."""

from collections.abc import Container, Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayeslink.columns.defaults import sample_of
from bayeslink.columns.prepare import Prepared
from bayeslink.errors import InputError
from bayeslink.posterior.together import belonging_together
from bayeslink.runtime.pool import Pool
from bayeslink.spec import Description, Latest, Preferred, Survivor
from bayeslink.tables.headings import find_column, find_columns
from bayeslink.tables.sources import find_sources
from bayeslink.tables.table import Table
from bayeslink.values.cells import as_arrow, as_text
from bayeslink.values.cleaning import clean, clean_values, tidy, tidy_values
from bayeslink.values.coded import Coded
from bayeslink.values.dates import looks_like_dates, standardise

SEPARATOR = "; "


class Survivors:
    """What does not depend on the clusters is worked out once, for the tables of many partitions."""

    def __init__(self, table: Table, prepared: Prepared, description: Description, threads: int = 1) -> None:
        """Refuses rules that cannot be followed."""
        self.table, self.prepared, self.reading = table, prepared, description.reading
        self.threads = threads
        where = ", ".join(table.headings)
        apart = [name for name in table.given if name not in table.text]  # The id, the source and the truth.
        truth = description.truth and find_column(description.truth, table.given, "the truth", where)
        self.source_column = description.source and find_column(
            description.source, apart, "the source", where
        )
        self.names = [*table.text, *apart]
        self.rules: dict[str, Survivor] = {name: "all" for name in apart if name != truth}
        self.named_groups = [
            find_columns(names, table.given, "having a survivor", where) for names in description.survivor
        ]
        for group, rule in zip(self.named_groups, description.survivor.values()):
            self.rules |= dict.fromkeys(group, rule)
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
        with Pool(self.threads) as pool:
            return dict(zip(self.names, pool.map(self._codes_of, self.names)))

    def _codes_of(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """Those of the cleaned values, with -1 for a missing one, and those of the values as given."""
        prepared, records = self.prepared, self.prepared.records
        given = cleaned = Coded.of(as_text(self.table.given[name]))
        if name in records.attributes and name not in prepared.combined:
            codes = np.full(len(given.codes), -1, np.int32)
            codes[prepared.fitted] = records.codes[:, list(records.attributes).index(name)]
            codes[prepared.turned.get(name, [])] = -1  # Their text is in another column.
            return codes, given.codes
        if name in self.table.text:
            cleaned = given.changed(
                lambda own: clean_values(tidy_values(own, self.reading.missing), ["case"])
            )
        return cleaned.codes - 1, given.codes

    def values(self, cluster: np.ndarray, rows: np.ndarray | slice = slice(None)) -> pd.DataFrame:
        """From the records `rows` alone, whose clusters are numbered from 0 without gaps."""
        given, best = self.table.given.iloc[rows], dict.fromkeys(self.names, pd.Series())
        value, spelling = ({name: codes[k][rows] for name, codes in self._codes.items()} for k in (0, 1))
        for group in self._groups(value, cluster):
            if self.rules.get(group[0]) == "all":
                best |= {name: all_values(as_text(given[name]), value[name], cluster) for name in group}
                continue
            ranks = [rank[rows] for name in group if (rank := self.ranks.get(name)) is not None]
            chosen = best_rows([value[n] for n in group], [spelling[n] for n in group], cluster, ranks)
            best |= {name: given[name].iloc[chosen].reset_index(drop=True) for name in group}
        return pd.DataFrame(best, index=pd.RangeIndex(cluster.max(initial=-1) + 1), copy=False)

    def _groups(self, value: dict[str, np.ndarray], cluster: np.ndarray) -> Iterator[list[str]]:
        """A rule for one column is followed by those that belong with it, unless they have another."""
        judged = {name: value[name] for name in self.table.text if self.rules.get(name) != "all"}
        yield from ([name] for name in self.names if name not in judged)
        for group in belonging_together(judged, cluster, self.named_groups) if judged else ():
            first = next((self.rules[name] for name in group if name in self.rules), None)
            rules = [str(self.rules.get(name, first)) for name in group]
            yield from ([name for name, own in zip(group, rules) if own == rule] for rule in set(rules))

    def entities(self, cluster: np.ndarray, certainty: np.ndarray) -> pd.DataFrame:
        """`certainty` is by cluster."""
        added = {"cluster_id": np.arange(len(certainty)), "size": np.bincount(cluster)}
        table = with_columns(self.values(cluster), added | {"cluster_probability": certainty})
        compared, width = len(self.table.text.columns), len(self.names)
        # The id, the source and the truth come last, which keeps the other columns where programs expect them.
        return table.iloc[:, [width, *range(compared), width + 1, width + 2, *range(compared, width)]]


def best_rows(
    values: list[np.ndarray], spellings: list[np.ndarray], cluster_ids: np.ndarray, ranks: list[np.ndarray]
) -> np.ndarray:
    """For each cluster, the row that holds the most probable true values of some columns, in their commonest spelling.

    While most values are copied correctly, those are the ones that most of its records hold. A tie goes to the values
    that are commoner in the whole file, since errors are rarer than what they distort. `values` code the cleaned
    values, with -1 for missing, and `spellings` the values as given. Of the rows that have a value, only those with the
    highest sum of `ranks` take part.
    """
    size = np.bincount(cluster_ids)
    best, rows = np.empty(len(size), np.int64), np.flatnonzero(size[cluster_ids] > 1)
    best[cluster_ids] = np.arange(len(cluster_ids))  # That settles the records that are alone.
    cluster, (usual, common, votes, rank) = cluster_ids[rows].astype(np.int64), np.zeros((4, len(rows)))
    for value, spelling in zip(values, spellings):
        filled, code = value[rows] >= 0, value[rows] + 1
        in_cluster = pd.factorize(cluster * (code.max(initial=0) + 1) + code)[0]
        votes += filled * np.bincount(in_cluster)[in_cluster]
        common += filled * np.log(np.bincount(value + 1)[code])
        usual += np.log(np.bincount(spelling)[spelling[rows]])
    rank += sum(own[rows] for own in ranks)
    order = np.lexsort([-usual, -common, -votes, -rank, votes == 0, cluster])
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
