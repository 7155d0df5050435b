"""What is assumed when only one column is compared, since one column cannot tell duplicates from coincidences."""

from collections.abc import Sequence

import numpy as np

from bayeslink.columns.defaults import SAMPLE
from bayeslink.distances import LOOSE
from bayeslink.distances.table import Pairs
from bayeslink.distances.words import conflicts
from bayeslink.models.anchored import assumptions
from bayeslink.models.anchored.assumptions import LONE_DECAY, LONE_ERROR_RATE, RARER, SLIP, VARIANT
from bayeslink.models.anchored.background.nearness import BAND_OF_LEVEL, Nearness, reach_of, standings
from bayeslink.models.anchored.background.priors import error_priors, has_given_error_rate
from bayeslink.models.anchored.background.study import Study
from bayeslink.spec import Attribute


def assumed_profile(study: Study, a: int, used: np.ndarray) -> np.ndarray:
    """By level: where the duplicates lie in attribute `a`. `used` says which levels occur."""
    agree, differ = error_priors(study)[:, a]
    theta = differ / (agree + differ) if has_given_error_rate(study)[a] else LONE_ERROR_RATE
    errors = (used * LONE_DECAY**BAND_OF_LEVEL)[1:]
    return np.append(1 - theta, theta * errors / errors.sum())


def assume_chance(study: Study, a: int, near: Nearness, entities: int) -> None:
    """Raise the rarities of attribute `a`, which `learn_chance` has filled in without learning."""
    records, table, attribute = study.records, study.tables[a], list(study.records.attributes.values())[a]
    start, stop = records.first_value[a : a + 2]
    entries = slice(near.first[start], near.first[stop])
    near.equal_rarity[start:stop] *= RARER
    standing, reach = standings(records, a, table), study.interpretation.reach[a]
    weight = error_weights(attribute, records.domains[a], table.pairs, standing, reach)
    near.rarity[entries] = weight * near_rarities(near.equal_rarity[near.neighbour[entries]], entities)


def near_rarities(equal_rarity: np.ndarray, entities: float) -> np.ndarray:
    return np.minimum(equal_rarity, assumptions.MOST_RARITY * (entities + RARER))


def error_weights(
    attribute: Attribute, texts: Sequence[str], pairs: Pairs, standing: np.ndarray, reach: float
) -> np.ndarray:
    """By pair: 1 if one text could be an error for the other. A cut-off below 1 says how far errors reach."""
    y, x, distance = pairs
    if attribute.distance not in LOOSE:
        return 1.0 * (distance <= min(reach_of(attribute) if reach_of(attribute) < 1 else SLIP, reach))
    short = (
        np.mean([text.count(" ") + 1 for text in texts[:: len(texts) // SAMPLE + 1]])
        <= assumptions.SHORT_NAME
    )
    usual = reach_of(attribute) if reach_of(attribute) < 1 else SLIP if short else assumptions.TITLE_REACH
    within = distance <= min(usual, reach)
    weight = np.where(within, 1, np.take(assumptions.FAR_PART, standing) * (distance <= min(VARIANT, reach)))
    # Further off, and in a short name, words may be added or left out but not replaced.
    judged = np.flatnonzero((weight > 0) & (distance > SLIP / 2) & (short | ~within))
    weight[judged] *= ~conflicts(texts, y[judged], x[judged])
    return weight
