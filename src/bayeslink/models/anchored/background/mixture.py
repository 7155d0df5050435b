"""A mixture over look-alike pairs: a record is a stranger to all earlier ones, or a duplicate or relative of one.

Class 0 is the duplicates, and each other class is a kind of relative. Strangers have weight 1.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayeslink.columns.encoding import IDENTIFYING
from bayeslink.jit.decorators import entry, inline, kernel
from bayeslink.models.anchored.assumptions import IMAGINED_PAIRS
from bayeslink.models.anchored.background.lookalikes import UNOBSERVED, Pairs
from bayeslink.models.anchored.background.nearness import EQUAL, FAR

DUPLICATE = 0
# A pair that is less likely than this to be of a class is left out of that class's counts.
NEGLIGIBLE = 1e-4
HIGHEST_ODDS = 1e290  # Leaves room to add them up.


@dataclass
class Mixture:
    weight: np.ndarray  # by class: its prior odds for one pair
    profile: np.ndarray  # [class, attribute, level]: the chance of that level; FAR is a stranger's value
    allowed: np.ndarray  # [class, attribute, level]: whether the profile may be above zero

    def take(self, kept: np.ndarray) -> "Mixture":
        return Mixture(self.weight[kept], self.profile[kept], self.allowed[kept])


def duplicate_prior(used: np.ndarray) -> np.ndarray:
    """[attribute, level]: imagined pairs of duplicates. Half of those that differ are near, where they can be."""
    agree, differ = IMAGINED_PAIRS
    prior = differ * used / np.maximum(used[:, 1:FAR].sum(axis=1, keepdims=True), 1) / 2
    prior[:, EQUAL], prior[:, FAR] = agree, differ - prior[:, 1:FAR].sum(axis=1)
    return prior


class Expected(NamedTuple):
    """Expected numbers of pairs."""

    found: np.ndarray  # by class
    confused: np.ndarray  # by class: its pairs, each times the chance that it is a duplicate instead
    levels: np.ndarray  # [class, attribute, level]
    log_odds: np.ndarray  # [1]: summed over the records, of all their readings against that of a stranger


def pair_odds(pairs: Pairs, mixture: Mixture) -> tuple[np.ndarray, np.ndarray]:
    """The odds of duplicates, and of relatives of any kind, against strangers whose columns are independent."""
    duplicate, relative = np.empty((2, len(pairs.later)))
    _fill_odds(pairs, mixture.weight, _by_level(mixture), np.empty(len(mixture.weight)), duplicate, relative)
    return duplicate, relative


def expect(pairs: Pairs, otherwise: np.ndarray, mixture: Mixture) -> Expected:
    """The E step. `otherwise` holds, by record, the odds of all its readings but these pairs."""
    classes, most = len(mixture.weight), np.bincount(pairs.later).max(initial=0)
    expected = Expected(np.zeros(classes), np.zeros(classes), np.zeros(mixture.profile.shape), np.zeros(1))
    _count(pairs, otherwise, mixture.weight, _by_level(mixture), np.empty((most, classes)), expected)
    return expected


def _by_level(mixture: Mixture) -> np.ndarray:
    """The profiles as [attribute, level, class], so that the innermost loop runs over adjacent numbers."""
    return mixture.profile.transpose(1, 2, 0).copy()


@kernel
def _class_odds(pairs: Pairs, pair: int, weight: np.ndarray, profile: np.ndarray, odds: np.ndarray) -> float:
    """Fill in `odds` by class, and return their sum over the relatives."""
    for kind in range(len(odds)):
        odds[kind] = weight[kind]
    odds[DUPLICATE] *= pairs.linkable[pair]
    for attribute in range(pairs.level.shape[1]):
        level, lift = pairs.level[pair, attribute], pairs.lift[pair, attribute]
        # Relatives that differ in a column may share a common value by luck, but not a rare one.
        rare_value_shared = level == EQUAL and lift * IDENTIFYING > 1
        if level != UNOBSERVED:
            for kind in range(len(odds)):
                factor = profile[attribute, FAR, kind] + profile[attribute, level, kind] * lift
                factor *= not (rare_value_shared and profile[attribute, EQUAL, kind] == 0)
                odds[kind] = min(odds[kind] * factor, HIGHEST_ODDS)
    relatives = 0.0
    for kind in range(1, len(odds)):
        relatives += odds[kind]
    return relatives


@entry
def _fill_odds(
    pairs: Pairs,
    weight: np.ndarray,
    profile: np.ndarray,
    odds: np.ndarray,
    duplicate: np.ndarray,
    relative: np.ndarray,
) -> None:
    for pair in range(len(duplicate)):
        relative[pair] = _class_odds(pairs, pair, weight, profile, odds)
        duplicate[pair] = odds[DUPLICATE]


@entry
def _count(
    pairs: Pairs,
    otherwise: np.ndarray,
    weight: np.ndarray,
    profile: np.ndarray,
    odds: np.ndarray,
    expected: Expected,
) -> None:
    """`odds` is scratch space, for the pairs of one later record."""
    stop = 0
    while stop < len(pairs.later):
        start, total = stop, otherwise[pairs.later[stop]]
        while stop < len(pairs.later) and pairs.later[stop] == pairs.later[start]:
            total += (
                _class_odds(pairs, stop, weight, profile, odds[stop - start]) + odds[stop - start, DUPLICATE]
            )
            stop += 1
        expected.log_odds[0] += math.log(total / otherwise[pairs.later[start]])
        for pair in range(start, stop):
            _count_pair(pairs, pair, odds[pair - start], 1 / total, profile, expected)


@inline
def _count_pair(
    pairs: Pairs, pair: int, odds: np.ndarray, scale: float, profile: np.ndarray, expected: Expected
) -> None:
    readings = 1e-300
    for own in odds:
        readings += own
    duplicate_share = odds[DUPLICATE] / readings
    for kind in range(len(odds)):
        chance = odds[kind] * scale
        expected.found[kind] += chance
        expected.confused[kind] += chance * duplicate_share
        if chance > NEGLIGIBLE:
            _count_levels(pairs, pair, kind, chance, profile, expected.levels)


@inline
def _count_levels(
    pairs: Pairs, pair: int, kind: int, chance: float, profile: np.ndarray, counts: np.ndarray
) -> None:
    """A value that is near may still be a stranger's, by luck. So its count is split between the two."""
    for attribute in range(pairs.level.shape[1]):
        level = pairs.level[pair, attribute]
        if level != UNOBSERVED:
            copied = profile[attribute, level, kind] * pairs.lift[pair, attribute]
            share = copied / (copied + profile[attribute, FAR, kind])
            counts[kind, attribute, level] += chance * share
            counts[kind, attribute, FAR] += chance * (1 - share)
