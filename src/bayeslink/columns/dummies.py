"""Dummy values, such as 1900-01-01: typed where the true one was not known, and so no evidence."""

import re

import numpy as np
import pandas as pd

from bayeslink.runtime.arrays import stable_order
from bayeslink.values.coded import Coded

# A dummy is held by at least this many records, and this many times as many as the commonest real value.
FEWEST, GAP = 8, 3
MOST_DUMMIES = 8
# Without its dummies, two records agree in the column less often than this.
SELECTIVE = 1 / 200
# Its holders are different entities if, in the other such columns, this share of their values is distinct.
UNRELATED = 0.7
# These need only be commoner than most values: one repeated digit, digits in order, or an end of the calendar.
PATTERN = re.compile(r"(\d)\1{6,}|0?1234567(8|89|890)?|(1800|1900|0001|9999)0101|(9999|2999)1231|18991230")
# Many things cost the same, so a common amount is real unless it is one of these.
NO_AMOUNT = re.compile(r"0|-1|-?9{2,}|1[89]00")
NON_ANSWER = re.compile(
    r"^(no|not|non|n/?a|nil|tb[acd]|x+|z+)\b|^no(ne|email|mail|reply|name)"
    r"|\b(unknown|missing|none|null|test|dummy|anonymous|doe|various|withheld|refused|declined|homeless)\b"
)


def find_dummies(
    cleaned: dict[str, Coded], given: dict[str, Coded], amounts: set[str]
) -> dict[str, list[str]]:
    """By column: its dummies, each as it is most often spelt in `given`. `amounts` are columns of numbers."""
    counts = {name: _commonest_first(column) for name, column in cleaned.items()}
    outliers = {name: _outliers(own) for name, own in counts.items()}
    selective = [
        name for name, own in counts.items() if _collision(own.iloc[len(outliers[name]) :]) < SELECTIVE
    ]
    dummies = {}
    for name, column in cleaned.items():
        crowded = outliers[name] if name in selective else []
        crowded = [code for code in crowded if name not in amounts or NO_AMOUNT.fullmatch(column.value(code))]
        witnesses = [
            cleaned[n].without(np.isin(cleaned[n].codes, outliers[n]))
            for n in selective
            if crowded and n != name
        ]
        others = [own for other, own in cleaned.items() if other != name]
        holders = {code: column.codes == code for code in crowded}
        found = [
            code
            for code, rows in holders.items()
            if _unrelated(rows, witnesses) and not _share_a_name(rows, others)
        ]
        common = counts[name].index[counts[name] > counts[name].median()][:1000]
        found += [
            c for c in common if PATTERN.fullmatch(re.sub("[- ]", "", column.value(c))) and c not in found
        ]
        spelt = [given[name].take(column.codes == code).text().mode()[0] for code in found]
        dummies[name] = [value for value in spelt if not _may_be_a_name(value.lower())]
    return dummies


def _commonest_first(column: Coded) -> pd.Series:
    """The count of each code that is in use."""
    counts = column.counts
    order = stable_order(counts.max() - counts)[: np.count_nonzero(counts)]
    return pd.Series(counts[order], order)


def _outliers(counts: pd.Series) -> list[int]:
    """The commonest values, down to the last wide gap in their counts."""
    top = counts.to_numpy()[: MOST_DUMMIES + 1]
    gaps = np.flatnonzero((top[:-1] >= FEWEST) & (top[:-1] >= GAP * top[1:]))
    return list(counts.index[: gaps[-1] + 1]) if len(gaps) else []


def _may_be_a_name(value: str) -> bool:
    """A chain of shops or a big town is as common as a dummy. So words must also read like one."""
    return not (re.search(r"[\d@]", value) or NON_ANSWER.search(value))


def _share_a_name(holders: np.ndarray, columns: list[Coded]) -> bool:
    """Whether most hold a name that is mostly theirs, as the records of a large entity do, or the bills of a firm."""
    for column in columns:
        counts = column.take(holders).counts
        code = int(counts.argmax())
        if _may_be_a_name(column.value(code)) and 2 * counts[code] > max(holders.sum(), column.counts[code]):
            return True
    return False


def _collision(counts: pd.Series) -> float:
    n = counts.to_numpy()
    return float(n @ (n - 1) / n.sum() ** 2) if n.sum() > 2 * FEWEST else 1.0


def _unrelated(holders: np.ndarray, witnesses: list[Coded]) -> bool:
    held = [column.take(holders).counts for column in witnesses]
    shares = [np.count_nonzero(counts) / counts.sum() for counts in held if counts.sum() >= FEWEST / 2]
    return bool(shares) and np.median(shares) >= UNRELATED
