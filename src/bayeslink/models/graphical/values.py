"""The update of entity values y with z and H summed out (Appendix A.2), and the likelihood that sums y out too.

A value is *inside* if some member of the cluster holds it, and *outside* if none does. Most draws fall inside, and a
bound on the outside weight shows it without listing the outside values.
"""

import math

import numpy as np

from bayeslink.jit.decorators import inline, kernel
from bayeslink.jit.intrinsics import count_ones
from bayeslink.models.graphical.distortions import chance_unchanged
from bayeslink.models.graphical.flows import draw_origin, draw_unobserved
from bayeslink.models.graphical.inside import tally_members, weigh_inside
from bayeslink.models.graphical.model import Graph
from bayeslink.models.graphical.outside import bound_outside, propose_outside, weigh_outside
from bayeslink.models.graphical.pairs import weigh_pair
from bayeslink.models.graphical.roster import Roster
from bayeslink.models.graphical.stream import reserve, uniform, uniform_at
from bayeslink.models.partition.draws import pick

# Rejection sampling gets this many tries, before the outside values are listed after all.
TRIES = 3
# It gets none if the bound on a table of origins is this many times the inside weight, since few would succeed.
LOOSE = 10.0
ONE, WORD = np.uint64(1), np.uint64(64)


@kernel
def update_values(graph: Graph, roster: Roster, total: int) -> None:
    """Each entity starts with the values of its first record, and most of them stay."""
    entity = graph.state.entity
    for cell in range(graph.values.size):
        entity.flat[cell] = graph.values.flat[cell]
    for attribute in range(graph.values.shape[1]):
        largest = 0.0
        for theta in graph.state.distortion_probability[:, attribute]:
            largest = max(largest, theta)
        _update_singletons(graph, roster, attribute, largest)
        _update_clusters(graph, roster, total, attribute, largest)


@inline
def _update_singletons(graph: Graph, roster: Roster, attribute: int, largest: float) -> None:
    """A first pass sets aside the records whose value could change under the largest θ."""
    thetas, first_value = graph.state.distortion_probability[:, attribute], graph.distortions.first_value
    for x in range(np.uint64(first_value[attribute]), np.uint64(first_value[attribute + 1])):
        roster.surely_kept[x + ONE] = _chance_kept(graph, largest, x)
    draws = reserve(graph.stream, roster.singletons[0])
    for position in roster.waiting[: _list_unsure(graph, roster, attribute, draws)]:
        record = roster.slot[position]
        x, theta = graph.values[record, attribute], thetas[graph.source[record]]
        if x < 0:
            graph.state.entity[record, attribute] = draw_unobserved(graph, attribute)
        elif theta == largest or uniform_at(draws, position) >= _chance_kept(graph, theta, x):
            graph.state.entity[record, attribute] = draw_origin(graph, attribute, x)


@inline
def _list_unsure(graph: Graph, roster: Roster, attribute: int, draws: np.uint64) -> np.uint64:
    """The places in the roster of those whose draw exceeds `surely_kept`. Returns their number."""
    singletons, waiting = np.uint64(roster.singletons[0]), np.uint64(0)
    for start in range(np.uint64(0), singletons, WORD):
        marks = np.uint64(0)
        for bit in range(min(WORD, singletons - start)):
            x = graph.values[roster.slot[start + bit], attribute]
            marks |= np.uint64(uniform_at(draws, start + bit) >= roster.surely_kept[np.uint32(x + 1)]) << bit
        waiting = _list_marked(roster, waiting, start, marks)
    return waiting


@inline
def _list_marked(roster: Roster, waiting: np.uint64, start: int, marks: np.uint64) -> np.uint64:
    """Add `start` plus each set bit's position. Tests that mark a word neither branch nor wait for a store."""
    while marks:
        roster.waiting[waiting] = start + count_ones(~marks & (marks - ONE))
        marks, waiting = marks & (marks - ONE), waiting + ONE
    return waiting


@inline
def _chance_kept(graph: Graph, theta: float, x: int) -> float:
    keep = chance_unchanged(graph.distortions, theta, x)
    return keep / (keep + theta * graph.flows.relative_inflow[x])


