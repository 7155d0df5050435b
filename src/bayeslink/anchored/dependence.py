"""Finding columns that depend on each other, and joining each such group into one column of text.

The model would count a shared street, postcode and telephone number as three coincidences, and take a
household for one person. Dependence shows in *relatives*: records that agree in one column, yet are clearly
different entities. If relatives mostly share a second column too, the two are joined into one text.

A column such as a time stamp describes the record, not the entity. It would make all duplicates look like
relatives, so it has no say in who is clearly different.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from bayeslink.anchored.agreement import Survey, survey
from bayeslink.data.cleaning import clean
from bayeslink.data.encoding import Records, encode
from bayeslink.distances import DEFAULT_CUTOFFS, neighbour_tables
from bayeslink.distances.table import NeighbourTable
from bayeslink.spec import Attribute, Limits

# Two columns are dependent if at least this many relatives in one agree in the other,
FEWEST_PAIRS = 10
# which they do at this fraction of the rate of likely duplicates, and at this many times that of strangers,
AGREEMENT, LIFT = 0.65, 2.5
# and if they are too many to be duplicates with errors: this share of all that agree in both.
SHARE = 0.5
# Headings of columns that surely describe the entity.
NAMING = re.compile("name|title|given|first|nom", re.IGNORECASE)


class Joined(Attribute):
    """Several dependent columns as one."""


def join_dependent(
    records: Records, tables: list[NeighbourTable], limits: Limits, threads: int = 1
) -> tuple[Records, list[NeighbourTable], list[str]]:
    """The records and their tables as the model should see them, and a note on each change."""
    if len(records) < FEWEST_PAIRS or len(tables) < 3:
        return records, tables, []
    names, found = list(records.attributes), survey(records, tables)
    naming = np.array([bool(NAMING.search(name)) for name in names])
    unrelated = _unrelated_columns(found, naming)
    groups = _dependent_groups(replace(found, information=np.where(unrelated, 0, found.information)), naming)
    kept = [a for a in range(len(names)) if not any(a in group for group in groups)]
    texts = {" + ".join(names[a] for a in group): _join(records, group) for group in groups}
    attributes = dict.fromkeys(texts, Joined(distance="trigram", cutoff=DEFAULT_CUTOFFS["trigram"]))
    joined = encode(
        pd.DataFrame(texts, index=range(len(records))), {**attributes}, pd.Series(records.sources)
    )
    combined = replace(
        records,
        attributes={names[a]: records.attributes[names[a]] for a in kept} | joined.attributes,
        domains=[records.domains[a] for a in kept] + joined.domains,
        codes=np.hstack([records.codes[:, kept], joined.codes]),
    )
    notes = [
        f"Different entities tend to share {', '.join(names[a] for a in group)}, so these are compared as one text."
        for group in groups
    ]
    return (
        combined,
        [tables[a] for a in kept] + neighbour_tables(joined.attributes, joined.domains, limits, threads),
        notes,
    )


def _join(records: Records, group: list[int]) -> pd.Series:
    columns = [np.array([*records.domains[a], ""], object)[records.codes[:, a]] for a in group]
    return clean(pd.Series(list(map(" ".join, zip(*columns))), dtype="str"), [])


def _unrelated_columns(found: Survey, naming: np.ndarray) -> np.ndarray:
    """Varied columns that agree no more than by chance, even in the pairs that match best in the others."""
    _, distinct = np.unique(np.concatenate([sample.pair for sample in found.alike]), return_index=True)
    agree = np.concatenate([sample.agree for sample in found.alike])[distinct]
    observed = np.concatenate([sample.observed for sample in found.alike])[distinct]
    unrelated, evidence = (
        np.zeros(len(found.chance), bool),
        -np.log(np.maximum(found.chance, np.exp(-found.information))),
    )
    for column in np.flatnonzero((found.chance < 0.1) & ~naming):
        elsewhere = agree @ evidence - agree[:, column] * evidence[column]
        same_name = (agree | ~observed)[:, naming].all(axis=1)
        several = agree.sum(axis=1) - agree[:, column] > 1
        matching = observed[:, column] & same_name & several & (elsewhere >= found.identifying)
        hits, pairs = agree[matching, column].sum(), matching.sum()
        unrelated[column] = pairs >= 3 and hits < 2 + LIFT * found.chance[column] * pairs
    return unrelated


def _dependent_groups(found: Survey, naming: np.ndarray) -> list[list[int]]:
    group = np.arange(len(found.information))
    for _, parent, child in sorted(_dependent_pairs(found, naming), reverse=True):
        joined = np.isin(group, group[[parent, child]])
        if (
            found.information[~joined].sum() >= found.identifying
        ):  # What tells relatives apart must stay outside.
            group[joined] = group[parent]
    groups = [np.flatnonzero(group == label).tolist() for label in np.unique(group)]
    return [members for members in groups if len(members) > 1]


def _dependent_pairs(found: Survey, naming: np.ndarray) -> Iterator[tuple[float, int, int]]:
    """The share of relatives in a parent column that agree in a less informative child, and the two columns."""
    information = found.information
    for parent, pairs in enumerate(found.alike):
        for child in np.flatnonzero((information > 0) & (information < information[parent])).tolist():
            others = np.where(np.isin(np.arange(len(information)), [parent, child]), 0, information)
            agree, observed = pairs.agree[:, child], pairs.observed[:, child]
            beyond_chance = LIFT * found.chance[child]
            if not naming[parent]:  # One state may hold most records. But a name should not absorb the sex.
                beyond_chance = min(beyond_chance, 1 - (1 - found.chance[child]) / LIFT)
            # Clearly different: in enough columns to identify a record, and in much of what is left.
            against = (pairs.observed & ~pairs.agree) @ others
            different = (against >= found.identifying) & (against >= 0.4 * (pairs.observed @ others))
            # Near values of the parent may imply the child too, or may only dilute the equal ones.
            for among in (observed, observed & pairs.equal[:, parent]):
                relatives, shared = np.sum(among & different), np.sum(among & different & agree)
                duplicates = among & (against == 0) & (pairs.agree @ others > 0)
                usual = max((np.sum(duplicates & agree) + 1) / (np.sum(duplicates) + 1), 0.5)
                rate = max(AGREEMENT * usual, beyond_chance)
                if shared >= max(FEWEST_PAIRS, SHARE * np.sum(among & agree), rate * relatives):
                    yield shared / relatives, parent, child
