"""Which columns describe the row, and not its entity.

Records that share a distinctive name are nearly always one entity. So those pairs show, with no labels, how often
duplicates agree in every other column.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from bayeslink.columns.encoding import Records
from bayeslink.columns.roles import about_entity, given_roles, roles_of
from bayeslink.distances.table import NeighbourTable
from bayeslink.models.anchored import assumptions
from bayeslink.models.anchored.background.nearness import reach_of
from bayeslink.models.anchored.background.repeats import (
    chance_of_one_entity,
    first_rows,
    namesakes,
    row_labels,
)
from bayeslink.runtime.arrays import ranges

# Agreement is counted among at most this many pairs.
PAIRS = 5000


def row_columns(records: Records, tables: list[NeighbourTable]) -> np.ndarray:
    """By attribute. A column with a role from the user is not judged, nor one that is plainly the entity's own."""
    roles = np.array(roles_of(records))
    given = given_roles(records)
    name, judged = roles == "name", (given == "") & (roles != "name")
    if not (name.any() and judged.any()):
        return np.zeros(len(roles), bool)
    pairs = same_name_pairs(records, tables, np.flatnonzero(name | np.isin(given, ["identifier", "trait"])))
    found = judged & ~about_entity(records) & _unsteady(records, tables, pairs)
    others = ~name & ~found & (given != "context")
    # In a table of events, a weak column beside the name would only split its large entities.
    if found.any() and name.sum() == 1 and not records.duplicate_free and _tell_too_little(records, others):
        found |= others & judged & (roles == "shared")
    return found


def same_name_pairs(records: Records, tables: list[NeighbourTable], name: np.ndarray) -> np.ndarray:
    """[pair, 2]: two distinct rows at random for each distinctive name, so that large entities do not rule."""
    rng = np.random.default_rng(0)
    rows = rng.permutation(first_rows(row_labels(records.codes, records.sources)))
    rows = rows[(records.codes[np.ix_(rows, name)] >= 0).any(axis=1)]
    holders = pd.Series(rows).groupby(row_labels(records.codes[np.ix_(rows, name)])).agg(["first", "last"])
    one, two = holders.to_numpy().T
    expected, repeated = namesakes(records, name, one), one != two
    distinctive = (expected < assumptions.NAMESAKES) & (
        chance_of_one_entity(expected, repeated) > 1 - assumptions.IMPURITY
    )
    pairs = np.column_stack([one, two])[distinctive & repeated]
    if len(name) == 1:
        shorter = one[distinctive & ~repeated][:PAIRS]
        pairs = np.vstack([pairs, _with_longer_name(records, int(name[0]), tables[name[0]], shorter, one)])
    return pairs[records.may_link(*pairs.T)][:PAIRS]


def _with_longer_name(
    records: Records, a: int, table: NeighbourTable, rows: np.ndarray, holders: np.ndarray
) -> np.ndarray:
    """Titles seldom repeat exactly. So each row is paired with its nearest, if that only adds a word or two."""
    values, domain = records.codes[rows, a], records.domains[a]
    start, stop = np.searchsorted(table.entity_value, [values, values + 1])
    entries = ranges(start, stop - start)[1]
    entries = entries[table.distance[entries] <= assumptions.SLIP]
    entries = entries[np.argsort(table.distance[entries], kind="stable")]
    y, first = np.unique(table.entity_value[entries], return_index=True)
    x = table.record_value[entries[first]]
    within = np.array([set(domain[k].split()) <= set(domain[j].split()) for k, j in zip(y, x)], bool)
    holder = np.zeros(table.size, np.int64)
    holder[records.codes[holders, a]] = holders
    return holder[np.column_stack([y, x])[within]]


def _unsteady(records: Records, tables: list[NeighbourTable], pairs: np.ndarray) -> np.ndarray:
    """By attribute: whether those pairs surely agree too seldom."""
    at_random = np.random.default_rng(0).integers(len(records), size=(PAIRS, 2))
    close, both_filled = _agreement(records, tables, np.vstack([pairs, at_random]))
    agree, by_chance = (own.sum(axis=0) for own in np.split(close, [len(pairs)]))
    seen, tried = (own.sum(axis=0) for own in np.split(both_filled, [len(pairs)]))
    chance = (by_chance + 0.5) / (tried + 1)
    steady = assumptions.STEADY_BETWEEN_LISTS if records.free.all() else assumptions.STEADY
    a, b = 2, 1  # The prior leans to a column being the entity's own.
    return (
        special.betainc(a + agree, b + seen - agree, chance + steady * (1 - chance))
        > assumptions.SURELY_UNSTEADY
    )


def _agreement(records: Records, tables: list[NeighbourTable], pairs: np.ndarray) -> np.ndarray:
    """[2, pair, attribute]: whether the two agree, and whether both have a value."""
    by_column = []
    for attribute, table, (y, x) in zip(records.attributes.values(), tables, records.codes[pairs].T):
        distance = replace(table).between(y, x)  # A copy, so that the table does not keep its index.
        # Numbers may be labels, of which the next one is not near. Two lists word things differently.
        close = reach_of(attribute) * (
            1 if records.free.all() else 0 if attribute.distance == "number" else 0.5
        )
        by_column.append([distance <= close, ~np.isnan(distance)])
    return np.stack(by_column, axis=-1)


def _tell_too_little(records: Records, columns: np.ndarray) -> bool:
    both_filled = (records.codes >= 0).mean(axis=0) ** 2
    information = -both_filled * np.log(np.maximum(records.collision, 1 / len(records)))
    return information[columns].sum() < np.log(assumptions.FEWEST_TOLD_APART)
