"""The updates of θ, π, ρ and the prior on cluster sizes. They need only counts, so numpy is fast enough."""

import numpy as np
from numpy.random import Generator

from bayeslink.models.anchored.model import Hyperpriors
from bayeslink.models.anchored.sampler.evidence import Evidence
from bayeslink.models.partition.draws import FIXED
from bayeslink.models.partition.prior_updates import update_prior_given_sizes
from bayeslink.models.partition.priors import LEARNED_SIZES, PartitionPrior

# The values that log ρ chooses among, and the most that they lie apart.
LATTICE, WIDEST_STEP = np.arange(24), 1.5


def update_parameters(
    rng: Generator, parameters: dict[str, np.ndarray], priors: Hyperpriors, evidence: Evidence
) -> None:
    a, b = priors.distortion_probability.T
    theta = _probabilities(rng, np.abs(a) + evidence.erred, b + evidence.copied)
    parameters["distortion_probability"][:] = np.where(a == FIXED, b, theta)
    shares = np.maximum(rng.standard_gamma(priors.band_share + evidence.errors), 1e-30)
    shares *= priors.band_share > 0
    parameters["band_share"][:] = shares / shares.sum(axis=1, keepdims=True)
    rho, (shape, rate) = parameters["distortion_concentration"], priors.distortion_concentration.T
    rho[:] = np.where(shape == FIXED, rate, _draw_concentration(rng, rho, shape, rate, evidence))


def _probabilities(rng: Generator, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Beta draws, kept off 0 and 1 so that odds stay finite."""
    return np.minimum(np.maximum(rng.beta(a, b), 1e-12), 1 - 1e-12)


def _draw_concentration(
    rng: Generator, rho: np.ndarray, shape: np.ndarray, rate: np.ndarray, evidence: Evidence
) -> np.ndarray:
    """A Gibbs step among the points of a lattice in log ρ, laid at random so as to hold the present value.

    The likelihood is ρ^fresh / Π (k + ρ)^depth[k].
    """
    depth = evidence.depth[: np.count_nonzero(evidence.depth.any(axis=1))]
    step, own = WIDEST_STEP * rng.random() ** 2, int(len(LATTICE) * rng.random())
    log_rho = np.log(rho) + step * (LATTICE[:, None] - own)
    points = np.exp(log_rho)
    density = (shape + evidence.fresh) * log_rho - rate * points
    density -= (depth * np.log(np.arange(len(depth))[:, None] + points[:, None])).sum(axis=1)
    density[points < 1e-200] = -np.inf
    return points[np.argmax(density + rng.gumbel(size=points.shape), axis=0), np.arange(len(rho))]


def update_partition_prior(rng: Generator, prior: PartitionPrior, sizes: np.ndarray) -> None:
    """`sizes[s]` is the number of clusters of s records. Learned sizes are drawn here, which spares compiling."""
    if prior.kind != LEARNED_SIZES:
        prior.size_counts[1 : len(sizes)] = sizes[1:]
        update_prior_given_sizes(rng, prior, int(sizes[1:].sum()), len(sizes) - 1)
        return
    classes, counts = len(prior.parameters), sizes[1:]
    # `priors.size_class` of every size at once: frexp gives the number of bits of size - 1.
    size_class = np.maximum(np.frexp(np.arange(len(counts)))[1] + 1, 4)
    size_class[:4] = np.arange(4)[: len(counts)]
    total = counts.sum()
    stopped, grew = (np.bincount(size_class, n, classes) for n in (counts, total - counts.cumsum()))
    prior.parameters[:] = _probabilities(rng, 1 + stopped, 1 + grew)
    prior.opening[0] = rng.standard_gamma(total + 1.0)
