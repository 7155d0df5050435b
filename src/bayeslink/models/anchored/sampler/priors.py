"""The priors and starting values of θ, ρ and π."""

import numpy as np
from numpy.random import Generator

from bayeslink.columns.encoding import Records
from bayeslink.models.anchored.background.lone import assumed_errors
from bayeslink.models.anchored.background.nearness import EQUAL, FAR
from bayeslink.models.anchored.interpretations.interpretation import Interpretation
from bayeslink.models.anchored.model import Hyperpriors
from bayeslink.models.partition.distortion import (
    distortion_priors,
    starting_concentration,
    starting_probability,
)
from bayeslink.models.partition.draws import FIXED
from bayeslink.spec import Model

# The Dirichlet weight that all the near levels share. FAR has 1.
NEAR_WEIGHT = 2.0
# θ and ρ of a column that is not compared: its values are all but always strangers', each drawn anew.
CONTEXT_ERRORS, NO_REPEATS = 1 - 1e-9, 1e6


def make_hyperpriors(
    records: Records, used: np.ndarray, model: Model, interpretation: Interpretation
) -> Hyperpriors:
    if interpretation.lone is not None:
        theta, shares = assumed_errors(len(records), used)
        model = model.model_copy(update={"distortion_probability": model.distortion_probability or theta})
    else:
        shares = used * NEAR_WEIGHT / np.maximum(used[:, 1:FAR].sum(axis=1, keepdims=True), 1)
        shares[:, FAR] = 1
    shares[:, EQUAL] = 0
    priors = Hyperpriors(*distortion_priors(records, model), shares)
    priors.distortion_probability[interpretation.context] = FIXED, CONTEXT_ERRORS
    priors.distortion_concentration[interpretation.context] = FIXED, NO_REPEATS
    priors.band_share[interpretation.context, :FAR] = 0
    return priors


def held_at(
    profile: np.ndarray, held: np.ndarray, records: Records, priors: Hyperpriors, model: Model
) -> Hyperpriors:
    """`priors`, but with the columns `held` to `profile` by ten times the file. A user's θ stays."""
    counts = 10 * len(records) * profile
    chosen = [
        bool(a.distortion_probability or model.distortion_probability) for a in records.attributes.values()
    ]
    theta = np.column_stack([counts[:, 1:].sum(axis=1), counts[:, EQUAL]])
    counts[:, EQUAL] = 0
    return priors._replace(
        distortion_probability=np.where(
            (held & ~np.array(chosen))[:, None], theta, priors.distortion_probability
        ),
        band_share=np.where(held[:, None], counts, priors.band_share),
    )


def starting_parameters(rng: Generator, records: Records, priors: Hyperpriors) -> dict[str, np.ndarray]:
    shape = len(records.source_names), len(records.attributes)
    return {
        "distortion_probability": starting_probability(rng, priors.distortion_probability, np.full(shape, 4)),
        "distortion_concentration": starting_concentration(rng, priors.distortion_concentration, False),
        "band_share": priors.band_share / priors.band_share.sum(axis=1, keepdims=True),
    }


def start_like(profile: np.ndarray, parameters: dict[str, np.ndarray], priors: Hyperpriors) -> None:
    """Set θ and π as in the duplicates' `profile`."""
    free, shares = priors.distortion_probability[:, 0] != FIXED, profile * (priors.band_share > 0)
    parameters["distortion_probability"][:, free] = 1 - profile[free, EQUAL]
    parameters["band_share"][:] = shares / shares.sum(axis=1, keepdims=True)
