"""Distance measures. To add one, name it in `spec.Distance` and give it a cut-off and a case here."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from rapidfuzz.distance import OSA, Levenshtein

from bayeslink.distances.edit import edit_table
from bayeslink.distances.ground import ground_table
from bayeslink.distances.hybrid import hybrid_table
from bayeslink.distances.numbers_in_text import with_numbers_apart
from bayeslink.distances.numeric import date_table, number_table, time_table
from bayeslink.distances.phrase import phrase_table
from bayeslink.distances.scored import is_scored, scored_table
from bayeslink.distances.table import NEAREST, Budget, Known, NeighbourTable, TooManyNeighbours
from bayeslink.distances.trigram import trigram_table
from bayeslink.errors import InputError
from bayeslink.runtime.pool import Pool, make_pool
from bayeslink.runtime.progress import tracked
from bayeslink.spec import Attribute, Limits

DEFAULT_CUTOFFS = {
    "levenshtein": 0.3,
    "hybrid": 0.3,
    "damerau": 0.45,
    "trigram": 0.6,
    "phrase": 0.6,
    "date": 0.2,
    "time": 0.5,
    "number": 0.15,
    "ground": 0.5,
    "jaro_winkler": 0.2,
}
# That of a function of the user's.
OWN_CUTOFF = 0.5
# The distances between texts of several words, which may match only in part.
LOOSE = ("trigram", "phrase")
# The distances that take a search, which for a large column is approximate.
SEARCHED = ("levenshtein", "damerau", *LOOSE)
# The distances under which each value is listed by all its neighbours, as near.
SYMMETRIC = ("constant", "levenshtein", "damerau", "date", "time", "number")
# The peak, while a table is sorted and turned into a sampler's arrays.
BYTES_PER_PAIR = 64


def default_cutoff(distance: str | None) -> float:
    return DEFAULT_CUTOFFS.get(str(distance), OWN_CUTOFF)


def neighbour_tables(
    attributes: dict[str, Attribute],
    domains: list[list[str]],
    limits: Limits,
    threads: int = 1,
    nearest: Callable[[int], int] = lambda values: NEAREST,
    exact_up_to: float = math.inf,
    known: dict[str, Known] | None = None,
) -> list[NeighbourTable]:
    """`nearest` says how many neighbours a text keeps in a column of so many values. `known` is by column."""
    known, sizes = known or {}, [0]

    def search(name: str, values: list[str]) -> NeighbourTable:
        room = limits.memory_gb * 2**30 / BYTES_PER_PAIR - sum(sizes)
        stage = f"Comparing values of {name}"
        budget = partial(
            Budget, pairs=room, nearest=nearest(len(values)), exact_up_to=exact_up_to, stage=stage
        )
        column = values, attributes[name], known.get(name), budget
        try:
            # A function of the user's may exist in this process alone.
            here = is_scored(attributes[name].distance)
            table = _search(pool, *column) if here else pool.delegate(_search, *column)
        except TooManyNeighbours:
            raise InputError(
                f"Column {name!r}: so many of its {len(values):,} values lie within the cut-off of each other "
                f"that comparing them needs more than {limits.memory_gb:g} GB. Lower attributes.{name}.cutoff, "
                "leave the column out, or raise limits.memory_gb."
            ) from None
        sizes.append(len(table.distance))
        return table

    pool = make_pool(threads)
    with ThreadPoolExecutor(pool.threads) as columns, pool:  # The pool ends first, and so stops the searches.
        if not (known or pool.remote):
            return list(map(search, attributes, domains))
        # One column would not keep the threads busy, if little is left to search or a worker searches it.
        longest_first = sorted(zip(attributes, domains), key=lambda column: -sum(map(len, column[1])))
        searches = {name: columns.submit(search, name, values) for name, values in longest_first}
        return [searches[name].result() for name in tracked("Comparing values", list(attributes))]


def _search(
    pool: Pool, values: list[str], attribute: Attribute, known: Known | None, budget: Callable[[Pool], Budget]
) -> NeighbourTable:
    if known:
        return _extended_table(values, attribute, budget(pool), known)
    return neighbour_table(values, attribute, budget(pool))


def neighbour_table(values: list[str], attribute: Attribute, budget: Budget) -> NeighbourTable:
    """The pairs of `values` within the attribute's cut-off. A constant distance needs none."""
    if attribute.distance in (None, "constant") or len(values) < 2:
        return NeighbourTable.from_pairs(len(values), [])
    cutoff = default_cutoff(attribute.distance) if attribute.cutoff is None else attribute.cutoff
    table = _measure(values, attribute, cutoff, budget)
    return with_numbers_apart(table, values, cutoff, budget.pool) if attribute.numbers else table


def _extended_table(values: list[str], attribute: Attribute, budget: Budget, known: Known) -> NeighbourTable:
    """Search only around the new values. Each is also listed by the neighbours that it finds."""
    table = neighbour_table(values, attribute, replace(budget, new=known.new))
    y, x, distance = (array[known.new[table.entity_value]] for array in table.pairs)
    return NeighbourTable.from_pairs(len(values), [known.pairs, (y, x, distance), (x, y, distance)])


def _measure(values: list[str], attribute: Attribute, cutoff: float, budget: Budget) -> NeighbourTable:
    if is_scored(attribute.distance):
        return scored_table(values, str(attribute.distance), cutoff, budget)
    match attribute.distance:
        case "levenshtein":
            return edit_table(values, Levenshtein.distance, cutoff, budget)
        case "damerau":
            return edit_table(values, OSA.distance, cutoff, budget)
        case "hybrid":
            return hybrid_table(values, attribute, cutoff, budget)
        case "trigram":
            return trigram_table(values, cutoff, budget)
        case "phrase":
            return phrase_table(values, cutoff, budget)
        case "date":
            return date_table(values, cutoff)
        case "time":
            return time_table(values, cutoff, budget)
        case "ground":
            return ground_table(values, cutoff, budget)
        case _:
            return number_table(values, cutoff, budget)
