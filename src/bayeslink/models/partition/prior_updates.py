"""Updates of the partition prior's parameters: the paper's auxiliary variables, or their marginals."""

import math

import numpy as np
from numpy.random import Generator

from bayeslink.jit.decorators import entry, kernel
from bayeslink.models.partition.clusters import Clusters
from bayeslink.models.partition.draws import (
    FIXED,
    NEARLY_0,
    draw_negative_binomial,
    draw_probability,
    log_rising,
    slice_sampler,
)
from bayeslink.models.partition.priors import (
    ALPHA,
    COUPON,
    GEN_COUPON,
    KAPPA,
    LEARNED_SIZES,
    POPULATION,
    SIGMA,
    PartitionPrior,
    class_width,
    class_widths,
    size_class,
)

# The prior, the parameter being updated, the number of clusters and the size of the largest.
Context = tuple[PartitionPrior, int, int, int]


@kernel
def update_prior(rng: Generator, prior: PartitionPrior, clusters: Clusters) -> None:
    largest = 1
    for slot in range(len(clusters.label)):
        prior.size_counts[clusters.size[slot]] += 1
        largest = max(largest, clusters.size[slot])
    _update(rng, prior, clusters.total[0], largest)


def update_prior_given_sizes(rng: Generator, prior: PartitionPrior, counts: np.ndarray) -> None:
    """`counts` are the clusters of each size. The default prior does without the kernel, which is slow to compile."""
    if prior.kind != LEARNED_SIZES:
        prior.size_counts[: len(counts)] = counts
        return _update_from_python(rng, prior, int(counts.sum()), len(counts) - 1)
    widths = class_widths(len(prior.parameters))
    group = np.searchsorted(widths.cumsum(), np.arange(len(counts)))
    stopped = np.bincount(group, counts, len(widths))
    grew = np.bincount(group[1:], counts.sum() - counts.cumsum()[1:], len(widths))
    prior.parameters[:] = rng.beta(1 + stopped, widths + grew).clip(NEARLY_0, 1 - NEARLY_0)


@entry
def _update_from_python(rng: Generator, prior: PartitionPrior, total: int, largest: int) -> None:
    _update(rng, prior, total, largest)


@kernel
def _update(rng: Generator, prior: PartitionPrior, total: int, largest: int) -> None:
    if prior.kind == COUPON:
        pass
    elif prior.kind == LEARNED_SIZES:
        _update_stopping(rng, prior, total, largest)
    elif prior.marginal:
        _update_on_marginals(rng, prior, total, largest)
    elif prior.kind == GEN_COUPON:
        _update_gen_coupon(rng, prior, total, largest)
    else:
        _update_pitman_yor(rng, prior, total, largest)
    for size in range(largest + 1):
        prior.size_counts[size] = 0


@kernel
def _update_stopping(rng: Generator, prior: PartitionPrior, total: int, largest: int) -> None:
    """A priori, half of the clusters get through each class. A uniform chance would wall off the wide ones."""
    size, reached = 1, total
    for group in range(len(prior.parameters)):
        stopped = grew = 0
        while size <= largest and size_class(size) == group:
            reached -= prior.size_counts[size]
            stopped, grew, size = stopped + prior.size_counts[size], grew + reached, size + 1
        prior.parameters[group] = draw_probability(rng, 1.0 + stopped, class_width(group) + grew)


@kernel
def _count_successes(rng: Generator, prior: PartitionPrior, total: int, largest: int) -> int:
    """The auxiliary draws for the j-th record to join each cluster, one binomial for each j."""
    successes, larger = 0, total
    for j in range(1, largest):
        larger -= prior.size_counts[j]
        if prior.kind == GEN_COUPON:
            chance = prior.parameters[KAPPA] / (prior.parameters[KAPPA] + j)
        else:
            chance = (1 - prior.parameters[SIGMA]) / (j - prior.parameters[SIGMA])
        successes += rng.binomial(larger, chance)
    return successes


