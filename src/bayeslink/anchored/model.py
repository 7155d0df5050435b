"""The anchored model as arrays. docs/default-model.md states the model."""

from typing import NamedTuple

import numpy as np

from bayeslink.distances.bands import Bands
from bayeslink.partition.tally import Tally, Urns


class Anchored(NamedTuple):
    values: np.ndarray  # x [record, attribute]
    source: np.ndarray
    bands: Bands
    distortion_probability: np.ndarray  # θ [source, attribute]
    distortion_concentration: np.ndarray  # ρ
    band_share: np.ndarray  # π [attribute, band]
    value_probability: np.ndarray  # G
    tally: Tally


class Hyperpriors(NamedTuple):
    distortion_probability: np.ndarray  # a pair for each attribute
    distortion_concentration: np.ndarray
    band_share: np.ndarray  # [attribute, band]: Dirichlet weights; 0 for a band that no pair falls in
    ceiling: np.ndarray  # by attribute: the most that θ times the far share may be
    first_value: np.ndarray  # by attribute
    value_concentration: float
    unseen: np.ndarray  # by attribute: the Dirichlet weight of all the values that no record holds


class Counts(NamedTuple):
    """Scratch space."""

    copies: np.ndarray  # [source, exact or distorted]
    holders: np.ndarray  # by value: the entities whose true value it is
    fresh_errors: np.ndarray  # by band
    true_value: np.ndarray  # by slot; -1 if the cluster's records agree
    urns: Urns
