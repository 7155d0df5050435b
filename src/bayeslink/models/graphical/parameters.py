"""The updates of the distortion indicators z, the distortion probabilities θ and the value probabilities G."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayeslink.columns.encoding import Records
from bayeslink.jit.decorators import inline, kernel
from bayeslink.models.graphical.distortions import chance_unchanged
from bayeslink.models.graphical.flows import derive_flows
from bayeslink.models.graphical.model import Graph, Hyperpriors
from bayeslink.models.graphical.roster import Roster
from bayeslink.models.graphical.stream import fill_gammas, reserve, uniform, uniform_at
from bayeslink.models.partition.clusters import Clusters
from bayeslink.models.partition.distortion import observed_counts
from bayeslink.models.partition.draws import FIXED, draw_probability

# Keeps G off zero.
TINY = 1e-100


class Counts(NamedTuple):
    observed: np.ndarray  # [source, attribute]
    distorted: np.ndarray  # [source, attribute]: z = 1
    immune: np.ndarray  # [source, attribute]: q = 0
    flawed: np.ndarray  # [attribute]: the records with z = 1
    n_flawed: np.ndarray
    by_value: np.ndarray  # scratch


def make_counts(records: Records) -> Counts:
    observed, (n, width) = observed_counts(records).astype(np.int64), records.codes.shape
    return Counts(
        observed,
        np.zeros_like(observed),
        np.zeros_like(observed),
        np.zeros((width, n + 1), np.uint32),
        np.zeros(width, np.int64),
        np.zeros(records.first_value[-1], np.int32),
    )


@kernel
def update_indicators(graph: Graph, clusters: Clusters, counts: Counts) -> None:
    """Draw z (equation S17), and the auxiliary q that makes θ conjugate (S15), and count them."""
    counts.distorted[:] = 0
    counts.immune[:] = 0
    for attribute in range(graph.values.shape[1]):
        if graph.distortions.exclusive:
            _mark_differences(graph, clusters, attribute)
            first = graph.distortions.first_value[attribute]
            if not (graph.distortions.constant[attribute] and graph.distortions.propensity[first] == 1):
                _draw_immune(graph, counts, attribute)
        else:
            _draw_blink_indicators(graph, clusters, attribute)
        _list_flawed(graph, counts, attribute)


@inline
def _list_flawed(graph: Graph, counts: Counts, attribute: int) -> None:
    """In a loop of its own: on some processors, a load waits until the place of every earlier store is known."""
    flawed, count = counts.flawed[attribute], np.uint64(0)
    for record in range(len(graph.values)):
        distorted = graph.state.distorted[record, attribute]
        flawed[count] = record
        count += np.uint64(distorted)
    counts.n_flawed[attribute] = count
    if len(counts.distorted) == 1:
        counts.distorted[0, attribute] = count
    else:
        for record in flawed[:count]:
            counts.distorted[graph.source[record], attribute] += 1


@inline
def _mark_differences(graph: Graph, clusters: Clusters, attribute: int) -> None:
    for record in range(len(graph.values)):
        x, y = graph.values[record, attribute], graph.state.entity[clusters.label[record], attribute]
        graph.state.distorted[record, attribute] = (x >= 0) & (x != y)


@inline
def _draw_immune(graph: Graph, counts: Counts, attribute: int) -> None:
    """Each run of records from one source is counted in a register: a count in memory waits for its last store."""
    n, record = np.uint64(len(graph.values)), np.uint64(0)
    start = reserve(graph.stream, n)
    while record < n:
        source, immune = graph.source[record], 0
        theta = graph.state.distortion_probability[source, attribute]
        while record < n and graph.source[record] == source:
            x = graph.values[record, attribute]
            omega = graph.distortions.propensity[np.uint32(max(x, 0))]
            spared = (x >= 0) & (not graph.state.distorted[record, attribute])
            immune += spared & (uniform_at(start, record) * (1 - theta * omega) < 1 - omega)
            record += np.uint64(1)
        counts.immune[source, attribute] += immune


@inline
def _draw_blink_indicators(graph: Graph, clusters: Clusters, attribute: int) -> None:
    """Under blink distortion, a distorted value can equal its entity's."""
    for record in range(len(graph.values)):
        x, y = graph.values[record, attribute], graph.state.entity[clusters.label[record], attribute]
        theta = graph.state.distortion_probability[graph.source[record], attribute]
        unseen = uniform(graph.stream) * chance_unchanged(graph.distortions, theta, np.uint32(y)) >= 1 - theta
        graph.state.distorted[record, attribute] = (x >= 0) & ((x != y) | unseen)


@kernel
def update_distortion_probability(rng: Generator, graph: Graph, priors: Hyperpriors, counts: Counts) -> None:
    """Equation S16."""
    theta = graph.state.distortion_probability
    for attribute in range(theta.shape[1]):
        a, b = priors.distortion_probability[attribute]
        if a == FIXED:
            continue
        for source in range(len(theta)):
            distorted = counts.distorted[source, attribute]
            spared = counts.observed[source, attribute] - distorted - counts.immune[source, attribute]
            theta[source, attribute] = draw_probability(rng, a + distorted, b + spared)


@kernel
def update_value_probability(
    rng: Generator, graph: Graph, roster: Roster, total: int, priors: Hyperpriors, counts: Counts
) -> None:
    """The conjugate draw of G from its Dirichlet prior (section 3.1) and the entities' values."""
    first_value, probability = graph.distortions.first_value, graph.state.value_probability
    counts.by_value[:] = 0
    for slot in roster.slot[:total]:
        for attribute in range(graph.values.shape[1]):
            counts.by_value[np.uint32(graph.state.entity[slot, attribute])] += 1
    fill_gammas(graph.stream, rng, priors.value_concentration, counts.by_value, probability)
    for attribute in range(graph.values.shape[1]):
        own, mass = probability[first_value[attribute] : first_value[attribute + 1]], 0.0
        for draw in own:
            mass += draw + TINY
        for y in range(len(own)):
            own[y] = (own[y] + TINY) / mass
    derive_flows(graph)
