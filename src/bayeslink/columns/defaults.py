"""What a column holds, and so how to clean it and by which distance to compare it."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from rapidfuzz import process
from rapidfuzz.distance import OSA

from bayeslink.columns.short_forms import find_short_forms
from bayeslink.columns.synonyms import read_synonyms
from bayeslink.distances import LOOSE, default_cutoff
from bayeslink.distances.edit import normalise
from bayeslink.spec import Attribute, CleaningStep, Distance, Replacement, Synonyms
from bayeslink.values.cells import as_arrow
from bayeslink.values.cleaning import PLAIN_NUMBER, clean, clean_values
from bayeslink.values.coordinates import looks_like_places
from bayeslink.values.dates import looks_like_dates, looks_like_times
from bayeslink.values.scripts import WIDE, fold_wide, width
from bayeslink.values.spellings import DIRECTION, GENERATION, OTHER_ALPHABET, QUANTITY

SAMPLE = 2000
MOST_NEIGHBOURS = 400
EMAIL = r"[^@\s]+@[^@\s]+"
# About two edits. Strangers' addresses share a domain, and often a name.
EMAIL_CUTOFF = 0.1
# A way of writing calls for its cleaning step if this share of a column's values have it.
NOTICEABLE = 0.02
# In the paper's models, this share of the errors in a column whose distance we choose may lie past its cut-off.
REPLACED = 0.1
DATE_HEADING = re.compile(r"date|datum|dob|born|birth(?!.*(zip|code|place))", re.IGNORECASE)
# A number with a currency sign, brackets or a unit round it.
DECORATED_NUMBER = r"[^\w\s+-]{0,2} ?\d[\d,.]{0,8} ?[^\W\d]{0,3}\W{0,3}"
UNDECORATE = Replacement(replace=r"^\D+(?=\d)|(?<=\d)\D+$")
FOLD: list[CleaningStep] = ["accents", "case"]


@dataclass(frozen=True)
class Kind:
    """What a column holds, and how the default model and the paper's models compare it."""

    name: str
    clean: list[CleaningStep]
    distance: Distance
    papers_distance: Distance


DATES = Kind("dates", ["date"], "date", "levenshtein")
TIMES = Kind("dates with times", ["time"], "time", "levenshtein")
CATEGORIES = Kind("categories", [*FOLD, "number"], "constant", "constant")
QUANTITIES = Kind("quantities", ["number"], "number", "constant")
CODES = Kind("codes", [*FOLD, "number", "punctuation"], "damerau", "levenshtein")
PUNCTUATED_CODES = Kind("punctuated numbers", ["digits"], "damerau", "levenshtein")
WORDS = Kind("names or words", [*FOLD, "number", "punctuation"], "damerau", "levenshtein")
EMAILS = Kind("e-mail addresses", FOLD, "damerau", "levenshtein")
PLACES = Kind("coordinates", ["place"], "ground", "constant")
PHRASES = Kind("phrases", [*FOLD, "punctuation"], "phrase", "hybrid")


def kind_of(column: pd.Series, values: pd.Series, for_default_model: bool = False) -> Kind:
    """`values` are its distinct ones, less the blank."""
    present = column[column != ""]
    given = sample_of(present)
    sample = list(clean(pd.Series(given, dtype="str"), [*FOLD, "number"]))
    # Their number matters only if it is small.
    distinct = clean(values[:SAMPLE], [*FOLD, "number"]).nunique()
    day_numbers = DATE_HEADING.search(str(column.name)) and share_like(sample, r"\d{5}") > 0.5
    if day_numbers or looks_like_dates(given):
        return TIMES if for_default_model and looks_like_times(given) else DATES
    if looks_like_places(given):
        return PLACES
    if for_default_model and share_like(sample, EMAIL) > 0.7:
        return EMAILS
    if share_like(sample, PLAIN_NUMBER) <= 0.9 < share_like(sample, DECORATED_NUMBER):
        return replace(QUANTITIES, clean=[UNDECORATE, "number"])
    if share_like(sample, PLAIN_NUMBER) > 0.9:
        digits = pd.Series([len(value) for value in sample])
        # Whole numbers of one length that are longer than a year, or padded with zeros, are labels.
        padded = share_like(sample, r"0\d+") > 0.02 and digits.median() > 2
        whole = share_like(sample, r"\d+") > 0.98
        uniform = digits.value_counts(normalize=True).iloc[0] > 0.9
        if whole and (
            padded or digits.median() > 6 or (uniform and digits.median() > 3 and not _years(sample))
        ):
            # A spreadsheet may have dropped the zeros from some.
            stripped = padded and (digits < digits.max()).mean() > NOTICEABLE and for_default_model
            return replace(CODES, clean=[*CODES.clean, "zeros"]) if stripped else CODES
        return CATEGORIES if whole and distinct <= 40 and not _years(sample) else QUANTITIES
    if share_like(sample, r"(\D{0,3}\d){7,}\D?") > 0.9 and share_like(sample, r"[\d\s()+./-]+") > 0.9:
        return PUNCTUATED_CODES
    unspaced, wide = list(map(fold_wide, sample)), share_like(sample, f".*{WIDE}.*") > 0.5
    mean_width = np.mean(list(map(width, unspaced)))
    if mean_width <= 3 or distinct <= 2 < len(present) / 4:
        return CATEGORIES
    kind = PHRASES if share_like(unspaced, r".*\S \S.*") > 0.4 or mean_width > (12 if wide else 30) else WORDS
    kind = replace(kind, clean=[*kind.clean, "unspaced"]) if wide or unspaced != sample else kind
    return replace(kind, clean=[*_respellings(given), *kind.clean]) if for_default_model else kind


