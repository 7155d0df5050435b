"""One chain of forests, with the parameters of the prior on their partitions."""

import numpy as np
from numpy.random import Generator

from bayeslink.models.anchored.sampler.forest import NONE, make_forest
from bayeslink.models.anchored.sampler.moves import Scratch, grow, label, sweep
from bayeslink.models.anchored.sampler.settling import Division
from bayeslink.models.partition.prior_updates import update_prior_given_sizes
from bayeslink.models.partition.priors import PartitionPrior, make_prior
from bayeslink.spec import Model


def make_scratch(divisions: list[Division]) -> Scratch:
    """With room for any one of them at a time."""
    targets = [division.target for division in divisions]
    n = max(len(target.given) for target in targets)
    choices = max(np.diff(target.parents.first).max(initial=0) for target in targets) + 1
    keys = max(target.tags.key.max(initial=-1) for target in targets) + 1
    largest = max(division.largest for division in divisions)
    return Scratch(make_forest(n), np.zeros(largest + 2), np.zeros(choices), np.zeros(keys, np.int64))


class ForestChain:
    """`parent` and `prior.parameters` are all its state. Chains that take turns may share their scratch space."""

    def __init__(
        self,
        rng: Generator,
        division: Division,
        model: Model,
        scratch: Scratch,
        least_log_odds: float,
        held: np.ndarray | None,
    ) -> None:
        """It starts with the links whose rough odds are that high, give or take, made from the strongest down.

        The prior's parameters are learned, unless they are `held`.
        """
        target, n = division.target, len(division.labels)
        first, parents, log_ratio = target.parents
        self.rng, self.division, self.scratch = rng, division, scratch
        self.prior: PartitionPrior = make_prior(model, n)
        self.learns = held is None
        self.prior.parameters[:] = self.prior.parameters if held is None else held
        log_odds = log_ratio - np.log(n) + rng.logistic(size=len(parents))
        made = np.argsort(-log_odds)[: np.sum(log_odds > least_log_odds)]
        children = np.repeat(np.arange(len(target.given), dtype=np.int32), np.diff(first))
        grow(target, scratch, children[made], parents[made])
        self.parent = scratch.forest.parent[: len(target.given)].copy()
        self._update_prior()

    def advance(self) -> np.ndarray:
        """One sweep. Returns the label of each doubtful record."""
        division, labels = self.division, np.empty(len(self.parent), np.uint32)
        sweep(self.rng, division.target, self.prior, self.scratch, self.parent, int(division.sizes.sum()))
        self.parent[:] = self.scratch.forest.parent[: len(self.parent)]
        label(self.scratch.forest, labels)
        self._update_prior()
        return division.doubtful[labels]

    def _update_prior(self) -> None:
        if self.learns:
            settled, sizes = self.division.sizes, self.scratch.forest.size[: len(self.parent)]
            counts = np.bincount(sizes[self.parent == NONE], minlength=len(settled))
            counts[: len(settled)] += settled
            update_prior_given_sizes(self.rng, self.prior, counts)
