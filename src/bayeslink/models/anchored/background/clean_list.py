"""Chance in a lone column, learned from a duplicate-free source.

Each of its values is looked up among the others, as a messy record of a new entity would be. What turns up can only
be strangers, so these decoys show how near a stranger comes, and how far it then leads the next one.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayeslink.columns.encoding import MISSING, Records
from bayeslink.distances.table import TOLERANCE, NeighbourTable
from bayeslink.distances.words import conflicts
from bayeslink.models.anchored.background.nearness import (
    BAND_OF_LEVEL,
    BANDS,
    EQUAL,
    FAR,
    LEVELS,
    STANDINGS,
    Nearness,
    reach_of,
)

# A shorter list shows too little, and chance is then assumed.
FEWEST_DECOYS = 30
# Texts that conflict lose this share of their similarity when they are ranked.
CONFLICT_LOSS = 0.3
# A value is clearly the nearest if it leads the next by this share of the cut-off.
CLEAR_LEAD = 0.1
# The strangers imagined at each level before any is seen.
IMAGINED = 0.5
# A stranger holds the very same value this much less often than one that comes nearest.
EQUAL_RARITY = 10
# Two values that are both off the list count only within this distance.
OFF_LIST_REACH = 0.2
# So many strangers may lie round a value on the list without showing that it draws them.
BY_CHANCE = 2
# The levels at which this share of the decoys look least like a match are taken to hold no duplicates.
WEAKEST = 0.3
# Duplicates are imagined beforehand: this many, in each band this share of the last, and this share not the nearest.
IMAGINED_DUPLICATES, DECAY, OUTRANKED = 5.0, 0.7, 0.1
STANDING_OF_LEVEL, BEHIND = ((np.arange(LEVELS) - 1) % STANDINGS).astype(np.uint8), 2


def clean_source(records: Records) -> int | None:
    """The largest duplicate-free source, if it is large enough."""
    sizes = np.bincount(records.sources) * records.free
    return int(sizes.argmax()) if sizes.max() >= FEWEST_DECOYS else None


def levels_on_list(
    sought: np.ndarray, distance: np.ndarray, conflict: np.ndarray, listed: np.ndarray
) -> np.ndarray:
    """By pair of values. `distance` is a share of the cut-off, and `listed` says whether the one found is on the list.

    The bands go in twos, without and with a conflict. The standings are: clearly the nearest, the nearest, and not.
    """
    ranked = distance + CONFLICT_LOSS * conflict * (1 - distance)
    order = np.flatnonzero(listed)[np.lexsort([ranked[listed], sought[listed]])]
    first = np.diff(sought[order], prepend=-1) > 0
    following = np.where(np.append(first[1:], True), 1, np.roll(ranked[order], -1))[: len(order)]
    lead = np.zeros(len(sought))
    lead[order] = first * (following - ranked[order])
    band = 2 * np.clip((distance - TOLERANCE) * BANDS // 2, 0, BANDS // 2 - 1) + conflict
    return (1 + STANDINGS * band + (lead < CLEAR_LEAD) + (lead <= TOLERANCE)).astype(np.uint8)


def duplicates_profile(found: np.ndarray, decoys: np.ndarray) -> np.ndarray:
    """By level: where duplicates lie. That is the excess of the records `found` there over the new entities'.

    Their number is estimated from the weakest matches, as by Storey (2002). It is too high if duplicates lie there
    too, which nothing in the file can show, so it errs towards missing links.
    """
    band = BAND_OF_LEVEL - 1
    weakness = band + BANDS * CONFLICT_LOSS * (band % 2) + STANDING_OF_LEVEL
    weakness[[EQUAL, FAR]] = -1, 2 * BANDS
    order = np.argsort(-weakness, kind="stable")
    weakest = order[: np.searchsorted(np.cumsum(decoys[order]), WEAKEST) + 1]
    new = min(found[weakest].sum() / max(decoys[weakest].sum(), WEAKEST), found.sum())
    imagined = DECAY**weakness
    excess = np.maximum(found - new * decoys, 0)
    excess[weakest[:-1]] = (
        0  # Decoys that all have a close sibling leave these levels empty, which proves nothing.
    )
    profile = excess + IMAGINED_DUPLICATES * imagined / imagined.sum()
    by_band = profile[1:FAR].reshape(BANDS, STANDINGS)
    by_band[:, BEHIND] = OUTRANKED * by_band[:, :BEHIND].sum(axis=1)
    profile[FAR] = OUTRANKED**2 * profile[:FAR].sum()
    return profile / profile.sum()


@dataclass(frozen=True)
class CleanList:
    records: Records
    a: int
    table: NeighbourTable
    source: int

    @cached_property
    def listed(self) -> np.ndarray:
        """By value: the records of the list that hold it."""
        codes = self.records.codes[self.records.sources == self.source, self.a]
        return np.bincount(codes[codes != MISSING], minlength=self.table.size)

    @cached_property
    def level(self) -> np.ndarray:
        """By entry of the table. A pair with one end on the list is seen from the other end."""
        table, listed, y, x = self.table, self.listed > 0, self.table.entity_value, self.table.record_value
        turned = listed[y] & ~listed[x]
        keys = np.where(turned, x, y).astype(np.int64) * table.size + np.where(turned, y, x)
        keys, first, entry = np.unique(keys, return_index=True, return_inverse=True)
        sought, found = np.divmod(keys, table.size)
        distance = table.distance[first] / reach_of(list(self.records.attributes.values())[self.a])
        conflict = conflicts(self.records.domains[self.a], sought, found)
        return levels_on_list(sought, distance, conflict, listed[found])[entry]

    @cached_property
    def lift(self) -> np.ndarray:
        """By level, from a value to one on the list."""
        pairs = self.listed[self.table.entity_value] * self.listed[self.table.record_value]
        return _lifts(self.level, pairs, self.listed.sum())

    @cached_property
    def decoys(self) -> np.ndarray:
        """By level: the share of the list's records whose nearest other lies there."""
        return self._nearest_levels(self.listed, self.listed > 1) / max(self.listed.sum(), 1)

    @cached_property
    def found(self) -> np.ndarray:
        """By level: the records of other sources whose nearest on the list lies there."""
        codes = self.records.codes[self.records.sources != self.source, self.a]
        sought = np.bincount(codes[codes != MISSING], minlength=self.table.size)
        return self._nearest_levels(sought, self.listed > 0)

    @property
    def profile(self) -> np.ndarray:
        return duplicates_profile(self.found, self.decoys)

    def _nearest_levels(self, holders: np.ndarray, equal: np.ndarray) -> np.ndarray:
        """By level: the records, of those that `holders` counts by value, whose nearest on the list lies there."""
        y, nearest = self.table.entity_value, np.full(self.table.size, FAR)
        leading = (self.listed[self.table.record_value] > 0) & (STANDING_OF_LEVEL[self.level] < BEHIND)
        nearest[y[leading]] = self.level[leading]
        return np.bincount(np.where(equal, EQUAL, nearest), holders, LEVELS)

    def fill(self, near: Nearness) -> None:
        """Set the attribute's levels and lifts.

        Two values that are both off the list have no standing. Other sources may hold strangers that are more alike
        than the list's, so such a pair counts only if it is within a slip.
        """
        listed, y, x = self.listed, self.table.entity_value, self.table.record_value
        start, stop = self.records.first_value[self.a : self.a + 2]
        entries, size = slice(near.first[start], near.first[stop]), max(listed.sum(), 1)
        unseen = (listed @ (listed - 1) + IMAGINED) / size / EQUAL_RARITY
        near.equal_lift[start:stop] = np.maximum(size / (np.maximum(listed - 1, 0) + unseen), 1)
        band, off_list = self.level - STANDING_OF_LEVEL[self.level], listed[y] + listed[x] == 0
        of_slips = _lifts(band, listed[y] * listed[x], size)[band] * (self.table.distance <= OFF_LIST_REACH)
        near.level[entries] = np.where(off_list, band, self.level)
        near.lift[entries] = np.where(off_list, of_slips, 1 / (1 / self.lift[self.level] + self._pull(band)))

    def _pull(self, band: np.ndarray) -> np.ndarray:
        """By entry: the share of other messy values that lie in this band of its listed end, and nearer to another.

        A general name, which many longer ones hold, draws more strangers than the decoys suggest.
        """
        listed, y, x = self.listed > 0, self.table.entity_value, self.table.record_value
        cell = np.where(listed[x], x, y).astype(np.int64) * LEVELS + band
        behind = (listed[y] != listed[x]) & (STANDING_OF_LEVEL[self.level] == BEHIND)
        others = np.bincount(cell, behind & listed[x], len(listed) * LEVELS)[cell] - behind
        return np.maximum(others - BY_CHANCE, 0) / max(np.count_nonzero(~listed), 1)


def _lifts(level: np.ndarray, pairs: np.ndarray, among: int) -> np.ndarray:
    """By level, given the pairs of strangers that each entry stands for."""
    return np.maximum(float(among) ** 2 / (np.bincount(level, pairs, LEVELS) + IMAGINED), 1)