def _respellings(sample: list[str]) -> list[CleaningStep]:
    def share(pattern: re.Pattern[str]) -> float:
        return sum(map(bool, map(pattern.search, sample))) / len(sample)

    wanted: dict[CleaningStep, bool] = {
        "latin": NOTICEABLE < share(OTHER_ALPHABET) < 1 - NOTICEABLE,
        "units": share(QUANTITY) > NOTICEABLE,
        "generations": share(GENERATION) > NOTICEABLE,
        "directions": share(DIRECTION) > NOTICEABLE,
    }
    return [step for step, needed in wanted.items() if needed]


def complete(attribute: Attribute, kind: Kind, for_default_model: bool, values: pd.Series) -> Attribute:
    """`attribute` with what it leaves open filled in, from the column's distinct `values`."""
    distance = attribute.distance or (kind.distance if for_default_model else kind.papers_distance)
    steps, learns_forms = attribute.clean, False
    if steps is None:
        by_distance = {
            "date": DATES,
            "time": TIMES,
            "number": QUANTITIES,
            "ground": PLACES,
            "hybrid": PHRASES,
            "trigram": PHRASES,
            "phrase": PHRASES,
        }
        steps = (kind if distance == kind.distance else by_distance.get(distance, kind)).clean
        if for_default_model and distance in LOOSE and "punctuation" in steps:
            position = steps.index("punctuation")
            steps = [*steps[:position], "part_numbers", *steps[position:]]
            learns_forms = True
    if attribute.synonyms:
        steps = [*steps, read_synonyms(attribute.synonyms, steps)]
    if learns_forms and (
        forms := find_short_forms(clean_values(as_arrow(values), steps).unique().to_pylist())
    ):
        steps = [*steps, Synonyms(synonyms=forms)]
    cutoff = attribute.cutoff
    if cutoff is None and for_default_model and distance in LOOSE:
        cutoff = 1.0  # That model weighs a match by how surprising it is, however loose.
    if cutoff is None and kind == EMAILS and distance == kind.distance:
        cutoff = EMAIL_CUTOFF
    if cutoff is None and distance != "constant":
        # Digit strings lie close together: with the usual cut-off most would be neighbours.
        tight = kind.name in (CODES.name, PUNCTUATED_CODES.name, DATES.name) and distance in (
            "damerau",
            "levenshtein",
        )
        cutoff = 0.25 if tight else default_cutoff(distance)
        if distance in ("damerau", "levenshtein"):
            cutoff = _sparse_cutoff(values, steps, cutoff)
    numbers = attribute.numbers
    if numbers is None and for_default_model and distance in LOOSE:
        numbers = True if "generations" in steps or values.str.contains(r"\d").any() else None
    chosen = {"distance": distance, "clean": steps, "cutoff": cutoff, "numbers": numbers, "synonyms": None}
    if not (for_default_model or attribute.distance or attribute.replaced or distance == "constant"):
        chosen["replaced"] = REPLACED
    return attribute.model_copy(update=chosen)


def _sparse_cutoff(values: pd.Series, steps: list[CleaningStep], cutoff: float) -> float:
    """`cutoff`, lowered until a value has few enough neighbours. E-mail addresses, say, all look alike."""
    if len(values) <= MOST_NEIGHBOURS:
        return cutoff
    others = list(clean(pd.Series(sample_of(values), dtype="str"), steps).drop_duplicates())
    queries = others[:: max(len(others) // 50, 1)]
    distinct = len(values) * len(others) / len(sample_of(values))
    edits = process.cdist(queries, others, scorer=OSA.distance)
    distances = normalise(edits, np.add.outer([*map(len, queries)], [*map(len, others)]) + 1e-9)
    while cutoff > 0.05 and np.mean((edits > 0) & (distances <= cutoff)) * distinct > MOST_NEIGHBOURS:
        cutoff = round(cutoff - 0.05, 2)
    return cutoff


def sample_of(values: pd.Series) -> list[str]:
    return values.iloc[:: max(len(values) // SAMPLE, 1)].tolist() or [""]


def share_like(sample: list[str], pattern: str | re.Pattern[str]) -> float:
    return sum(map(bool, map(re.compile(pattern).fullmatch, sample))) / len(sample)


def _years(sample: list[str]) -> bool:
    return share_like(sample, r"(18|19|20)\d\d") > 0.9
