"""Columns whose values must come from one record, or the merged record could not exist: the parts of an address."""

import re
from collections.abc import Iterable

import numpy as np
from scipy.sparse.csgraph import connected_components

from bayeslink.columns.headings import LATITUDE, LONGITUDE, words_of

ADDRESS = re.compile(
    r"(addr(ess)?|adres(se)?|street|house|flat|apt|apartment|suite|city|town|suburb|locality|county|state|province|"
    r"country|zip(code)?|post(al|code|alcode)|stra(ss|ß)e|hausnummer|plz|ort|rue|ville|calle|ciudad|"
    rf"{LATITUDE}|{LONGITUDE})\d*"
)
ANOTHER_KIND = re.compile(r"e?mail|ip|web|birth|born")
# Two columns change together if they do so in this many pairs, and this much of the way from chance to always.
FEWEST_PAIRS, LEAST_KAPPA = 5, 0.5
# They are judged by at most so many pairs, or rows.
JUDGED = 5000


def belonging_together(
    codes: dict[str, np.ndarray], cluster: np.ndarray, named: Iterable[list[str]]
) -> list[list[str]]:
    """All the columns, in groups. `codes` has -1 for a missing value, and `named` the user's own groups."""
    names = np.array(list(codes), object)
    joined = _change_together(codes, cluster) | _of_one_address(codes)
    for group in named:
        joined |= np.outer(*[np.isin(names, group)] * 2)
    count, group_of = connected_components(joined, directed=False)
    return [names[group_of == k].tolist() for k in range(count)]


def _of_one_address(codes: dict[str, np.ndarray]) -> np.ndarray:
    """[column, column]. Those that no record fills together are different files' ways of writing it."""
    headed = np.array([_is_address(name) for name in codes])
    filled = np.array([own[:: len(own) // JUDGED + 1] >= 0 for own in codes.values()], np.float32)
    return np.outer(headed, headed) & (filled @ filled.T > 0)


def _is_address(heading: str) -> bool:
    words = words_of(heading)
    part = words == ["unit"] or any(map(ADDRESS.fullmatch, words))
    return part and not any(map(ANOTHER_KIND.fullmatch, words))


def _change_together(codes: dict[str, np.ndarray], cluster: np.ndarray) -> np.ndarray:
    """[column, column]. Typos strike columns one by one, and a move strikes several at once."""
    first = np.unique(cluster, return_index=True)[1][cluster]
    later = np.flatnonzero(first != np.arange(len(cluster)))
    later = later[:: len(later) // JUDGED + 1]
    one, two = (np.array([own[rows] for own in codes.values()]) for rows in (later, first[later]))
    seen = ((one >= 0) & (two >= 0)).astype(np.float32)
    differs = seen * (one != two)
    both, each = differs @ differs.T, differs @ seen.T
    by_chance = each * each.T / np.maximum(seen @ seen.T, 1)
    return (both >= FEWEST_PAIRS) & (both - by_chance > LEAST_KAPPA * ((each + each.T) / 2 - by_chance))
