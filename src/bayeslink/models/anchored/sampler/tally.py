"""The distinct values of one attribute within one cluster."""

from typing import NamedTuple

import numpy as np

from bayeslink.jit.decorators import inline

PLACES = 2**15


class Tally(NamedTuple):
    """Scratch space."""

    members: np.ndarray
    value: np.ndarray
    repeats: np.ndarray  # how many members hold each value
    weight: np.ndarray  # of each value as the entity's own
    error_ratio: np.ndarray  # of each value from the one that is being weighed; then a spare
    place: np.ndarray  # by a value's low bits: its position, if `value` confirms it. So it needs no clearing


def make_tally(n: int) -> Tally:
    members, value, place = (np.zeros(length, np.uint32) for length in (n, n, PLACES))
    return Tally(members, value, np.zeros(n, np.int32), np.zeros(n), np.zeros(n + 1), place)


@inline
def count_values(tally: Tally, values: np.ndarray, members: np.ndarray, attribute: int) -> int:
    """Fill in the members' distinct observed values and their repeats, and return how many there are."""
    distinct = 0
    for record in members:
        value = values[record, attribute]
        if value >= 0:
            position = 0
            while position < distinct and tally.value[position] != value:
                position += 1
            if position == distinct:
                tally.value[position], tally.repeats[position] = value, 0
                distinct += 1
            tally.repeats[position] += 1
    return distinct


@inline
def place_values(tally: Tally, distinct: int) -> bool:
    """Make `place_of` ready. False if it cannot be used, because two of the values share their low bits."""
    placed = True
    for position in range(distinct):
        tally.place[tally.value[position] & (PLACES - 1)] = position
    for position in range(distinct):
        placed &= tally.place[tally.value[position] & (PLACES - 1)] == position
    return placed


@inline
def place_of(tally: Tally, distinct: int, x: int) -> np.uint32:
    """The position of x among the tallied values, or `distinct`."""
    position = min(tally.place[x & (PLACES - 1)], np.uint32(distinct - 1))
    return position if tally.value[position] == x else np.uint32(distinct)
