"""One iteration of the collapsed sampler for the anchored model."""

from numpy.random import Generator

from bayeslink.compiled import entry
from bayeslink.models.anchored.likelihood import log_likelihood_if_connected
from bayeslink.models.anchored.links import Choices, update_links
from bayeslink.models.anchored.model import Anchored, Counts, Hyperpriors
from bayeslink.models.anchored.parameters import update_parameters
from bayeslink.models.partition.clusters import Clusters, relabel
from bayeslink.models.partition.prior_updates import update_prior
from bayeslink.models.partition.priors import PartitionPrior
from bayeslink.models.partition.split_merge import SplitMerge, split_merge_kernel

split_merge = split_merge_kernel(log_likelihood_if_connected)


@entry
def sweep(
    rng: Generator,
    iterations: int,
    model: Anchored,
    hyperpriors: Hyperpriors,
    counts: Counts,
    clusters: Clusters,
    prior: PartitionPrior,
    choices: Choices,
    moves: SplitMerge,
    gibbs_links: bool,
) -> None:
    relabel(clusters)
    for _ in range(iterations):
        if gibbs_links:
            update_links(rng, model, clusters, prior, moves.candidates, choices)
        split_merge(rng, model, clusters, prior, moves)
        update_parameters(rng, model, clusters, hyperpriors, counts)
        update_prior(rng, prior, clusters)
