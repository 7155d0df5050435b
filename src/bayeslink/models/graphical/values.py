"""The update of entity values y, with z and H summed out, and the cluster likelihood that sums y out too.

Weights are divided by the product of the members' θ, which is the same for every y and every partition.
A value is *inside* if some member holds it, and *outside* if none does.
"""

import math

import numpy as np
from numpy.random import Generator

from bayeslink.compiled import inline, kernel
from bayeslink.models.graphical.model import Distortions, Graph, State, chance_unchanged, psi_between
from bayeslink.models.graphical.outside import bound_outside, weigh_outside
from bayeslink.models.partition.clusters import Clusters, list_members
from bayeslink.models.partition.draws import exponentiate, pick, times
from bayeslink.models.partition.tally import count_values


@kernel
def update_values(rng: Generator, graph: Graph, clusters: Clusters) -> None:
    u = rng.random()
    for slot in range(len(clusters.label)):
        if clusters.size[slot] == 1:
            u = _draw_for_singleton(rng, graph, slot, u)
        elif clusters.size[slot] > 1:
            members = graph.tally.members[: list_members(clusters, slot, graph.tally.members)]
            for attribute in range(graph.values.shape[1]):
                graph.state.entity[slot, attribute] = _draw_for_cluster(rng, graph, members, attribute)


@kernel
def cluster_log_likelihood(graph: Graph, members: np.ndarray) -> float:
    total = 0.0
    for attribute in range(graph.values.shape[1]):
        distinct = count_values(graph.tally, graph.values, members, attribute)
        if distinct == 1 and graph.tally.repeats[0] == 1:
            x = graph.tally.value[0]
            inside = graph.state.value_probability[x] / _odds_of_change(graph, members, attribute, x)
            total += math.log(inside + graph.state.inflow[x])
        elif distinct > 0:
            inside, log_scale = _weigh_inside(graph, members, attribute, distinct)
            _, outside, outside_scale = weigh_outside(graph, attribute, distinct)
            total += np.logaddexp(np.log(inside) + log_scale, np.log(outside) + outside_scale)
            if total == -np.inf:
                break
    return total


@inline
def draw_unobserved(rng: Generator, distortions: Distortions, state: State, attribute: int) -> int:
    """A value from G."""
    low, high = distortions.first_value[attribute], distortions.first_value[attribute + 1] - 1
    target = rng.random()
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if state.cumulative[middle] > target else (middle + 1, high)
    return low


@inline
def draw_origin(distortions: Distortions, state: State, attribute: int, x: int, target: float) -> int:
    """The y ≠ x at which the running total of G(y) ω(y) ψ(x | y) passes `target`."""
    chosen = x
    if distortions.constant[attribute]:
        target /= distortions.frequency[x]
        for y in range(distortions.first_value[attribute], distortions.first_value[attribute + 1]):
            if y != x:
                chosen, target = y, target - state.outflow[y]
                if target < 0:
                    break
        return chosen
    for position in range(np.uint64(distortions.first[x]), np.uint64(distortions.first[x + 1])):
        chosen = distortions.origin[position]
        target -= state.outflow[distortions.origin[position]] * distortions.psi[position]
        if target < 0:
            break
    return chosen


@inline
def _draw_for_singleton(rng: Generator, graph: Graph, record: int, u: float) -> float:
    """Most values stay the record's own. When one does, `u` is stretched to serve as the next uniform."""
    state, source = graph.state, graph.source[record]
    for attribute in range(graph.values.shape[1]):
        y = graph.values[record, attribute]
        if y < 0:
            y = draw_unobserved(rng, graph.distortions, state, attribute)
        else:
            x, theta = np.uint32(y), state.distortion_probability[source, attribute]
            u *= 1 + theta * state.inflow[x] / (
                state.value_probability[x] * chance_unchanged(graph.distortions, theta, x)
            )
            if u >= 1:
                y, u = (
                    draw_origin(graph.distortions, state, attribute, y, rng.random() * state.inflow[x]),
                    rng.random(),
                )
        state.entity[record, attribute] = y
    return u


@inline
def _draw_for_cluster(rng: Generator, graph: Graph, members: np.ndarray, attribute: int) -> int:
    """A bound on the weight of the outside values settles most draws without enumerating them."""
    tally, state = graph.tally, graph.state
    distinct = count_values(tally, graph.values, members, attribute)
    if distinct == 0:
        return draw_unobserved(rng, graph.distortions, state, attribute)
    bound = bound_outside(graph, attribute, distinct)
    u, x = rng.random(), tally.value[0]
    if (
        distinct == 1
        and u * (1 + bound * _odds_of_change(graph, members, attribute, x) / state.value_probability[x]) < 1
    ):
        return x
    return _draw_in_full(rng, graph, members, attribute, distinct, bound, u)


@kernel
def _draw_in_full(
    rng: Generator, graph: Graph, members: np.ndarray, attribute: int, distinct: int, bound: float, u: float
) -> int:
    inside, log_scale = _weigh_inside(graph, members, attribute, distinct)
    if not u * (1 + bound * math.exp(-log_scale) / inside) < 1:
        count, outside, outside_scale = weigh_outside(graph, attribute, distinct)
        if count > 0 and not u * (1 + outside * math.exp(outside_scale - log_scale) / inside) < 1:
            return graph.outside.value[pick(graph.outside.weight, count, rng.random() * outside)]
    return graph.tally.value[pick(graph.tally.weight, distinct, rng.random() * inside)]


@inline
def _odds_of_change(graph: Graph, members: np.ndarray, attribute: int, y: int) -> float:
    odds = 1.0
    for record in members:
        if graph.values[record, attribute] == y:
            theta = graph.state.distortion_probability[graph.source[record], attribute]
            odds *= theta / chance_unchanged(graph.distortions, theta, y)
    return odds


@inline
def _weigh_inside(graph: Graph, members: np.ndarray, attribute: int, distinct: int) -> tuple[float, float]:
    """Fill in the tally's weights. Returns their sum and the log of their scale."""
    for position in range(distinct):
        graph.tally.weight[position] = _log_weight(
            graph, members, attribute, distinct, graph.tally.value[position]
        )
    return exponentiate(graph.tally.weight, distinct)


@inline
def _log_weight(graph: Graph, members: np.ndarray, attribute: int, distinct: int, y: int) -> float:
    distortions, state, tally = graph.distortions, graph.state, graph.tally
    rho, omega = state.distortion_concentration[attribute], distortions.propensity[y]
    product, log_scale, earlier = state.value_probability[y], 0.0, 0
    for position in range(distinct):
        if tally.value[position] != y:
            psi = psi_between(distortions, attribute, y, tally.value[position])
            if psi == 0:
                return -np.inf
            for j in range(tally.repeats[position]):
                factor = omega * (j + rho * psi) / (earlier + rho) if distortions.exclusive else psi
                product, log_scale = times(product, log_scale, factor)
                earlier += 1
    for record in members:
        if graph.values[record, attribute] == y:
            theta = state.distortion_probability[graph.source[record], attribute]
            product, log_scale = times(product, log_scale, chance_unchanged(distortions, theta, y) / theta)
    return math.log(product) + log_scale
