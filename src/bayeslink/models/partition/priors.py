"""Priors on the partition, as the weights with which a record joins a cluster or opens a new one."""

import math
from typing import NamedTuple

import numpy as np

from bayeslink.jit.decorators import inline, kernel
from bayeslink.models.partition.draws import FIXED, prior_mean, prior_pair
from bayeslink.spec import Model, NegativeBinomial

PITMAN_YOR, GEN_COUPON, COUPON, LEARNED_SIZES = range(4)
# Positions among the parameters.
ALPHA, SIGMA = 0, 1
KAPPA, POPULATION = 0, 1

PARAMETER_NAMES = {
    "pitman_yor": ["alpha", "sigma"],
    "ewens": ["alpha"],
    "gen_coupon": ["kappa", "population"],
    "coupon": [],
    "learned_sizes": ["singleton_share"],
}


class PartitionPrior(NamedTuple):
    kind: int
    parameters: np.ndarray  # (α, σ), (κ, m), or the chance that a cluster stops growing in each size class
    hyperpriors: np.ndarray  # a pair for each of the first two parameters
    marginal: bool  # update on the marginal, not through auxiliary variables
    size_counts: np.ndarray  # scratch: the number of clusters of each size


def make_prior(model: Model, n: int) -> PartitionPrior:
    """The prior for `n` records, with its parameters at their prior means."""
    if model.prior == "learned_sizes":
        widths = class_widths(4 + (n + 1).bit_length()).tolist()
        kind, pairs, start = LEARNED_SIZES, [(1.0, 1.0)] * 2, [1 / (1 + width) for width in widths]
    elif model.prior in ("pitman_yor", "ewens"):
        settings = [model.alpha, model.sigma if model.prior == "pitman_yor" else 0.0]
        kind, pairs, start = PITMAN_YOR, list(map(prior_pair, settings)), list(map(prior_mean, settings))
    else:
        kind = COUPON if model.prior == "coupon" else GEN_COUPON
        pair, population = _population(model, n)
        pairs, start = [prior_pair(model.kappa), pair], [prior_mean(model.kappa), population]
    counts = np.zeros(n + 1, np.int64)
    return PartitionPrior(
        kind, np.array(start, float), np.array(pairs, float), model.marginal_updates, counts
    )


def _population(model: Model, n: int) -> tuple[tuple[float, float], int]:
    """The prior and the starting value of m. By default its mean and standard deviation are both N."""
    if isinstance(model.population, int):
        return (FIXED, model.population), model.population
    if model.prior == "coupon" or n < 2:
        return (FIXED, n), n
    prior = model.population or NegativeBinomial(r=(n - 1) ** 2 / (n * n - n + 1), nu=(n - 1) / n**2)
    return (prior.r, prior.nu), max(n, round(1 + prior.r * (1 - prior.nu) / prior.nu))


@inline
def size_class(size: int) -> int:
    """Sizes 1 to 4 have a class each; then 5 to 8, 9 to 16, and so on."""
    if size <= 4:
        return size - 1
    group, top = 4, 8
    while size > top:
        group, top = group + 1, 2 * top
    return group


def class_widths(classes: int) -> np.ndarray:
    return np.array([1, 1, 1, 1, *(4 << group for group in range(classes - 4))])


@inline
def class_width(group: int) -> int:
    return 1 if group < 4 else 2 ** (group - 2)


@inline
def join_weight(prior: PartitionPrior, size: int) -> float:
    if prior.kind == PITMAN_YOR:
        return size - prior.parameters[SIGMA]
    if prior.kind == GEN_COUPON:
        return size + prior.parameters[KAPPA]
    if prior.kind == COUPON:
        return 1.0
    stop, next_stop = prior.parameters[size_class(size)], prior.parameters[size_class(size + 1)]
    return (size + 1) * (1 - stop) * next_stop / stop


@inline
def new_weight(prior: PartitionPrior, clusters: int) -> float:
    """The weight of opening a cluster beside that many others."""
    if prior.kind == PITMAN_YOR:
        return prior.parameters[ALPHA] + prior.parameters[SIGMA] * clusters
    if prior.kind == LEARNED_SIZES:
        return (clusters + 1) * prior.parameters[0]
    unseen = max(prior.parameters[POPULATION] - clusters, 0.0)
    return unseen * prior.parameters[KAPPA] if prior.kind == GEN_COUPON else unseen


@kernel
def log_merge_odds(prior: PartitionPrior, left: int, right: int, clusters_if_merged: int) -> float:
    """The prior odds of one cluster against the same records as two, of sizes `left` and `right`."""
    odds = math.log(join_weight(prior, left) / new_weight(prior, clusters_if_merged))
    for size in range(1, right):
        odds += math.log(join_weight(prior, left + size) / join_weight(prior, size))
    return odds
