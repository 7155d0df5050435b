"""The tables of a result, by name. With several sources, some set them side by side or say how they overlap."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayeslink.chains.diagnostics import interval
from bayeslink.errors import InputError, suggest
from bayeslink.linking.lookup import SIDES, lookup_table, on_the_list
from bayeslink.linking.population import estimate_population
from bayeslink.posterior.entities import Survivors, or_blank, unused_name
from bayeslink.posterior.linkage import ADDED, Linkage
from bayeslink.spec import Description
from bayeslink.tables.sources import short_names
from bayeslink.tables.table import Table
from bayeslink.values.cells import as_text

# A set of sources is one bit for each.
MOST_SOURCES = 60
# A result holds these. The others follow from them, and are made when they are wanted.
HELD = ("clusters", "pairs", "entities", "changes")
NEEDS = {
    "changes": "a previous result",
    "linked": f"2 to {MOST_SOURCES} sources",
    "overlap": f"2 to {MOST_SOURCES} sources",
    "lookup": "several sources, of which just one is named by --duplicate-free-source",
}
NAMES = tuple(dict.fromkeys([*HELD, *NEEDS]))


def table_names(table: Table, description: Description, follows: bool) -> list[str]:
    """Those that a result of this table has. It `follows` a previous one, or not."""
    several = 1 < table.sources.nunique() <= MOST_SOURCES
    listed = on_the_list(table, description) is not None
    has = {"changes": follows, "linked": several, "overlap": several, "lookup": listed}
    return [name for name in NAMES if has.get(name, True)]


def tables_of(linkage: Linkage) -> list[str]:
    return table_names(linkage.table, linkage.settings, linkage.changes is not None)


def check_among(name: str, names: Sequence[str]) -> None:
    if name not in names:
        why = f"That needs {NEEDS[name]}." if name in NEEDS else suggest(name, names)
        raise InputError(f"The result has no table {name!r}. {why}")


def result_table(linkage: Linkage, name: str) -> pd.DataFrame:
    if name == "lookup" and (listed := on_the_list(linkage.table, linkage.settings)) is not None:
        return lookup_table(linkage, listed)
    check_among(name, tables_of(linkage))
    return (
        getattr(linkage, name)
        if name in HELD
        else {"linked": linked_table, "overlap": overlap_table}[name](linkage)
    )


def declared_types(linkage: Linkage, name: str) -> dict[str, str]:
    """By heading of that table: the type that its column had in a database. Joined values are text."""
    if name == "clusters":
        return linkage.summary["origin"]["types"]
    types = linkage.table.types
    if name == "lookup":
        return {f"{column}{side}": kind for column, kind in types.items() for side in SIDES}
    if name not in ("entities", "linked"):
        return {}
    types = {column: kind for column, kind in types.items() if linkage.survivors.rules.get(column) != "all"}
    if name == "entities":
        return {column: kind for column, kind in types.items() if column not in (*ADDED, "size")}
    sources = short_names(linkage.table.sources.unique()).values()
    return {
        f"{column}_{source}": kind
        for column, kind in types.items()
        for source in sources
        if column != "records"
    }


def has_tables(linkage: Linkage) -> bool:
    return 1 < linkage.table.sources.nunique() <= MOST_SOURCES


def linked_table(linkage: Linkage) -> pd.DataFrame:
    ids, first, cluster = np.unique(linkage.clusters.cluster_id, return_index=True, return_inverse=True)
    return side_by_side(
        linkage.survivors, cluster, ids, linkage.clusters.cluster_probability.to_numpy()[first]
    )


def side_by_side(
    survivors: Survivors, cluster: np.ndarray, ids: np.ndarray, certainty: np.ndarray
) -> pd.DataFrame:
    """`cluster` numbers the rows from 0, and `ids` and `certainty` are by cluster."""
    table, columns = survivors.table, {"cluster_id": ids, "cluster_probability": certainty}
    source, names = pd.factorize(table.sources)
    names = list(short_names(names).values())
    columns |= {
        f"records_{name}": np.bincount(cluster[source == k], minlength=len(ids))
        for k, name in enumerate(names)
    }
    filled = {name: (as_text(table.given[name]) != "").to_numpy() for name in survivors.names}
    for k, name in enumerate(names):
        rows = np.flatnonzero(source == k)
        present, own = np.unique(cluster[rows], return_inverse=True)
        position = np.full(len(ids), -1)
        position[present] = np.arange(len(present))
        for heading, column in survivors.values(own, rows).items():
            if filled[str(heading)][rows].any() and heading != survivors.source_column:
                columns[unused_name(f"{heading}_{name}", columns)] = or_blank(column, position)
    return pd.DataFrame(columns)


def overlap_table(linkage: Linkage) -> pd.DataFrame:
    listed, counts = linkage.capture_histories
    names = np.array(list(short_names(linkage.table.sources.unique()).values()))
    table = pd.DataFrame(listed, columns=[f"in_{name}" for name in names])
    table.insert(0, "sources", [" + ".join(names[row > 0]) for row in listed])
    return table.join(pd.DataFrame(map(interval, counts.T)))


def population_of(linkage: Linkage) -> dict[str, float]:
    if not has_tables(linkage):
        raise InputError(f"An estimate of the population needs {NEEDS['overlap']}.")
    return estimate_population(*linkage.capture_histories)
