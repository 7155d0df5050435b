"""Sums over the origins of a record value, and draws of an entity value in proportion to them."""

import numpy as np

from bayeslink.jit.decorators import inline, kernel
from bayeslink.jit.intrinsics import either
from bayeslink.models.graphical.model import BLOCK, GUIDE_STEPS, Graph
from bayeslink.models.graphical.stream import uniform

ONE, TWO, THREE, FOUR, EIGHT = map(np.uint64, (1, 2, 3, 4, BLOCK))


@kernel
def derive_flows(graph: Graph) -> None:
    """Bring `graph.flows` up to date with G."""
    distortions, flows, probability = graph.distortions, graph.flows, graph.state.value_probability
    for attribute in range(graph.values.shape[1]):
        start, stop = distortions.first_value[attribute], distortions.first_value[attribute + 1]
        total = before = after = 0.0
        for y in range(np.uint64(start), np.uint64(stop)):
            flows.outflow[y] = probability[y] * distortions.propensity[y] * distortions.inflation[y]
            flows.inflow[y] = before
            total, before = total + probability[y], before + flows.outflow[y]
            flows.cumulative[y], flows.cumulative_outflow[y] = total, before
        if distortions.constant[attribute] and before > 0:
            # The sums on either side of x, since subtracting x from the total could cancel.
            for x in range(stop - 1, start - 1, -1):
                flows.inflow[x] = (flows.inflow[x] + after) * distortions.frequency[x] + _inflow(graph, x)
                after += flows.outflow[x]
            _fill_guide(graph, start, stop)
        else:
            for x in range(start, stop):
                flows.inflow[x] = _inflow(graph, x)
    for x in range(len(probability)):
        flows.relative_inflow[x] = flows.inflow[x] / probability[x]
    for x in range(len(probability)):
        flows.if_new[2 * x + 2] = probability[x]
        flows.if_new[2 * x + 3] = flows.inflow[x] + probability[x] * distortions.own_psi[x]


@inline
def _flow(graph: Graph, position: np.uint64) -> float:
    return graph.flows.outflow[graph.distortions.origin[position]] * graph.distortions.psi[position]


@inline
def _four_flows(graph: Graph, position: np.uint64) -> float:
    """Adding in pairs spares each addition the wait for the one before."""
    first_two = _flow(graph, position) + _flow(graph, position + ONE)
    return first_two + (_flow(graph, position + TWO) + _flow(graph, position + THREE))


@inline
def _inflow(graph: Graph, x: int) -> float:
    """Also notes the running total after each whole block."""
    position, stop = np.uint64(graph.distortions.first[x]), np.uint64(graph.distortions.first[x + 1])
    total = 0.0
    while position + EIGHT <= stop:
        total += _four_flows(graph, position) + _four_flows(graph, position + FOUR)
        graph.flows.running_inflow[position // EIGHT], position = total, position + EIGHT
    while position < stop:
        total, position = total + _flow(graph, position), position + ONE
    return total


@inline
def _fill_guide(graph: Graph, start: int, stop: int) -> None:
    """guide[k] counts the values whose running total ends before step k (Chen and Asau 1974)."""
    running = graph.flows.cumulative_outflow
    guide = graph.flows.guide[GUIDE_STEPS * start : GUIDE_STEPS * stop]
    guide[:] = 0
    for y in range(start, stop - 1):
        guide[min(_step_of(graph, start, stop, running[y]) + 1, len(guide) - 1)] += 1
    passed = start
    for step in range(len(guide) - 1):
        passed = guide[step] = passed + guide[step]


@inline
def _step_of(graph: Graph, start: int, stop: int, target: float) -> int:
    """From 0 to two less than the number of steps."""
    last = GUIDE_STEPS * (stop - start) - 2
    return min(int(target * (last / graph.flows.cumulative_outflow[np.uint64(stop - 1)])), last)


@inline
def draw_unobserved(graph: Graph, attribute: int) -> int:
    """A value from G."""
    low, high = graph.distortions.first_value[attribute], graph.distortions.first_value[attribute + 1] - 1
    target = uniform(graph.stream)
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if graph.flows.cumulative[middle] > target else (middle + 1, high)
    return low


@inline
def draw_origin(graph: Graph, attribute: int, x: int) -> int:
    """An origin of x, in proportion to its flow."""
    target = uniform(graph.stream) * graph.flows.inflow[np.uint32(x)]
    if graph.distortions.constant[attribute]:
        unlisted = target - _inflow(graph, x)
        if unlisted >= 0:
            return _other_value_at(
                graph, attribute, np.uint32(x), unlisted / graph.distortions.frequency[np.uint32(x)]
            )
    return _origin_at(graph, np.uint32(x), target)


@inline
def _other_value_at(graph: Graph, attribute: int, x: np.uint32, target: float) -> int:
    """Where the running total of the outflow passes `target`, with x left out."""
    start, stop = graph.distortions.first_value[attribute], graph.distortions.first_value[attribute + 1]
    running, own = graph.flows.cumulative_outflow, np.float64(graph.flows.outflow[x])
    target += own if target + own >= running[x] else 0.0  # In one precision, this takes no branch.
    y = np.int64(graph.flows.guide[np.uint64(GUIDE_STEPS * start + _step_of(graph, start, stop, target))])
    y += running[np.uint64(y)] <= target  # The usual step, without a branch.
    while y < stop - 1 and running[np.uint64(y)] <= target:
        y += 1
    y = min(y, stop - 1)
    return int(y if y != x else (y - 1 if y > start else y + 1))  # Only rounding can land on x.


@inline
def _origin_at(graph: Graph, x: np.uint32, target: float) -> int:
    """Where the running total of the flows into x passes `target`."""
    start, last = np.uint64(graph.distortions.first[x]), np.uint64(graph.distortions.first[x + 1] - 1)
    running = graph.flows.running_inflow[start // EIGHT :]
    passed, left = np.uint64(0), (last - start) // EIGHT
    # A binary search for the block, and a count within it. Neither takes a branch on a comparison.
    while left:
        half = (left + ONE) >> ONE
        passed, left = either(running[passed + half - ONE] <= target, passed + half, passed), left - half
    target -= running[passed - np.uint64(passed > 0)] * min(np.float64(np.int64(passed)), 1.0)
    position = chosen = start + passed * EIGHT
    for step in range(BLOCK - 1):
        target -= _flow(graph, min(position + np.uint64(step), last))
        chosen += np.uint64(target >= 0)
    return graph.distortions.origin[min(chosen, last)]
