"""Several files or frames end to end, under one spelling of each heading."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bayeslink.errors import InputError
from bayeslink.reading.limits import check_width
from bayeslink.runtime.garbage import uncollected
from bayeslink.spec import Description
from bayeslink.tables.headings import column_key, find_column
from bayeslink.tables.inputs import Input, content_of, read_inputs
from bayeslink.values.cells import as_objects, as_text
from bayeslink.values.cleaning import clean, tidy


@dataclass(frozen=True)
class Stack:
    given: pd.DataFrame  # every column, exactly as given, with its rows numbered from 0
    headings: dict[str, list[str]]  # by file
    files: pd.Series  # by record
    lines: np.ndarray
    index: pd.Index | None = None  # the caller's
    types: dict[str, str] = field(default_factory=dict)  # of the columns that came from a database
    tables_read: list[str] = field(default_factory=list)  # of databases

    def where(self, row: int) -> str:
        return f"{self.files[row]}, line {self.lines[row]}"


def read_stack(
    inputs: Sequence[Input],
    description: Description,
    notes: list[str],
    stored: Stack | None = None,
    threads: int = 1,
) -> Stack:
    """`stored` records come first."""
    with uncollected():
        stacks = _read_all(inputs, description, notes, stored, threads)
    stacks = [stored, *stacks] if stored else stacks
    given = _concatenated([own.given for own in stacks])
    headings = {"the result": list(stored.given)} if stored else {}
    headings |= {name: listed for own in stacks[bool(stored) :] for name, listed in own.headings.items()}
    kept = np.ones(len(given), bool)
    for name, values in description.keep.items():
        column = find_column(name, given, "a filter under keep", ", ".join(headings))
        kept &= clean(tidy(as_text(given[column])), ["number"]).isin(values).to_numpy()
        if len(given) and not kept.any():
            raise InputError(
                f"{', '.join(headings)}: no record has {column!r} in {values}. Correct the filter under keep."
            )
    rows, index = slice(None) if kept.all() else kept, None if stored else _callers_index(inputs)
    types = {name: {own.types.get(name) for own in stacks if name in own.given} for name in given}
    return Stack(
        given.iloc[rows].reset_index(drop=True),
        headings,
        pd.concat([own.files for own in stacks]).iloc[rows].reset_index(drop=True),
        np.concatenate([own.lines for own in stacks])[rows],
        None if index is None or _counts_rows(index[rows]) else index[rows],
        {name: kind for name, (kind, *others) in types.items() if kind and not others},
        sorted({table for own in stacks for table in own.tables_read}),
    )


def _read_all(
    inputs: Sequence[Input], description: Description, notes: list[str], stored: Stack | None, threads: int
) -> list[Stack]:
    if not inputs:
        raise InputError("There is nothing to read. Give a file, or set `path` in the config.")
    stacks: dict[str, Stack] = {}
    spelling = {column_key(heading): heading for heading in stored.given} if stored else {}
    rename = {column_key(old): new for old, new in description.reading.rename.items()}
    read = list(read_inputs(inputs, description, notes, stored.files.nunique() + 1 if stored else 1, threads))
    for name, frame in read:
        if name in stacks:
            raise InputError(f"{name}: the file is given twice. Give it once.")
        check_width(frame.shape[1], name, description.limits)
        headings = [
            " ".join(str(heading).split()) or f"column {k}" for k, heading in enumerate(frame.columns, 1)
        ]
        headings = [
            rename.pop(column_key(h), h) if len(read) == 1 else rename.get(column_key(h), h) for h in headings
        ]
        headings = [h if h in spelling.values() else spelling.get(column_key(h), h) for h in headings]
        headings = _distinct(headings, name, notes)
        spelling = {column_key(heading): heading for heading in headings} | spelling
        types = dict(zip(headings, frame.attrs.pop("types", [])))
        tables = frame.attrs.pop("tables", [])
        files = pd.Series(name, range(len(frame)), "str")
        lines = frame.index.to_numpy(int)
        stacks[name] = Stack(
            frame.set_axis(headings, axis=1), {name: headings}, files, lines, None, types, tables
        )
    return list(stacks.values())


def _distinct(headings: list[str], name: str, notes: list[str]) -> list[str]:
    distinct: list[str] = []
    for heading in headings:
        unique, copy = heading, 1
        while unique in distinct:
            copy += 1
            unique = f"{heading} ({copy})"
        if copy > 1:
            notes.append(f"{name}: the header repeats {heading!r}; the later column is called {unique!r}.")
        distinct.append(unique)
    return distinct


def _concatenated(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Without letting pandas turn integers into floats where a column is absent."""
    types = [frame.dtypes.to_dict() for frame in frames]
    frames = [frame.copy(deep=False) for frame in frames]
    for frame in frames:
        for name, kind in frame.dtypes.items():
            if kind != "str" and any(own.get(name) != kind for own in types):
                frame[name] = pd.Series(as_objects(frame[name]), frame.index, object)
    return pd.concat(frames, ignore_index=True)


def _callers_index(inputs: Sequence[Input]) -> pd.Index | None:
    """That of the frames, end to end. Several that are all numbered from 0 are numbered through, as files are."""
    indexes = [own.index for own in map(content_of, inputs) if isinstance(own, pd.DataFrame)]
    if len(indexes) < len(inputs) or (len(indexes) > 1 and all(map(_counts_rows, indexes))):
        return None
    return indexes[0].append(indexes[1:]) if len(indexes) > 1 else indexes[0]


def _counts_rows(index: pd.Index) -> bool:
    return index.name is None and index.dtype.kind == "i" and index.equals(pd.RangeIndex(len(index)))
