"""Columns that are not compared unless the user asks: ids, free text and the output of an earlier run."""

import re

import numpy as np
import pandas as pd

from bayeslink.columns.defaults import sample_of, share_like
from bayeslink.values.dates import looks_like_dates

ID_HEADING = re.compile(
    r"(^|[\W_])(id|key|index|row|uuid|guid|nr|no)$|^(id|unnamed|column \d)([\W_]|$)|^#$", re.IGNORECASE
)
NOTE_HEADING = re.compile(r"(notes?|comments?|remarks?)", re.IGNORECASE)
MOST_WORDS, MOST_LISTED = 50, 120
OUTPUT_HEADING = re.compile(r"(input_)*(cluster_id|cluster_probability)")


def reason_to_skip(column: pd.Series, sources: pd.Series, longest: int | None = None) -> str | None:
    """Why a column that the user did not ask for should not be compared, if it should not.

    A model that can use long lists, such as a disc's tracks, gives the `longest` cell that it takes.
    """
    name, present = str(column.name), column[column != ""]
    if OUTPUT_HEADING.fullmatch(name):
        return "the result of an earlier run"
    if present.empty:
        return None
    sample = sample_of(present)
    words = np.mean([value.count(" ") + 1 for value in sample])
    listed = longest and MOST_WORDS < words <= MOST_LISTED and present.str.len().max() <= longest
    if (words > MOST_WORDS and not listed) or NOTE_HEADING.fullmatch(name):
        return "free text"
    if (
        len(present) < 0.99 * len(column)
        or share_like(sample, r"[^\s@]*\d[^\s@]*") < 0.99
        or looks_like_dates(sample)
    ):
        return None
    return _reason_to_be_an_id(present, sources[present.index], named=bool(ID_HEADING.search(name)))


def _reason_to_be_an_id(present: pd.Series, sources: pd.Series, named: bool) -> str | None:
    """An id may repeat across sources if it counts rows. Any other code that repeats, however seldom, is evidence."""
    many = len(present) >= 50
    if present.groupby(sources).nunique().sum() < 0.99 * len(present):
        return None
    counter = pd.to_numeric(present.str.extract(r"(\d+)(?:\.0)?$")[0], errors="coerce")
    spans = counter.groupby(sources).agg(lambda own: (own.max() - own.min() + 1) / len(own))
    dense = (spans <= (3 if named or many else 1)).all() and (named or len(present) > 3)
    if dense and pd.DataFrame({"source": sources, "value": counter}).duplicated().mean() <= 0.002:
        return "an id: it counts the rows"
    measured = share_like(sample_of(present), r".*\d[.,]\d.*") >= 0.5
    unique = present.str.lstrip("0").is_unique  # A spreadsheet drops leading zeros.
    if (named or many) and not measured and unique and not _repeats_with_typos(present):
        return "an id: no two records share a value"
    return None


def _repeats_with_typos(values: pd.Series) -> bool:
    """Whether values differ in just one character far more often than if their characters were shuffled."""
    length = values.str.len().mode()[0]
    characters = values[values.str.len() == length].to_numpy(f"U{length}").view(np.uint32).reshape(-1, length)
    by_chance = _near_repeats(np.random.default_rng(0).permuted(characters, axis=0))
    return by_chance < 0.05 * len(values) and _near_repeats(characters) > max(3 * by_chance, 1)


def _near_repeats(characters: np.ndarray) -> int:
    """Counted by a hash of each value less each of its characters."""
    terms = characters * np.random.default_rng(0).integers(2**63, size=characters.shape[1], dtype=np.uint64)
    whole = terms.sum(axis=1)
    return sum(len(whole) - len(pd.unique(whole - term)) for term in terms.T)
