"""Learning the background before sampling: coincidences, relatives and links, each in turn from the others."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayeslink.models.anchored import assumptions
from bayeslink.models.anchored.background.chance import learn_chance
from bayeslink.models.anchored.background.first_guess import rows_alike
from bayeslink.models.anchored.background.fit import Fit
from bayeslink.models.anchored.background.kinds import starting_mixture
from bayeslink.models.anchored.background.lone import assume_chance
from bayeslink.models.anchored.background.lookalikes import Arrivals, find_lookalikes
from bayeslink.models.anchored.background.nearness import Nearness, make_nearness
from bayeslink.models.anchored.background.population import log_typicality
from bayeslink.models.anchored.background.study import Study
from bayeslink.models.anchored.background.weighing import Background
from bayeslink.models.anchored.likelihood import Mixture
from bayeslink.models.anchored.sampler.chain import ForestChain, make_scratch
from bayeslink.models.anchored.sampler.settling import divide
from bayeslink.models.anchored.sampler.target import Target
from bayeslink.runtime.progress import reporter, tracked
from bayeslink.spec import Model

# The partitions that a short chain keeps, and the steps of EM for a resampled background.
SAMPLES, RESAMPLED_STEPS = 6, 5
# From this many records on, the pilot ends once a round moves less than this share of the linked records.
LARGE, STILL = 100_000, 0.002
STAGE = "Learning the background"


@dataclass(frozen=True)
class Start:
    """What an earlier fit has learned."""

    arrivals: Arrivals
    labels: np.ndarray
    mixture: Mixture


@dataclass(frozen=True, eq=False)
class Pilot:
    study: Study
    near: Nearness
    background: Background
    samples: np.ndarray  # [sweep, record]: its last partitions
    size_prior: np.ndarray  # the parameters of the prior on them

    @property
    def labels(self) -> np.ndarray:
        return self.samples[-1]

    @cached_property
    def log_prior(self) -> float:
        counts = [np.bincount(np.bincount(labels), minlength=3)[:3] for labels in self.samples]
        return log_pair_odds(np.mean(counts, axis=0))

    def share_linked(self, pairs: np.ndarray) -> np.ndarray:
        """By pair of the file's records: the share of its samples that link them."""
        one, two = self.study.stand_in[pairs.T]
        return (self.samples[:, one] == self.samples[:, two]).mean(axis=0)

    def resampled(self, number: int) -> Background:
        """Another background that the file would support: the records arrive in another order, and are resampled."""
        study, mixture, typical = self.study, self.background.mixture, self.background.typical
        alike = find_lookalikes(study.records, self.near, Arrivals(study.arrival_order(number)), study.pool)
        if study.interpretation.lone is None:
            times = np.random.default_rng(number).exponential(size=len(typical))  # The Bayesian bootstrap.
            mixture = study.pool.delegate(
                Fit.of(study, alike, typical, times).refined, mixture, RESAMPLED_STEPS
            )
        return Background.of(alike, mixture, typical, self.labels, study.pool)


def log_pair_odds(counts: np.ndarray) -> float:
    """That two lone records are a pair, such that the pairs are as many as they are. `counts` is by size of cluster."""
    return float(np.log((2 * counts[2] + 1) / (counts[1] + 1) ** 2))


def run_pilot(study: Study, start: Start | None = None) -> Pilot:
    """Its random numbers do not depend on the seed, so that all seeds sample the same distribution."""
    records, interpretation = study.records, study.interpretation
    reporter(STAGE)(0, 0)
    labels = start.labels if start else rows_alike(records, study.tables)
    near = make_nearness(records, study.tables, interpretation.lone is not None)
    study.pool.share(records.values, near.first, near.neighbour, near.level)
    # Where duplicates are nearly alike, those rows are most of them, and what is left shows the coincidences.
    _fill_rarities(study, near, labels, trusted=bool(start or interpretation.tight.any()))
    arrivals = start.arrivals if start else Arrivals(study.arrival_order(0))
    alike = find_lookalikes(records, near, arrivals, study.pool)
    reporter(STAGE)(0, 0)
    mixture = start.mixture if start else starting_mixture(study, alike)
    samples = labels[None]
    for number, steps in enumerate(tracked(STAGE, (0,) if start else assumptions.ROUNDS)):
        if number > 0:
            _fill_rarities(study, near, _median_labels(samples), trusted=True)
        typical = np.exp(log_typicality(records.codes, labels))
        if steps and interpretation.lone is None:  # Or else the errors are assumed.
            fit = Fit.of(study, alike, typical, np.ones(len(records)))
            mixture = study.pool.delegate(fit.run, mixture, steps)
        background = Background.of(alike, mixture, typical, labels, study.pool)
        samples, size_prior = short_chain(background.target(records), study.model)
        moved, labels = np.sum(labels != samples[-1]), samples[-1]
        linked = np.sum(labels != np.arange(len(labels)))
        if len(records) >= LARGE and number > 0 and moved < STILL * linked:
            break
    return Pilot(study, near, background, samples, size_prior)


def short_chain(
    target: Target, model: Model, held: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """[sweep, record]: the partitions of its second half. And the mean of the prior's parameters there."""
    division = divide(target)
    chain = ForestChain(np.random.default_rng(0), division, model, make_scratch([division]), 0, held)
    samples, parameters = np.tile(division.labels, (SAMPLES, 1)), []
    for labels in [*samples, *samples]:
        labels[division.doubtful] = chain.advance()
        parameters.append(chain.prior.parameters.copy())
    return samples, np.mean(parameters[len(samples) :], axis=0)


def _median_labels(samples: np.ndarray) -> np.ndarray:
    """The label that most samples give, if any. One draw's unlikely merge would make its values rarer, and so last."""
    return np.sort(samples, axis=0)[len(samples) // 2].copy()


def _fill_rarities(study: Study, near: Nearness, labels: np.ndarray, trusted: bool) -> None:
    records, lone = study.records, study.interpretation.lone
    learn_chance(records, near, labels, study.model.value_concentration, trusted and lone is None, study.pool)
    if lone is not None:
        assume_chance(study, lone, near, len(np.unique(labels)))
    for a in np.flatnonzero(study.interpretation.unique):
        equal = records.per_attribute(near.equal_rarity)[a]
        np.maximum(equal, assumptions.UNIQUE * len(records), out=equal)
    study.pool.share(near.rarity, near.equal_rarity)
