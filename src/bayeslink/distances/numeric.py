"""Distances between dates, times and quantities. A value that is none of them has no neighbours."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayeslink.distances.table import TOLERANCE, Budget, NeighbourTable, Pairs

DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
DATE_DISTANCES = np.array([0.1, 0.2])
# Neighbours on each side of a number. Keeps the table linear in the number of values.
NEAREST, NEAREST_TIMES = 100, 16


def date_table(values: list[str], cutoff: float) -> NeighbourTable:
    """0.1 for one slip (a digit, two swapped digits, day and month swapped); 0.2 for one wrong part."""
    codes, dates = as_dates(values)
    kinds = (_slips, _wrong_parts)[: np.count_nonzero(cutoff + TOLERANCE >= DATE_DISTANCES)]
    # [date, variant]: twice the variant's position, plus its kind. Sorting a row puts its slips first.
    found = [
        (2 * dates.get_indexer(variant) + kind).astype(np.int32)
        for kind, variants in enumerate(kinds)
        for variant in variants(dates.to_numpy())
    ]
    if not found:
        return NeighbourTable.from_pairs(len(values), [])
    ordered = np.sort(np.column_stack(found), axis=1)
    position = ordered >> 1
    listed = (np.diff(position, prepend=np.int32(-1)) > 0) & (position != np.arange(len(codes))[:, None])
    y, x = np.repeat(codes, listed.sum(axis=1)), codes[position[listed]]
    return NeighbourTable(len(values), y, x, DATE_DISTANCES[ordered[listed] & 1])


def as_dates(values: list[str]) -> tuple[np.ndarray, pd.Index]:
    """The positions of the values that are dates, and those as the number YYYYMMDD."""
    codes = np.flatnonzero([bool(DATE.fullmatch(value)) for value in values]).astype(np.int32)
    return codes, pd.Index([int(values[code].replace("-", "")) for code in codes], dtype=np.int64)


def dates_around(new: list[str], codes: np.ndarray, dates: pd.Index) -> Pairs:
    """From each new value to the stored `dates`. A pair may come twice."""
    own, sought = as_dates(new)
    slips, parts = (np.vstack([*kind(sought.to_numpy(), every=True)]) for kind in (_slips, _wrong_parts))
    position = dates.get_indexer(np.vstack([slips, parts]).ravel()).reshape(len(slips) + len(parts), len(own))
    variant, column = np.nonzero(position >= 0)
    return own[column], codes[position[variant, column]], DATE_DISTANCES[(variant >= len(slips)).astype(int)]


def _slips(dates: np.ndarray, every: bool = False) -> Iterator[np.ndarray]:
    for place in (10**digit for digit in range(8)):
        yield from _replaced(dates, place, 10, every)
    for place, base in ((10**6, 10), (10**5, 10), (10**4, 10), (100, 10), (1, 10), (1, 100)):
        low, high = dates // place % base, dates // (place * base) % base
        yield dates + (low - high) * place * (base - 1)


def _wrong_parts(dates: np.ndarray, every: bool = False) -> Iterator[np.ndarray]:
    """The day, the month, or the last two digits of the year."""
    for place in (1, 100, 10_000):
        yield from _replaced(dates, place, 100, every)


def _replaced(dates: np.ndarray, place: int, base: int, every: bool) -> Iterator[np.ndarray]:
    """With each value of the part that these dates hold, or with `every` one."""
    part = dates // place % base
    return (dates + (other - part) * place for other in (range(base) if every else np.unique(part)))


def number_table(values: list[str], cutoff: float, budget: Budget) -> NeighbourTable:
    """The difference in rank among the distinct numbers, as a share of them: free of unit and scale."""
    order, _ = in_order(values)

    def measure(gap: int) -> Pairs:
        y, x = np.concatenate([order[:-gap], order[gap:]]), np.concatenate([order[gap:], order[:-gap]])
        return y, x, np.full(len(y), gap / len(order))

    widest = min(NEAREST, int((cutoff + TOLERANCE) * len(order)), len(order) - 1)
    return budget.tabulate(len(values), measure, list(range(1, widest + 1)))


def in_order(values: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the values that are numbers, from the lowest, and those numbers."""
    return _ranked(pd.to_numeric(pd.Series(values), errors="coerce").to_numpy(float))


def _ranked(numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(numbers, kind="stable")[: np.count_nonzero(~np.isnan(numbers))].astype(np.int32)
    return order, numbers[order]


def numbers_around(new: list[str], codes: np.ndarray, numbers: np.ndarray) -> Pairs:
    """From each new value to the stored `numbers`, as if it alone had joined them."""
    own, sought = in_order(new)
    offset = np.arange(-NEAREST, NEAREST)
    position = np.searchsorted(numbers, sought)[:, None] + offset
    row, column = np.nonzero((position >= 0) & (position < len(numbers)))
    gap = np.abs(offset + (offset >= 0))
    return own[row], codes[position[row, column]], gap[column] / (len(numbers) + 1)


def time_table(values: list[str], cutoff: float, budget: Budget) -> NeighbourTable:
    """log₁₀(seconds) / 10, so 0.2 is 100 seconds and 0.5 a little over a day."""
    order, seconds = times_in_order(values)

    def measure(gap: int) -> Pairs:
        distance = _time_distance(seconds[gap:] - seconds[:-gap])
        y = np.flatnonzero(distance <= cutoff + TOLERANCE)
        return order[np.append(y, y + gap)], order[np.append(y + gap, y)], np.tile(distance[y], 2)

    return budget.tabulate(len(values), measure, list(range(1, min(NEAREST_TIMES + 1, len(order)))))


def times_in_order(values: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """As `in_order`, in seconds."""
    moments = pd.to_datetime(pd.Series(values), format="ISO8601", errors="coerce", utc=True)
    return _ranked((moments - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy())


def times_around(new: list[str], codes: np.ndarray, seconds: np.ndarray) -> Pairs:
    own, sought = times_in_order(new)
    position = np.searchsorted(seconds, sought)[:, None] + np.arange(-NEAREST_TIMES, NEAREST_TIMES)
    row, column = np.nonzero((position >= 0) & (position < len(seconds)))
    found = position[row, column]
    return own[row], codes[found], _time_distance(np.abs(sought[row] - seconds[found]))


def _time_distance(seconds: np.ndarray) -> np.ndarray:
    return np.log10(np.maximum(seconds, 1)) / 10
