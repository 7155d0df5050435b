"""One iteration of the partially collapsed Gibbs sampler (section 4)."""

import weakref
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayeslink.jit.decorators import entry, inline
from bayeslink.models.graphical.concentration import Urns, update_distortion_concentration
from bayeslink.models.graphical.flows import derive_flows
from bayeslink.models.graphical.links import update_links
from bayeslink.models.graphical.model import Graph, Hyperpriors
from bayeslink.models.graphical.parameters import (
    Counts,
    update_distortion_probability,
    update_indicators,
    update_value_probability,
)
from bayeslink.models.graphical.roster import Roster, fill_roster
from bayeslink.models.graphical.search.index import Index, build
from bayeslink.models.graphical.stream import reseed
from bayeslink.models.graphical.values import cluster_log_likelihood, update_values
from bayeslink.models.partition.clusters import Clusters, relabel
from bayeslink.models.partition.prior_updates import update_prior
from bayeslink.models.partition.priors import PartitionPrior
from bayeslink.models.partition.split_merge import SplitMerge, split_merge_kernel

FINISH = -1

split_merge = split_merge_kernel(cluster_log_likelihood)


class Parts(NamedTuple):
    """Everything that one chain works on."""

    graph: Graph
    hyperpriors: Hyperpriors
    clusters: Clusters
    prior: PartitionPrior
    roster: Roster
    counts: Counts
    urns: Urns
    entity_index: Index
    moves: SplitMerge


class Sweeper:
    """A call into a kernel unpacks all of `parts`, which costs a small file a whole sweep. A generator does it once."""

    def __init__(self, rng: Generator, parts: Parts) -> None:
        self._order = np.zeros(1, np.int64)
        self._steps = _sweeps(rng, self._order, parts)
        weakref.finalize(self, _finish, self._order, self._steps).atexit = False

    def run(self, iterations: int) -> None:
        self._order[0] = iterations
        next(self._steps)


def _finish(order: np.ndarray, steps: Iterator[bool]) -> None:
    """numba lets go of a generator's arrays only if it runs to its end."""
    order[0] = FINISH
    next(steps, None)


@entry
def _sweeps(rng: Generator, order: np.ndarray, parts: Parts) -> Iterator[bool]:
    """Each step runs `order[0]` iterations."""
    relabel(parts.clusters)
    derive_flows(parts.graph)
    while order[0] != FINISH:
        for _ in range(order[0]):
            _sweep(rng, parts)
        yield True


@inline
def _sweep(rng: Generator, parts: Parts) -> None:
    update_given_links(rng, parts)
    build(parts.graph, parts.entity_index, parts.roster.slot[: parts.clusters.total[0]], parts.counts)
    update_links(parts.graph, parts.clusters, parts.prior, parts.entity_index)
    # These moves sum y and z out, which is sound because the next iteration starts by drawing both.
    split_merge(rng, parts.graph, parts.clusters, parts.prior, parts.moves)


@inline
def update_given_links(rng: Generator, parts: Parts) -> None:
    graph, clusters, hyperpriors, counts = parts.graph, parts.clusters, parts.hyperpriors, parts.counts
    reseed(graph.stream, rng)
    fill_roster(parts.roster, clusters)
    update_values(graph, parts.roster, clusters.total[0])
    update_indicators(graph, clusters, counts)
    update_distortion_probability(rng, graph, hyperpriors, counts)
    if graph.distortions.exclusive:
        update_value_probability(rng, graph, parts.roster, clusters.total[0], hyperpriors, counts)
        update_distortion_concentration(rng, graph, clusters, hyperpriors, counts, parts.urns)
    update_prior(rng, parts.prior, clusters)
