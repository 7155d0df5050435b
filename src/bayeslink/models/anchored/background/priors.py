"""The prior on how duplicates differ, as imagined pairs of them."""

import numpy as np

from bayeslink.models.anchored.assumptions import IMAGINED_PAIRS
from bayeslink.models.anchored.background.nearness import EQUAL, FAR
from bayeslink.models.anchored.background.study import Study
from bayeslink.spec import Beta

# A fixed θ is worth this many pairs.
ENDLESS = 1e12


def error_priors(study: Study) -> np.ndarray:
    """[2, attribute]: the pairs that agree, and those that do not. That is the Beta prior of θ."""

    def pairs(theta: float | Beta | None) -> tuple[float, float]:
        if isinstance(theta, Beta):
            return theta.b, theta.a
        return IMAGINED_PAIRS if theta is None else (ENDLESS * (1 - theta), ENDLESS * theta)

    return np.array(list(map(pairs, _given(study)))).T


def has_given_error_rate(study: Study) -> np.ndarray:
    return np.array([theta is not None for theta in _given(study)])


def _given(study: Study) -> list[float | Beta | None]:
    attributes = study.records.attributes.values()
    return [own.distortion_probability or study.model.distortion_probability for own in attributes]


def duplicate_prior(used: np.ndarray, agree: np.ndarray | float, differ: np.ndarray | float) -> np.ndarray:
    """[attribute, level]. Half of the pairs that differ are near, where they can be."""
    prior = np.reshape(differ, (-1, 1)) * used / np.maximum(used[:, 1:FAR].sum(axis=1, keepdims=True), 1) / 2
    prior[:, EQUAL], prior[:, FAR] = agree, differ - prior[:, 1:FAR].sum(axis=1)
    return prior
