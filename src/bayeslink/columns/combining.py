"""Comparing several columns as one: under other headings in other files, or as a latitude and a longitude."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayeslink.columns.defaults import FOLD
from bayeslink.columns.headings import LATITUDE, LONGITUDE, without
from bayeslink.columns.pairing import pair_columns, rename_to_write
from bayeslink.columns.skipping import reason_to_skip
from bayeslink.errors import InputError
from bayeslink.spec import Attribute, Description
from bayeslink.tables.headings import column_key, find_column
from bayeslink.tables.table import Table
from bayeslink.values.cleaning import clean, tidy

Combined = dict[str, list[str]]


def choose_combined(table: Table, description: Description, notes: list[str]) -> Combined:
    """`reading.combine` if it is set, or else what the data suggest."""
    if (given := description.reading.combine) is not None:
        where = ", ".join(table.headings)
        return {
            name: [find_column(part, table.text, "a part under reading.combine", where) for part in parts]
            for name, parts in given.items()
        }
    free = undescribed(table, description)
    combined = _coordinates(table, free, description)
    notes += [
        f"{a} and {b} are compared as one place, by distance on the ground." for a, b, *_ in combined.values()
    ]
    if len(table.headings) > 1:
        free = [name for name in free if not any(name in parts for parts in combined.values())]
        paired = pair_columns(table, free, description.reading.missing)
        notes += [
            f"{name} is paired with {' + '.join(parts)}, as the files' headings differ; reading.combine overrides that."
            for name, parts in paired.items()
        ]
        combined |= paired
    return combined


def undescribed(table: Table, description: Description) -> list[str]:
    """The columns that may be combined. One that the user has described is compared so, and one left out stays out."""
    described = {column_key(n) for n, a in (description.attributes or {}).items() if a and a != Attribute()}
    asked = {column_key(name) for name in description.columns or description.attributes or table.text}
    return [name for name in table.text if column_key(name) in asked - described]


def combine(table: Table, combined: Combined, missing: list[str] | None) -> Table:
    """The table with each combined column in place of its parts. It keeps its own value where it has one."""
    text, headings = table.text.copy(), dict(table.headings)
    for name, parts in combined.items():
        joined = [tidy(table.text[part], missing) for part in parts]
        values = pd.Series([" ".join(filter(None, cells)) for cells in zip(*joined)], text.index, "str")
        if name in text and name not in parts:
            values = text[name].where(tidy(text[name], missing) != "", values)
        text[name] = values
        headings = {file: [*own, name] if {*parts} & {*own} else own for file, own in headings.items()}
    gone = {part for parts in combined.values() for part in parts} - {*combined}
    return replace(table, text=text.drop(columns=list(gone)), headings=headings)


def _coordinates(table: Table, names: list[str], description: Description) -> Combined:
    def within(name: str, degrees: int) -> bool:
        column = clean(tidy(table.text[name].head(2000), description.reading.missing), ["number"])
        numbers = pd.to_numeric(column[column != ""], errors="coerce")
        return (numbers.abs() <= degrees).mean() > 0.95

    pairs = [
        [a, b]
        for a in (names if description.model.family == "anchored" else [])
        for b in names
        if without(LATITUDE, a) is not None and without(LATITUDE, a) == without(LONGITUDE, b)
        if within(a, 90) and within(b, 180)
    ]
    files = [{file for file, own in table.headings.items() if a in own} for a, _ in pairs]
    if len(pairs) > 1 and sum(map(len, files)) == len(set().union(*files)):  # Each file has its own headings.
        return {" and ".join(pairs[0]): [name for pair in pairs for name in pair]}
    return {" and ".join(pair): pair for pair in pairs}


def check_common_ground(table: Table, description: Description, notes: list[str]) -> None:
    """Stop if a file cannot be linked by the columns that it shares, though it and the others hold more."""
    for file, headings in table.headings.items() if len(table.headings) > 1 else ():
        elsewhere = {name for other, own in table.headings.items() if other != file for name in own}
        own = [name for name in table.text if name in headings and name not in elsewhere]
        shared = [name for name in table.text if name in headings and name in elsewhere]
        theirs = [name for name in table.text if name not in headings]
        if own:
            notes.append(f"Only {file} has the columns {own}; reading.rename can match them to other names.")
        chosen = description.columns or description.attributes or description.reading.combine is not None
        if not own or not theirs or (shared and chosen):
            continue
        # The strangers that agree with a record in all the shared columns.
        crowd = len(table.text) * np.prod([_collision(table, name) for name in shared])
        unused = [[n for n in names if _collision(table, n) < 0.1] for names in (own, theirs)]
        if not shared or (crowd > 1 and all(unused)):
            renames = dict(zip(*unused)) or {own[0]: theirs[0]}
            raise InputError(
                f"{file} shares {f'only the columns {shared}' if shared else 'no column'} with the other files, which "
                f"is too little to link it. It also has {own}, and they have {theirs}. Match those that hold the same "
                "thing in a config, in this form:" + rename_to_write(renames)
            )


def _collision(table: Table, name: str) -> float:
    """The chance that two records agree. It is 1 for a column that would not be compared."""
    column = tidy(table.text[name])
    counts = clean(column[column != ""], FOLD).value_counts().to_numpy()
    if counts.sum() < 2 or reason_to_skip(column, table.sources):
        return 1.0
    return float(counts @ (counts - 1) / counts.sum() / (counts.sum() - 1))
