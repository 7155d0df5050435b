"""Weighing the entity values that some member of a cluster holds, by the last equation of Appendix A.2.

Weights are divided by the product of the members' θ, which is the same for every y and every partition.
"""

import math

import numpy as np

from bayeslink.jit.decorators import inline
from bayeslink.models.graphical.distortions import chance_unchanged
from bayeslink.models.graphical.model import Graph, psi_of_record
from bayeslink.models.partition.draws import exponentiate, times


@inline
def tally_members(graph: Graph, members: np.ndarray, attribute: int) -> int:
    """Tally the observed values and return how many differ. Each weight starts as its holders' factor."""
    tally, distinct = graph.tally, np.uint32(0)
    for record in members:
        if graph.values[record, attribute] < 0:
            continue
        x = np.uint32(graph.values[record, attribute])
        # The next free position is made ready for x, and taken only if x is new.
        tally.value[distinct], tally.holder[distinct], tally.repeats[distinct] = x, record, 0
        tally.weight[distinct], tally.log_scale[distinct] = 1.0, 0.0
        at = min(tally.place[x], distinct)
        at = tally.place[x] = at if tally.value[at] == x else distinct
        distinct = np.uint32(distinct + (at == distinct))
        theta = graph.state.distortion_probability[graph.source[record], attribute]
        odds = chance_unchanged(graph.distortions, theta, x) / theta
        tally.weight[at], tally.log_scale[at] = times(tally.weight[at], tally.log_scale[at], odds)
        tally.repeats[at] += 1
    return int(np.int64(distinct))


@inline
def urn_factor(graph: Graph, attribute: int, psi: float, same: int, earlier: int) -> float:
    """The chance of a distorted value after `earlier` others in its cluster, `same` of them equal (equation S19)."""
    rho = graph.state.distortion_concentration[attribute]
    return (same + rho * psi) / (earlier + rho) if graph.distortions.exclusive else psi


@inline
def weigh_inside(graph: Graph, attribute: int, distinct: int) -> tuple[float, float]:
    """Complete the tally's weights. Returns their sum and the log of their scale."""
    tally, total, scaled = graph.tally, 0.0, False
    for position in range(distinct):
        _complete_weight(graph, attribute, distinct, position)
        total += tally.weight[position]
        scaled |= tally.log_scale[position] != 0
    if not scaled:
        return total, 0.0
    for position in range(distinct):
        tally.weight[position] = math.log(tally.weight[position]) + tally.log_scale[position]
    return exponentiate(tally.weight, distinct)


@inline
def _complete_weight(graph: Graph, attribute: int, distinct: int, position: int) -> None:
    """Multiply in G(y), and the chance that y is distorted into each of the other values."""
    tally, y = graph.tally, graph.tally.value[position]
    omega, earlier = graph.distortions.propensity[y], 0
    weight, log_scale = tally.weight[position] * graph.state.value_probability[y], tally.log_scale[position]
    for other in range(distinct):
        if other != position:
            psi = psi_of_record(graph, attribute, y, tally.holder[other])
            if psi == 0:
                weight = log_scale = 0.0
                break
            for same in range(tally.repeats[other]):
                factor = omega * urn_factor(graph, attribute, psi, same, earlier)
                weight, log_scale = times(weight, log_scale, factor)
                earlier += 1
    tally.weight[position], tally.log_scale[position] = weight, log_scale
