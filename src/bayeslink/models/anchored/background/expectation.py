"""The E step: how many pairs each class is expected to have, and at which levels."""

import math
from typing import NamedTuple

import numpy as np

from bayeslink.jit.decorators import entry, inline
from bayeslink.models.anchored.assumptions import NEGLIGIBLE
from bayeslink.models.anchored.background.nearness import FAR
from bayeslink.models.anchored.likelihood import DUPLICATE, UNOBSERVED, Mixture, Pairs, class_odds


class Expected(NamedTuple):
    found: np.ndarray  # by class
    confused: np.ndarray  # by class: its pairs, each times the chance that it is a duplicate instead
    levels: np.ndarray  # [class, attribute, level]
    log_odds: np.ndarray  # [1]: summed over the records, of all their readings against that of a stranger


def expect(part: tuple[Pairs, np.ndarray, np.ndarray], mixture: Mixture) -> Expected:
    """`part` has the pairs and, by record, the odds of all its other readings and how many times it counts."""
    classes, most = len(mixture.weight), np.bincount(part[0].later).max(initial=0)
    expected = Expected(np.zeros(classes), np.zeros(classes), np.zeros(mixture.profile.shape), np.zeros(1))
    _count(*part, mixture.weight, mixture.by_level, np.empty((most, classes)), expected)
    return expected


@entry
def _count(
    pairs: Pairs,
    otherwise: np.ndarray,
    times: np.ndarray,
    weight: np.ndarray,
    profile: np.ndarray,
    odds: np.ndarray,
    expected: Expected,
) -> None:
    """`odds` is scratch space, for the pairs of one later record."""
    stop = 0
    while stop < len(pairs.later):
        start, record = stop, pairs.later[stop]
        total = otherwise[record]
        while stop < len(pairs.later) and pairs.later[stop] == record:
            class_odds(pairs, stop, weight, profile, odds[stop - start])
            total += _sum(odds[stop - start])
            stop += 1
        expected.log_odds[0] += times[record] * math.log(total / otherwise[record])
        for pair in range(start, stop):
            own = odds[pair - start]
            duplicate_share = own[DUPLICATE] / (_sum(own) + 1e-300)
            for kind in range(len(own)):
                count = times[record] * own[kind] / total
                expected.found[kind] += count
                expected.confused[kind] += count * duplicate_share
                if count > NEGLIGIBLE:
                    _count_levels(pairs, pair, kind, count, profile, expected.levels)


@inline
def _sum(numbers: np.ndarray) -> float:
    total = 0.0
    for number in numbers:
        total += number
    return total


@inline
def _count_levels(
    pairs: Pairs, pair: int, kind: int, count: float, profile: np.ndarray, counts: np.ndarray
) -> None:
    """A value that is near may still be a stranger's, by luck. So its count is split between the two."""
    for attribute in range(pairs.level.shape[1]):
        level = pairs.level[pair, attribute]
        if level != UNOBSERVED:
            copied = profile[attribute, level, kind] * pairs.rarity[pair, attribute]
            share = copied / (copied + profile[attribute, FAR, kind])
            counts[kind, attribute, level] += count * share
            counts[kind, attribute, FAR] += count * (1 - share)
