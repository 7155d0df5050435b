"""Uniform draws that are compiled into their caller. A call into numpy's generator costs as much as most updates."""

import math

import numpy as np
from numpy.random import Generator

from bayeslink.jit.decorators import inline

# The constants of SplitMix64 (Steele, Lea and Flood 2014).
STEP, FIRST_MIX, SECOND_MIX = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))
# For `_log`: the bits of the least m, and the series of 2 artanh(s) / s in s², to double precision.
ROOT_OF_HALF = np.float64(0.5**0.5).view(np.int64)
SERIES = tuple(2 / odd for odd in range(19, 0, -2))


def make_stream() -> np.ndarray:
    return np.zeros(1, np.uint64)


@inline
def reseed(stream: np.ndarray, rng: Generator) -> None:
    """Called in every iteration, so that `rng` alone carries the chain."""
    stream[0] = np.uint64(rng.random() * 2.0**53)


@inline
def uniform(stream: np.ndarray) -> float:
    return uniform_at(reserve(stream, 1), 0)


@inline
def reserve(stream: np.ndarray, count: int | np.uint64) -> np.uint64:
    """Set `count` draws aside for `uniform_at`. None depends on the one before, so a loop can make several at once."""
    start = stream[0] + STEP
    stream[0] += STEP * np.uint64(count)
    return start


@inline
def uniform_at(start: np.uint64, position: int | np.uint64) -> float:
    bits = start + STEP * np.uint64(position)
    bits = (bits ^ (bits >> np.uint64(30))) * FIRST_MIX
    bits = (bits ^ (bits >> np.uint64(27))) * SECOND_MIX
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inline
def _log(x: float) -> float:
    """The C library's takes one number at a time. For x = 2^e m, log m is 2 artanh((m − 1) / (m + 1))."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - ROOT_OF_HALF) >> 52
    m = np.int64(bits - (exponent << 52)).view(np.float64)
    s, odd, even = (m - 1) / (m + 1), SERIES[0], SERIES[1]
    square = s * s
    for term in range(2, len(SERIES), 2):  # Two sums, so that neither waits for the other.
        odd, even = odd * (square * square) + SERIES[term], even * (square * square) + SERIES[term + 1]
    series = odd * square + even
    return np.int32(exponent) * math.log(2) + s * series


@inline
def _minus_logs(numbers: np.ndarray) -> None:
    """In a loop of their own, so that the processor overlaps their long series."""
    for k in range(len(numbers)):
        numbers[k] = -_log(numbers[k])


@inline
def fill_exponentials(stream: np.ndarray, draws: np.ndarray) -> None:
    start = reserve(stream, len(draws))
    for k in range(len(draws)):
        draws[k] = 1 - uniform_at(start, k)
    _minus_logs(draws)


@inline
def fill_gammas(
    stream: np.ndarray, rng: Generator, shape: float, counts: np.ndarray, draws: np.ndarray
) -> None:
    """With the shapes `shape + counts`. Most are 1, 2 or 3, and such a draw is minus the log of that many uniforms."""
    n = len(draws)
    start = reserve(stream, 3 * n)
    for k in range(n):
        second = 1 - uniform_at(start, n + k) * (counts[k] > 0)
        third = 1 - uniform_at(start, 2 * n + k) * (counts[k] > 1)
        draws[k] = (1 - uniform_at(start, k)) * second * third
    _minus_logs(draws)
    for k in range(n):
        if shape != 1 or counts[k] > 2:
            draws[k] = rng.standard_gamma(shape + counts[k])
