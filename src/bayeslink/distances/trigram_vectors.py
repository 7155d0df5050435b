"""Texts as unit vectors of the character trigrams of their words, weighted by rarity."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslink.distances.table import TOLERANCE
from bayeslink.runtime.pool import Pool, stretches
from bayeslink.values.scripts import WIDE_RUN

# A trigram in more values than both of these is ignored: it says little, and would make all pairs meet.
COMMON_COUNT, COMMON_SHARE = 2000, 0.05
SPACE, BITS = ord(" "), 21
BLOCK_VALUES = 2**15


@dataclass(frozen=True)
class TrigramWeights:
    trigrams: pd.Index
    rarity: np.ndarray  # by trigram, and then of one that was not seen

    @classmethod
    def learn(cls, values: list[str]) -> tuple["TrigramWeights", sparse.csr_matrix]:
        """Also the values' vectors."""
        weights, held = cls.sets(values, Pool())
        held.sort_indices()
        return weights, _unit_length(held, weights.rarity)

    @classmethod
    def sets(cls, values: list[str], pool: Pool) -> tuple["TrigramWeights", sparse.csr_matrix]:
        """Also [value, trigram]: whether it holds one that is not ignored."""
        parts = stretches(len(values), BLOCK_VALUES) or [slice(0)]
        blocks = list(pool.map(_held, [values[part] for part in parts]))
        trigrams = pd.Index(pd.unique(np.concatenate([own for _, own in blocks])))
        holders = np.append(np.zeros(len(trigrams), np.int64), 1)
        for held, own in blocks:
            feature = trigrams.get_indexer(own).astype(np.int32)
            holders[feature] += np.bincount(held.indices)
            held.resize(held.shape[0], len(trigrams))
            held.indices = feature[held.indices]
        rarity = np.log1p(len(values) / holders) * (holders <= max(COMMON_COUNT, COMMON_SHARE * len(values)))
        held = sparse.vstack([held for held, _ in blocks], "csr")
        held.data = (rarity > 0)[held.indices]
        held.eliminate_zeros()
        return cls(trigrams, rarity), held

    def vectors(self, values: list[str]) -> sparse.csr_matrix:
        """Of other texts. Their unseen trigrams count towards their length only."""
        owner, grams = _trigrams(values)
        feature, known = self.trigrams.get_indexer(grams), len(self.trigrams)
        feature[feature < 0] = known + pd.factorize(grams[feature < 0])[0]
        held = sparse.csr_matrix((np.ones(len(owner)), (owner, feature)), (len(values), known + len(owner)))
        return _unit_length(held, self.rarity)[:, :known]


def unit_vectors(values: list[str]) -> sparse.csr_matrix:
    return TrigramWeights.learn(values)[1]


def _held(values: list[str]) -> tuple[sparse.csr_matrix, np.ndarray]:
    """[value, trigram], and those trigrams."""
    owner, grams = _trigrams(values)
    feature, distinct = pd.factorize(grams)
    return sparse.csr_matrix(
        (np.ones(len(owner), bool), (owner, feature)), (len(values), len(distinct))
    ), distinct


def _unit_length(vectors: sparse.csr_matrix, rarity: np.ndarray) -> sparse.csr_matrix:
    vectors.data = rarity.take(vectors.indices, mode="clip")
    norms = np.sqrt(np.asarray(vectors.power(2).sum(axis=1)).ravel())
    vectors.data /= np.repeat(np.maximum(norms, TOLERANCE), np.diff(vectors.indptr))
    vectors.eliminate_zeros()
    return vectors


def code_points(text: str) -> np.ndarray:
    return np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.uint32)


def _trigrams(values: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Each trigram as a number, and the value that holds it. In wide scripts, two characters are enough."""
    spaced = [value if value.isascii() else WIDE_RUN.sub(r" \g<0> ", value) for value in values]
    text = code_points(f" {'  '.join(spaced)} ").astype(np.int64)
    owner = np.repeat(np.arange(len(values), dtype=np.int32), np.fromiter(map(len, spaced), int) + 2)
    present = np.flatnonzero(np.bincount(text))
    wide = np.isin(text, [point for point in present if WIDE_RUN.match(chr(point))])
    bigrams = text[:-1] << BITS | text[1:]
    middle, start = ((text != SPACE) & ~wide)[1:-1], wide[:-1] | wide[1:]
    trigrams = (bigrams[:-1] << BITS | text[2:])[middle]
    return np.append(owner[1:-1][middle], owner[:-1][start]), np.append(trigrams, bigrams[start])
