"""What `inside.py` and `outside.bound_outside` come to for two records that differ, the commonest case."""

import numpy as np

from bayeslink.jit.decorators import inline
from bayeslink.models.graphical.distortions import chance_unchanged
from bayeslink.models.graphical.inside import urn_factor
from bayeslink.models.graphical.model import Graph, psi_of_record


@inline
def weigh_pair(graph: Graph, one: int, two: int, attribute: int) -> tuple[float, float, int]:
    """Fill in the tally. Returns the inside weight, the bound on the outside one, and the value that gives it."""
    x, other = np.uint32(graph.values[one, attribute]), np.uint32(graph.values[two, attribute])
    inside = _weigh_holder(graph, 0, one, two, attribute) + _weigh_holder(graph, 1, two, one, attribute)
    inflow, largest = graph.flows.inflow, graph.distortions.largest_psi
    through_x, through_other = inflow[x] * largest[other], inflow[other] * largest[x]
    bound = urn_factor(graph, attribute, min(through_x, through_other), 0, 1)
    return inside, bound, int(x if through_x <= through_other else other)


@inline
def _weigh_holder(graph: Graph, position: int, holder: int, other: int, attribute: int) -> float:
    tally = graph.tally
    tally.value[position], tally.repeats[position] = graph.values[holder, attribute], 1
    y = tally.value[position]
    theta = graph.state.distortion_probability[graph.source[holder], attribute]
    psi = psi_of_record(graph, attribute, y, other)
    flow = graph.state.value_probability[y] * graph.distortions.propensity[y] * psi
    tally.weight[position] = flow * chance_unchanged(graph.distortions, theta, y) / theta
    return tally.weight[position]
