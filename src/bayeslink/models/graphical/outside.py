"""Weighing the entity values that no member of a cluster holds, from its tally of values (Appendix A.2)."""

import math

import numpy as np

from bayeslink.jit.decorators import inline, kernel
from bayeslink.models.graphical.distortions import psi_between
from bayeslink.models.graphical.flows import draw_origin
from bayeslink.models.graphical.inside import urn_factor
from bayeslink.models.graphical.model import Graph
from bayeslink.models.graphical.squares import keep_common, locate
from bayeslink.models.graphical.stream import uniform
from bayeslink.models.partition.draws import times

# Searching a list of origins for one value costs as much as spreading this many of them out.
SEARCH_COST = 12
# Factors multiplied in between two rescalings: few enough that nothing underflows.
STRIDE = 8


@inline
def bound_outside(graph: Graph, attribute: int, distinct: int) -> tuple[float, float, int]:
    """At least the total weight: one value's inflow, times the largest factor that each other member can have.

    Returns the bound, the log of its scale, and the value that gives the least bound.
    """
    tally = graph.tally
    bound, log_scale, least, rarest, earlier = 1.0, 0.0, np.inf, 0, 0
    for position in range(distinct):
        x = tally.value[position]
        psi = graph.distortions.largest_psi[x]
        if psi == 0:
            return 0.0, 0.0, 0
        reach = graph.flows.inflow[x] / psi
        rarest, least = x if reach < least else rarest, min(reach, least)
        for same in range(tally.repeats[position]):
            bound, log_scale = times(bound, log_scale, urn_factor(graph, attribute, psi, same, earlier))
            earlier += 1
    return bound * least, log_scale, rarest


@inline
def propose_outside(graph: Graph, attribute: int, distinct: int, rarest: int) -> int:
    """Draw an origin of `rarest`, and accept it by its weight over its share of the bound. Otherwise -1."""
    distortions, tally, y = graph.distortions, graph.tally, draw_origin(graph, attribute, rarest)
    rho, omega = graph.state.distortion_concentration[attribute], distortions.propensity[y]
    # The share already holds one factor ω, and one of ψ(rarest | y) over its largest.
    chance, u = 1 / omega, uniform(graph.stream)
    for position in range(distinct):
        x = tally.value[position]
        if x == y:
            return -1
        chance *= omega
        if x == rarest and tally.repeats[position] == 1:
            continue
        psi, largest = psi_between(distortions, attribute, y, x), distortions.largest_psi[x]
        chance *= 1.0 if x == rarest else psi / largest
        for same in range(1, tally.repeats[position]):
            chance *= omega * (
                (same + rho * psi) / (same + rho * largest) if distortions.exclusive else psi / largest
            )
        if chance <= u:
            return -1
    return y if u < chance else -1


@kernel
def weigh_outside(graph: Graph, attribute: int, distinct: int) -> tuple[int, float, float]:
    """List the values that can yield every member's. Returns their number, total weight and log scale."""
    count = _list_origins(graph, attribute, distinct)
    log_scale, earlier = 0.0, 0
    for position in range(distinct):
        x, repeats = graph.tally.value[position], graph.tally.repeats[position]
        count = _note_psi(graph, attribute, x, count)
        if count == 0:
            return 0, 0.0, 0.0
        for j in range(repeats):
            scale = 1.0
            if earlier % STRIDE == STRIDE - 1:
                scale = 1 / max(_total(graph, count), 1e-300)
                log_scale -= math.log(scale)
            _multiply(graph, attribute, count, j, earlier, scale)
            earlier += 1
    return count, _total(graph, count), log_scale


@inline
def _total(graph: Graph, count: int) -> float:
    total = 0.0
    for candidate in range(count):
        total += graph.outside.weight[candidate]
    return total


@inline
def _multiply(graph: Graph, attribute: int, count: int, same: int, earlier: int, scale: float) -> None:
    """Multiply in one member, after `earlier` others of which `same` hold its value."""
    outside, rho = graph.outside, graph.state.distortion_concentration[attribute]
    repeat, fresh = 0.0, scale
    if graph.distortions.exclusive:
        repeat, fresh = scale * same / (earlier + rho), scale * rho / (earlier + rho)
    for candidate in range(count):
        outside.weight[candidate] *= outside.propensity[candidate] * (repeat + fresh * outside.psi[candidate])


@inline
def _list_origins(graph: Graph, attribute: int, distinct: int) -> int:
    """The origins of the member value that has the fewest, weighted by G. A square narrows them to those of all."""
    distortions, first = graph.distortions, graph.distortions.first
    constant = distortions.constant[attribute]
    start, stop = distortions.first_value[attribute], distortions.first_value[attribute + 1]
    for position in range(0 if constant else distinct):
        x = graph.tally.value[position]
        if first[x + 1] - first[x] < stop - start:
            start, stop = first[x], first[x + 1]
    outside, count = graph.outside, stop - start
    for candidate in range(count):
        at = np.uint64(start + candidate)
        outside.value[candidate] = at if constant else distortions.origin[at]
    if distortions.squares.covers[attribute] and count:
        held = graph.tally.value[:distinct]
        count = keep_common(distortions.squares, held, outside.value[:count], outside.common)
    for candidate, y in enumerate(outside.value[:count]):
        outside.weight[candidate] = graph.state.value_probability[y]
        outside.propensity[candidate] = distortions.propensity[y]
    return count


@inline
def _note_psi(graph: Graph, attribute: int, x: int, count: int) -> int:
    """Note ψ(x | y) for the listed values, and drop those that cannot yield x. Returns how many are left."""
    distortions, outside = graph.distortions, graph.outside
    start, stop = distortions.first[x], distortions.first[x + 1]
    if distortions.squares.covers[attribute]:
        for candidate in range(count):
            at, _ = locate(distortions.squares, outside.value[candidate], x)
            outside.psi[candidate] = distortions.psi[at]
        return count
    if distortions.constant[attribute] or count * SEARCH_COST < stop - start:
        for candidate in range(count):
            y = outside.value[candidate]
            outside.psi[candidate] = psi_between(distortions, attribute, y, x) * (y != x)
    else:
        for candidate in range(count):
            outside.spread[outside.value[candidate]] = 0.0
        for position in range(np.uint64(start), np.uint64(stop)):
            outside.spread[distortions.origin[position]] = distortions.psi[position]
        for candidate in range(count):
            outside.psi[candidate] = outside.spread[outside.value[candidate]]
    left = np.uint64(0)
    for candidate in range(count):
        outside.value[left], outside.weight[left] = outside.value[candidate], outside.weight[candidate]
        outside.propensity[left], outside.psi[left] = outside.propensity[candidate], outside.psi[candidate]
        left += np.uint64(outside.psi[left] > 0)
    return int(np.int64(left))
