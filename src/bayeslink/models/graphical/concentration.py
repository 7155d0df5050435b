"""The update of the distortion concentration ρ: by the paper's auxiliary variables, or on its marginal."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayeslink.jit.decorators import inline, kernel
from bayeslink.models.graphical.model import Graph, Hyperpriors, psi_of_record
from bayeslink.models.graphical.parameters import Counts
from bayeslink.models.graphical.stream import fill_exponentials, uniform
from bayeslink.models.partition.clusters import Clusters
from bayeslink.models.partition.draws import FIXED, slice_sampler, times

# Where R's beta generator stops in effect. Without it the published update drives ρ to zero.
PUBLISHED_LOG_FLOOR = -709.0


class Urns(NamedTuple):
    """Scratch space. The likelihood of ρ (equation S28) is ρ^fresh · Π(offset + ρ) / Π(k + ρ)^depth[k]."""

    offset: np.ndarray  # j / ψ, for the j-th repeat of a distorted value within an entity
    depth: np.ndarray  # [k]: the number of entities with more than k distorted values
    seen: np.ndarray  # by slot: its distorted values so far
    log_w: np.ndarray  # by slot
    exponential: np.ndarray  # a draw for each distorted value


def make_urns(n: int) -> Urns:
    return Urns(np.zeros(n), np.zeros(n + 1, np.int64), np.zeros(n, np.uint32), np.zeros(n), np.zeros(n))


@kernel
def update_distortion_concentration(
    rng: Generator, graph: Graph, clusters: Clusters, priors: Hyperpriors, counts: Counts, urns: Urns
) -> None:
    rho = graph.state.distortion_concentration
    for attribute in range(len(rho)):
        shape, rate = priors.distortion_concentration[attribute]
        if shape == FIXED:
            continue
        flawed = counts.flawed[attribute, : counts.n_flawed[attribute]]
        if priors.marginal:
            repeats = _fill_urns(graph, clusters, urns, flawed, attribute)
            context = urns.offset[:repeats], urns.depth, shape + len(flawed) - repeats, rate
            rho[attribute] = math.exp(_slice(rng, math.log(rho[attribute]), 24.0, context))
        else:  # Equation S30.
            fresh = _draw_fresh(graph, clusters, counts, flawed, attribute, priors.pool_repeats)
            floor = PUBLISHED_LOG_FLOOR if priors.pool_repeats else -np.inf
            log_w = _draw_log_w(graph, clusters, urns, flawed, rho[attribute], floor)
            rho[attribute] = rng.standard_gamma(shape + fresh) / (rate - log_w)


@inline
def _earlier_repeats(graph: Graph, clusters: Clusters, record: int, attribute: int) -> int:
    """How many earlier records of its cluster hold the same value."""
    repeats, other = 0, np.int64(clusters.label[record])
    while other != record:
        repeats += graph.values[other, attribute] == graph.values[record, attribute]
        other = clusters.following[other]
    return repeats


@inline
def _psi_of(graph: Graph, clusters: Clusters, record: int, attribute: int) -> float:
    y = graph.state.entity[clusters.label[record], attribute]
    return psi_of_record(graph, attribute, y, record)


@inline
def _draw_fresh(
    graph: Graph, clusters: Clusters, counts: Counts, flawed: np.ndarray, attribute: int, pool_repeats: bool
) -> int:
    """The sum of the paper's u (equation S29). With `pool_repeats`, j runs on from one entity to the next."""
    distortions, rho, fresh = graph.distortions, graph.state.distortion_concentration[attribute], 0
    counts.by_value[distortions.first_value[attribute] : distortions.first_value[attribute + 1]] = 0
    for record in flawed:
        x, u = np.uint32(graph.values[record, attribute]), uniform(graph.stream)
        j = counts.by_value[x] if pool_repeats else _earlier_repeats(graph, clusters, record, attribute)
        counts.by_value[x] += 1
        # u (j + ρψ) ≤ ρψ, first tried with the bounds on ψ, which spares most searches.
        needed, reach = u * j, (1 - u) * rho
        surely = needed <= reach * distortions.least_psi[x]
        fresh += surely
        if surely != (needed <= reach * distortions.largest_psi[x]):
            fresh += needed <= reach * _psi_of(graph, clusters, record, attribute)
    return fresh


@inline
def _draw_log_w(
    graph: Graph, clusters: Clusters, urns: Urns, flawed: np.ndarray, rho: float, floor: float
) -> float:
    """The sum of log w over entities. Beta(ρ, n) is the product of Beta(ρ + k, 1) for k < n: one for each record."""
    total = 0.0
    urns.seen[:], urns.log_w[:] = 0, 0.0
    fill_exponentials(graph.stream, urns.exponential[: len(flawed)])
    for position in range(len(flawed)):
        slot = clusters.label[flawed[position]]
        log_w = max(urns.log_w[slot] - urns.exponential[position] / (rho + urns.seen[slot]), floor)
        total += log_w - urns.log_w[slot]
        urns.log_w[slot] = log_w
        urns.seen[slot] += 1
    return total


@inline
def _fill_urns(graph: Graph, clusters: Clusters, urns: Urns, flawed: np.ndarray, attribute: int) -> int:
    """Returns the number of offsets."""
    repeats = 0
    urns.seen[:], urns.depth[: len(flawed) + 1] = 0, 0
    for record in flawed:
        slot = clusters.label[record]
        j = _earlier_repeats(graph, clusters, record, attribute) if urns.seen[slot] else 0
        urns.depth[urns.seen[slot]] += 1
        urns.seen[slot] += 1
        if j > 0:
            urns.offset[repeats] = j / _psi_of(graph, clusters, record, attribute)
            repeats += 1
    return repeats


@kernel
def _log_marginal(log_rho: float, context: tuple[np.ndarray, np.ndarray, float, float]) -> float:
    """The log posterior of log ρ. `power` counts the prior's shape in."""
    offsets, depth, power, rate = context
    rho = math.exp(log_rho)
    product, density = 1.0, power * log_rho - rate * rho
    for offset in offsets:
        product, density = times(product, density, offset + rho)
    k = 0
    while depth[k]:
        density -= depth[k] * math.log(k + rho)
        k += 1
    return density + math.log(product)


_slice = slice_sampler(_log_marginal)
