"""What is assumed when only one column is compared, since one column cannot tell duplicates from coincidences."""

import numpy as np

from bayeslink.columns.roles import words_in
from bayeslink.distances import LOOSE
from bayeslink.distances.words import conflicts
from bayeslink.models.anchored import assumptions
from bayeslink.models.anchored.assumptions import LONE_DECAY, LONE_ERROR_RATE, RARITY, SLIP
from bayeslink.models.anchored.background.nearness import BAND_OF_LEVEL, Nearness, reach_of
from bayeslink.models.anchored.background.study import Study
from bayeslink.spec import Beta


def assume_chance(study: Study, a: int, near: Nearness, labels: np.ndarray) -> None:
    """Raise the lifts of attribute `a`, which `learn_chance` has filled in without learning."""
    start, stop = study.records.first_value[a : a + 2]
    entries = slice(near.first[start], near.first[stop])
    near.equal_lift[start:stop] *= RARITY
    most = assumptions.MOST_LIFT * (len(np.unique(labels)) + RARITY)
    near.lift[entries] = _could_be_error(study, a) * near.equal_lift[near.neighbour[entries]].clip(max=most)


def _could_be_error(study: Study, a: int) -> np.ndarray:
    """By entry of its table. A cut-off below 1 is the user's, or one for typos, and says how far errors reach."""
    records, (y, x, distance) = study.records, study.tables[a].pairs
    attribute = list(records.attributes.values())[a]
    short = attribute.distance in LOOSE and words_in(records, np.array([a])) <= assumptions.SHORT_NAME
    usual = SLIP if short else assumptions.TITLE_REACH
    within = distance <= min(
        reach_of(attribute) if reach_of(attribute) < 1 else usual, study.interpretation.reach[a]
    )
    if short:
        no_typo = np.flatnonzero(within & (distance > SLIP / 2))
        within[no_typo] = ~conflicts(records.domains[a], y[no_typo], x[no_typo])
    return within


def assumed_errors(n: int, used: np.ndarray) -> tuple[Beta, np.ndarray]:
    """Priors for θ and π that are worth ten times the file."""
    theta = Beta(a=10 * n * LONE_ERROR_RATE, b=10 * n * (1 - LONE_ERROR_RATE))
    return theta, used * 10.0 * n * LONE_DECAY**BAND_OF_LEVEL
