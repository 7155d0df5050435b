"""How near the values of new records lie to the stored ones, and how surprising that is."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayeslink.distances.search import ValueSearch
from bayeslink.distances.words import conflicts
from bayeslink.models.anchored.background.clean_list import levels_on_list
from bayeslink.models.anchored.background.nearness import (
    BAND_OF_LEVEL,
    BANDS,
    EQUAL,
    STANDINGS,
    bands_of,
    reach_of,
)
from bayeslink.spec import Attribute

# The stored lifts that are read to find each band's highest.
SAMPLED = 200_000
# A stranger in a nearer band suggests this many in the band itself.
NEARER = 0.1


class Hits(NamedTuple):
    """Stored values, numbered through all attributes, that are equal or near to a new record's."""

    record: np.ndarray
    value: np.ndarray
    level: np.ndarray
    lift: np.ndarray


class StoredColumn:
    def __init__(
        self,
        fit: Mapping[str, np.ndarray],
        a: int,
        values: list[str],
        attribute: Attribute,
        holders: np.ndarray,
    ) -> None:
        """`holders` counts, for each value, the entities that hold it."""
        self.fit, self.start, self.holders = fit, fit["first_value"][a], holders
        self.search, self.index = ValueSearch(values, attribute), pd.Index(values, dtype=object)
        self.entities = max(holders.sum(), 1)
        # The stored lift leaves two holders out, as the ends of a pair. Here one end is new.
        stored = fit["equal_lift"][self.start : self.start + len(values)]
        self.equal_lift = 1 / (1 / stored + (holders > 1) / self.entities)
        first, last = fit["first"][[self.start, self.start + len(values)]]
        entries = slice(first, last, (last - first) // SAMPLED + 1)
        highest = np.full(BANDS, -1.0)
        np.maximum.at(highest, BAND_OF_LEVEL[fit["level"][entries]] - 1, fit["lift"][entries])
        self.highest_lift = np.where(highest < 0, stored.max(initial=1), highest)
        self.on_list = fit.get("list_attribute") == a

    def counts(self, column: np.ndarray) -> np.ndarray:
        """By record: the stored entities that hold its value."""
        return np.append(self.holders, 0)[self.index.get_indexer(column)]

    def hits(self, column: np.ndarray) -> Hits:
        which, distinct = pd.factorize(column)
        code = self.index.get_indexer(distinct)
        known = np.flatnonzero(code >= 0)
        near = self._on_list(distinct, code) if self.on_list else self._in_bands(distinct, code)
        equal = known, code[known], np.full(len(known), EQUAL), self.equal_lift[code[known]]
        sought, found, level, lift = map(np.concatenate, zip(equal, near))
        order = np.argsort(sought, kind="stable")
        record, entry = spans(*np.searchsorted(sought[order], [which, which + 1]))
        return Hits(record, self.start + found[order[entry]], level[order[entry]], lift[order[entry]])

    def _in_bands(self, distinct: np.ndarray, code: np.ndarray) -> tuple[np.ndarray, ...]:
        """Standings are left out. The chance of a stranger is the column's least, plus the others that are found."""
        fit, attribute = self.fit, self.search.attribute
        known = np.flatnonzero((code >= 0) & (attribute.distance != "constant"))
        owner, entry = spans(*fit["first"][[self.start + code[known], self.start + code[known] + 1],])
        unknown = np.flatnonzero((code < 0) & (distinct != ""))
        sought, found, distance = self.search.around(distinct[unknown].tolist())
        sought = np.append(known[owner], unknown[sought])
        found = np.append(fit["neighbour"][entry] - self.start, found)
        band = np.append(BAND_OF_LEVEL[fit["level"][entry]] - 1, bands_of(distance, attribute)).astype(int)
        within = np.bincount(sought * BANDS + band, self.holders[found], len(distinct) * BANDS)
        within = within.reshape(-1, BANDS)
        others = (within + NEARER * (within.cumsum(axis=1) - within))[sought, band]
        others = np.maximum(others - np.minimum(self.holders[found], 1), 0)
        lift = self.highest_lift[band] / (1 + self.highest_lift[band] * others / self.entities)
        return sought, found, 1 + STANDINGS * band, np.minimum(lift, self.equal_lift[found])

    def _on_list(self, distinct: np.ndarray, code: np.ndarray) -> tuple[np.ndarray, ...]:
        """As a fit judges a messy record against its clean list. A stored value needs no neighbours."""
        unknown, search = np.flatnonzero((code < 0) & (distinct != "")), self.search
        sought, found, distance = search.around(distinct[unknown].tolist())
        listed = self.fit["list_holders"][found] > 0
        sought, found, distance = unknown[sought[listed]], found[listed], distance[listed]
        conflict = conflicts([*distinct, *self.index[found]], sought, len(distinct) + np.arange(len(found)))
        level = levels_on_list(sought, distance / reach_of(search.attribute), conflict, listed[listed])
        return sought, found, level, self.fit["list_lift"][level]


def spans(start: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All the numbers of these ranges, each after the position of its range."""
    owner = np.repeat(np.arange(len(start)), stop - start)
    return owner, np.arange(len(owner)) + (stop - np.cumsum(stop - start))[owner]
