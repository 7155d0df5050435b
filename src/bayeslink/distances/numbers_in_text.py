"""Texts that hold different numbers, such as two houses of one street, are further apart than their letters say."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from bayeslink.distances.table import TOLERANCE, NeighbourTable, Pairs, joined
from bayeslink.runtime.pool import BLOCK, Pool, stretches

# If all their numbers conflict, this share of two texts' similarity is lost.
LOSS = 0.5
FLAT_WORDS = "apt|apartment|appt|apto|flat|unit|suite|ste|whg|wohnung"
FLAT = re.compile(rf"\b(?:{FLAT_WORDS}) ?(\d+ ?[a-z]?|[a-z] ?\d*)\b")


def with_numbers_apart(table: NeighbourTable, values: list[str], cutoff: float, pool: Pool) -> NeighbourTable:
    """Numbers conflict if each text has one that the other lacks. Leaving a number out is no conflict.

    Two flats of a building are not near at all.
    """
    if not len(table.distance):
        return table
    texts = pa.array(values, pa.large_string())
    held, flat = _numbers(texts), _flats(texts)
    count = held.sum(axis=1)

    def apart(part: slice) -> Pairs:
        y, x, distance = (array[part] for array in table.pairs)
        fewer = np.minimum(count[y], count[x])
        conflict = (fewer - held[y].minimum(held[x]).sum(axis=1)) / np.maximum(fewer, 1)
        distance = distance + LOSS * np.sqrt(conflict) * (1 - distance)
        kept = (distance <= cutoff + TOLERANCE) & ((flat[y] == flat[x]) | (flat[y] < 0) | (flat[x] < 0))
        return y[kept], x[kept], distance[kept]

    return NeighbourTable(table.size, *joined(pool.map(apart, stretches(len(table.distance), BLOCK))))


def _numbers(texts: pa.Array) -> sparse.csr_array:
    """[value, number]: how often the value holds that run of digits, leading zeros aside."""
    lists = pc.split_pattern_regex(texts, r"\P{Nd}+")
    runs = lists.flatten().dictionary_encode()
    plain = np.array([re.sub("^[^1-9]+", "", run) or None for run in runs.dictionary.to_pylist()], object)
    number = pd.factorize(plain)[0].astype(np.int32)[runs.indices.to_numpy()]
    owner = pc.list_parent_indices(lists).to_numpy()[number >= 0].astype(np.int32)
    return sparse.csr_array(
        (np.ones(len(owner), np.int32), (owner, number[number >= 0])), (len(texts), len(plain))
    )


def _flats(texts: pa.Array) -> np.ndarray:
    """By value: a code for its flat, or -1."""
    flat, worded = np.full(len(texts), -1, np.int32), pc.match_substring_regex(texts, rf"\b(?:{FLAT_WORDS})")
    found = (
        found and found[1].replace(" ", "") for found in map(FLAT.search, texts.filter(worded).to_pylist())
    )
    flat[worded.to_numpy(zero_copy_only=False)] = pd.factorize(np.fromiter(found, object))[0]
    return flat
