"""Cleaning steps. They change what is compared, never what is written out. Empty text is missing."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import partial

import ftfy
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytz

from bayeslink.errors import InputError
from bayeslink.runtime.pool import BLOCK, stretches
from bayeslink.spec import AgeIn, CleaningStep, Replacement, Synonyms
from bayeslink.values.cells import TEXT, as_arrow, from_arrow
from bayeslink.values.coordinates import standard_place
from bayeslink.values.scripts import fold_wide
from bayeslink.values.spellings import (
    in_latin_letters,
    numbered_directions,
    numbered_generations,
    standard_units,
)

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
REGIONS = {"AN", "EU", "OC", "UK", "APAC", "EMEA", "LATAM"}  # Beside those that are also codes of countries.
INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))
PLAIN_LETTERS = str.maketrans(
    dict(zip("øØłŁđĐðÐıʼ’‘`´“”–—‐‑−", "oOlLdDdDi'''''\"\"-----"))
    | {"æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE"}
)
# Patterns for Arrow, of the values that a step may change.
ANY, NOT_ASCII, ODD_SPACING = "", r"[^\x00-\x7f]", "[^ -~]|^ | $|  "
MAYBE_NUMBER = rf"{NOT_ASCII}|^[^A-Za-z0-9]|^[0-9]+[^0-9]"
EXCEL_TEXT = re.compile(r'="[^"]*"')  # As in ="007".
AGE = r"(1[0-2]|[0-9])?[0-9](\.[0-9]+)?"
PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)")
GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?"),
}
EXPONENT = re.compile(r"[-+]?\d(\.\d+)?[eE][-+]\d\d")  # As programs write it; 1E5 may be a code.
DECIMAL_COMMA = re.compile(r"[-+]?[\d. ']*\d,(\d\d?|\d{4,}|\d+[eE][-+]\d\d)")


def by_value(column: pd.Series, change: Callable[[list[str]], list[str]]) -> pd.Series:
    """Apply `change` to the distinct values only."""
    return _on_distinct(column, lambda values: pa.array(change(values.to_pylist()), TEXT))


def _on_distinct(column: pd.Series, change: Callable[[pa.Array], pa.Array]) -> pd.Series:
    encoded = as_arrow(column).dictionary_encode()
    changed = change(encoded.dictionary)
    if changed.equals(encoded.dictionary):
        return column
    return from_arrow(changed.take(encoded.indices), column)


def _where(values: pa.Array, pattern: str, change: Callable[[str], str]) -> pa.Array:
    """Apply `change` to the values that hold the pattern. Arrow finds them many times faster than Python could."""
    chosen = pc.match_substring_regex(values, pattern)
    if not len(found := values.filter(chosen)):
        return values
    blocks = [
        pa.array(list(map(change, found[part].to_pylist())), TEXT) for part in stretches(len(found), BLOCK)
    ]
    return pc.replace_with_mask(values, chosen, pa.concat_arrays(blocks))


def tidy(column: pd.Series, missing: Sequence[str] | None = None) -> pd.Series:
    """Trim, collapse white space, and blank the marks for a missing value (`missing`, or the usual ones)."""
    return _on_distinct(column, partial(tidy_values, missing=missing))


def tidy_values(values: pa.Array, missing: Sequence[str] | None) -> pa.Array:
    """As `tidy`, for a column's distinct values."""
    values = _where(values, f"{ODD_SPACING}|^=", _tidied)
    marks = _missing_marks(values) if missing is None else missing
    return pc.if_else(pc.is_in(values, pa.array(list(marks), TEXT)), pa.scalar("", TEXT), values)


def _tidied(value: str) -> str:
    if not value.isascii():  # Some rows may once have been read in the wrong encoding.
        value = unicodedata.normalize("NFC", ftfy.fix_encoding(value)).translate(INVISIBLE)
    value = _single_spaced(value)
    return value[2:-1] if EXCEL_TEXT.fullmatch(value) else value


def _single_spaced(value: str) -> str:
    return " ".join(value.split())


def _missing_marks(values: pa.Array) -> set[str]:
    short = values.filter(pc.less_equal(pc.utf8_length(values), max(map(len, MISSING_WORDS)))).to_pylist()
    words = {value for value in short if value.lower() in MISSING_WORDS}
    marks = MISSING_MARKS | {value for value in short if len(value) < 5 and not value.strip("-–—?._*")}
    others = [
        value for value in values[:2000].to_pylist() if value and value not in words and value not in marks
    ]
    if not words or not others:
        return marks
    if "NA" in words and _are_countries(others):  # Namibia, or North America.
        return marks - {"NA"}
    if sum(any(map(str.isdigit, value)) or "@" in value for value in others) > 0.7 * len(others):
        return marks | words
    mixed_case = sum(value != value.upper() and value != value.lower() for value in others)
    capitalised = mixed_case > 0.7 * len(others)
    return marks | {
        word for word in words if word.lower() == "unknown" or (capitalised and not word.istitle())
    }


