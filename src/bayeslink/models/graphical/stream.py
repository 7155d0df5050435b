"""Uniform draws that are compiled into their caller. A call into numpy's generator costs as much as most updates."""

import math

import numpy as np
from numpy.random import Generator

from bayeslink.compiled import inline

# The constants of SplitMix64 (Steele, Lea and Flood 2014).
STEP, FIRST_MIX, SECOND_MIX = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))
# Up to this whole shape, a gamma draw is quicker as a sum of exponentials.
SMALL_SHAPE = 8


def make_stream() -> np.ndarray:
    return np.zeros(1, np.uint64)


@inline
def reseed(stream: np.ndarray, rng: Generator) -> None:
    """Called in every iteration, so that `rng` alone carries the chain."""
    stream[0] = np.uint64(rng.random() * 2.0**53)


@inline
def uniform(stream: np.ndarray) -> float:
    bits = stream[0] = stream[0] + STEP
    bits = (bits ^ (bits >> np.uint64(30))) * FIRST_MIX
    bits = (bits ^ (bits >> np.uint64(27))) * SECOND_MIX
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inline
def gamma(stream: np.ndarray, rng: Generator, shape: float) -> float:
    if shape > SMALL_SHAPE or shape != int(shape):
        return rng.standard_gamma(shape)
    # The first three are drawn whether or not they count, which is quicker than a branch.
    first, second, third = 1 - uniform(stream), 1 - uniform(stream), 1 - uniform(stream)
    product = first * max(second, shape < 2) * max(third, shape < 3)
    for _ in range(3, int(shape)):
        product *= 1 - uniform(stream)
    return -math.log(product)
