"""Finding the stored values that lie near new ones, by the measures of `neighbour_table`."""

from functools import cached_property

import numpy as np
import pandas as pd
from rapidfuzz import process
from rapidfuzz.distance import OSA, Levenshtein
from sparse_dot_topn import sp_matmul_topn

from bayeslink.distances import DEFAULT_CUTOFFS, LOOSE, neighbour_table, numeric, phrase
from bayeslink.distances.edit import WIDEST, normalise
from bayeslink.distances.ground import ground_distances, ground_points
from bayeslink.distances.numbers_in_text import with_numbers_apart
from bayeslink.distances.scored import is_scored, measures_all, scores
from bayeslink.distances.table import TOLERANCE, Budget, NeighbourTable, Pairs, row_blocks
from bayeslink.distances.trigram_vectors import TrigramWeights
from bayeslink.runtime.pool import Pool
from bayeslink.spec import Attribute

NEAREST = 64
# Among more values than this, edits are counted only for those that are nearest by their trigrams.
ALL_UP_TO = 12_000
NO_PAIRS = np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)


class ValueSearch:
    """Its indexes are built when they are first needed."""

    def __init__(self, values: list[str], attribute: Attribute) -> None:
        self.values, self.attribute = values, attribute
        self.cutoff = (
            DEFAULT_CUTOFFS.get(str(attribute.distance), 0) if attribute.cutoff is None else attribute.cutoff
        )

    def around(self, new: list[str]) -> Pairs:
        """Positions in `new` and in the values, and their distances up to the cut-off. No new value is stored."""
        if not (new and self.values) or self.attribute.distance in (None, "constant"):
            return NO_PAIRS
        sought, found, distance = self._measure(new)
        # A table of just these values, with the new ones first.
        used, found = np.unique(found, return_inverse=True)
        near = distance <= self.cutoff + TOLERANCE
        table = NeighbourTable.from_pairs(
            len(new) + len(used), [(sought[near], len(new) + found[near], distance[near])]
        )
        if self.attribute.numbers:
            table = with_numbers_apart(table, [*new, *self._texts[used]], self.cutoff, Pool())
        return table.entity_value.astype(np.int64), used[table.record_value - len(new)], table.distance

    def _measure(self, new: list[str]) -> Pairs:
        if is_scored(name := str(self.attribute.distance)):
            everything = measures_all(name, len(self.values))
            sought, found = (
                np.indices((len(new), len(self.values))).reshape(2, -1)
                if everything
                else self._by_trigrams(new, 1)[:2]
            )
            return sought, found, scores(name, np.array(new, object)[sought], self._texts[found])
        match self.attribute.distance:
            case "date":
                return numeric.dates_around(new, *self._dates)
            case "time":
                return numeric.times_around(new, *self._times)
            case "number":
                return numeric.numbers_around(new, *self._numbers)
            case "ground":
                return ground_distances(ground_points(new), *self._places, NEAREST)
            case "levenshtein" | "damerau":
                return self._by_edits(new)
            case "hybrid":
                return self._by_table(new)
        by_trigrams = self._by_trigrams(new, self.cutoff)
        if self.attribute.distance == LOOSE[0]:
            return by_trigrams
        sought, found, edits = self._by_edits(new, by_trigrams)
        edits *= phrase.EDIT_SCALE
        close = np.flatnonzero(edits <= phrase.WIDEST + TOLERANCE)
        typos = [
            k for k in close if phrase.is_short(new[sought[k]]) and phrase.is_short(self.values[found[k]])
        ]
        y, x, distance = (np.append(a, b[typos]) for a, b in zip(by_trigrams, (sought, found, edits)))
        return y, x, distance

    def _by_trigrams(self, new: list[str], cutoff: float) -> Pairs:
        weights, transposed = self._trigrams
        cosines = sp_matmul_topn(
            weights.vectors(new), transposed, NEAREST, max(1 - cutoff - TOLERANCE, 0)
        ).tocoo()
        return cosines.row, cosines.col, np.maximum(1 - cosines.data, 0)

    def _by_edits(self, new: list[str], among: Pairs | None = None) -> Pairs:
        scorer = Levenshtein.distance if self.attribute.distance == "levenshtein" else OSA.distance
        length = np.fromiter(map(len, new), int)
        if among or len(self.values) > ALL_UP_TO:
            sought, found, _ = among or self._by_trigrams(new, WIDEST)
            edits = process.cpdist(
                np.array(new, object)[sought], self._texts[found], scorer=scorer, dtype=np.int32
            )
            return sought, found, normalise(edits, length[sought] + self._lengths[found])
        blocks = []
        for rows in row_blocks(np.arange(len(new)), len(self.values)):
            edits = process.cdist([new[k] for k in rows], self.values, scorer=scorer, dtype=np.int32)
            distance = normalise(edits, length[rows, None] + self._lengths)
            row, found = np.nonzero(distance <= self.cutoff + TOLERANCE)
            blocks.append((rows[row], found, distance[row, found]))
        sought, found, distance = map(np.concatenate, zip(*blocks))
        return sought, found, distance

    def _by_table(self, new: list[str]) -> Pairs:
        """For a measure that has no search of its own."""
        sought, found, _ = self._by_trigrams(new, 1)
        used, position = np.unique(found, return_inverse=True)
        table = neighbour_table([*new, *self._texts[used]], self.attribute, Budget())
        return sought, found, table.between(len(new) + position, sought)

    @cached_property
    def _texts(self) -> np.ndarray:
        return np.array(self.values, object)

    @cached_property
    def _lengths(self) -> np.ndarray:
        return np.fromiter(map(len, self.values), int, len(self.values))

    @cached_property
    def _trigrams(self) -> tuple[TrigramWeights, object]:
        weights, vectors = TrigramWeights.learn(self.values)
        return weights, vectors.T.tocsr()

    @cached_property
    def _dates(self) -> tuple[np.ndarray, pd.Index]:
        return numeric.as_dates(self.values)

    @cached_property
    def _times(self) -> tuple[np.ndarray, np.ndarray]:
        return numeric.times_in_order(self.values)

    @cached_property
    def _numbers(self) -> tuple[np.ndarray, np.ndarray]:
        return numeric.in_order(self.values)

    @cached_property
    def _places(self) -> tuple[np.ndarray, object]:
        from scipy.spatial import KDTree

        codes, points = ground_points(self.values)
        return codes, KDTree(points)
