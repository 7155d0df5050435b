"""The user's table of spellings, and of what each stands for."""

from pathlib import Path

import pandas as pd

from bayeslink.errors import InputError
from bayeslink.reading.formats import read_file
from bayeslink.spec import CleaningStep, Limits, Reading, Synonyms
from bayeslink.values.cells import as_text
from bayeslink.values.cleaning import clean, tidy


def read_synonyms(given: str | dict[str, str], steps: list[CleaningStep]) -> Synonyms:
    """The step that follows `steps`, by which both sides are cleaned. A file needs no headings."""
    if isinstance(given, str):
        frame = read_file(Path(given), Reading(header_row=1), Limits(), [])
        if frame.shape[1] != 2:
            raise InputError(f"{given}: synonyms need two columns: a spelling, and what it stands for.")
        # If the first row is headings after all, it names a spelling that no value is likely to hold.
        rows = [tuple(frame.columns), *zip(*(as_text(frame.iloc[:, k]) for k in range(2)))]
    else:
        rows = list(given.items())
    found: dict[str, str] = {}
    for spelling, meaning in zip(
        *(clean(tidy(pd.Series(own, dtype="str"), []), steps) for own in zip(*rows))
    ):
        if spelling and found.setdefault(spelling, meaning) != meaning:
            raise InputError(
                f"synonyms: {spelling!r} stands for both {found[spelling]!r} and {meaning!r}. Keep one."
            )
    return Synonyms(synonyms=found)
