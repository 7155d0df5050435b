"""What a pair of records looks like, column by column, as numbers of about 0 to 1."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from rapidfuzz import process
from rapidfuzz.distance import Indel
from scipy import sparse

from bayeslink.columns.encoding import MISSING, Records
from bayeslink.columns.roles import roles_of
from bayeslink.distances import LOOSE
from bayeslink.distances.trigram_vectors import TrigramWeights
from bayeslink.runtime.pool import stretches

BLOCK_PAIRS = 100_000
# Edits are counted in the first so many characters.
CHARACTERS = 100
# A missing value says nothing, so it lies halfway between agreeing and not.
UNKNOWN = 0.5


class Values(NamedTuple):
    """Some values of one column, ready to be compared with its own."""

    code: np.ndarray  # among its own, or -1
    plain: np.ndarray  # as numbers, or as the starts of texts
    trigrams: Any = None  # This and the next are for phrases.
    words: tuple[sparse.csr_array, ...] = ()


class Features:
    """All columns take part, since answers may show a use for one that the model sets aside."""

    def __init__(self, records: Records) -> None:
        self.records, self.named = records, [role == "name" for role in roles_of(records)]
        self.columns = [Column(records, a) for a in range(len(records.attributes))]

    def __call__(self, one: np.ndarray, two: np.ndarray) -> np.ndarray:
        """[pair, feature]"""
        records, own = self.records, [column.own for column in self.columns]
        blocks = []
        for part in stretches(len(one), BLOCK_PAIRS) or [slice(0)]:
            one_source = records.sources[one[part]] == records.sources[two[part]]
            by_column = self._each(own, records.codes[one[part]], two[part])
            blocks.append(np.column_stack([one_source.astype(np.float32), *by_column]))
        return np.vstack(blocks)

    def against(self, new: np.ndarray, one: np.ndarray, two: np.ndarray) -> np.ndarray:
        """As between two of the records, but `one` is among the `new`, which is [record, attribute] of cleaned text."""
        values = [column.ready(own.tolist()) for column, own in zip(self.columns, new.T)]
        codes = np.where(new == "", MISSING, np.arange(len(new))[:, None])
        one_source = np.full(len(one), 1 / len(self.records.source_names), np.float32)
        return np.column_stack([one_source, *self._each(values, codes[one], two)])

    def _each(self, values: list[Values], codes: np.ndarray, two: np.ndarray) -> Iterator[np.ndarray]:
        names = []
        for column, own, y, x, named in zip(
            self.columns, values, codes.T, self.records.codes[two].T, self.named
        ):
            seen = (y != MISSING) & (x != MISSING)
            measured = [*column.compare(own, y[seen], x[seen])]
            features = np.full((len(measured), len(two)), UNKNOWN, np.float32)
            features[:, seen] = measured
            names += [features[:3]] * named
            yield from features
        # To share one half of a name is not half as telling as to share both, so the whole counts for each half again.
        if len(names) > 1:
            yield from len(names) * np.min([own[: min(map(len, names))] for own in names], axis=0) ** 2


class Column:
    def __init__(self, records: Records, a: int) -> None:
        values, self.distance = records.domains[a], list(records.attributes.values())[a].distance
        counts, self.index = records.per_attribute(records.counts)[a], pd.Index(values, dtype=object)
        self.rarity = 1 - np.log(np.maximum(counts - 1, 1)) / np.log(len(records) + 1)
        if self.distance in LOOSE:
            self.trigrams = TrigramWeights.learn(values)[0]
            self.holders = _words(values).word.value_counts()
            self.has_digits = self.holders.index.str.contains(r"\d").any()
        self.own = self.ready(values)

    def ready(self, values: list[str]) -> Values:
        code = self.index.get_indexer(values)
        if self.distance == "number":
            return Values(code, pd.to_numeric(pd.Series(values), errors="coerce").to_numpy(float))
        texts = np.array([value[:CHARACTERS] for value in values], object)
        if self.distance not in LOOSE:
            return Values(code, texts)
        return Values(code, texts, self.trigrams.vectors(values), self._word_weights(values))

    def _word_weights(self, values: list[str]) -> tuple[sparse.csr_array, ...]:
        """[value, word]: the rarity of each that it holds. One is of all words, and one of those with digits."""
        held, known = _words(values), len(self.holders)
        word = self.holders.index.get_indexer(held.word) % (
            known + 1
        )  # All that are new share the last column.
        rarity = np.log1p(len(self.index) / np.append(self.holders, 1)[word]) ** 2
        kinds = [rarity, rarity * held.word.str.contains(r"\d").to_numpy(bool)][: 1 + int(self.has_digits)]
        return tuple(sparse.csr_array((own, (held.value, word)), (len(values), known + 1)) for own in kinds)

    def compare(self, values: Values, y: np.ndarray, x: np.ndarray) -> Iterator[np.ndarray]:
        """`y` is among those values, and `x` among its own."""
        equal, one, two = values.code[y] == x, values.plain[y], self.own.plain[x]
        yield equal
        yield equal * self.rarity[x]
        if self.distance == "number":
            yield np.nan_to_num(np.exp(-5 * np.abs(one - two) / (np.abs(one) + np.abs(two) + 1e-9)))
        elif self.distance != "constant":
            yield process.cpdist(one, two, scorer=Indel.normalized_similarity)
        if self.distance in LOOSE:
            yield np.asarray(values.trigrams[y].multiply(self.own.trigrams[x]).sum(axis=1)).ravel()
        for theirs, own in zip(values.words, self.own.words):
            # What the two share, as a part of the shorter and of the longer. The first is 1 if words are only added.
            shared = theirs[y].minimum(own[x]).sum(axis=1)
            for whole in np.sort([theirs[y].sum(axis=1), own[x].sum(axis=1)], axis=0):
                yield np.where(whole > 0, shared / np.maximum(whole, 1e-9), UNKNOWN)


def _words(values: list[str]) -> pd.DataFrame:
    """Each `word` of each `value`, once."""
    lists = pc.utf8_split_whitespace(pa.array(values, pa.large_string()))
    table = pa.table({"value": pc.list_parent_indices(lists), "word": lists.flatten()})
    return table.to_pandas().drop_duplicates()
