"""Dummy values, such as 1900-01-01: typed where the true one was not known, and so no evidence."""

import re

import numpy as np
import pandas as pd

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
    cleaned: dict[str, pd.Series], given: dict[str, pd.Series], amounts: set[str]
) -> dict[str, list[str]]:
    """By column: its dummies, each as it is most often spelt in `given`. `amounts` are columns of numbers."""
    counts = {name: column[column != ""].value_counts() for name, column in cleaned.items()}
    outliers = {name: _outliers(own) for name, own in counts.items()}
    selective = [
        name for name, own in counts.items() if _collision(own.iloc[len(outliers[name]) :]) < SELECTIVE
    ]
    dummies = {}
    for name, own in counts.items():
        crowded = outliers[name] if name in selective else []
        crowded = [value for value in crowded if name not in amounts or NO_AMOUNT.fullmatch(value)]
        witnesses = [
            cleaned[n].mask(cleaned[n].isin(outliers[n]), "") for n in selective if crowded and n != name
        ]
        others = [column for other, column in cleaned.items() if other != name]
        holders = {value: cleaned[name] == value for value in crowded}
        found = [
            v
            for v, rows in holders.items()
            if _unrelated(rows, witnesses) and not _share_a_name(rows, others)
        ]
        common = own.index[own > own.median()][:1000]
        found += [v for v in common if PATTERN.fullmatch(re.sub("[- ]", "", v)) and v not in found]
        spelt = [given[name][cleaned[name] == value].mode()[0] for value in found]
        dummies[name] = [value for value in spelt if not _may_be_a_name(value.lower())]
    return dummies


def _outliers(counts: pd.Series) -> list[str]:
    """The commonest values, down to the last wide gap in their counts."""
    top = counts.to_numpy()[: MOST_DUMMIES + 1]
    gaps = np.flatnonzero((top[:-1] >= FEWEST) & (top[:-1] >= GAP * top[1:]))
    return list(counts.index[: gaps[-1] + 1]) if len(gaps) else []


def _may_be_a_name(value: str) -> bool:
    """A chain of shops or a big town is as common as a dummy. So words must also read like one."""
    return not (re.search(r"[\d@]", value) or NON_ANSWER.search(value))


def _share_a_name(holders: pd.Series, columns: list[pd.Series]) -> bool:
    """Whether most hold a name that is mostly theirs, as the records of a large entity do, or the bills of a firm."""
    for column in columns:
        for value, count in column[holders & (column != "")].value_counts().head(1).items():
            if _may_be_a_name(value) and 2 * count > max(holders.sum(), (column == value).sum()):
                return True
    return False


def _collision(counts: pd.Series) -> float:
    n = counts.to_numpy()
    return float(n @ (n - 1) / n.sum() ** 2) if n.sum() > 2 * FEWEST else 1.0


def _unrelated(holders: pd.Series, witnesses: list[pd.Series]) -> bool:
    held = [column[holders & (column != "")] for column in witnesses]
    shares = [values.nunique() / len(values) for values in held if len(values) >= FEWEST / 2]
    return bool(shares) and np.median(shares) >= UNRELATED
