"""One pass over the links of a shard, with everything inside the clusters summed out."""

from numpy.random import Generator

from bayeslink.jit.decorators import entry
from bayeslink.models.anchored.model import Anchored
from bayeslink.models.anchored.sampler.likelihood import log_likelihood_if_allowed
from bayeslink.models.anchored.sampler.links import Choices, update_links
from bayeslink.models.anchored.sampler.swaps import swap_links
from bayeslink.models.anchored.sampler.triples import join_or_part_triples
from bayeslink.models.partition.candidates import Candidates
from bayeslink.models.partition.clusters import Clusters, relabel
from bayeslink.models.partition.priors import PartitionPrior
from bayeslink.models.partition.split_merge import SplitMerge, split_merge_kernel

split_merge = split_merge_kernel(log_likelihood_if_allowed)


@entry
def sweep(
    rng: Generator,
    model: Anchored,
    clusters: Clusters,
    prior: PartitionPrior,
    candidates: Candidates,
    choices: Choices,
    moves: SplitMerge,
) -> None:
    """Starts from `clusters.label` alone."""
    relabel(clusters)
    update_links(rng, model, clusters, prior, candidates, choices)
    join_or_part_triples(rng, model, clusters, prior, moves)
    split_merge(rng, model, clusters, prior, moves)
    swap_links(rng, model, clusters, moves)
