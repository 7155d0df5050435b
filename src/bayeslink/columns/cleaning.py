"""Cleaning steps. They change what is compared, never what is written out. Empty text is missing."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from decimal import Decimal

import pandas as pd

from bayeslink.columns.coordinates import standard_place
from bayeslink.columns.scripts import fold_wide
from bayeslink.columns.spellings import in_latin_letters, numbered_generations, standard_units
from bayeslink.errors import InputError
from bayeslink.spec import CleaningStep, Replacement

# Case matters: Na, Nan, Null and None are names.
MISSING_MARKS = {
    "NA",
    "N/A",
    "n/a",
    "N/a",
    "#N/A",
    "#n/a",
    "<NA>",
    "NaN",
    "NaT",
    "\\N",
    "(null)",
    "#NULL!",
    "#VALUE!",
    "#REF!",
    "#DIV/0!",
    "#NAME?",
    "#NUM!",
}
# These count too where they cannot be names: among numbers, or in a case that the column does not use.
MISSING_WORDS = {"na", "n.a.", "nan", "null", "none", "nil", "unknown", "missing"}
INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))
PLAIN_LETTERS = str.maketrans(
    dict(zip("øØłŁđĐðÐıʼ’‘`´“”–—‐‑−", "oOlLdDdDi'''''\"\"-----"))
    | {"æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE"}
)
EXCEL_TEXT = re.compile(r'="[^"]*"')  # As in ="007".
PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)")
GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?"),
}
EXPONENT = re.compile(r"[-+]?\d(\.\d+)?[eE][-+]\d\d")  # As programs write it; 1E5 may be a code.
DECIMAL_COMMA = re.compile(r"[-+]?[\d. ']*\d,(\d\d?|\d{4,}|\d+[eE][-+]\d\d)")


def by_value(column: pd.Series, change: Callable[[list[str]], list[str]]) -> pd.Series:
    """Apply `change` to the distinct values only."""
    codes, values = pd.factorize(column)
    changed = pd.array(change(values.tolist()), dtype="str")
    return pd.Series(changed.take(codes), index=column.index, name=column.name)


def tidy(column: pd.Series, missing: Sequence[str] | None = None) -> pd.Series:
    """Trim, collapse white space, and blank the marks for a missing value (`missing`, or the usual ones)."""

    def change(values: list[str]) -> list[str]:
        values = [v if v.isascii() else unicodedata.normalize("NFC", v).translate(INVISIBLE) for v in values]
        values = [" ".join(value.split()) for value in values]
        values = [v[2:-1] if v[:1] == "=" and EXCEL_TEXT.fullmatch(v) else v for v in values]
        marks = _missing_marks(values) if missing is None else set(missing)
        return ["" if value in marks else value for value in values]

    return by_value(column, change)


def _missing_marks(values: list[str]) -> set[str]:
    words = {value for value in values if value.lower() in MISSING_WORDS}
    marks = MISSING_MARKS | {value for value in values if len(value) < 5 and not value.strip("-–—?._*")}
    others = [value for value in values[:2000] if value and value not in words and value not in marks]
    if not words or not others:
        return marks
    if sum(any(map(str.isdigit, value)) or "@" in value for value in others) > 0.7 * len(others):
        return marks | words
    capitalised = sum(value != value.upper() and value != value.lower() for value in others) > 0.7 * len(
        others
    )
    return marks | {
        word for word in words if word.lower() == "unknown" or (capitalised and not word.istitle())
    }


def clean(column: pd.Series, steps: Sequence[CleaningStep]) -> pd.Series:
    """Apply `steps` in order. Dates are the exception: `dates.standardise` needs to see all files at once."""

    def change(values: list[str]) -> list[str]:
        for step in steps:
            if isinstance(step, Replacement):
                values = _replace(step, values)
            elif step == "number":
                values = _standard_numbers(values)
            elif step != "date":
                values = list(map(STEPS[step], values))
        return [" ".join(value.split()) for value in values]

    return by_value(column, change)


def _replace(step: Replacement, values: list[str]) -> list[str]:
    try:
        return [re.sub(step.replace, step.by, value) for value in values]
    except (re.error, IndexError) as error:
        raise InputError(
            f"clean: cannot replace {step.replace!r} by {step.by!r} ({error}). Correct `by`."
        ) from None


def fold_accents(value: str) -> str:
    if value.isascii():
        return value
    # Only the accents of European scripts: elsewhere combining marks are vowels.
    stripped = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", value.translate(PLAIN_LETTERS)))
    return unicodedata.normalize("NFC", stripped)


class _Punctuation(dict[int, str]):
    """A table for `str.translate` that fills itself in."""

    def __missing__(self, code: int) -> str:
        self[code] = " " if unicodedata.category(chr(code))[0] in "PS" else chr(code)
        return self[code]


SPACED_PUNCTUATION = _Punctuation({ord("'"): ""})


def _join_part_numbers(value: str) -> str:
    """KX-TG6700 becomes KXTG6700, as others write it. Words without both letters and digits stay."""

    def join(word: str) -> str:
        mixed = any(map(str.isdigit, word)) and any(map(str.isalpha, word))
        return re.sub("[-/]", "", word) if mixed else word

    return " ".join(map(join, value.split())) if "-" in value or "/" in value else value


def _standard_numbers(values: list[str]) -> list[str]:
    """One spelling for each number: 1980.0 and 1,980 become 1980. Leading zeros stay."""
    decimal = "," if any(map(DECIMAL_COMMA.fullmatch, values)) else "."

    def standard(value: str) -> str:
        if value.isascii() and (value.isdigit() or value[:1].isalpha()):
            return value
        number = unicodedata.normalize("NFKC", value)
        if GROUPED[decimal].fullmatch(number):
            number = re.sub(rf"[^-\d{decimal}]", "", number)
        number = number.replace(decimal, ".")
        if EXPONENT.fullmatch(number):
            number = f"{Decimal(number):f}"
        if not PLAIN_NUMBER.fullmatch(number):
            return value
        return (number.rstrip("0").rstrip(".") or "0" if "." in number else number).lstrip("+")

    return list(map(standard, values))


STEPS: dict[str, Callable[[str], str]] = {
    "case": str.casefold,
    "accents": fold_accents,
    "part_numbers": _join_part_numbers,
    "punctuation": lambda value: value.translate(SPACED_PUNCTUATION),
    "digits": lambda value: re.sub(r"^(\d+)\.0$|\D", r"\1", unicodedata.normalize("NFKC", value)),
    "place": standard_place,
    "unspaced": fold_wide,
    "units": standard_units,
    "latin": in_latin_letters,
    "generations": numbered_generations,
}
