"""Several files or frames as one table, with its id, truth and source columns set apart."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from bayeslink.columns.cleaning import by_value, clean, tidy
from bayeslink.errors import InputError, suggest
from bayeslink.reading.cells import as_objects, as_text
from bayeslink.reading.inputs import Input, content_of, read_inputs
from bayeslink.reading.limits import check_width
from bayeslink.reading.sources import stem
from bayeslink.runtime.garbage import uncollected
from bayeslink.spec import Description, Limits


@dataclass(frozen=True)
class Table:
    given: pd.DataFrame  # every column, exactly as given
    text: pd.DataFrame  # the columns that may be compared, as text: never the id, the truth or the source
    headings: dict[str, list[str]]  # by file
    files: pd.Series  # by record
    lines: np.ndarray
    sources: pd.Series
    ids: pd.Series
    truth_text: pd.Series | None
    index: pd.Index | None = None  # the caller's; the frames here are numbered from 0

    @cached_property
    def truth(self) -> np.ndarray | None:
        """Integer labels; -1 where unknown."""
        if self.truth_text is None:
            return None
        labels = clean(tidy(self.truth_text), ["number"])
        return pd.factorize(labels.where(labels != ""))[0]


def column_key(name: str) -> str:
    """Headers that differ only in case, accents, spaces or punctuation name the same column."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold()) or name


def find_column(name: str, columns: Iterable[str], role: str, where: str) -> str:
    columns = list(columns)
    matches = (
        [name]
        if name in columns
        else [column for column in columns if column_key(column) == column_key(name)]
    )
    if not matches:
        raise InputError(f"{where}: there is no column {name!r}, named as {role}. {suggest(name, columns)}")
    if len(matches) > 1:
        raise InputError(f"{where}: {role} {name!r} could be any of {matches}. Spell it as in the header.")
    return matches[0]


def load_table(
    inputs: Sequence[Input],
    description: Description,
    notes: list[str],
    files: pd.Series | None = None,
    stored: Table | None = None,
) -> Table:
    """`files` names each record's file, for a frame that was stacked from several. `stored` records come first."""
    with uncollected():
        frames = _read_all(inputs, description, notes, stored)
    frames = _after(stored, frames, description.source) if stored else frames
    where = ", ".join(frames)
    if files is None:
        files = (
            pd.Series(list(frames), dtype="str")
            .repeat(list(map(len, frames.values())))
            .reset_index(drop=True)
        )
    parts, headings = list(frames.values()), {name: list(own) for name, own in frames.items()}
    if stored:
        parts, files = [stored.given, *parts], pd.concat([stored.files, files], ignore_index=True)
        headings = {"the result": list(stored.given)} | headings
    lines = np.concatenate([frame.index.to_numpy(int) for frame in parts])
    given = _stack(parts)
    text = pd.DataFrame({column: as_text(given[column]) for column in given}, index=given.index)
    kept = np.ones(len(given), bool)
    for name, values in description.keep.items():
        column = find_column(name, text, "a filter under keep", where)
        kept &= clean(tidy(text[column]), ["number"]).isin(values).to_numpy()
        if len(given) and not kept.any():
            raise InputError(f"{where}: no record has {column!r} in {values}. Correct the filter under keep.")
    given, text, files = (
        (part if kept.all() else part[kept]).reset_index(drop=True) for part in (given, text, files)
    )
    named = {"id": description.id, "truth": description.truth, "source": description.source}
    roles = {role: find_column(name, text, f"the {role}", where) for role, name in named.items() if name}
    _check_not_compared(roles, description)
    sources = _short_names(files)
    if "source" in roles:
        sources = _sources(text[roles["source"]], files, lines[kept])
    ids = pd.Series(np.arange(len(given)))
    if "id" in roles:
        ids = _ids(given[roles["id"]], text[roles["id"]], sources, files, lines[kept])
    truth = text[roles["truth"]] if "truth" in roles else None
    text, index = text.drop(columns=list(set(roles.values()))), None if stored else _callers_index(inputs)
    index = index if index is None or kept.all() else index[kept]
    return Table(given, text, headings, files, lines[kept], sources, ids, truth, index)


def _read_all(
    inputs: Sequence[Input], description: Description, notes: list[str], stored: Table | None
) -> dict[str, pd.DataFrame]:
    if not inputs:
        raise InputError("There is nothing to read. Give a file, or set `path` in the config.")
    frames: dict[str, pd.DataFrame] = {}
    spelling = {column_key(heading): heading for heading in stored.given} if stored else {}
    rename = {column_key(old): new for old, new in description.reading.rename.items()}
    read = list(read_inputs(inputs, description, notes, stored.files.nunique() + 1 if stored else 1))
    for name, frame in read:
        if name in frames:
            raise InputError(f"{name}: the file is given twice. Give it once.")
        check_width(frame.shape[1], name, description.limits)
        headings = [
            " ".join(str(heading).split()) or f"column {k}" for k, heading in enumerate(frame.columns, 1)
        ]
        headings = [
            rename.pop(column_key(h), h) if len(read) == 1 else rename.get(column_key(h), h) for h in headings
        ]
        headings = [h if h in spelling.values() else spelling.get(column_key(h), h) for h in headings]
        frames[name] = frame.set_axis(_distinct(headings, name, notes), axis=1)
        spelling = {column_key(heading): heading for heading in frames[name]} | spelling
    return frames


