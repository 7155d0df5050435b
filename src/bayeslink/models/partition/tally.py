"""The distinct values of one attribute within one cluster, and the update of ρ that rests on them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayeslink.compiled import inline, kernel
from bayeslink.models.partition.draws import slice_sampler, times


class Tally(NamedTuple):
    """Scratch space."""

    members: np.ndarray
    value: np.ndarray
    repeats: np.ndarray  # how many members hold each value
    weight: np.ndarray  # of each value as the entity's own


class Urns(NamedTuple):
    """What the likelihood of ρ depends on. It is ρ^power · Π(offset + ρ) / Π(k + ρ)^depth[k]."""

    offset: np.ndarray  # j / ψ, for the j-th repeat of a distorted value within an entity
    depth: np.ndarray  # [k]: the number of entities with more than k distorted values
    totals: np.ndarray  # [0] is the number of offsets, [1] the power


def make_tally(n: int) -> Tally:
    return Tally(np.zeros(n, np.uint32), np.zeros(n, np.uint32), np.zeros(n, np.int32), np.zeros(n))


def make_urns(n: int) -> Urns:
    return Urns(np.zeros(n), np.zeros(n + 1, np.int64), np.zeros(2, np.int64))


@inline
def count_values(tally: Tally, values: np.ndarray, members: np.ndarray, attribute: int) -> int:
    """Fill in the members' distinct observed values and their repeats, and return how many there are."""
    distinct = 0
    for record in members:
        value = values[record, attribute]
        if value >= 0:
            position = 0
            while position < distinct and tally.value[position] != value:
                position += 1
            if position == distinct:
                tally.value[position], tally.repeats[position] = value, 0
                distinct += 1
            tally.repeats[position] += 1
    return distinct


@inline
def add_distorted(urns: Urns, psi: float, repeats: int, earlier: int) -> None:
    """Note a distorted value that an entity holds `repeats` times, after `earlier` other distorted ones."""
    urns.totals[1] += 1
    for j in range(repeats):
        urns.depth[earlier + j] += 1
        if j > 0:
            urns.offset[urns.totals[0]] = j / psi
            urns.totals[0] += 1


@kernel
def _log_marginal(log_rho: float, context: tuple[Urns, float, float]) -> float:
    urns, shape, rate = context
    rho = math.exp(log_rho)
    product, density = 1.0, (shape + urns.totals[1]) * log_rho - rate * rho
    for offset in urns.offset[: urns.totals[0]]:
        product, density = times(product, density, offset + rho)
    k = 0
    while urns.depth[k]:
        density -= urns.depth[k] * math.log(k + rho)
        k += 1
    return density + math.log(product)


_slice = slice_sampler(_log_marginal)


@kernel
def draw_concentration(rng: Generator, urns: Urns, rho: float, shape: float, rate: float) -> float:
    """Update ρ on its marginal under a gamma prior, and empty the urns."""
    rho = math.exp(_slice(rng, math.log(rho), 24.0, (urns, shape, rate)))
    urns.totals[0] = urns.totals[1] = k = 0
    while urns.depth[k]:
        urns.depth[k], k = 0, k + 1
    return rho
