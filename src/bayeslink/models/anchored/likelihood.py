"""The model: a record is a stranger to all earlier ones, or derives from one of them as a duplicate or a relative.

Two values of a column lie at a *level*, and its *rarity* is one over the chance that a stranger's lies there. Class k
moves a value to level l with chance `profile[k, a, l]`, or else replaces it by a stranger's. So, against strangers,

    odds(pair, k) = weight[k] × Π over the columns a of (profile[k, a, FAR] + profile[k, a, level] × rarity).

The fit, the sampler, `match` and `explain` all take their odds from here. docs/default-model.md has the priors.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayeslink.columns.encoding import IDENTIFYING
from bayeslink.jit.decorators import entry, kernel
from bayeslink.models.anchored.background.nearness import EQUAL, FAR, LEVELS

DUPLICATE = 0  # Each other class is a kind of relative.
UNOBSERVED = LEVELS  # The level of a pair that lacks either value.
HIGHEST_ODDS = 1e250  # Leaves room to add them up.


class Pairs(NamedTuple):
    """Sorted by the later record."""

    later: np.ndarray
    earlier: np.ndarray
    linkable: np.ndarray  # 0 where the sources or a rule forbid duplicates, and otherwise 1
    level: np.ndarray  # [pair, attribute]
    rarity: np.ndarray

    def take(self, chosen: np.ndarray) -> "Pairs":
        return Pairs(*(array[chosen] for array in self))


@dataclass
class Mixture:
    weight: np.ndarray  # by class: its prior odds for one pair
    profile: np.ndarray  # [class, attribute, level]
    allowed: np.ndarray  # [class, attribute, level]: whether the profile may be above zero

    def take(self, kept: np.ndarray) -> "Mixture":
        return Mixture(self.weight[kept], self.profile[kept], self.allowed[kept])

    @property
    def by_level(self) -> np.ndarray:
        """The profiles as [attribute, level, class], so that the innermost loop runs over adjacent numbers."""
        return self.profile.transpose(1, 2, 0).copy()

    def odds(self, pairs: Pairs) -> np.ndarray:
        """[pair, class]"""
        odds = np.empty((len(pairs.later), len(self.weight)))
        _fill_odds(pairs, self.weight, self.by_level, odds)
        return odds

    def ratio_and_relatives(self, pairs: Pairs) -> tuple[np.ndarray, np.ndarray]:
        """By pair: the likelihood ratio of duplicates, and the odds of relatives of any kind."""
        odds = self.odds(pairs)
        return odds[:, DUPLICATE] / self.weight[DUPLICATE], odds[:, 1:].sum(axis=1)

    def as_new(self, alternatives: np.ndarray, earlier: np.ndarray | int) -> np.ndarray:
        """R: a record's likelihood ratio as a new entity, from its odds of being a stranger or anyone's relative."""
        return alternatives / (1 + earlier * self.weight[1:].sum())


@kernel
def class_odds(pairs: Pairs, pair: int, weight: np.ndarray, profile: np.ndarray, odds: np.ndarray) -> None:
    """Fill in `odds` by class. `profile` is `by_level`."""
    for kind in range(len(odds)):
        odds[kind] = weight[kind]
    for attribute in range(pairs.level.shape[1]):
        level, rarity = pairs.level[pair, attribute], pairs.rarity[pair, attribute]
        # Relatives that differ in a column may share a common value by luck, but not a rare one.
        rare_value_shared = level == EQUAL and rarity * IDENTIFYING > 1
        if level != UNOBSERVED:
            for kind in range(len(odds)):
                factor = profile[attribute, FAR, kind] + profile[attribute, level, kind] * rarity
                factor *= not (rare_value_shared and profile[attribute, EQUAL, kind] == 0)
                odds[kind] = min(odds[kind] * factor, HIGHEST_ODDS)
    odds[DUPLICATE] *= pairs.linkable[pair]


@entry
def _fill_odds(pairs: Pairs, weight: np.ndarray, profile: np.ndarray, odds: np.ndarray) -> None:
    for pair in range(len(odds)):
        class_odds(pairs, pair, weight, profile, odds[pair])
