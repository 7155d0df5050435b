"""Matching the columns of files whose headings differ, by what they hold and what they are called."""

import re
from dataclasses import dataclass

import numpy as np

from bayeslink.columns.defaults import DATES, FOLD, kind_of
from bayeslink.columns.headings import headings_agree
from bayeslink.columns.skipping import reason_to_skip
from bayeslink.errors import InputError
from bayeslink.tables.table import Table
from bayeslink.values.cleaning import clean, tidy
from bayeslink.values.dates import parse

# Two columns hold the same thing if they share this much of the smaller one's words.
SHARED = 0.2
# A pairing is safe if it beats each rival by this factor. A heading that agrees adds HEADING to its score.
LEAD, HEADING = 1.5, 0.3
ROWS_JUDGED = 20_000


@dataclass(frozen=True)
class Column:
    name: str
    files: frozenset[str]
    words: frozenset[str]
    length: float  # in words
    form: str  # dates, digits or text


def pair_columns(table: Table, free: list[str], missing: list[str] | None) -> dict[str, list[str]]:
    """For each column among `free` that stands for others in other files: those others."""
    columns = [column for name in free if (column := _describe(table, name, missing))]
    combined: dict[str, list[str]] = {}
    for whole in columns:
        if parts := _parts_of(whole, columns):
            combined[whole.name] = parts
    taken = {*combined, *(name for parts in combined.values() for name in parts)}
    columns = [column for column in columns if column.name not in taken]
    scores = {(a, b): _score(a, b) for k, a in enumerate(columns) for b in columns[k + 1 :]}
    groups = {column: [column] for column in columns}
    while scores := {pair: s for pair, s in scores.items() if s and _apart(*map(groups.__getitem__, pair))}:
        a, b = best = max(scores, key=scores.__getitem__)
        for rival, score in scores.items():
            if (
                len({*rival, *best}) == 3
                and score * LEAD > scores[best]
                and not _apart(*([c] for c in {*rival} ^ {*best}))
            ):
                raise InputError(
                    f"It is not clear whether {a.name!r} goes with {b.name!r}, or {rival[0].name!r} with "
                    f"{rival[1].name!r}. Say which in a config, or set `combine: {{}}` there to pair nothing:"
                    + rename_to_write({b.name: a.name})
                )
        group = sorted(groups[a] + groups[b], key=columns.index)
        groups |= dict.fromkeys(group, group)
    return combined | {g[0].name: [c.name for c in g[1:]] for g in groups.values() if len(g) > 1}


def rename_to_write(renames: dict[str, str]) -> str:
    return "\n  reading:\n    rename:" + "".join(f"\n      {old!r}: {new!r}" for old, new in renames.items())


def _apart(one: list[Column], two: list[Column]) -> bool:
    """Whether no file has both."""
    return not any(a.files & b.files for a in one for b in two)


def _describe(table: Table, name: str, missing: list[str] | None) -> Column | None:
    """None if every file has the column, or it would not be compared."""
    files = frozenset(file for file, headings in table.headings.items() if name in headings)
    if len(files) == len(table.headings):
        return None
    rows = table.files.isin(files)
    column = tidy(table.text[name][rows].head(ROWS_JUDGED), missing)
    reason, present = reason_to_skip(column, table.sources[column.index]), column[column != ""]
    # Numbers that never repeat in one file may well turn up in the other.
    if present.empty or (reason and "share a value" not in reason):
        return None
    if kind_of(column, present.drop_duplicates()) is DATES:
        dates = {f"{d.year} {sorted([d.month, d.day])}" for d in map(parse, present.unique()) if d}
        return Column(name, files, frozenset(dates), 1, "dates")
    values = clean(present, [*FOLD, "number", "punctuation"])
    if values.str.fullmatch(r"[\d ]*").mean() > 0.9:
        return Column(name, files, frozenset(values.str.replace(" ", "")), 1, "digits")
    words = values.str.split()
    return Column(name, files, frozenset(words.explode().dropna()), words.str.len().mean(), "text")


def _overlap(a: Column, b: Column) -> float:
    return len(a.words & b.words) / max(min(len(a.words), len(b.words)), 1)


def _score(a: Column, b: Column) -> float:
    """0 unless they can be paired. Short numbers, dates and single letters overlap by chance: they need the heading."""
    if a.form != b.form or a.files & b.files:
        return 0
    overlap, named = _overlap(a, b), headings_agree(a.name, b.name)
    shared = [len(word) for word in a.words & b.words] or [0]
    telling = np.mean(shared) > {"text": 2, "digits": 4, "dates": 0}[a.form] and len(shared) > 2
    if a.form != "dates" and min(len(a.words), len(b.words)) <= 50 and not overlap:
        return 0  # Categories that are coded in different ways.
    similar = max(a.length, b.length) < 1.8 * min(a.length, b.length) or overlap > 2 * SHARED
    if named or (telling and similar and overlap >= SHARED and not _dense(a, b)):
        return overlap + HEADING * named
    return 0


def _dense(a: Column, b: Column) -> bool:
    """Whether these dates fill so much of their years that many must coincide."""
    if a.form != "dates":
        return False
    larger = max(a.words, b.words, key=len)
    return len(larger) / (300 * len({re.split(" ", date)[0] for date in larger})) > _overlap(a, b) / 3


def _parts_of(whole: Column, columns: list[Column]) -> list[str]:
    """The columns of another file that together hold `whole`, as first and last name hold a full name."""
    if whole.form != "text":
        return []
    others = [column for column in columns if not column.files & whole.files]
    if any(c.length > 0.8 * whole.length and _score(whole, c) > 2 * SHARED for c in others):
        return []
    parts = [
        part
        for part in others
        if part.length < whole.length - 0.5
        and len(part.words) > 10
        and _overlap(part, whole) >= SHARED
        and all(_overlap(part, whole) >= _overlap(part, c) for c in columns if c.files == whole.files)
    ]
    fills = sum(part.length for part in parts) < whole.length + 1.5
    return [part.name for part in parts] if len(parts) > 1 and fills else []
