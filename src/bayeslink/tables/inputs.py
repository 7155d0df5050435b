"""What users may give as records: frames, paths, globs, database URLs, and lists or dictionaries of them."""

import glob
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import pandas as pd

from bayeslink.errors import InputError
from bayeslink.reading.arrow import as_frame
from bayeslink.reading.formats import read_file
from bayeslink.runtime.files import is_url
from bayeslink.runtime.progress import reporter
from bayeslink.spec import Description


class ArrowTable(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


@dataclass(frozen=True, eq=False)
class Named:
    name: str
    content: pd.DataFrame | str | Path


PathLike = str | os.PathLike[str]
Source: TypeAlias = pd.DataFrame | ArrowTable | PathLike
Sources: TypeAlias = Source | Sequence[Source] | Mapping[str, Source]
Input: TypeAlias = pd.DataFrame | str | Path | Named


def as_inputs(given: Any) -> list[Input]:
    """With globs expanded. Text that remains is a URL."""
    if isinstance(given, Mapping):
        if any(isinstance(item, list | tuple | pd.Series) for item in given.values()):
            raise InputError(
                "Cannot resolve a dict of columns or lists. Make it a data frame, or give one table or path a name."
            )
        return [Named(str(name), own) for name, item in given.items() for own in _expanded(item)]
    listed = given if isinstance(given, Sequence) and not isinstance(given, str) else [given]
    return [] if given is None else [own for item in listed for own in _expanded(item)]


def _expanded(item: Any) -> list[Any]:
    if isinstance(item, pd.DataFrame | Named) or is_url(item):
        return [os.fspath(item) if isinstance(item, os.PathLike) else item]
    if not isinstance(item, str | os.PathLike):
        return [as_frame(item)]
    if os.path.lexists(item) or not any(mark in os.fspath(item) for mark in "*?["):
        return [Path(item)]
    if not (found := sorted(glob.glob(os.fspath(item), recursive=True))):
        raise InputError(f"{item}: no file has this name, or matches it as a pattern. Check the path.")
    return list(map(Path, found))


def content_of(source: Input) -> pd.DataFrame | str | Path:
    return source.content if isinstance(source, Named) else source


def paths_among(inputs: Sequence[Input]) -> list[Path]:
    """With the files of databases."""
    contents = list(map(content_of, inputs))
    files = [own.resolve() for own in contents if isinstance(own, Path)]
    if urls := [own for own in contents if isinstance(own, str)]:
        from bayeslink.databases.connection import Address  # SQLAlchemy is slow to import.

        files += filter(None, (Address.parse(url).file for url in urls))
    return files


def read_inputs(
    inputs: Sequence[Input], description: Description, notes: list[str], first: int = 1, threads: int = 1
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each table and its name. Frames without one are numbered from `first`."""
    for number, source in enumerate(as_inputs(inputs), first):
        content = content_of(source)
        reporter("Reading")(0, 0)
        if isinstance(content, pd.DataFrame):
            found = {f"frame {number}": _dense(content.set_axis(range(len(content))))}
        elif isinstance(content, Path):
            found = {
                str(content): read_file(content, description.reading, description.limits, notes, threads)
            }
        else:
            from bayeslink.databases.reading import read_database

            found = read_database(content, description.reading, description.limits)
        for name, frame in found.items():
            yield source.name if isinstance(source, Named) else name, frame


def _dense(frame: pd.DataFrame) -> pd.DataFrame:
    frame.attrs = {}
    for position, dtype in enumerate(frame.dtypes):
        if isinstance(dtype, pd.SparseDtype):
            frame.isetitem(position, frame.iloc[:, position].sparse.to_dense())
    return frame
