"""Random draws and arithmetic that the kernels share."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from bayeslink.jit.decorators import allocating, inline, kernel
from bayeslink.spec import Beta, Gamma

# A prior is a pair of numbers. FIXED as the first says that the second is the parameter's value.
FIXED = -1.0
NEARLY_0 = 1e-12


def prior_pair(setting: float | Beta | Gamma) -> tuple[float, float]:
    if isinstance(setting, Beta):
        return setting.a, setting.b
    if isinstance(setting, Gamma):
        return setting.shape, setting.rate
    return FIXED, setting


def prior_mean(setting: float | Beta | Gamma) -> float:
    if isinstance(setting, Beta):
        return setting.a / (setting.a + setting.b)
    return setting.shape / setting.rate if isinstance(setting, Gamma) else setting


@inline
def exponential(rng: Generator) -> float:
    """Quicker to compile than numpy's ziggurat."""
    return -math.log(1 - rng.random())


@inline
def pick(weights: np.ndarray, count: int, target: float) -> int:
    """The first of `count` positions at which the running total of `weights` passes `target`."""
    last = 0
    for position in range(count):
        if weights[position] > 0:
            last = position
            target -= weights[position]
            if target < 0:
                break
    return last


@inline
def exponentiate(log_weights: np.ndarray, count: int) -> tuple[float, float]:
    """Turn log weights into weights with a maximum of 1. Returns their sum and the log of their scale."""
    top = -np.inf
    for position in range(count):
        top = max(top, log_weights[position])
    total = 0.0
    for position in range(count):
        log_weight = log_weights[position]
        log_weights[position] = (
            0.0 if log_weight == -np.inf else 1.0 if log_weight == top else math.exp(log_weight - top)
        )
        total += log_weights[position]
    return total, top


@inline
def times(product: float, log_scale: float, factor: float) -> tuple[float, float]:
    """One step of a long product, which takes a logarithm only when it nears the range of floats."""
    product *= factor
    if not 1e-150 < product < 1e150:
        return 1.0, log_scale + math.log(product)
    return product, log_scale


@kernel
def log_rising(x: float, n: int) -> float:
    """The log of x (x + 1) … (x + n − 1)."""
    if x > 1e7 * n:  # The difference of log-gammas would lose its digits.
        return n * math.log(x + (n - 1) / 2)
    return math.lgamma(x + n) - math.lgamma(x)


@kernel
def draw_probability(rng: Generator, a: float, b: float) -> float:
    """A beta draw, kept off 0 and 1 so that odds stay finite."""
    return min(max(rng.beta(a, b), NEARLY_0), 1 - NEARLY_0)


@allocating
def draw_negative_binomial(rng: Generator, r: float, success: float) -> int:
    return rng.negative_binomial(r, success)


def slice_sampler(
    log_density: Callable[[float, Any], float],
) -> Callable[[Generator, float, float, Any], float]:
    """A kernel that updates x under `log_density(x, context)` by shrinking a window (Neal 2003).

    The window is wide and never stepped out, so that one update can cross from one mode to another.
    """

    @kernel
    def update(rng: Generator, x: float, width: float, context: Any) -> float:
        level = log_density(x, context) - rng.standard_exponential()
        low = x - width * rng.random()
        high = low + width
        while high - low > 1e-12:
            proposal = low + (high - low) * rng.random()
            if log_density(proposal, context) > level:
                return proposal
            low, high = (proposal, high) if proposal < x else (low, proposal)
        return x

    return update
