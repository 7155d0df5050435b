"""What sources are called, and which of them hold no entity twice."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from bayeslink.errors import InputError, suggest

EXTENSION = re.compile(
    r"(?<=.)(\.(csv|tsv|tab|txt|dat|jsonl?|ndjson|parquet|pq|arff|xls[xmb]?|ods))?(\.gz)?$", re.I
)


def stem(source: str) -> str:
    """A file's name without its folder and extensions. Any other source keeps its name."""
    bare = EXTENSION.sub("", source)
    return source if bare == source else Path(bare).name


def short_names(sources: Iterable[str]) -> dict[str, str]:
    """By source: its stem, unless two have the same."""
    stems = {source: stem(source) for source in sources}
    return stems if len(set(stems.values())) == len(stems) else {source: source for source in stems}


def find_sources(name: str, sources: Iterable[str], role: str) -> list[str]:
    sources = list(sources)
    found = [s for s in sources if name.strip().lower() in (s.lower(), stem(s).lower(), Path(s).name.lower())]
    if not found:
        choices = short_names(sources).values()
        raise InputError(f"There is no source {name!r}, named as {role}. {suggest(name, choices)}")
    return [name] if name in found else found


def free_sources(sources: pd.Series, duplicate_free: bool | list[str]) -> bool | list[str]:
    """True if all are free of duplicates, False if none is, or else those that are."""
    if isinstance(duplicate_free, bool):
        return duplicate_free
    present = sources.unique().tolist()
    named = {found for name in duplicate_free for found in find_sources(name, present, "duplicate-free")}
    return sorted(named) if 0 < len(named) < len(present) else bool(named)


def which_are_free(names: Iterable[str], free: bool | list[str]) -> np.ndarray:
    """By source, given what `free_sources` returned."""
    return np.array([free if isinstance(free, bool) else name in free for name in names], bool)


def exclusion_groups(source: np.ndarray, free: np.ndarray) -> np.ndarray:
    """By record: the first record of its source if that is `free`, or else itself. No entity has two of one group."""
    _, first, position = np.unique(source, return_index=True, return_inverse=True)
    return np.where(free[source], first[position], np.arange(len(source))).astype(np.uint32)


def groups_of(sources: pd.Series, duplicate_free: bool | list[str]) -> np.ndarray:
    """The same, from the sources' names and the user's setting."""
    codes, names = pd.factorize(sources)
    return exclusion_groups(codes, which_are_free(names, free_sources(sources, duplicate_free)))


def clashes(labels: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """[pair, 2]: a cluster's first record of a group, and each further one."""
    _, first, which = np.unique(
        labels.astype(np.int64) * len(labels) + groups, return_index=True, return_inverse=True
    )
    further = np.flatnonzero(first[which] != np.arange(len(labels)))
    return np.column_stack([first[which[further]], further])
