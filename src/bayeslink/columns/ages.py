"""Ages in one file against dates of birth in another. Both are compared as a year of birth."""

from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayeslink.columns.defaults import FOLD, sample_of, share_like
from bayeslink.spec import AgeIn, Attribute
from bayeslink.tables.table import Table
from bayeslink.values.cleaning import AGE, clean, tidy
from bayeslink.values.dates import looks_like_dates, parse

# So many records must show the year in which the ages were given, and this share of them to within a year.
FEWEST_PAIRS, STEADY = 8, 0.6


class Ages(NamedTuple):
    ages: str
    dates: str
    year: int  # in which the ages were given

    @property
    def attribute(self) -> Attribute:
        return Attribute(role="trait", distance="number", clean=["date", "number", AgeIn(age_in=self.year)])


def find_ages(table: Table, names: list[str], missing: list[str] | None) -> Ages | None:
    """Among `names`. Records that agree in all the columns that the files share show whether two go together."""
    files = {name: {file for file, own in table.headings.items() if name in own} for name in names}
    shared = [name for name in names if len(files[name]) == len(table.headings)]
    columns = {name: tidy(table.text[name], missing) for name in names if shared and name not in shared}
    columns = {name: column[column != ""] for name, column in columns.items()}
    ages = [name for name, column in columns.items() if share_like(sample_of(column), AGE) > 0.9]
    dates = [name for name, column in columns.items() if ages and looks_like_dates(sample_of(column))]
    if not dates:
        return None
    # An id differs from file to file, and would hide every agreement.
    cleaned = (clean(tidy(table.text[name], missing), FOLD) for name in shared)
    telling = [column for column in cleaned if column.groupby(table.files).nunique().sum() > column.nunique()]
    key = pd.util.hash_pandas_object(pd.concat(telling or [table.files], axis=1), index=False)
    for age, date in product(ages, dates):
        by_key = [columns[name].set_axis(key[columns[name].index]) for name in (age, date)]
        pairs = pd.concat([own[~own.index.duplicated(keep=False)] for own in by_key], axis=1, join="inner")
        born = [found.year if found else np.nan for found in map(parse, pairs[date])]
        years = (pd.to_numeric(pairs[age], errors="coerce") + born).dropna()
        steady = len(years) >= FEWEST_PAIRS and ((years - years.median()).abs() <= 1).mean() >= STEADY
        if steady and not files[age] & files[date]:
            return Ages(age, date, round(years.median()))
    return None
