"""Choosing from the data which columns to compare, how to clean them, and by which distance."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from rapidfuzz import process
from rapidfuzz.distance import OSA

from bayeslink.data.cleaning import PLAIN_NUMBER, clean
from bayeslink.data.dates import looks_like_dates
from bayeslink.distances import DEFAULT_CUTOFFS, LOOSE
from bayeslink.distances.edit import normalise
from bayeslink.spec import Attribute, CleaningStep, Distance, Replacement

SAMPLE = 2000
MOST_NEIGHBOURS = 400
ID_HEADING = re.compile(
    r"(^|[\W_])(id|key|index|row|uuid|guid|nr|no)$|^(id|unnamed|column \d)([\W_]|$)|^#$", re.IGNORECASE
)
DATE_HEADING = re.compile(r"date|datum|dob|born|birth(?!.*(zip|code|place))", re.IGNORECASE)
NOTE_HEADING = re.compile(r"(notes?|comments?|remarks?)", re.IGNORECASE)
OUTPUT_HEADING = re.compile(r"(input_)*(cluster_id|cluster_probability)")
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
CATEGORIES = Kind("categories", [*FOLD, "number"], "constant", "constant")
QUANTITIES = Kind("quantities", ["number"], "number", "constant")
CODES = Kind("codes", [*FOLD, "number", "punctuation"], "damerau", "levenshtein")
PUNCTUATED_CODES = Kind("punctuated numbers", ["digits"], "damerau", "levenshtein")
WORDS = Kind("names or words", [*FOLD, "number", "punctuation"], "damerau", "levenshtein")
PHRASES = Kind("phrases", [*FOLD, "punctuation"], "phrase", "hybrid")


def kind_of(column: pd.Series) -> Kind:
    present = column[column != ""]
    folded = clean(present, [*FOLD, "number"])
    sample, distinct = _sample(folded), folded.nunique()
    day_numbers = DATE_HEADING.search(str(column.name)) and _share(sample, r"\d{5}") > 0.5
    if day_numbers or looks_like_dates(_sample(present)):
        return DATES
    if _share(sample, PLAIN_NUMBER) <= 0.9 < _share(sample, DECORATED_NUMBER):
        return replace(QUANTITIES, clean=[UNDECORATE, "number"])
    if _share(sample, PLAIN_NUMBER) > 0.9:
        digits = pd.Series([len(value) for value in sample])
        # Whole numbers of one length that are longer than a year, or padded with zeros, are labels.
        padded = _share(sample, r"0\d+") > 0.02 and digits.median() > 2
        whole = _share(sample, r"\d+") > 0.98
        uniform = digits.value_counts(normalize=True).iloc[0] > 0.9
        if whole and (
            padded or digits.median() > 6 or (uniform and digits.median() > 3 and not _years(sample))
        ):
            return CODES
        return CATEGORIES if whole and distinct <= 40 and not _years(sample) else QUANTITIES
    if _share(sample, r"(\D{0,3}\d){7,}\D?") > 0.9 and _share(sample, r"[\d\s()+./-]+") > 0.9:
        return PUNCTUATED_CODES
    if np.mean([len(value) for value in sample]) <= 3 or distinct <= 2 < len(present) / 4:
        return CATEGORIES
    several_words = _share(sample, r".*\S \S.*")
    return PHRASES if several_words > 0.4 or np.mean([len(value) for value in sample]) > 30 else WORDS


def complete(attribute: Attribute, kind: Kind, for_default_model: bool, column: pd.Series) -> Attribute:
    """`attribute` with what it leaves open filled in."""
    distance = attribute.distance or (kind.distance if for_default_model else kind.papers_distance)
    steps = attribute.clean
    if steps is None:
        by_distance = {
            "date": DATES,
            "number": QUANTITIES,
            "hybrid": PHRASES,
            "trigram": PHRASES,
            "phrase": PHRASES,
        }
        steps = (kind if distance == kind.distance else by_distance.get(distance, kind)).clean
        if for_default_model and distance in LOOSE and "punctuation" in steps:
            steps = [*steps[:-1], "part_numbers", "punctuation"]
    cutoff = attribute.cutoff
    if cutoff is None and for_default_model and distance in LOOSE:
        cutoff = 1.0  # That model weighs a match by how surprising it is, however loose.
    if cutoff is None and distance != "constant":
        # Digit strings lie close together: with the usual cut-off most would be neighbours.
        tight = kind in (CODES, PUNCTUATED_CODES, DATES) and distance in ("damerau", "levenshtein")
        cutoff = 0.25 if tight else DEFAULT_CUTOFFS[distance]
        if distance in ("damerau", "levenshtein"):
            cutoff = _sparse_cutoff(
                clean(column[column != ""].drop_duplicates(), steps).drop_duplicates(), cutoff
            )
    return attribute.model_copy(update={"distance": distance, "clean": steps, "cutoff": cutoff})


def _sparse_cutoff(values: pd.Series, cutoff: float) -> float:
    """`cutoff`, lowered until a value has few enough neighbours. E-mail addresses, say, all look alike."""
    if len(values) <= MOST_NEIGHBOURS:
        return cutoff
    others = _sample(values)
    queries = others[:: len(others) // 50]
    edits = process.cdist(queries, others, scorer=OSA.distance)
    distances = normalise(edits, np.add.outer([*map(len, queries)], [*map(len, others)]) + 1e-9)
    while cutoff > 0.05 and np.mean((edits > 0) & (distances <= cutoff)) * len(values) > MOST_NEIGHBOURS:
        cutoff = round(cutoff - 0.05, 2)
    return cutoff


def reason_to_skip(column: pd.Series, sources: pd.Series) -> str | None:
    """Why a column that the user did not ask for should not be compared, if it should not."""
    name, present = str(column.name), column[column != ""]
    if OUTPUT_HEADING.fullmatch(name):
        return "the result of an earlier run"
    if present.empty:
        return None
    sample = _sample(present)
    if np.mean([value.count(" ") + 1 for value in sample]) > 50 or NOTE_HEADING.fullmatch(name):
        return "free text"
    if (
        len(present) < 0.99 * len(column)
        or _share(sample, r"[^\s@]*\d[^\s@]*") < 0.99
        or looks_like_dates(sample)
    ):
        return None
    if pd.DataFrame({"source": sources[present.index], "value": present}).duplicated().mean() > 0.002:
        return None
    # An id may repeat across sources if it counts rows. A shared code that does not is evidence.
    counter = pd.to_numeric(present.str.extract(r"(\d+)(?:\.0)?$")[0], errors="coerce")
    spans = counter.groupby(sources).agg(lambda own: (own.max() - own.min() + 1) / len(own))
    named, many = bool(ID_HEADING.search(name)), len(present) >= 50
    counts_rows = (spans <= (3 if named or many else 1)).all() and (named or len(present) > 3)
    unique = present.duplicated().mean() <= 0.002 and _share(sample, r".*\d[.,]\d.*") < 0.5
    return "an id: no two records share a value" if counts_rows or (unique and (named or many)) else None


def _sample(values: pd.Series) -> list[str]:
    return list(values.iloc[:: max(len(values) // SAMPLE, 1)]) or [""]


def _share(sample: list[str], pattern: str | re.Pattern[str]) -> float:
    return float(np.mean([re.fullmatch(pattern, value) is not None for value in sample]))


def _years(sample: list[str]) -> bool:
    return _share(sample, r"(18|19|20)\d\d") > 0.9
