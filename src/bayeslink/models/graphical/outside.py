"""Weighing the entity values that no member of a cluster holds, from its tally of values."""

import math

import numpy as np

from bayeslink.compiled import inline, kernel
from bayeslink.models.graphical.model import Graph
from bayeslink.models.partition.bands import find

# Searching a list of origins for one value costs as much as spreading this many of them out.
SEARCH_COST = 12
# Factors multiplied in between two rescalings: few enough that nothing underflows.
STRIDE = 8


@inline
def bound_outside(graph: Graph, attribute: int, distinct: int) -> float:
    """At least the total weight: one member's inflow, times the largest factor that each other can have."""
    tally, rho = graph.tally, graph.state.distortion_concentration[attribute]
    bound, least, earlier = 1.0, np.inf, 0
    for position in range(distinct):
        x = tally.value[position]
        psi = graph.distortions.largest_psi[x]
        if psi == 0:
            return 0.0
        least = min(least, graph.state.inflow[x] / psi)
        for j in range(tally.repeats[position]):
            bound *= (j + rho * psi) / (earlier + rho) if graph.distortions.exclusive else psi
            earlier += 1
    return max(bound * least, 1e-300)


@kernel
def weigh_outside(graph: Graph, attribute: int, distinct: int) -> tuple[int, float, float]:
    """List the values that can yield every member's. Returns their number, total weight and log scale."""
    count = _list_origins(graph, attribute, distinct)
    log_scale, earlier = 0.0, 0
    for position in range(distinct):
        x, repeats = graph.tally.value[position], graph.tally.repeats[position]
        count = _keep_origins_of(graph, attribute, x, count)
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
    """Start from the origins of the member value that has the fewest, weighted by G."""
    distortions, first = graph.distortions, graph.distortions.first
    constant = distortions.constant[attribute]
    start, stop = distortions.first_value[attribute], distortions.first_value[attribute + 1]
    for position in range(0 if constant else distinct):
        x = graph.tally.value[position]
        if first[x + 1] - first[x] < stop - start:
            start, stop = first[x], first[x + 1]
    for candidate in range(stop - start):
        y = np.uint32(start + candidate if constant else distortions.origin[np.uint64(start + candidate)])
        graph.outside.value[candidate], graph.outside.weight[candidate] = y, graph.state.value_probability[y]
    return stop - start


@inline
def _keep_origins_of(graph: Graph, attribute: int, x: int, count: int) -> int:
    """Drop the listed values that cannot yield x, and note ψ(x | y) and ω(y) for the others."""
    distortions, outside = graph.distortions, graph.outside
    start, stop = distortions.first[x], distortions.first[x + 1]
    if distortions.constant[attribute]:
        for candidate in range(count):
            y = outside.value[candidate]
            outside.psi[candidate] = distortions.frequency[x] * distortions.inflation[y] * (y != x)
    elif count * SEARCH_COST < stop - start:
        for candidate in range(count):
            position = find(distortions.origin, start, stop, outside.value[candidate])
            outside.psi[candidate] = distortions.psi[position] * (position >= 0)
    else:
        for candidate in range(count):
            outside.spread[outside.value[candidate]] = 0.0
        for position in range(np.uint64(start), np.uint64(stop)):
            outside.spread[distortions.origin[position]] = distortions.psi[position]
        for candidate in range(count):
            outside.psi[candidate] = outside.spread[outside.value[candidate]]
    kept = np.uint64(0)
    for candidate in range(count):
        y, psi, weight = outside.value[candidate], outside.psi[candidate], outside.weight[candidate]
        outside.value[kept], outside.psi[kept], outside.weight[kept] = y, psi, weight
        outside.propensity[kept] = distortions.propensity[y]
        kept += np.uint64(psi > 0)
    return int(np.int64(kept))