@kernel
def _draw_log_w(rng: Generator, prior: PartitionPrior, strength: float) -> float:
    n = len(prior.size_counts) - 1
    return math.log(rng.beta(strength + 1, n - 1.0)) if n > 1 else 0.0


@kernel
def _update_pitman_yor(rng: Generator, prior: PartitionPrior, total: int, largest: int) -> None:
    alpha, sigma = prior.parameters[ALPHA], prior.parameters[SIGMA]
    log_w = _draw_log_w(rng, prior, alpha)
    from_alpha = 0
    for k in range(1, total):
        from_alpha += sigma == 0 or rng.random() * (alpha + sigma * k) < alpha
    a, b = prior.hyperpriors[SIGMA]
    if a != FIXED:
        b += _count_successes(rng, prior, total, largest)
        prior.parameters[SIGMA] = draw_probability(rng, a + total - 1 - from_alpha, b)
    shape, rate = prior.hyperpriors[ALPHA]
    if shape != FIXED:
        prior.parameters[ALPHA] = rng.standard_gamma(shape + from_alpha) / (rate - log_w)


@kernel
def _update_gen_coupon(rng: Generator, prior: PartitionPrior, total: int, largest: int) -> None:
    kappa = prior.parameters[KAPPA]
    log_w = _draw_log_w(rng, prior, kappa * prior.parameters[POPULATION])
    r, nu = prior.hyperpriors[POPULATION]
    if r != FIXED:
        success = -math.expm1(math.log1p(-nu) + kappa * log_w)
        prior.parameters[POPULATION] = total + draw_negative_binomial(rng, r + total - 1, success)
    shape, rate = prior.hyperpriors[KAPPA]
    if shape != FIXED:
        shape += total - 1 + _count_successes(rng, prior, total, largest)
        prior.parameters[KAPPA] = rng.standard_gamma(shape) / (rate - prior.parameters[POPULATION] * log_w)


@kernel
def _log_marginal(log_value: float, context: Context) -> float:
    """The log posterior of one parameter's logarithm. m is the floor of a continuous stand-in."""
    prior, which, total, largest = context
    value = math.exp(log_value)
    first = value if which == 0 else prior.parameters[0]
    second = value if which == 1 else prior.parameters[1]
    if prior.kind == GEN_COUPON:
        second = np.floor(second)
        if second < total:
            return -np.inf
        strength, discount = first * second, -first
        density = (total - 1) * math.log(first) + log_rising(second - total + 1, total - 1)
    else:
        if second >= 1:
            return -np.inf
        strength, discount = first, second
        if discount == 0:
            density = (total - 1) * math.log(strength)
        else:
            density = (total - 1) * math.log(discount) + log_rising(strength / discount + 1, total - 1)
    density -= log_rising(strength + 1, len(prior.size_counts) - 2)
    for size in range(2, largest + 1):
        if prior.size_counts[size]:
            density += prior.size_counts[size] * log_rising(1 - discount, size - 1)
    a, b = prior.hyperpriors[which]
    if which == 0:
        return density + a * log_value - b * value
    if prior.kind == GEN_COUPON:
        return (
            density + log_value + math.lgamma(second - 1 + a) - math.lgamma(second) + second * math.log1p(-b)
        )
    return density + a * log_value + (b - 1) * math.log1p(-value)


_slice = slice_sampler(_log_marginal)


@kernel
def _update_on_marginals(rng: Generator, prior: PartitionPrior, total: int, largest: int) -> None:
    for step in range(4):  # Twice each, since the two are correlated.
        which = step % 2
        if prior.hyperpriors[which, 0] != FIXED:
            whole = prior.kind == GEN_COUPON and which == POPULATION
            value = prior.parameters[which] + (rng.random() if whole else 0.0)
            value = math.exp(_slice(rng, math.log(value), 4.0, (prior, which, total, largest)))
            prior.parameters[which] = np.floor(value) if whole else value
