"""A mixture over look-alike pairs: a record is a stranger to all earlier ones, or a duplicate or relative of one.

Class 0 is the duplicates, and each other class is a kind of relative. Strangers have weight 1.
"""

from dataclasses import dataclass

import numpy as np

from bayeslink.compiled import entry, inline
from bayeslink.models.anchored.lookalikes import UNOBSERVED, Pairs
from bayeslink.models.anchored.nearness import EQUAL, FAR

DUPLICATE = 0
# A pair that is less likely than this to be of a class is left out of that class's counts.
NEGLIGIBLE = 1e-4


@dataclass
class Mixture:
    weight: np.ndarray  # by class: its prior odds for one pair
    profile: np.ndarray  # [class, attribute, level]: the chance of that level; FAR is a stranger's value
    allowed: np.ndarray  # [class, attribute, level]: whether the profile may be above zero

    def take(self, kept: np.ndarray) -> "Mixture":
        return Mixture(self.weight[kept], self.profile[kept], self.allowed[kept])


def duplicate_prior(used: np.ndarray) -> np.ndarray:
    """[attribute, level]: imagined pairs of duplicates, of which four agree and one does not."""
    prior = used / np.maximum(used[:, 1:FAR].sum(axis=1, keepdims=True), 1) / 2
    prior[:, EQUAL], prior[:, FAR] = 4, 1 - prior[:, 1:FAR].sum(axis=1)
    return prior


def class_odds(pairs: Pairs, mixture: Mixture) -> np.ndarray:
    """[pair, class]: the odds against the two being strangers whose columns are independent."""
    odds = np.empty((len(pairs.later), len(mixture.weight)))
    _fill_odds(pairs, mixture.weight, mixture.profile, odds)
    return odds


def expect(pairs: Pairs, typical: np.ndarray, mixture: Mixture) -> tuple[np.ndarray, np.ndarray]:
    """The E step: each pair's chance of each class, and the expected counts [class, attribute, level]."""
    chance, counts = class_odds(pairs, mixture), np.zeros(mixture.profile.shape)
    total = typical + np.bincount(pairs.later, chance.sum(axis=1), len(typical))
    chance /= total[pairs.later, None]
    _count_levels(pairs, mixture.profile, chance, counts)
    return chance, counts


@entry
def _fill_odds(pairs: Pairs, weight: np.ndarray, profile: np.ndarray, odds: np.ndarray) -> None:
    for pair in range(len(odds)):
        for kind in range(len(weight)):
            product = weight[kind] if kind != DUPLICATE or pairs.linkable[pair] else 0.0
            for attribute, level in enumerate(pairs.level[pair]):
                if level != UNOBSERVED:
                    product *= profile[kind, attribute, FAR] + _copied(pairs, profile, pair, kind, attribute)
            odds[pair, kind] = min(product, 1e300)


@entry
def _count_levels(pairs: Pairs, profile: np.ndarray, chance: np.ndarray, counts: np.ndarray) -> None:
    """A value that is near may still be a stranger's, by luck. So its count is split between the two."""
    for pair, kind in np.ndindex(chance.shape):
        if chance[pair, kind] > NEGLIGIBLE:
            for attribute, level in enumerate(pairs.level[pair]):
                if level != UNOBSERVED:
                    copied = _copied(pairs, profile, pair, kind, attribute)
                    share = copied / (copied + profile[kind, attribute, FAR])
                    counts[kind, attribute, level] += chance[pair, kind] * share
                    counts[kind, attribute, FAR] += chance[pair, kind] * (1 - share)


@inline
def _copied(pairs: Pairs, profile: np.ndarray, pair: int, kind: int, attribute: int) -> float:
    return profile[kind, attribute, pairs.level[pair, attribute]] * pairs.lift[pair, attribute]
