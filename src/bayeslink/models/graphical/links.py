"""The update of the links λ, one record at a time, given the distortion indicators (equation S18).

As printed, the equation leaves out the factor ω(y) of a distorted value. It is included here.
"""

import numpy as np

from bayeslink.jit.decorators import inline, kernel
from bayeslink.models.graphical.flows import draw_origin, draw_unobserved
from bayeslink.models.graphical.inside import urn_factor
from bayeslink.models.graphical.model import Graph, psi_of_record
from bayeslink.models.graphical.search.index import (
    DEAD,
    Index,
    find_buckets,
    insert,
    keep_possible,
    look_ahead,
    search,
)
from bayeslink.models.graphical.stream import uniform
from bayeslink.models.partition.clusters import END, Clusters, admits, move, relabel
from bayeslink.models.partition.draws import pick
from bayeslink.models.partition.priors import PartitionPrior, join_weight, new_weight

# In a cluster of more records than this, a bound is tried first, which spares counting them.
FEW_RECORDS = 4
# So few entities are weighed without first dropping those that cannot hold the record.
FEW_FOUND = 2


@kernel
def update_links(graph: Graph, clusters: Clusters, prior: PartitionPrior, index: Index) -> None:
    n = len(graph.values)
    find_buckets(index, clusters.label)
    for record in range(n):
        look_ahead(index, record)
        own = clusters.label[record]
        alone, count = clusters.size[own] == 1, search(graph, index, record, own)
        count = keep_possible(graph, index, record, count) if count > FEW_FOUND else count
        slot = END if alone & (count == 1) else _choose_entity(graph, clusters, prior, index, record, count)
        if slot == END:
            # A record that stays alone may keep its entity, a fair draw already. The published software
            # draws afresh, which matters under blink distortion because its updates disagree there.
            if alone and graph.distortions.exclusive:
                continue
            slot = n + record
            if not _draw_entity(graph, record, slot, own) and alone:
                continue
            insert(graph, index, slot)
        if slot != own:
            move(clusters, record, slot)
            if alone:
                index.entity_key[own] = DEAD
    relabel(clusters)


@inline
def _choose_entity(
    graph: Graph, clusters: Clusters, prior: PartitionPrior, index: Index, record: int, count: int
) -> int:
    """One of the entities found, or END for a new one."""
    own, total, u = clusters.label[record], 0.0, uniform(graph.stream)
    size = clusters.size[own]
    fresh = new_weight(prior, clusters.total[0] - (size == 1)) * _new_entity_likelihood(graph, record)
    if (count == 1) & (size > FEW_RECORDS) & graph.distortions.exclusive:
        least = join_weight(prior, size - 1) * _least_likelihood(graph, record, own, size - 1)
        if u * (least + fresh) < least:
            return own
    for position in range(count):
        slot, weight = index.found[position], 0.0
        others = clusters.size[slot] - (slot == own)
        if others > 0 and admits(clusters, slot, record):
            weight = join_weight(prior, others) * _likelihood(graph, clusters, record, slot)
        index.weight[position] = weight
        total += weight
    target = u * (total + fresh)
    return index.found[pick(index.weight, count, target)] if target < total else END


@inline
def _likelihood(graph: Graph, clusters: Clusters, record: int, slot: int) -> float:
    """The chance of the record's values under an entity (equation S19), up to factors that every entity shares."""
    distortions, state, likelihood = graph.distortions, graph.state, 1.0
    for attribute in range(graph.values.shape[1]):
        x, y = graph.values[record, attribute], state.entity[slot, attribute]
        if not state.distorted[record, attribute]:
            if x >= 0 and x != y:
                return 0.0
            continue
        psi = distortions.own_psi_used[y] if x == y else psi_of_record(graph, attribute, y, record)
        if psi == 0:
            return 0.0
        if distortions.exclusive:
            same, distorted = _count_fellows(graph, clusters, record, slot, attribute)
            psi = urn_factor(graph, attribute, psi, same, distorted)
        likelihood *= distortions.propensity[y] * psi
    return likelihood


@inline
def _least_likelihood(graph: Graph, record: int, own: int, others: int) -> float:
    """At most `_likelihood` under its own entity: as if the others were all distorted, and none in the same way."""
    likelihood = 1.0
    for attribute in range(graph.values.shape[1]):
        if graph.state.distorted[record, attribute]:
            y = graph.state.entity[own, attribute]
            psi = urn_factor(graph, attribute, psi_of_record(graph, attribute, y, record), 0, others)
            likelihood *= graph.distortions.propensity[y] * psi
    return likelihood


@inline
def _count_fellows(
    graph: Graph, clusters: Clusters, record: int, slot: int, attribute: int
) -> tuple[int, int]:
    """How many of the entity's other records share this distorted value, and how many are distorted."""
    same = distorted = -int(clusters.label[record] == slot)
    other = clusters.head[slot]
    while other != END:
        same += graph.values[np.uint32(other), attribute] == graph.values[record, attribute]
        distorted += graph.state.distorted[np.uint32(other), attribute]
        other = clusters.following[np.uint32(other)]
    return same, distorted


@inline
def _new_entity_likelihood(graph: Graph, record: int) -> float:
    """Equation S20, summed over the entity's values."""
    likelihood = 1.0
    for attribute in range(graph.values.shape[1]):
        x, z = graph.values[record, attribute], graph.state.distorted[record, attribute]
        likelihood *= graph.flows.if_new[np.uint32(2 * (x + 1) + z)]
    return likelihood


@inline
def _draw_entity(graph: Graph, record: int, slot: int, old_slot: int) -> bool:
    """Draw the values of a new entity for the record. Returns whether they differ from its old entity's."""
    state, changed = graph.state, False
    for attribute in range(graph.values.shape[1]):
        x = y = graph.values[record, attribute]
        if x < 0:
            y = draw_unobserved(graph, attribute)
        elif state.distorted[record, attribute]:
            stay = graph.distortions.own_psi[x]
            if uniform(graph.stream) * (stay + graph.flows.relative_inflow[x]) >= stay:
                y = draw_origin(graph, attribute, x)
        state.entity[slot, attribute] = y
        changed |= y != state.entity[old_slot, attribute]
    return changed
