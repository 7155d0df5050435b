"""What a stored fit says about two of its records, column by column."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayeslink.models.anchored.background.lookalikes import compare_values
from bayeslink.models.anchored.background.nearness import EQUAL
from bayeslink.models.anchored.likelihood import DUPLICATE, UNOBSERVED, Pairs
from bayeslink.models.anchored.stored import stored_mixture, stored_nearness


@dataclass(frozen=True)
class Weighing:
    """Ratios are by attribute, against two strangers. They are 1 where a value is missing."""

    level: np.ndarray
    duplicates: np.ndarray
    rival: np.ndarray  # of the likeliest other reading
    differing: np.ndarray  # by attribute: where such relatives differ. Nowhere, if the rival is two strangers
    # Logs of the prior odds, and of the ratio of all other readings to two strangers. NaN if not known.
    prior_and_rivals: tuple[float, float]


def weigh_pair(fit: Mapping[str, np.ndarray], one: int, two: int) -> Weighing:
    mixture, later = stored_mixture(fit), one if fit["rank"][one] > fit["rank"][two] else two
    (level,), (lift,) = compare_values(stored_nearness(fit), fit["values"][[one]], fit["values"][[two]])
    # A pair for each column, which has that column alone.
    ends, alone = np.zeros(len(level), np.int32), np.where(np.eye(len(level)), level, np.uint8(UNOBSERVED))
    by_column = Pairs(ends, ends, np.ones(len(level), np.float32), alone, np.diag(lift))
    ratios = mixture.odds(by_column).T / mixture.weight[:, None]
    odds = mixture.weight * ratios.prod(axis=1)
    odds[DUPLICATE] = fit["typical"][later]  # Their place goes to the strangers.
    rival = int(odds.argmax())
    differing = (mixture.profile[rival, :, EQUAL] < 0.1) & (rival != DUPLICATE)
    logs = float(fit["log_prior"][later]), float(fit["log_rival"][later])
    return Weighing(level, ratios[DUPLICATE], ratios[rival] ** (rival != DUPLICATE), differing, logs)
