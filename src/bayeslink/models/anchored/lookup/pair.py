"""What a stored fit says about two of its records, column by column."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayeslink.models.anchored.background.lookalikes import compare_values
from bayeslink.models.anchored.background.nearness import EQUAL
from bayeslink.models.anchored.likelihood import DUPLICATE, UNOBSERVED, Mixture, Pairs
from bayeslink.models.anchored.stored import stored_mixture, stored_nearness


@dataclass(frozen=True)
class Weighing:
    """Ratios are by attribute, against two strangers. They are 1 where a value is missing."""

    level: np.ndarray
    duplicates: np.ndarray
    alternative: np.ndarray  # of the likeliest other reading
    differing: np.ndarray  # by attribute: where such relatives differ. Nowhere, for two strangers
    # Logs of the prior odds, and of the ratio of all other readings to two strangers. NaN if not known.
    prior_and_alternatives: tuple[float, float]


def weights_of_pairs(fit: Mapping[str, np.ndarray], one: np.ndarray, two: np.ndarray) -> np.ndarray:
    """[pair, weight]: the prior odds, the other readings and each attribute, as base-2 logarithms."""
    duplicates, later = stored_mixture(fit).take(np.array([DUPLICATE])), _later(fit, one, two)
    ratios = _by_column(
        duplicates, *compare_values(stored_nearness(fit), fit["values"][one], fit["values"][two])
    )
    logs = [fit["log_prior"][later], -fit["log_alternatives"][later], np.log(ratios[:, :, DUPLICATE].T)]
    return np.column_stack(logs) / np.log(2)


def _later(fit: Mapping[str, np.ndarray], one: np.ndarray | int, two: np.ndarray | int) -> np.ndarray:
    return np.where(fit["rank"][one] > fit["rank"][two], one, two)


def _by_column(mixture: Mixture, level: np.ndarray, rarity: np.ndarray) -> np.ndarray:
    """[attribute, pair, class]: the likelihood ratio of a pair that has that column alone."""
    ends, linkable = np.zeros(len(level), np.int32), np.ones(len(level), np.float32)
    alone = (np.where(own, level, np.uint8(UNOBSERVED)) for own in np.eye(level.shape[1], dtype=bool))
    return (
        np.array([mixture.odds(Pairs(ends, ends, linkable, own, rarity)) for own in alone]) / mixture.weight
    )


def weigh_pair(fit: Mapping[str, np.ndarray], one: int, two: int) -> Weighing:
    mixture, later = stored_mixture(fit), _later(fit, one, two)
    level, rarity = compare_values(stored_nearness(fit), fit["values"][[one]], fit["values"][[two]])
    ratios = _by_column(mixture, level, rarity)[:, 0].T
    odds = mixture.weight * ratios.prod(axis=1)
    odds[DUPLICATE] = fit["typical"][later]  # Their place goes to the strangers.
    alternative = int(odds.argmax())
    differing = (mixture.profile[alternative, :, EQUAL] < 0.1) & (alternative != DUPLICATE)
    logs = float(fit["log_prior"][later]), float(fit["log_alternatives"][later])
    return Weighing(
        level[0], ratios[DUPLICATE], ratios[alternative] ** (alternative != DUPLICATE), differing, logs
    )
