"""One chain of forests, with the parameters of the prior on their partitions."""

import numpy as np
from numpy.random import Generator
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from bayeslink.models.anchored.sampler.forest import NONE, make_forest
from bayeslink.models.anchored.sampler.moves import Scratch, grow, label, sweep
from bayeslink.models.anchored.sampler.target import Target
from bayeslink.models.partition.prior_updates import update_prior_given_sizes
from bayeslink.models.partition.priors import PartitionPrior, make_prior
from bayeslink.spec import Model


def make_scratch(targets: list[Target]) -> Scratch:
    """With room for any one of them at a time."""
    n = max(len(target.given) for target in targets)
    choices = max(np.diff(target.parents.first).max() for target in targets) + 1
    keys = max(target.tags.key.max(initial=-1) for target in targets) + 1
    largest = max(map(_largest_cluster, targets))
    return Scratch(make_forest(n), np.zeros(largest + 2), np.zeros(choices), np.zeros(keys, np.int64))


def _largest_cluster(target: Target) -> int:
    """That its links could make."""
    n, (first, parent, _) = len(target.given), target.parents
    graph = sparse.csr_array((np.ones(len(parent), bool), parent, first), (n, n))
    known = np.flatnonzero(target.given != NONE)
    graph += sparse.csr_array((np.ones(len(known), bool), (known, target.given[known])), (n, n))
    return int(np.bincount(connected_components(graph, directed=False)[1]).max())


class ForestChain:
    """`parent` and `prior.parameters` are all its state. Chains that take turns may share their scratch space."""

    def __init__(
        self,
        rng: Generator,
        target: Target,
        model: Model,
        scratch: Scratch,
        least_log_odds: float,
        held: np.ndarray | None,
    ) -> None:
        """It starts with the links whose rough odds are that high, give or take, made from the strongest down.

        The prior's parameters are learned, unless they are `held`.
        """
        n, (first, parents, log_ratio) = len(target.given), target.parents
        self.rng, self.target, self.scratch = rng, target, scratch
        self.prior: PartitionPrior = make_prior(model, n)
        self.learns = held is None
        self.prior.parameters[:] = self.prior.parameters if held is None else held
        log_odds = log_ratio - np.log(n) + rng.logistic(size=len(parents))
        made = np.argsort(-log_odds)[: np.sum(log_odds > least_log_odds)]
        grow(target, scratch, np.repeat(np.arange(n, dtype=np.int32), np.diff(first))[made], parents[made])
        self.parent = scratch.forest.parent[:n].copy()
        self._update_prior()

    def advance(self, labels: np.ndarray) -> None:
        """One sweep. `labels` gets its partition."""
        sweep(self.rng, self.target, self.prior, self.scratch, self.parent)
        self.parent[:] = self.scratch.forest.parent[: len(self.parent)]
        label(self.scratch.forest, labels)
        self._update_prior()

    def _update_prior(self) -> None:
        if self.learns:
            sizes = self.scratch.forest.size[: len(self.parent)][self.parent == NONE]
            update_prior_given_sizes(self.rng, self.prior, np.bincount(sizes))
