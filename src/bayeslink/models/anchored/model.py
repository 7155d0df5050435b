"""The anchored model as arrays. docs/default-model.md states the model."""

from typing import NamedTuple

import numpy as np

from bayeslink.models.anchored.background.nearness import Nearness
from bayeslink.models.anchored.sampler.tally import Tally
from bayeslink.models.partition.candidates import Candidates


class Background(NamedTuple):
    """What is learned before sampling and then held fixed: how records look when they are not duplicates."""

    near: Nearness
    rank: np.ndarray  # by record: its place in the order of arrival
    log_rival: np.ndarray  # by record: log R, how much likelier it is as a new entity than if it had no kin
    resemblance: Candidates  # a cluster must be connected by these pairs
    answers: Candidates  # pairs that are known to be one entity (log odds +∞) or two (−∞)


class Anchored(NamedTuple):
    values: np.ndarray  # x [record, attribute]
    source: np.ndarray
    must_agree: np.ndarray  # as in `Rules`
    background: Background
    distortion_probability: np.ndarray  # θ [source, attribute]
    distortion_concentration: np.ndarray  # ρ
    band_share: np.ndarray  # π [attribute, level]; 0 at EQUAL
    tally: Tally
    log_scale: np.ndarray  # scratch, by tallied value
    marked: np.ndarray  # scratch, by record
    recall: np.ndarray  # of `background.near`


class Hyperpriors(NamedTuple):
    distortion_probability: np.ndarray  # a pair for each attribute
    distortion_concentration: np.ndarray
    band_share: np.ndarray  # [attribute, level]: Dirichlet weights; 0 for a level that no error can reach
