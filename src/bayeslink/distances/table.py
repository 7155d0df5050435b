"""Sparse tables of the distances that lie within a cut-off."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from bayeslink.runtime.files import atomic
from bayeslink.runtime.pool import Pool, stretches
from bayeslink.runtime.progress import tracked

# Cut-offs and breaks are inclusive and many pairs sit exactly on them, so rounding must not decide.
TOLERANCE = 1e-9
BLOCK_CELLS = 4_000_000
# Keeps a table of texts linear in the number of values.
NEAREST = 200
# More pairs than this are sorted in parts, which takes less room.
SORTED_AT_ONCE, MOST_PARTS = 2**22, 16

Pairs = tuple[np.ndarray, np.ndarray, np.ndarray]
Block = TypeVar("Block")


class Known(NamedTuple):
    """What an earlier search of a column found."""

    pairs: Pairs
    new: np.ndarray  # by value: whether that search did not see it


class TooManyNeighbours(Exception):
    pass


@dataclass(frozen=True)
class NeighbourTable:
    """Distances from entity values y to record values x ≠ y, sorted by y and then x."""

    size: int
    entity_value: np.ndarray
    record_value: np.ndarray
    distance: np.ndarray

    @classmethod
    def from_pairs(cls, size: int, blocks: Iterable[Pairs]) -> "NeighbourTable":
        """A pair that is given twice gets the lesser distance."""
        blocks = list(blocks)
        parts = min(sum(len(y) for y, _, _ in blocks) // SORTED_AT_ONCE + 1, MOST_PARTS)
        if parts == 1:
            return cls(size, *_in_order(size, blocks))
        found = [_in_order(size, _from_values(blocks, part)) for part in stretches(size, size // parts + 1)]
        return cls(size, *joined(found))

    @property
    def pairs(self) -> Pairs:
        return self.entity_value, self.record_value, self.distance

    @cached_property
    def _keys(self) -> np.ndarray:
        return self.entity_value.astype(np.int64) * self.size + self.record_value

    def between(self, y: np.ndarray, x: np.ndarray) -> np.ndarray:
        """The distance for each pair of codes: 0 where equal, infinite past the cut-off, NaN if missing."""
        found = np.where(y == x, 0.0, np.inf)
        if len(self.distance):
            keys = y.astype(np.int64) * self.size + x
            position = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
            found = np.where(self._keys[position] == keys, self.distance[position], found)
        return np.where((y < 0) | (x < 0), np.nan, found)


def joined(blocks: Iterable[Pairs]) -> Pairs:
    y, x, distance = map(
        np.concatenate, zip((np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0)), *blocks)
    )
    return y, x, distance


def _from_values(blocks: list[Pairs], part: slice) -> Iterator[Pairs]:
    for y, x, distance in blocks:
        chosen = np.flatnonzero((y >= part.start) & (y < part.stop))
        yield y[chosen], x[chosen], distance[chosen]


def _in_order(size: int, blocks: Iterable[Pairs]) -> Pairs:
    y, x, distance = joined(blocks)
    y, x, distance = y[y != x], x[y != x], distance[y != x]
    # A counting sort by y and then a sort of each short row, in a quarter of the time of one sort of all.
    by_y = sparse.csr_array((distance, (y, np.arange(len(y)))), (size, len(y)))
    rows = sparse.csr_array((by_y.data, x[by_y.indices], by_y.indptr), (size, size))
    rows.sort_indices()
    y, x = np.repeat(np.arange(size, dtype=np.int32), np.diff(rows.indptr)), rows.indices.astype(np.int32)
    starts = np.flatnonzero(np.diff(y, prepend=-1) | np.diff(x, prepend=-1))
    return y[starts], x[starts], np.minimum.reduceat(rows.data, starts)


def save_tables(path: Path, tables: list[NeighbourTable]) -> None:
    arrays = {f"{a}/{own.name}": getattr(t, own.name) for a, t in enumerate(tables) for own in fields(t)}
    with atomic(path) as scratch:
        np.savez(scratch, **arrays)


def load_tables(path: Path) -> list[NeighbourTable]:
    size, *others = (own.name for own in fields(NeighbourTable))
    with np.load(path) as stored:
        return [
            NeighbourTable(int(stored[f"{a}/{size}"]), *(stored[f"{a}/{name}"] for name in others))
            for a in range(len(stored) // (1 + len(others)))
        ]


@dataclass(frozen=True)
class Budget:
    """What building one table may use."""

    pool: Pool = field(default_factory=Pool)
    pairs: float = np.inf
    nearest: int = NEAREST  # for each text
    exact_up_to: float = np.inf  # with more values than this, the search may miss some pairs
    rounds: int = 16  # of that search
    stage: str = ""  # its name, for reports of progress
    new: np.ndarray | None = None  # by value: if given, only these values' neighbours are needed

    def tabulate(self, size: int, measure: Callable[[Block], Pairs], blocks: list[Block]) -> NeighbourTable:
        """Measure `blocks` on the threads, and stop as soon as they yield, or clearly will yield, too many pairs."""
        found, total = [], 0
        # In mixed order, so that the first few blocks foretell the rest.
        order = np.random.default_rng(0).permutation(len(blocks))
        for pairs in tracked(self.stage, self.pool.map(measure, [blocks[k] for k in order]), len(blocks)):
            found.append(pairs)
            total += len(pairs[0])
            if total > self.pairs or (len(found) >= 16 and total * len(blocks) / len(found) > 2 * self.pairs):
                raise TooManyNeighbours
        return NeighbourTable.from_pairs(size, found)


def row_blocks(rows: np.ndarray, width: int) -> list[np.ndarray]:
    """`rows` in pieces whose dense comparison with `width` columns stays small."""
    step = max(1, BLOCK_CELLS // max(width, 1))
    return [rows[start : start + step] for start in range(0, len(rows), step)]