@inline
def _update_clusters(graph: Graph, roster: Roster, total: int, attribute: int, largest: float) -> None:
    """A first pass settles most of the clusters whose members agree."""
    first, stop, waiting = np.uint64(roster.singletons[0]), np.uint64(total), np.uint64(0)
    draws, odds = reserve(graph.stream, stop - first), largest / (1 - largest)
    for start in range(first, stop, WORD):
        marks = np.uint64(0)
        for bit in range(min(WORD, stop - start)):
            u = uniform_at(draws, start + bit - first)
            marks |= np.uint64(not _stays_unanimous(graph, roster, start + bit, attribute, odds, u)) << bit
        waiting = _list_marked(roster, waiting, start, marks)
    for cluster in roster.waiting[:waiting]:
        members = roster.members[roster.first[cluster] : roster.first[cluster + 1]]
        y = _draw_for_cluster(graph, members, attribute, uniform_at(draws, cluster - first))
        graph.state.entity[roster.slot[cluster], attribute] = y


@inline
def _stays_unanimous(
    graph: Graph, roster: Roster, cluster: int, attribute: int, odds: float, u: float
) -> bool:
    """Whether the members agree, and `u` keeps their value under a looser bound than `bound_outside`."""
    second, stop = np.uint64(roster.first[cluster]) + ONE, np.uint64(roster.first[cluster + ONE])
    x = graph.values[roster.slot[cluster], attribute]
    agreed = (x >= 0) & (graph.values[roster.members[second], attribute] == x)
    change = graph.flows.relative_inflow[np.uint32(max(x, 0))] * odds * odds
    for position in range(second + ONE, stop):
        change *= odds
        agreed &= graph.values[roster.members[position], attribute] == x
    return agreed & (u * (1 + change) < 1)


@inline
def _draw_for_cluster(graph: Graph, members: np.ndarray, attribute: int, u: float) -> int:
    """`u` has already failed the test of `_stays_unanimous`, and goes on to decide between inside and outside."""
    one, two = graph.values[members[0], attribute], graph.values[members[1], attribute]
    if (len(members) == 2) & (one != two) & (min(one, two) >= 0):
        distinct, log_scale, bound_scale = 2, 0.0, 0.0
        inside, bound, rarest = weigh_pair(graph, members[0], members[1], attribute)
    else:
        distinct = tally_members(graph, members, attribute)
        if distinct == 0:
            return draw_unobserved(graph, attribute)
        inside, log_scale = weigh_inside(graph, attribute, distinct)
        bound, bound_scale, rarest = bound_outside(graph, attribute, distinct)
    if bound == 0:
        return _draw_inside(graph, distinct, inside)
    if bound_scale != log_scale:
        bound *= math.exp(bound_scale - log_scale)
    for _ in range(TRIES if bound < LOOSE * inside or graph.distortions.constant[attribute] else 0):
        if u * (inside + bound) < inside:
            return _draw_inside(graph, distinct, inside)
        y = propose_outside(graph, attribute, distinct, rarest)
        if y >= 0:
            return y
        u = uniform(graph.stream)
    count, outside, outside_scale = weigh_outside(graph, attribute, distinct)
    if count == 0 or u * (inside + outside * math.exp(outside_scale - log_scale)) < inside:
        return _draw_inside(graph, distinct, inside)
    return graph.outside.value[pick(graph.outside.weight, count, uniform(graph.stream) * outside)]


@inline
def _draw_inside(graph: Graph, distinct: int, total: float) -> int:
    return graph.tally.value[pick(graph.tally.weight, distinct, uniform(graph.stream) * total)]


@kernel
def cluster_log_likelihood(graph: Graph, members: np.ndarray) -> float:
    total = 0.0
    for attribute in range(graph.values.shape[1]):
        distinct = tally_members(graph, members, attribute)
        if distinct == 0:
            continue
        inside, log_scale = weigh_inside(graph, attribute, distinct)
        if distinct == 1 and graph.tally.repeats[0] == 1:
            total += math.log(inside + graph.flows.inflow[graph.tally.value[0]])
        else:
            _, outside, outside_scale = weigh_outside(graph, attribute, distinct)
            total += np.logaddexp(np.log(inside) + log_scale, np.log(outside) + outside_scale)
            if total == -np.inf:
                break
    return total
