"""Distances between dates and between quantities. A value that is neither has no neighbours."""

import re

import numpy as np
import pandas as pd

from bayeslink.distances.table import TOLERANCE, Budget, NeighbourTable, Pairs

DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
DIGITS = [0, 1, 2, 3, 5, 6, 8, 9]
# Neighbours on each side of a number. Keeps the table linear in the number of values.
NEAREST = 100


def date_table(values: list[str], cutoff: float) -> NeighbourTable:
    """0.1 for one slip (a digit, two swapped digits, day and month swapped); 0.2 for one wrong part."""
    dates = {value: code for code, value in enumerate(values) if DATE.fullmatch(value)}
    found = [(y, dates[slip], 0.1) for value, y in dates.items() for slip in _slips(value) if slip in dates]
    pairs = [pd.DataFrame(found, columns=["y", "x", "distance"])]
    # The last two digits of the year, the month, the day.
    for start in (2, 5, 8):
        rest = pd.DataFrame({"rest": [v[:start] + v[start + 2 :] for v in dates], "y": list(dates.values())})
        pairs.append(rest.merge(rest.rename(columns={"y": "x"}))[["y", "x"]].assign(distance=0.2))
    close = pd.concat(pairs).drop_duplicates(["y", "x"])
    close = close[close.distance <= cutoff + TOLERANCE]
    block = (close.y.to_numpy(np.int32), close.x.to_numpy(np.int32), close.distance.to_numpy(float))
    return NeighbourTable.from_pairs(len(values), [block])


def _slips(date: str) -> list[str]:
    replaced = [date[:k] + digit + date[k + 1 :] for k in DIGITS for digit in "0123456789"]
    swapped = [date[:k] + date[k + 1] + date[k] + date[k + 2 :] for k in (0, 1, 2, 5, 8)]
    return [*replaced, *swapped, f"{date[:4]}-{date[8:]}-{date[5:7]}"]


def number_table(values: list[str], cutoff: float, budget: Budget) -> NeighbourTable:
    """The difference in rank among the distinct numbers, as a share of them: free of unit and scale."""
    numbers = pd.to_numeric(pd.Series(values), errors="coerce").to_numpy(float)
    order = np.argsort(numbers, kind="stable")[: np.count_nonzero(~np.isnan(numbers))].astype(np.int32)

    def measure(gap: int) -> Pairs:
        y, x = np.concatenate([order[:-gap], order[gap:]]), np.concatenate([order[gap:], order[:-gap]])
        return y, x, np.full(len(y), gap / len(order))

    widest = min(NEAREST, int((cutoff + TOLERANCE) * len(order)), len(order) - 1)
    return budget.tabulate(len(values), measure, list(range(1, widest + 1)))
