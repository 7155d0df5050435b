"""The distinct values of one attribute within one cluster."""

from typing import NamedTuple

import numpy as np

from bayeslink.compiled import inline


class Tally(NamedTuple):
    """Scratch space."""

    members: np.ndarray
    value: np.ndarray
    repeats: np.ndarray  # how many members hold each value
    weight: np.ndarray  # of each value as the entity's own


def make_tally(n: int) -> Tally:
    return Tally(np.zeros(n, np.uint32), np.zeros(n, np.uint32), np.zeros(n, np.int32), np.zeros(n))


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
