"""What is assumed when only one column is compared, since one column cannot tell duplicates from coincidences."""

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.distances.table import NeighbourTable
from bayeslink.models.anchored.chance import learn_chance
from bayeslink.models.anchored.nearness import BAND_OF_LEVEL, Nearness
from bayeslink.spec import Beta

# Coincidences are taken to be this much rarer than the file's values alone would suggest.
RARITY = 100.0
# A near value's lift is at most this many times the number of entities.
MOST_LIFT = 300.0
# θ, and the share of each band of errors relative to the one before.
ERROR_RATE, DECAY = 0.3, 0.6
# Errors reach this far, and further by up to SPREAD as more of the values have a CLOSE one.
REACH, SPREAD, CLOSE = 0.25, 0.5, 0.3


def assume_chance(
    records: Records, table: NeighbourTable, near: Nearness, labels: np.ndarray, prior: float
) -> None:
    """Fill in the lifts of `near`, in place of `learn_chance`."""
    learn_chance(records, near, labels, prior, learn=False)
    near.equal_lift[:] *= RARITY
    most = MOST_LIFT * (len(np.unique(labels)) + RARITY)
    near.lift[:] = (table.distance <= _reach(records, table)) * near.equal_lift[near.neighbour].clip(max=most)


def _reach(records: Records, table: NeighbourTable) -> float:
    (attribute,) = records.attributes.values()
    if attribute.cutoff is not None and attribute.cutoff < 1:
        return attribute.cutoff
    return REACH + SPREAD * (len(np.unique(table.entity_value[table.distance <= CLOSE])) / table.size) ** 2


def assumed_errors(n: int, used: np.ndarray) -> tuple[Beta, np.ndarray]:
    """Priors for θ and π that are worth ten times the file."""
    return Beta(a=10 * n * ERROR_RATE, b=10 * n * (1 - ERROR_RATE)), used * 10.0 * n * DECAY**BAND_OF_LEVEL
