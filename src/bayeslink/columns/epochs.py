"""Dates written as a count of seconds, or of their thousandths, since 1970. pandas writes JSON so."""

import datetime
import re
from functools import partial

import numpy as np
import pandas as pd

from bayeslink.columns.defaults import DATE_HEADING, sample_of, share_like
from bayeslink.values.cleaning import by_value
from bayeslink.values.dates import looks_like_dates

COUNT = re.compile(r"(-?[1-9]\d{0,19}|0)(?:\.0)?", re.ASCII)
TIME_HEADING = re.compile(r".*_(at|time)|timestamp.*|modified", re.IGNORECASE)
UNITS, DAY = (1, 10**3, 10**6, 10**9), 86_400
# The unit is the one in which the typical date lies between about 1.6 and 1,600 years from 1970.
NEAREST_SECONDS = 5e7


def counts_as_dates(column: pd.Series, files: pd.Series, known: bool) -> pd.Series:
    """Such counts as year-month-day, file by file. With `known`, the column is said to hold dates.

    Counts that all fall on midnight can be nothing else. Others could be codes, so a heading or another file must
    speak for them.
    """
    rows = sample_of(column.index[column != ""].to_series())
    if rows == [""] or not any(len(value) > 7 and COUNT.fullmatch(value) for value in column[rows]):
        return column
    samples = {file: sample_of(own[own != ""]) for file, own in column.groupby(files, sort=False)}
    known = known or any(map(looks_like_dates, samples.values()))
    headed = bool(DATE_HEADING.search(str(column.name)) or TIME_HEADING.fullmatch(str(column.name)))
    column = column.copy()
    for file, sample in samples.items():
        if share_like(sample, COUNT) > 0.9 and (unit := _unit(sample, known, headed)):
            column[files == file] = by_value(column[files == file], partial(_spell_all, unit))
    return column


def _unit(sample: list[str], known: bool, headed: bool) -> int | None:
    counts = [int(found[1]) for found in map(COUNT.fullmatch, sample) if found]
    typical = np.median([abs(float(count)) for count in counts])
    unit = next((unit for unit in UNITS if 1 <= typical / unit / NEAREST_SECONDS < 1000), None)
    if unit is None:
        return None
    if np.mean([count % (DAY * unit) == 0 for count in counts]) > 0.9:
        return unit
    # 202403241530 and 24031980 spell their dates, and count nothing.
    spelt = share_like(sample, r"(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})|\d{7,8}") > 0.9
    return unit if (known or (headed and unit > 1)) and not spelt else None


def _spell_all(unit: int, values: list[str]) -> list[str]:
    return [_spell(int(found[1]) // unit) if (found := COUNT.fullmatch(value)) else value for value in values]


def _spell(seconds: int) -> str:
    day = datetime.date(1970, 1, 1).toordinal() + seconds // DAY
    return (
        datetime.date.fromordinal(day).isoformat()
        if 0 < day <= datetime.date.max.toordinal()
        else str(seconds)
    )
