"""The priors and starting values of θ and ρ."""

import numpy as np
from numpy.random import Generator

from bayeslink.columns.encoding import Records
from bayeslink.models.partition.draws import FIXED, prior_pair
from bayeslink.spec import Beta, Gamma, Model


def distortion_priors(records: Records, model: Model) -> tuple[np.ndarray, np.ndarray]:
    """A pair of numbers for each attribute's θ, and one for its ρ."""
    n = len(records)
    theta = model.distortion_probability or (
        Beta(a=n / 1000, b=n / 10) if model.name == "blink" else Beta(a=1, b=4)
    )
    rho = model.distortion_concentration or Gamma(shape=2, rate=1e-4)
    attributes = records.attributes.values()
    return (
        np.array([prior_pair(attribute.distortion_probability or theta) for attribute in attributes]),
        np.array([prior_pair(attribute.distortion_concentration or rho) for attribute in attributes]),
    )


def starting_probability(rng: Generator, priors: np.ndarray, undistorted: np.ndarray) -> np.ndarray:
    """θ drawn as if `undistorted[source, attribute]` values had been seen, and no distorted one."""
    a, b = priors.T
    return np.where(a == FIXED, b, np.clip(rng.beta(np.abs(a), b + undistorted), 1e-12, 1 - 1e-12))


def starting_concentration(rng: Generator, priors: np.ndarray, dispersed: bool) -> np.ndarray:
    """ρ at its prior mean or, if `dispersed`, anywhere up to ten thousand times lower."""
    shape, rate = priors.T
    spread = 10 ** rng.uniform(-4, 0, len(priors)) if dispersed else 1
    return np.where(shape == FIXED, rate, spread * shape / rate)


def observed_counts(records: Records) -> np.ndarray:
    """The number of values that are not missing, by source and attribute."""
    sources = len(records.source_names)
    return np.stack(
        [np.bincount(records.sources, column >= 0, sources) for column in records.codes.T], axis=1
    )
