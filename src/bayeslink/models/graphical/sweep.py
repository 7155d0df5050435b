"""One iteration of the partially collapsed Gibbs sampler."""

from numpy.random import Generator

from bayeslink.compiled import entry
from bayeslink.models.graphical.index import Buckets, Layout
from bayeslink.models.graphical.links import update_links
from bayeslink.models.graphical.model import Graph, Hyperpriors
from bayeslink.models.graphical.parameters import (
    Counts,
    derive_from_value_probability,
    update_distortion_concentration,
    update_distortion_probability,
    update_indicators,
    update_value_probability,
)
from bayeslink.models.graphical.values import cluster_log_likelihood, update_values
from bayeslink.models.partition.clusters import Clusters, relabel
from bayeslink.models.partition.prior_updates import update_prior
from bayeslink.models.partition.priors import PartitionPrior
from bayeslink.models.partition.split_merge import SplitMerge, split_merge_kernel

split_merge = split_merge_kernel(cluster_log_likelihood)


@entry
def sweep(
    rng: Generator,
    iterations: int,
    graph: Graph,
    hyperpriors: Hyperpriors,
    counts: Counts,
    clusters: Clusters,
    prior: PartitionPrior,
    layout: Layout,
    buckets: Buckets,
    moves: SplitMerge,
    gibbs_links: bool,
) -> None:
    relabel(clusters)
    derive_from_value_probability(graph)
    for _ in range(iterations):
        update_values(rng, graph, clusters)
        update_indicators(rng, graph, clusters, counts)
        update_distortion_probability(rng, graph, hyperpriors, counts)
        if graph.distortions.exclusive:
            update_value_probability(rng, graph, clusters, hyperpriors, counts)
            update_distortion_concentration(rng, graph, clusters, hyperpriors, counts)
        update_prior(rng, prior, clusters)
        if gibbs_links:
            update_links(rng, graph, clusters, prior, layout, buckets)
        # These moves sum y and z out, which is sound because the next sweep starts by drawing both.
        split_merge(rng, graph, clusters, prior, moves)
