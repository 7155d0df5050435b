"""Levels of agreement for the compared pairs, and the candidates among them. Level 0 is the closest."""

from dataclasses import asdict, dataclass, fields
from pathlib import Path

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.distances import neighbour_tables
from bayeslink.distances.table import TOLERANCE, NeighbourTable, row_blocks
from bayeslink.errors import InputError, suggest
from bayeslink.runtime.files import atomic
from bayeslink.spec import Limits, Sadinle

NO_LEVEL = -1
BYTES_PER_CANDIDATE = 120


@dataclass(frozen=True)
class Comparisons:
    pairs: np.ndarray  # the candidate pairs
    levels: np.ndarray  # [candidate, attribute]
    totals: np.ndarray  # [attribute, level]: all compared pairs
    n_levels: np.ndarray  # by attribute

    def save(self, path: Path) -> None:
        with atomic(path) as scratch:
            np.savez_compressed(scratch, **asdict(self))

    @classmethod
    def load(cls, path: Path) -> "Comparisons":
        with np.load(path) as stored:
            return cls(*(stored[field.name] for field in fields(cls)))


def check_names(settings: Sadinle, names: list[str]) -> None:
    for name in [*settings.compare, *(settings.candidates or {})]:
        if name not in names:
            raise InputError(f"sadinle: {name!r} is not among the attributes. {suggest(name, names)}")


def compare(records: Records, settings: Sadinle, limits: Limits, threads: int = 1) -> Comparisons:
    names = list(records.attributes)
    check_names(settings, names)
    tables = _symmetric_tables(records, settings, limits, threads)
    constant = np.array([attribute.distance == "constant" for attribute in records.attributes.values()])
    n_levels = np.where(constant, 2, len(settings.breaks) + 1)
    replaceable = constant | [bool(attribute.replaced) for attribute in records.attributes.values()]
    worst = _worst_candidate_levels(settings, names, replaceable)
    # With nothing else to go by, a candidate differs in at most two attributes, other than slightly.
    unbounded = replaceable.all() and settings.candidates is None and settings.max_differences is None
    most_differences = 2 if unbounded else len(names)
    slight = np.where(constant, 0, 1)
    totals = np.zeros((len(names), n_levels.max()), np.int64)
    pairs, kept, room = [], [], limits.memory_gb * 2**30 / BYTES_PER_CANDIDATE
    for rows in row_blocks(np.arange(len(records)), len(records)):
        one, two = _compared_pairs(records, tables, settings, rows)
        levels = np.empty((len(one), len(names)), np.int8)
        for a, (table, codes) in enumerate(zip(tables, records.codes.T)):
            distance = table.between(codes[one], codes[two])
            level = np.searchsorted(np.add(settings.breaks, TOLERANCE), distance)
            levels[:, a] = np.where(np.isnan(distance), NO_LEVEL, np.minimum(level, n_levels[a] - 1))
            totals[a] += np.bincount(levels[:, a] + 1, minlength=totals.shape[1] + 1)[1:]
        candidate = (levels <= worst).all(axis=1) & ((levels > slight).sum(axis=1) <= most_differences)
        candidate &= records.may_link(one, two)
        pairs.append(np.column_stack([one, two])[candidate].astype(np.int32))
        kept.append(levels[candidate])
        room -= len(pairs[-1])
        if room < 0:
            raise InputError(
                f"The candidate pairs need more than {limits.memory_gb:g} GB. "
                "Tighten sadinle.candidates or raise limits.memory_gb."
            )
    return Comparisons(np.concatenate(pairs), np.concatenate(kept), totals, n_levels)


def _worst_candidate_levels(settings: Sadinle, names: list[str], replaceable: np.ndarray) -> np.ndarray:
    """By default, a candidate is at one of the two closest levels in every attribute that cannot be replaced."""
    if settings.candidates is None:
        return np.where(replaceable, np.inf, 1)
    return np.array([settings.candidates.get(name, np.inf) - 1 for name in names])


def _symmetric_tables(
    records: Records, settings: Sadinle, limits: Limits, threads: int
) -> list[NeighbourTable]:
    symmetric = {"symmetric": True, "deletion": settings.token_cost, "insertion": settings.token_cost}
    attributes = {
        name: attribute.model_copy(
            update=symmetric | {"cutoff": max(settings.breaks[-1], settings.compare.get(name, 0))}
        )
        for name, attribute in records.attributes.items()
    }
    return neighbour_tables(attributes, records.domains, limits, threads)


def _compared_pairs(
    records: Records, tables: list[NeighbourTable], settings: Sadinle, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The compared pairs that begin with one of `rows`."""
    later = np.arange(rows[0] + 1, len(records))
    chosen = later > rows[:, None]
    for name, table, codes in zip(records.attributes, tables, records.codes.T):
        if name in settings.compare:
            own, position = np.unique(codes[rows], return_inverse=True)
            close = (
                table.between(own[:, None], np.append(np.arange(table.size), -1))
                <= settings.compare[name] + TOLERANCE
            )
            chosen &= close[position][:, codes[later]]
    if settings.max_differences is not None:
        differences = np.zeros(chosen.shape, np.uint8)
        for codes in records.codes.T:
            differences += (
                (codes[rows, None] != codes[later]) & (codes[rows, None] >= 0) & (codes[later] >= 0)
            )
        chosen &= differences <= settings.max_differences
    row, column = np.nonzero(chosen)
    return rows[row], later[column]
