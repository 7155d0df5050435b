"""Finding columns that depend on each other, and joining each such group into one column of text.

The model takes columns as independent, so it would count a shared street, postcode and telephone number as
three coincidences, and take a household for one person. Dependence shows in *relatives*: records that agree
in one column, yet are clearly different entities. If relatives mostly share a second column too, the two are
one piece of evidence.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from bayeslink.data.cleaning import clean
from bayeslink.data.encoding import MISSING, Records, encode
from bayeslink.distances import DEFAULT_CUTOFFS, neighbour_tables
from bayeslink.distances.table import NeighbourTable
from bayeslink.spec import Attribute, Limits

PARTNERS = 3
MOST_PAIRS = 100_000
# Two columns are dependent if at least this many relatives in one agree in the other,
FEWEST_RELATIVES = 10
# which they do at this fraction of the rate of likely duplicates, and at this many times that of strangers,
AGREEMENT, LIFT = 0.65, 2.5
# and if they are too many to be duplicates with errors: this share of all that agree in both.
SHARE = 0.5


class Joined(Attribute):
    """Several dependent columns as one."""


JOINED = Joined(distance="trigram", cutoff=DEFAULT_CUTOFFS["trigram"])


def join_dependent(
    records: Records, tables: list[NeighbourTable], limits: Limits, threads: int = 1
) -> tuple[Records, list[NeighbourTable], list[list[str]]]:
    """The records and their tables with each group of dependent columns joined, and the groups."""
    names, groups = list(records.attributes), dependent_groups(records, tables)
    if not groups:
        return records, tables, []
    texts = {" + ".join(names[a] for a in group): _join(records, group) for group in groups}
    joined = encode(pd.DataFrame(texts), dict.fromkeys(texts, JOINED), pd.Series(records.sources))
    kept = [a for a in range(len(names)) if not any(a in group for group in groups)]
    combined = replace(
        records,
        attributes={names[a]: records.attributes[names[a]] for a in kept} | joined.attributes,
        domains=[records.domains[a] for a in kept] + joined.domains,
        codes=np.hstack([records.codes[:, kept], joined.codes]),
    )
    tables = [tables[a] for a in kept] + neighbour_tables(joined.attributes, joined.domains, limits, threads)
    return combined, tables, [[names[a] for a in group] for group in groups]


def _join(records: Records, group: list[int]) -> pd.Series:
    columns = [np.array([*records.domains[a], ""], object)[records.codes[:, a]] for a in group]
    return clean(pd.Series(list(map(" ".join, zip(*columns))), dtype="str"), [])


def dependent_groups(records: Records, tables: list[NeighbourTable]) -> list[list[int]]:
    if len(records) < FEWEST_RELATIVES or len(tables) < 3:
        return []
    counts = records.per_attribute(records.counts)
    information = -np.log([(n @ (n - 1) + 1) / max(n.sum() * (n.sum() - 1), 1) for n in counts])
    identifying = 0.75 * np.log(len(records))
    group = np.arange(len(counts))
    for _, parent, child in sorted(_dependent_pairs(records, tables, information, identifying), reverse=True):
        joined = np.isin(group, group[[parent, child]])
        if information[~joined].sum() >= identifying:  # What tells relatives apart must stay outside.
            group[joined] = group[parent]
    return [
        members.tolist() for label in np.unique(group) if len(members := np.flatnonzero(group == label)) > 1
    ]


def _dependent_pairs(
    records: Records, tables: list[NeighbourTable], information: np.ndarray, identifying: float
) -> Iterator[tuple[float, int, int]]:
    """The share of relatives in a parent column that agree in a less informative child, and the two columns."""
    rng = np.random.default_rng(0)
    # Close numbers are too common to count as agreement.
    closest = np.array(
        [0 if attribute.distance == "number" else 1 for attribute in records.attributes.values()]
    )

    def distances(one: np.ndarray, two: np.ndarray) -> np.ndarray:
        return np.stack(
            [table.between(codes[one], codes[two]) for table, codes in zip(tables, records.codes.T)], axis=1
        )

    strangers = distances(*rng.integers(len(records), size=(2, min(MOST_PAIRS, len(records) ** 2))))
    chance = (strangers <= closest).sum(axis=0) / np.maximum((~np.isnan(strangers)).sum(axis=0), 1)
    for parent in np.argsort(information, kind="stable")[1:]:
        one, two = _partners(rng, records.codes[:, parent], tables[parent])
        step = len(one) // MOST_PAIRS + 1
        distance = distances(one[::step], two[::step])
        agree, observed = distance <= closest, ~np.isnan(distance)
        for child in np.flatnonzero(information < information[parent]):
            others = np.where(np.isin(np.arange(len(tables)), [parent, child]), 0, information)
            # Clearly different: in enough columns to identify a record, and in most of those that are left.
            against = (observed & ~agree) @ others
            different = (against >= identifying) & (against >= 0.4 * (observed @ others))
            for among in (observed[:, child], observed[:, child] & (distance[:, parent] == 0)):
                relatives, both = np.sum(among & different), np.sum(among & agree[:, child])
                shared = np.sum(among & different & agree[:, child])
                alike = among & (against == 0) & (agree @ others > 0)
                usual = max((np.sum(alike & agree[:, child]) + 1) / (np.sum(alike) + 1), 0.5)
                if shared >= max(
                    FEWEST_RELATIVES, SHARE * both, relatives * max(AGREEMENT * usual, LIFT * chance[child])
                ):
                    yield shared / relatives, int(parent), int(child)


def _partners(
    rng: np.random.Generator, codes: np.ndarray, table: NeighbourTable
) -> tuple[np.ndarray, np.ndarray]:
    """For each record, a few others with the same value and a few with one of the nearest."""
    shuffled = rng.permutation(np.flatnonzero(codes != MISSING))
    order = shuffled[np.argsort(codes[shuffled], kind="stable")]
    value, count = codes[order], np.bincount(codes[order], minlength=table.size)
    start, ones, twos = np.cumsum(count) - count, [], []
    by_distance = table.record_value[np.lexsort([table.distance, table.entity_value])]
    first = np.searchsorted(table.entity_value, np.arange(table.size + 1))
    for step in range(PARTNERS):
        has = np.flatnonzero(count[value] > step + 1)
        own = value[has]
        ones.append(order[has])
        twos.append(order[start[own] + (has - start[own] + step + 1) % count[own]])
        has = np.flatnonzero(np.diff(first)[value] > step)
        near = by_distance[first[value[has]] + step]
        ones.append(order[has])
        twos.append(order[start[near] + rng.integers(count[near])])
    return np.concatenate(ones), np.concatenate(twos)
