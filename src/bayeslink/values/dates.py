"""Dates in any common spelling, rewritten as year-month-day. Impossible dates keep their digits."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
from dateutil import parser

from bayeslink.errors import InputError
from bayeslink.spec import CleaningStep, DateOrder
from bayeslink.values.cleaning import by_value, fold_accents

# Beside the English ones: German, French, Spanish and Dutch. The first three letters of each serve too.
MONTHS = (
    "januar janvier janv enero januari,februar fevrier fevr febrero februari,marz mrz mars marzo maart mrt,avril abril,"
    "mai mayo mei,juni juin junio,juli juillet juil julio,aout agosto augustus,septembre septiembre,"
    "oktober octobre octubre,novembre noviembre,dezember decembre diciembre"
)
STANDARD = re.compile(r"(\d{4})-(\d\d)-(\d\d)", re.ASCII)
TIME = re.compile(r"[ t,]+\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m|z|utc|[-+]\d\d:?\d\d)?$")
THREE_NUMBERS = re.compile(r"(\d{1,4})[-/., ]+(\d\d?)[-/., ]+(\d{1,4})\.?")
# Two-digit years start here, as in Excel, unless the column's other dates show otherwise.
FIRST_YEAR = 1930
YEARS_JUDGED = 2000
EXCEL_EPOCH = datetime.date(1899, 12, 30)


class _Names(parser.parserinfo):
    MONTHS = [  # noqa: RUF012
        (*english, *others.split(), *(name[:3] for name in others.split()))
        for english, others in zip(parser.parserinfo.MONTHS, MONTHS.split(","))
    ]


_PARSER = parser.parser(_Names())


class Date(NamedTuple):
    year: int
    month: int
    day: int
    unordered: bool = False  # all digits and the year last, so month and day may be the other way round

    @property
    def plausible(self) -> bool:
        low, high = sorted([self.month, self.day]) if self.unordered else (self.month, self.day)
        return 1500 <= self.year <= 2200 and 1 <= low <= 12 and 1 <= high <= 31


def parse(value: str, first_year: int = FIRST_YEAR) -> Date | None:
    """A two-digit year falls in the century that starts with `first_year`."""
    if standard := STANDARD.fullmatch(value):  # The commonest spelling needs none of the rest.
        return Date(int(standard[1]), int(standard[2]), int(standard[3]))
    value = TIME.sub("", fold_accents(value).lower())
    if not value.isascii():  # 1980年3月24日
        value = re.sub(r"(\d+) ?[年년] ?(\d+) ?[月월] ?(\d+) ?[日일]?", r"\1-\2-\3", value)
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.0)?", value):
        return Date(int(compact[1]), int(compact[2]), int(compact[3]))
    if re.fullmatch(r"\d{5}(\.0)?", value):  # Excel's day number, in a cell that lost its format.
        return Date(*(EXCEL_EPOCH + datetime.timedelta(int(value[:5]))).timetuple()[:3])
    if not (parts := THREE_NUMBERS.fullmatch(value)):
        return _in_words(value, first_year) if len(value) < 40 and re.search(r"\d.*\d\d", value) else None
    year, month, day = parts.groups() if len(parts[1]) == 4 else parts.group(3, 1, 2)
    if len(year) not in (2, 4) or max(len(month), len(day)) > 2:
        return None
    return Date(
        _in_full(int(year), first_year) if len(year) == 2 else int(year),
        int(month),
        int(day),
        len(parts[1]) < 4,
    )


def _in_words(value: str, first_year: int) -> Date | None:
    """dateutil fills in what is left out, which shows in two readings that differ."""
    try:
        one, two = (
            _PARSER.parse(value, datetime.datetime(4 * k, 2 * k - 1, k), ignoretz=True) for k in (1, 2)
        )
    except (ValueError, ArithmeticError):
        return None
    if one != two or not re.search("[a-z]{3}", value):
        return None
    return Date(one.year if str(one.year) in value else _in_full(one.year, first_year), one.month, one.day)


def _in_full(year: int, first_year: int) -> int:
    return first_year + (year - first_year) % 100


def looks_like_dates(values: list[str]) -> bool:
    dates = [parse(value) if len(value.removesuffix(".0")) > 5 else None for value in values]
    spelt_out = sum(date is not None and not value.isdigit() for date, value in zip(dates, values))
    plausible = sum(date is not None and date.plausible for date in dates)
    return plausible > 0.7 * len(values) or (spelt_out > 0.7 * len(values) and plausible > 0.3 * len(values))


def looks_like_times(values: list[str]) -> bool:
    """Of dates: whether they have a time of day, and not just the same few."""
    times = [time[0] for value in values if (time := TIME.search(value.lower()))]
    return len(times) > 0.9 * len(values) and len(set(times)) > 24


def is_dated(steps: Sequence[CleaningStep] | None) -> bool:
    return "date" in (steps or []) or "time" in (steps or [])


class Habit(NamedTuple):
    """How the stored dates of a column were read, for new ones that are too few to show it."""

    first_year: int = FIRST_YEAR
    day_first: bool | None = None


def habit_of(column: pd.Series, order: DateOrder | None) -> Habit:
    first_year = _first_year(column)
    dates = {value: parse(value, first_year) for value in column.unique()}
    if order or not any(date and date.unordered for date in dates.values()):
        return Habit(first_year, order == "day_first" if order else None)
    with suppress(InputError):  # Its files differ.
        return Habit(first_year, _day_comes_first(dates, True, ""))
    return Habit(first_year)


def standardise(
    column: pd.Series,
    files: pd.Series,
    order: DateOrder | None,
    steps: Sequence[CleaningStep] = (),
    habit: Habit | None = None,
) -> pd.Series:
    """Each file settles its own order of day and month, or else follows the `habit`. The step `time` keeps times."""
    parts, first_year = [], habit.first_year if habit else _first_year(column)
    alone, usual = files.nunique() == 1 and not habit, habit.day_first if habit else None
    for file, own in column.groupby(files, sort=False):
        dates = {value: parse(value, first_year) for value in own.unique()}
        day_first = (
            order == "day_first"
            if order
            else _day_comes_first(dates, alone, f"{file}, column {column.name!r}", usual)
        )
        spelt = {value: _spell(date, day_first) for value, date in dates.items() if date}
        if "time" in steps:
            spelt = {value: _with_time(day, value) for value, day in spelt.items()}
        parts.append(by_value(own, lambda values, spelt=spelt: [spelt.get(v, v.casefold()) for v in values]))  # type: ignore[misc]
    return pd.concat(parts).sort_index() if parts else column


def _first_year(column: pd.Series) -> int:
    """The start of the century, nearest to the usual one, that holds most of the years that are written in full."""
    values = column.iloc[:: len(column) // YEARS_JUDGED + 1]
    years = np.array(
        [date.year for v in values if (date := parse(v)) and date == parse(v, 0) and date.plausible]
    )
    starts = sorted(range(1500, 2100), key=lambda start: abs(start - FIRST_YEAR))
    return max(starts, key=lambda start: np.count_nonzero((start <= years) & (years < start + 100)))


def _spell(date: Date, day_first: bool) -> str:
    month, day = (date.day, date.month) if date.unordered and day_first else (date.month, date.day)
    if date.unordered and day <= 12 < month <= 31:  # This value can only be read the other way.
        month, day = day, month
    return f"{date.year:04}-{month:02}-{day:02}" if date.year or month or day else ""


def _with_time(day: str, value: str) -> str:
    """In UTC, if the value names its zone."""
    if time := TIME.search(value.lower()):
        with suppress(ValueError, ArithmeticError):
            moment = parser.parse(f"{day} {time[0].lstrip(' t,').upper()}")
            return f"{moment.replace(tzinfo=None) - (moment.utcoffset() or datetime.timedelta()):%Y-%m-%d %H:%M:%S}"
    return day


def _day_comes_first(
    dates: dict[str, Date | None], only_file: bool, where: str, usual: bool | None = None
) -> bool:
    unordered = {value: date for value, date in dates.items() if date and date.unordered and date.plausible}
    day_first = sum(date.month > 12 for date in unordered.values())
    month_first = sum(date.day > 12 for date in unordered.values())
    doubtful = [value for value, date in unordered.items() if date.day != date.month and max(date[1:3]) <= 12]
    if not doubtful or max(day_first, month_first) > 4 * min(day_first, month_first):
        return day_first > month_first
    if usual is not None:
        return usual
    # If every date is read the same way, right or wrong, the same records agree.
    if (
        only_file
        and day_first == month_first == 0
        and all(d.unordered for d in dates.values() if d and d.plausible)
    ):
        return True
    raise InputError(
        f"{where}: the date {doubtful[0]!r} is ambiguous, and the other dates do not show whether the day or the "
        "month comes first. Set --date-order (reading.date_order) to day_first or month_first."
    )
