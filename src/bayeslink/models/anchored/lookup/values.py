"""How near the values of new records lie to the stored ones, and how surprising that is."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayeslink.distances import LOOSE
from bayeslink.distances.search import ValueSearch
from bayeslink.distances.table import TOLERANCE
from bayeslink.models.anchored.background.lone import error_weights, near_rarities
from bayeslink.models.anchored.background.nearness import (
    EQUAL,
    LEVELS,
    STANDINGS,
    bands_of,
    sole_groups,
)
from bayeslink.runtime.arrays import ranges, take_lists
from bayeslink.runtime.pool import BLOCK
from bayeslink.spec import Attribute


class Hits(NamedTuple):
    """Stored values, numbered through all attributes, that are equal or near to a new record's."""

    record: np.ndarray
    value: np.ndarray
    level: np.ndarray
    rarity: np.ndarray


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
        # The stored rarity leaves two holders out, as the ends of a pair. Here one end is new.
        stored = fit["equal_rarity"][self.start : self.start + len(values)]
        self.equal_rarity = 1 / (1 / stored + (holders > 1) / self.entities)
        first, last = fit["first"][[self.start, self.start + len(values)]]
        entries = slice(first, last, (last - first) // BLOCK + 1)
        usual = pd.Series(fit["rarity"][entries]).groupby(fit["level"][entries]).median()
        self.usual_rarity = usual.reindex(range(LEVELS), fill_value=stored.max(initial=1)).to_numpy(float)
        self.sole_source = sole_groups(fit["values"][:, a] - self.start, fit["sources"], len(values))
        self.lone, self.reach = np.count_nonzero(~fit["weightiest_context"]) == 1, fit["weightiest_reach"][a]

    def counts(self, column: np.ndarray) -> np.ndarray:
        """By record: the stored entities that hold its value."""
        return np.append(self.holders, 0)[self.index.get_indexer(column)]

    def hits(self, column: np.ndarray, free_source: np.ndarray) -> Hits:
        """A stored value has the neighbours that the fit gave it. Others are searched for."""
        code = self.index.get_indexer(column)
        known, unknown = np.flatnonzero(code >= 0), np.flatnonzero((code < 0) & (column != ""))
        equal = known, code[known], np.full(len(known), EQUAL), self.equal_rarity[code[known]]
        owner, entry = self._neighbours(code[known])
        near = (
            known[owner],
            self.fit["neighbour"][entry] - self.start,
            self.fit["level"][entry],
            self.fit["rarity"][entry],
        )
        searched = self._searched(column, unknown, free_source)
        record, value, level, rarity = map(np.concatenate, zip(equal, near, searched))
        return Hits(record, self.start + value, level, rarity)

    def _neighbours(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Their entries in the fit's table, each after the position of its value."""
        first, entry = take_lists(self.fit["first"], self.start + values)
        return np.repeat(np.arange(len(values)), np.diff(first)), entry

    def _searched(
        self, column: np.ndarray, unknown: np.ndarray, source: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        """Each level has the rarity that is usual for it in the fit, or that is assumed for a lone column."""
        attribute, (which, distinct) = self.search.attribute, pd.factorize(column[unknown])
        sought, found, distance = self.search.around(distinct.tolist())
        start, stop = np.searchsorted(sought, [which, which + 1])
        entry, record = ranges(start, stop - start)[1], np.repeat(unknown, stop - start)
        found, distance, level = (
            found[entry],
            distance[entry],
            1 + STANDINGS * bands_of(distance[entry], attribute),
        )
        linkable = (source[record] < 0) | (source[record] != self.sole_source[found])
        nearest = np.full(len(column), np.inf)
        np.minimum.at(nearest, record[linkable], distance[linkable])
        beaten = (distance > nearest[record] + TOLERANCE) * 1 + (level > self._nearest_level(found))
        standing = np.where(linkable, beaten, STANDINGS - 1) * (attribute.distance in LOOSE)
        if not self.lone:
            level = level + standing
            return record, found, level, np.minimum(self.usual_rarity[level], self.equal_rarity[found])
        texts, pairs = [*self.search.values, *column], (len(self.index) + record, found, distance)
        weight = error_weights(attribute, texts, pairs, standing, self.reach)
        return record, found, level, weight * near_rarities(self.equal_rarity[found], self.entities)

    def _nearest_level(self, values: np.ndarray) -> np.ndarray:
        """Of the stored values that each could be linked to. Any other stands last."""
        distinct, position = np.unique(values, return_inverse=True)
        owner, entry = self._neighbours(distinct)
        level, nearest = self.fit["level"][entry], np.full(len(distinct), LEVELS)
        leading = (level % STANDINGS > 0) & (self.fit["rarity"][entry] > 0)
        np.minimum.at(nearest, owner[leading], level[leading])
        return nearest[position]
