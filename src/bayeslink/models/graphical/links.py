"""The update of the links λ, one record at a time, given the distortion indicators."""

from numpy.random import Generator

from bayeslink.compiled import inline, kernel
from bayeslink.models.graphical.index import Buckets, Layout, build, choose_ways, insert, search
from bayeslink.models.graphical.model import Graph, psi_between
from bayeslink.models.graphical.values import draw_origin, draw_unobserved
from bayeslink.models.partition.clusters import END, Clusters, admits, move, relabel
from bayeslink.models.partition.draws import pick
from bayeslink.models.partition.priors import PartitionPrior, join_weight, new_weight


@kernel
def update_links(
    rng: Generator, graph: Graph, clusters: Clusters, prior: PartitionPrior, layout: Layout, buckets: Buckets
) -> None:
    choose_ways(graph, layout, buckets)
    build(graph, clusters, layout, buckets)
    n = len(graph.values)
    for record in range(n):
        own = clusters.label[record]
        alone = clusters.size[own] == 1
        count = search(graph, clusters, layout, buckets, record)
        total = _weigh_entities(graph, clusters, prior, buckets, record, count)
        if total > 0:
            fresh = new_weight(prior, clusters.total[0] - alone) * _new_entity_likelihood(graph, record)
            target = rng.random() * (total + fresh)
            if target < total:
                slot = buckets.found[pick(buckets.weight, count, target)]
                if slot != own:
                    move(clusters, record, slot)
                continue
        # A record that stays alone may keep its entity, a fair draw already. The published software
        # draws afresh, which matters under blink distortion because its updates disagree there.
        if alone and graph.distortions.exclusive:
            continue
        if _draw_entity(rng, graph, record, n + record, own) or not alone:
            move(clusters, record, n + record)
            if not insert(graph, layout, buckets, n + record):
                build(graph, clusters, layout, buckets)
    relabel(clusters)


@inline
def _weigh_entities(
    graph: Graph, clusters: Clusters, prior: PartitionPrior, buckets: Buckets, record: int, count: int
) -> float:
    total = 0.0
    for position in range(count):
        slot, weight = buckets.found[position], 0.0
        others = clusters.size[slot] - (slot == clusters.label[record])
        if others > 0 and admits(clusters, slot, record):
            weight = join_weight(prior, others) * _likelihood(graph, clusters, record, slot)
        buckets.weight[position] = weight
        total += weight
    return total


@inline
def _likelihood(graph: Graph, clusters: Clusters, record: int, slot: int) -> float:
    """The chance of the record's values under an entity, up to factors that every entity shares."""
    distortions, state, likelihood = graph.distortions, graph.state, 1.0
    for attribute in range(graph.values.shape[1]):
        x, y = graph.values[record, attribute], state.entity[slot, attribute]
        if not state.distorted[record, attribute]:
            if x >= 0 and x != y:
                return 0.0
            continue
        psi = distortions.own_psi_used[y] if x == y else psi_between(distortions, attribute, y, x)
        if psi == 0:
            return 0.0
        if distortions.exclusive:
            same, distorted = _count_fellows(graph, clusters, record, slot, attribute)
            rho = state.distortion_concentration[attribute]
            psi = (same + rho * psi) / (distorted + rho)
        likelihood *= distortions.propensity[y] * psi
    return likelihood


@inline
def _count_fellows(
    graph: Graph, clusters: Clusters, record: int, slot: int, attribute: int
) -> tuple[int, int]:
    """How many of the entity's other records share this distorted value, and how many are distorted."""
    same = distorted = 0
    other = clusters.head[slot]
    while other != END:
        if other != record:
            same += graph.values[other, attribute] == graph.values[record, attribute]
            distorted += graph.state.distorted[other, attribute]
        other = clusters.following[other]
    return same, distorted


@inline
def _new_entity_likelihood(graph: Graph, record: int) -> float:
    state, likelihood = graph.state, 1.0
    for attribute, x in enumerate(graph.values[record]):
        if state.distorted[record, attribute]:
            likelihood *= state.inflow[x] + state.value_probability[x] * graph.distortions.own_psi[x]
        elif x >= 0:
            likelihood *= state.value_probability[x]
    return likelihood


@inline
def _draw_entity(rng: Generator, graph: Graph, record: int, slot: int, old_slot: int) -> bool:
    """Draw the values of a new entity for the record. Returns whether they differ from its old entity's."""
    distortions, state, changed = graph.distortions, graph.state, False
    for attribute in range(graph.values.shape[1]):
        x = y = graph.values[record, attribute]
        if x < 0:
            y = draw_unobserved(rng, distortions, state, attribute)
        elif state.distorted[record, attribute]:
            stay = state.value_probability[x] * distortions.own_psi[x]
            target = rng.random() * (stay + state.inflow[x]) - stay
            y = x if target < 0 else draw_origin(distortions, state, attribute, x, target)
        state.entity[slot, attribute] = y
        changed |= y != state.entity[old_slot, attribute]
    return changed
