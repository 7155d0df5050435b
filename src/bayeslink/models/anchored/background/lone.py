"""What is assumed when only one column is compared, since one column cannot tell duplicates from coincidences."""

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.distances.table import NeighbourTable
from bayeslink.models.anchored.background.nearness import BAND_OF_LEVEL, Nearness
from bayeslink.models.anchored.interpretations.interpretation import SLIP
from bayeslink.spec import Attribute, Beta

# Coincidences are taken to be this much rarer than the file's values alone would suggest.
RARITY = 100.0
# A near value's lift is at most this many times the number of entities.
MOST_LIFT = 300.0
# θ, and the share of each band of errors relative to the one before.
ERROR_RATE, DECAY = 0.3, 0.6
# Errors reach this far, and further by up to SPREAD as more of the values have a CLOSE one.
REACH, SPREAD, CLOSE = 0.25, 0.5, 0.3


def assume_chance(
    records: Records, a: int, table: NeighbourTable, near: Nearness, labels: np.ndarray, reach: float
) -> None:
    """Raise the lifts of attribute `a`, which `learn_chance` has filled in without learning."""
    start, stop = records.first_value[a : a + 2]
    near.equal_lift[start:stop] *= RARITY
    most, entries = MOST_LIFT * (len(np.unique(labels)) + RARITY), slice(near.first[start], near.first[stop])
    within = table.distance <= _reach(list(records.attributes.values())[a], table, tight=reach <= SLIP)
    near.lift[entries] = within * near.equal_lift[near.neighbour[entries]].clip(max=most)


def _reach(attribute: Attribute, table: NeighbourTable, tight: bool) -> float:
    if tight:
        return min(REACH, attribute.cutoff or REACH)
    if attribute.cutoff is not None and attribute.cutoff < 1:
        return attribute.cutoff
    return REACH + SPREAD * (len(np.unique(table.entity_value[table.distance <= CLOSE])) / table.size) ** 2


def assumed_errors(n: int, used: np.ndarray) -> tuple[Beta, np.ndarray]:
    """Priors for θ and π that are worth ten times the file."""
    return Beta(a=10 * n * ERROR_RATE, b=10 * n * (1 - ERROR_RATE)), used * 10.0 * n * DECAY**BAND_OF_LEVEL
