"""The update of one attribute's θ and π, whose conjugate priors are cut off at a ceiling on θ · π(far)."""

import math

import numpy as np
from numpy.random import Generator

from bayeslink.anchored.model import Anchored, Counts, Hyperpriors
from bayeslink.compiled import kernel
from bayeslink.distances.bands import FAR
from bayeslink.partition.draws import FIXED, draw_probability, slice_sampler

# θ by source, its beta prior, the counts of copies, π(far), its beta posterior, and whether θ moves with it.
Context = tuple[np.ndarray, float, float, np.ndarray, float, float, float, float, bool]


@kernel
def update_rates(
    rng: Generator, model: Anchored, priors: Hyperpriors, counts: Counts, attribute: int
) -> None:
    """Propose from the conjugate posteriors. At the ceiling most such proposals fail, so slide along it too."""
    theta, shares = model.distortion_probability[:, attribute], model.band_share[attribute]
    weights, ceiling = priors.band_share[attribute], priors.ceiling[attribute]
    a, b = priors.distortion_probability[attribute]
    for source in range(0 if a == FIXED else len(theta)):
        exact, distorted = counts.copies[source]
        proposal = draw_probability(rng, a + distorted, b + exact)
        theta[source] = proposal if proposal * shares[FAR] <= ceiling else theta[source]
    near_weight = total = 0.0
    for band in range(FAR):
        weight = weights[band] + counts.fresh_errors[band]
        shares[band] = max(rng.standard_gamma(weight), 1e-30) if weight else 0.0
        near_weight, total = near_weight + weight, total + shares[band]
    if near_weight == 0:
        return
    far_weight = weights[FAR] + counts.fresh_errors[FAR]
    proposal = draw_probability(rng, far_weight, near_weight)
    far = proposal
    for source in range(len(theta)):
        far = far if proposal * theta[source] <= ceiling else shares[FAR]
    for along in range((ceiling < 1) * (1 + (a != FIXED))):
        context = (theta, a, b, counts.copies, far, far_weight, near_weight, ceiling, along == 1)
        scale = math.exp(_slice(rng, 0.0, 1.0, context))
        far *= scale
        for source in range(along * len(theta)):
            theta[source] /= scale
    for band in range(FAR):
        shares[band] *= (1 - far) / total
    shares[FAR] = far


@kernel
def _log_posterior(log_scale: float, context: Context) -> float:
    """Of multiplying π(far) by a scale, and perhaps dividing every θ by it; with the Jacobian."""
    theta, a, b, copies, far, far_weight, near_weight, ceiling, along = context
    far *= math.exp(log_scale)
    if far >= 1:
        return -np.inf
    density = far_weight * log_scale + (near_weight - 1) * math.log1p(-far)
    for source in range(len(theta)):
        value = theta[source] * math.exp(-log_scale) if along else theta[source]
        if value >= 1 or (not along and value * far > ceiling):
            return -np.inf
        if along:
            density += (b + copies[source, 0] - 1) * math.log1p(-value) - (a + copies[source, 1]) * log_scale
    return density


_slice = slice_sampler(_log_posterior)
