"""The updates of the distortion indicators z and of the parameters θ, G and ρ."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayeslink.compiled import inline, kernel
from bayeslink.models.graphical.model import Graph, Hyperpriors, chance_unchanged, psi_between
from bayeslink.models.partition.clusters import END, Clusters
from bayeslink.models.partition.draws import FIXED, draw_log_beta, draw_probability
from bayeslink.models.partition.tally import Urns, add_distorted, count_values, draw_concentration

# Where R's beta generator stops in effect. Without it the published update drives ρ to zero.
PUBLISHED_LOG_FLOOR = -709.0


class Counts(NamedTuple):
    """Scratch space."""

    distorted: np.ndarray  # [source, attribute]: z = 1
    spared: np.ndarray  # [source, attribute]: q = 1 and z = 0
    by_value: np.ndarray
    flawed: np.ndarray  # [attribute]: the entities with a distorted record
    n_flawed: np.ndarray
    urns: Urns


@kernel
def update_indicators(rng: Generator, graph: Graph, clusters: Clusters, counts: Counts) -> None:
    """Draw z, and the auxiliary q that makes θ conjugate, and count them."""
    distortions, state = graph.distortions, graph.state
    counts.distorted[:] = 0
    counts.spared[:] = 0
    counts.n_flawed[:] = 0
    for record in range(len(graph.values)):
        source, slot = graph.source[record], clusters.label[record]
        for attribute in range(graph.values.shape[1]):
            x = graph.values[record, attribute]
            distorted, spared = x >= 0 and x != state.entity[slot, attribute], False
            if x >= 0 and not distorted:
                theta, omega = state.distortion_probability[source, attribute], distortions.propensity[x]
                unchanged = chance_unchanged(distortions, theta, x)
                if not distortions.exclusive:
                    distorted = rng.random() * unchanged >= 1 - theta
                    spared = not distorted
                else:
                    spared = omega == 1 or rng.random() * unchanged < omega * (1 - theta)
            state.distorted[record, attribute] = distorted
            if distorted and distortions.exclusive and _first_distorted(graph, clusters, record, attribute):
                counts.flawed[attribute, counts.n_flawed[attribute]] = slot
                counts.n_flawed[attribute] += 1
            counts.distorted[source, attribute] += distorted
            counts.spared[source, attribute] += spared


@inline
def _first_distorted(graph: Graph, clusters: Clusters, record: int, attribute: int) -> bool:
    other = clusters.head[clusters.label[record]]
    while not graph.state.distorted[other, attribute]:
        other = clusters.following[other]
    return other == record


@kernel
def update_distortion_probability(rng: Generator, graph: Graph, priors: Hyperpriors, counts: Counts) -> None:
    theta = graph.state.distortion_probability
    for attribute in range(theta.shape[1]):
        a, b = priors.distortion_probability[attribute]
        for source in range(0 if a == FIXED else len(theta)):
            theta[source, attribute] = draw_probability(
                rng, a + counts.distorted[source, attribute], b + counts.spared[source, attribute]
            )


@kernel
def update_value_probability(
    rng: Generator, graph: Graph, clusters: Clusters, priors: Hyperpriors, counts: Counts
) -> None:
    first_value, probability = graph.distortions.first_value, graph.state.value_probability
    counts.by_value[:] = 0
    for slot in range(len(clusters.label)):
        if clusters.size[slot]:
            for y in graph.state.entity[slot]:
                counts.by_value[y] += 1
    for attribute in range(graph.values.shape[1]):
        total = 0.0
        for y in range(first_value[attribute], first_value[attribute + 1]):
            probability[y] = max(rng.standard_gamma(priors.value_concentration + counts.by_value[y]), 1e-100)
            total += probability[y]
        for y in range(first_value[attribute], first_value[attribute + 1]):
            probability[y] /= total
    derive_from_value_probability(graph)


@kernel
def derive_from_value_probability(graph: Graph) -> None:
    """Bring `cumulative`, `outflow` and `inflow` up to date with G."""
    distortions, state = graph.distortions, graph.state
    outflow = state.outflow
    for attribute in range(graph.values.shape[1]):
        start, stop = distortions.first_value[attribute], distortions.first_value[attribute + 1]
        total = before = after = 0.0
        for y in range(start, stop):
            total += state.value_probability[y]
            state.cumulative[y] = total
            outflow[y] = state.value_probability[y] * distortions.propensity[y] * distortions.inflation[y]
        if distortions.constant[attribute]:
            # The sums on either side of x, since subtracting x from the total could cancel.
            for x in range(start, stop):
                state.inflow[x], before = before, before + outflow[x]
            for x in range(stop - 1, start - 1, -1):
                state.inflow[x], after = (
                    (state.inflow[x] + after) * distortions.frequency[x],
                    after + outflow[x],
                )
        else:
            for x in range(start, stop):
                inflow = 0.0
                for position in range(np.uint64(distortions.first[x]), np.uint64(distortions.first[x + 1])):
                    inflow += outflow[distortions.origin[position]] * distortions.psi[position]
                state.inflow[x] = inflow


@kernel
def update_distortion_concentration(
    rng: Generator, graph: Graph, clusters: Clusters, priors: Hyperpriors, counts: Counts
) -> None:
    rho = graph.state.distortion_concentration
    for attribute in range(len(rho)):
        shape, rate = priors.distortion_concentration[attribute]
        if shape == FIXED:
            continue
        if priors.marginal:
            _fill_urns(graph, clusters, counts, attribute)
            rho[attribute] = draw_concentration(rng, counts.urns, rho[attribute], shape, rate)
        else:
            fresh, log_w = _draw_auxiliaries(rng, graph, clusters, counts, attribute, priors.pool_repeats)
            rho[attribute] = rng.standard_gamma(shape + fresh) / (rate - log_w)


@inline
def _count_distorted(graph: Graph, clusters: Clusters, slot: int, attribute: int) -> int:
    count, record = 0, clusters.head[slot]
    while record != END:
        if graph.state.distorted[record, attribute]:
            graph.tally.members[count] = record
            count += 1
        record = clusters.following[record]
    return count_values(graph.tally, graph.values, graph.tally.members[:count], attribute)


@kernel
def _fill_urns(graph: Graph, clusters: Clusters, counts: Counts, attribute: int) -> None:
    for slot in counts.flawed[attribute, : counts.n_flawed[attribute]]:
        if clusters.size[slot] > 1:
            y, earlier = graph.state.entity[slot, attribute], 0
            for position in range(_count_distorted(graph, clusters, slot, attribute)):
                x, repeats = graph.tally.value[position], graph.tally.repeats[position]
                psi = psi_between(graph.distortions, attribute, y, x) if repeats > 1 else 1.0
                add_distorted(counts.urns, psi, repeats, earlier)
                earlier += repeats


@kernel
def _draw_auxiliaries(
    rng: Generator, graph: Graph, clusters: Clusters, counts: Counts, attribute: int, pool_repeats: bool
) -> tuple[int, float]:
    """The sums of the paper's u and log w. With `pool_repeats`, j runs on from one entity to the next."""
    distortions, rho = graph.distortions, graph.state.distortion_concentration[attribute]
    counts.by_value[distortions.first_value[attribute] : distortions.first_value[attribute + 1]] = 0
    fresh, total_log_w = 0, 0.0
    for slot in counts.flawed[attribute, : counts.n_flawed[attribute]]:
        y, distorted = graph.state.entity[slot, attribute], 0
        for position in range(_count_distorted(graph, clusters, slot, attribute)):
            x, repeats = graph.tally.value[position], graph.tally.repeats[position]
            start = counts.by_value[x] if pool_repeats else 0
            mass = rho * psi_between(distortions, attribute, y, x) if start + repeats > 1 else 1.0
            for j in range(start, start + repeats):
                fresh += j == 0 or rng.random() * (j + mass) < mass
            counts.by_value[x] += repeats
            distorted += repeats
        log_w = (
            -rng.standard_exponential() / rho if distorted == 1 else draw_log_beta(rng, rho, float(distorted))
        )
        total_log_w += max(log_w, PUBLISHED_LOG_FLOOR) if pool_repeats else log_w
    return fresh, total_log_w