def _after(stored: Table, frames: dict[str, pd.DataFrame], source: str | None) -> dict[str, pd.DataFrame]:
    """New frames that lack the stored column of sources are each a source of their own."""
    column = source and find_column(source, stored.given, "the source", "The result")
    return {
        name: frame.assign(**{column: stem(Path(name).name)}) if column and column not in frame else frame
        for name, frame in frames.items()
    }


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


def _stack(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Concatenate without letting pandas turn integers into floats where a column is absent."""
    types = [frame.dtypes.to_dict() for frame in frames]
    mixed = {
        c
        for own in types
        for c, kind in own.items()
        if kind != "str" and any(t.get(c) != kind for t in types)
    }
    frames = [frame.copy(deep=False) for frame in frames]
    for frame in frames:
        for name in mixed.intersection(frame):
            frame[name] = pd.Series(as_objects(frame[name]), frame.index, object)
    return pd.concat(frames, ignore_index=True)


def _callers_index(inputs: Sequence[Input]) -> pd.Index | None:
    """That of the frames, end to end. Several that are all numbered from 0 are numbered through, as files are."""
    indexes = [own.index for own in map(content_of, inputs) if isinstance(own, pd.DataFrame)]
    if len(indexes) < len(inputs) or (len(indexes) > 1 and all(map(counts_rows, indexes))):
        return None
    return indexes[0].append(indexes[1:]) if len(indexes) > 1 else indexes[0]


def counts_rows(index: pd.Index) -> bool:
    return index.name is None and index.dtype.kind == "i" and index.equals(pd.RangeIndex(len(index)))


def check_cells(table: Table, column: str, limits: Limits) -> None:
    """Only for a column that is compared: any other is just carried along."""
    lengths = table.text[column].str.len().to_numpy()
    if len(lengths) and lengths[row := int(lengths.argmax())] > limits.cell_length:
        raise InputError(
            f"{table.files[row]}, line {table.lines[row]}: the cell in column {column!r} has {lengths[row]:,} "
            f"characters, and the limit is {limits.cell_length:,}. Look for an unclosed quote, leave the column out, "
            "or raise limits.cell_length."
        )


def _check_not_compared(roles: dict[str, str], description: Description) -> None:
    compared = {column_key(name) for name in [*(description.columns or []), *(description.attributes or {})]}
    for role, column in roles.items():
        if column_key(column) in compared:
            raise InputError(
                f"Column {column!r} is the {role}, so it cannot be compared too. Drop it from the columns."
            )
        if role != "truth" and column == roles.get("truth"):
            raise InputError(
                f"Column {column!r} is the truth, which is for scoring only. Choose another {role}."
            )


def _short_names(files: pd.Series) -> pd.Series:
    short = {file: Path(file).name for file in files.unique()}
    return (
        by_value(files, lambda names: [short[name] for name in names])
        if len({*short.values()}) == len(short)
        else files
    )


def _sources(column: pd.Series, files: pd.Series, lines: np.ndarray) -> pd.Series:
    sources = clean(column.str.strip(), ["number"])
    if (blank := np.flatnonzero(sources == "")).size:
        raise InputError(
            f"{files[blank[0]]}, line {lines[blank[0]]}: the source {column.name!r} is blank. Fill it in."
        )
    return sources.groupby(sources.str.lower()).transform("first")


def _ids(
    given: pd.Series, text: pd.Series, sources: pd.Series, files: pd.Series, lines: np.ndarray
) -> pd.Series:
    """The ids as given or, if two sources share one, as `source:id`."""
    text = text.str.strip()
    if (blank := np.flatnonzero(text == "")).size:
        raise InputError(
            f"{files[blank[0]]}, line {lines[blank[0]]}: the id {text.name!r} is blank. Fill it in, or leave out --id."
        )
    qualified = sources + ":" + text
    if (repeats := np.flatnonzero(qualified.duplicated())).size:
        row = repeats[0]
        first = np.flatnonzero(qualified == qualified[row])[0]
        raise InputError(
            f"{files[row]}, line {lines[row]}: the id {text[row]!r} in column {text.name!r} is repeated; it is "
            f"also on line {lines[first]}. Make the ids unique, or leave out --id."
        )
    return qualified if text.duplicated().any() else given
