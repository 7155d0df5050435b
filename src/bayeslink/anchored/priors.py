"""The anchored model's priors. docs/default-model.md gives the reasons at more length."""

import numpy as np

from bayeslink.anchored.dependence import Joined
from bayeslink.anchored.model import Hyperpriors
from bayeslink.data.encoding import Records
from bayeslink.distances.bands import FAR, Bands, make_bands
from bayeslink.distances.table import NeighbourTable
from bayeslink.partition.distortion import distortion_priors
from bayeslink.spec import Beta, Model

# The most often that a copy may replace a value outright: in an identifying column, and in any other.
# Left free, the rate can climb until neighbours or relatives pass for duplicates.
CEILING, LOOSE_CEILING = 0.2, 0.35
# Keeps a small file from suggesting that its few values are the only ones possible.
UNSEEN_VALUES = 100.0
# Phrases come from an open vocabulary, so a new entity is less likely to hit on one in the file.
# Joined columns are the exception: they are known to be shared.
UNSEEN_PHRASES_PER_RECORD = 2.0
# Wide bands, and any band of numbers, take in their share of the unseen values. Without that they would
# favour any pair that falls in them by chance. Close bands do not: a new entity seldom comes so near.
UNSEEN_IN_BAND = np.array([0.0, 0.0, 0.5, 1.0, 1.0])
# One column alone cannot tell duplicates from coincidences, so these assumptions stand in for the data:
# coincidences are rare, and errors are mostly small.
LONE_UNSEEN_PER_RECORD = 100.0
LONE_BAND_SHARES = np.array([0.6, 0.3, 0.09, 0.009, 0.0009, 0.0001])


def make_bands_and_priors(
    records: Records, tables: list[NeighbourTable], model: Model
) -> tuple[Bands, Hyperpriors]:
    n, counts, lone = len(records), records.per_attribute(records.counts), len(records.attributes) == 1
    unseen = np.array(
        [0.0 if a.distance == "constant" else UNSEEN_VALUES for a in records.attributes.values()]
    )
    phrases = [
        a.distance in ("phrase", "trigram", "hybrid") and not isinstance(a, Joined)
        for a in records.attributes.values()
    ]
    unseen += UNSEEN_PHRASES_PER_RECORD * n * np.array(phrases)
    if lone:
        unseen += LONE_UNSEEN_PER_RECORD * n
        model = model.model_copy(
            update={"distortion_probability": model.distortion_probability or Beta(a=3 * n, b=7 * n)}
        )
    # The same total as G's Dirichlet has, so that a replaced value is no likelier than an entity's own.
    frequency = [c / (c.sum() + model.value_concentration * len(c) + u) for c, u in zip(counts, unseen)]
    bands = make_bands(records, tables, np.concatenate(frequency))
    for attribute, p, mass in zip(records.attributes.values(), frequency, records.per_attribute(bands.mass)):
        if not lone:
            mass[:, :FAR] /= p.sum() ** (1.0 if attribute.distance == "number" else UNSEEN_IN_BAND)
    in_use = np.array([(mass > 0).any(axis=0) for mass in records.per_attribute(bands.mass)])
    band_weights = in_use * (10 * n * LONE_BAND_SHARES if lone else 1.0)
    collision = np.array([(c @ (c - 1)) / max(c.sum() * (c.sum() - 1), 1) for c in counts])
    ceiling = np.where(collision < 1 / np.sqrt(n), CEILING, LOOSE_CEILING)
    theta, rho = distortion_priors(records, model)
    return bands, Hyperpriors(
        theta, rho, band_weights, ceiling, records.first_value, model.value_concentration, unseen
    )


def keep_within_ceiling(theta: np.ndarray, shares: np.ndarray, priors: Hyperpriors) -> None:
    """Move starting values of θ and π, in place, to where the prior allows them."""
    for attribute, (share, ceiling) in enumerate(zip(shares, 0.9 * priors.ceiling)):
        most = ceiling / theta[:, attribute].max()
        if share[FAR] == 1 and priors.distortion_probability[attribute, 0] > 0:  # A fixed θ stays.
            np.minimum(theta[:, attribute], ceiling, out=theta[:, attribute])
        elif most < share[FAR] < 1:
            share[:FAR] *= (1 - most) / (1 - share[FAR])
            share[FAR] = most
