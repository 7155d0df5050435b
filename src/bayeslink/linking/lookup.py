"""The lookup table: each record's entry on a master list."""

import numpy as np
import pandas as pd

from bayeslink.posterior.entities import or_blank
from bayeslink.posterior.linkage import Linkage
from bayeslink.posterior.links import LEAST_PROBABILITY
from bayeslink.spec import Description
from bayeslink.tables.sources import free_sources, short_names, which_are_free
from bayeslink.tables.table import Table
from bayeslink.values.cells import as_text

NO_ENTRY = -1
SIDES = ("_record", "_match")


def on_the_list(table: Table, description: Description) -> np.ndarray | None:
    """By row. A master list is the one source, among several, that is free of duplicates."""
    source, names = pd.factorize(table.sources)
    free = which_are_free(names, free_sources(table.sources, description.duplicate_free))
    return free[source] if len(names) > 1 and free.sum() == 1 else None


def lookup_table(linkage: Linkage, listed: np.ndarray) -> pd.DataFrame:
    table, rows = linkage.table, np.flatnonzero(~listed)
    match = _entries(linkage.cluster, listed)
    others = _other_entries(linkage, listed, match)
    best = others[(others.entry != NO_ENTRY) & (others.probability >= LEAST_PROBABILITY)]
    best = best.drop_duplicates("record").set_index("record").reindex(range(len(rows)))
    columns = {
        "record": table.ids.array[rows],
        "match": or_blank(table.ids, match),
        "probability": np.abs(1 - np.bincount(others.record, others.probability, len(rows))).round(6),
        "runner_up": or_blank(table.ids, best.entry.fillna(NO_ENTRY).to_numpy(int)),
        "runner_up_probability": best.probability.to_numpy().round(6),
    }
    if table.sources.nunique() > 2:
        columns["source"] = table.sources.map(short_names(table.sources.unique())).array[rows]
    filled = {name: (as_text(column) != "").to_numpy() for name, column in table.given.items()}
    for suffix, side, taken in zip(SIDES, (~listed, listed), (rows, match)):
        columns |= {
            f"{name}{suffix}": or_blank(column, taken)
            for name, column in table.given.items()
            if filled[name][side].any()
        }
    return pd.DataFrame(columns)


def _entries(labels: np.ndarray, listed: np.ndarray) -> np.ndarray:
    """For each record that is not listed: the row of its cluster's entry."""
    entry = np.full(len(labels), NO_ENTRY)
    entry[labels[listed]] = np.flatnonzero(listed)
    return entry[labels[~listed]]


def _other_entries(linkage: Linkage, listed: np.ndarray, match: np.ndarray) -> pd.DataFrame:
    """Each `record` and `entry` that samples hold in place of its match, with the `probability`. Likeliest first."""
    counts = pd.Series(dtype=float)
    for labels in linkage.posterior.partitions():
        entry = _entries(labels, listed)
        record = np.flatnonzero(entry != match)
        counts = counts.add(pd.Series(1.0, record * (len(listed) + 1) + entry[record] + 1), fill_value=0)
    record, entry = np.divmod(counts.index.to_numpy(np.int64), len(listed) + 1)
    probability = counts.to_numpy() / linkage.posterior.samples
    found = pd.DataFrame({"record": record, "entry": entry - 1, "probability": probability})
    return found.sort_values("probability", ascending=False, kind="stable")