def _are_countries(values: list[str]) -> bool:
    """Whether they are the codes of countries or of regions. Half of those of the US states are, by chance."""
    known = sum(value in REGIONS or (value.isupper() and value in pytz.country_names) for value in values)
    return known > 0.9 * len(values)


def clean(column: pd.Series, steps: Sequence[CleaningStep]) -> pd.Series:
    """Apply `steps` in order. Dates are the exception: `dates.standardise` needs to see all files at once."""
    return _on_distinct(column, partial(clean_values, steps=steps))


def clean_values(values: pa.Array, steps: Sequence[CleaningStep]) -> pa.Array:
    """As `clean`, for a column's distinct values."""
    for step in steps:
        if isinstance(step, Replacement):
            values = _where(values, ANY, partial(_replace, step))
        elif isinstance(step, Synonyms):
            values = _where(values, _any_word(step.synonyms), _with_synonyms(step.synonyms))
        elif isinstance(step, AgeIn):
            values = _where(values, ANY, partial(_year_of_birth, step.age_in))
        elif step == "number":
            values = _standard_numbers(values)
        elif step not in ("date", "time"):
            values = _where(pc.ascii_lower(values) if step == "case" else values, *STEPS[step])
    return _where(values, ODD_SPACING, _single_spaced)


def _replace(step: Replacement, value: str) -> str:
    try:
        return re.sub(step.replace, step.by, value)
    except (re.error, IndexError) as error:
        raise InputError(
            f"clean: cannot replace {step.replace!r} by {step.by!r} ({error}). Correct `by`."
        ) from None


def _year_of_birth(year: int, value: str) -> str:
    return str(year - int(float(value))) if re.fullmatch(AGE, value) else re.sub(r"-\d\d-\d\d$", "", value)


def _any_word(words: Iterable[str]) -> str:
    return rf"(^|\s)({'|'.join(map(re.escape, words))})(\s|$)"


def _with_synonyms(synonyms: dict[str, str]) -> Callable[[str], str]:
    """Whole words are replaced, or runs of them. The longest run comes first."""
    longest = max((spelling.count(" ") + 1 for spelling in synonyms), default=1)
    if longest == 1:
        return lambda value: " ".join([synonyms.get(word, word) for word in value.split()])

    def change(value: str) -> str:
        words, done = value.split(), []
        while words:
            length = next((k for k in range(longest, 1, -1) if " ".join(words[:k]) in synonyms), 1)
            run, words = " ".join(words[:length]), words[length:]
            done.append(synonyms.get(run, run))
        return " ".join(done)

    return change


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


def _standard_numbers(values: pa.Array) -> pa.Array:
    """One spelling for each number: 1980.0 and 1,980 become 1980. Leading zeros stay."""
    with_comma = values.filter(pc.match_substring(values, ",")).to_pylist()
    decimal = "," if any(map(DECIMAL_COMMA.fullmatch, with_comma)) else "."

    def standard(value: str) -> str:
        number = unicodedata.normalize("NFKC", value)
        if GROUPED[decimal].fullmatch(number):
            number = re.sub(rf"[^-\d{decimal}]", "", number)
        number = number.replace(decimal, ".")
        if EXPONENT.fullmatch(number):
            number = f"{Decimal(number):f}"
        if not PLAIN_NUMBER.fullmatch(number):
            return value
        return (number.rstrip("0").rstrip(".") or "0" if "." in number else number).lstrip("+")

    return _where(values, MAYBE_NUMBER, standard)


STEPS: dict[str, tuple[str, Callable[[str], str]]] = {
    "case": (NOT_ASCII, str.casefold),
    "accents": (NOT_ASCII, fold_accents),
    "part_numbers": ("[-/]", _join_part_numbers),
    "punctuation": ("[^A-Za-z0-9 ]", lambda value: value.translate(SPACED_PUNCTUATION)),
    "digits": ("[^0-9]", lambda value: re.sub(r"^(\d+)\.0$|\D", r"\1", unicodedata.normalize("NFKC", value))),
    "place": (ANY, standard_place),
    "unspaced": (NOT_ASCII, fold_wide),
    "units": (ANY, standard_units),
    "latin": (ANY, in_latin_letters),
    "generations": (ANY, numbered_generations),
    "directions": (r"\d [NSEWnsew]", numbered_directions),
    "zeros": ("^0+[0-9]+$", lambda value: re.sub(r"^0+(?=[0-9]+$)", "", value)),
}
