"""Learning the background before sampling: coincidences, relatives and links, each in turn from the others."""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayeslink.models.anchored.assumptions import UNIQUE
from bayeslink.models.anchored.background.answers import obedient_start, with_answers
from bayeslink.models.anchored.background.chance import learn_chance
from bayeslink.models.anchored.background.first_guess import rows_alike
from bayeslink.models.anchored.background.fit import Fit
from bayeslink.models.anchored.background.kinds import kinds_to_try, starting_mixture
from bayeslink.models.anchored.background.lone import assume_chance
from bayeslink.models.anchored.background.lookalikes import Arrivals, Pairs, arrival_order, find_lookalikes
from bayeslink.models.anchored.background.mixture import DUPLICATE, Mixture
from bayeslink.models.anchored.background.nearness import Nearness, levels_in_use, make_nearness
from bayeslink.models.anchored.background.population import log_typicality
from bayeslink.models.anchored.background.rivals import make_background, plausible_pairs
from bayeslink.models.anchored.background.study import Study
from bayeslink.models.anchored.model import Background, Hyperpriors
from bayeslink.models.anchored.sampler.chain import make_chain
from bayeslink.models.anchored.sampler.priors import (
    held_at,
    make_hyperpriors,
    start_like,
    starting_parameters,
)
from bayeslink.models.anchored.sampler.shards import divide
from bayeslink.models.partition.starts import FAIR_GUESS
from bayeslink.runtime.progress import reporter, tracked

# The partitions that a pilot keeps: those of its last sweeps.
SAMPLES = 6
# Its few sweeps must form the large clusters, so it tries merges of up to this many records at the full rate.
ROUTINE_SIZE = 128
# From this many records on, the pilot ends once a round moves less than this share of the linked records.
LARGE, STILL = 100_000, 0.002
STAGE = "Learning the background"


@dataclass(frozen=True)
class Start:
    """Where a pilot starts, and how long it goes on."""

    arrivals: Arrivals
    labels: np.ndarray | None = None  # a partition that can be trusted to show coincidences
    mixture: Mixture | None = None
    rounds: tuple[int, ...] = (40, 20, 20, 20)  # the steps of EM in each
    sweeps: int = 10  # after each round


class Trial(NamedTuple):
    """What a round's sweeps showed."""

    size_prior: dict[str, np.ndarray]  # the rest of its chain's last state
    samples: np.ndarray  # [sweep, record]: its last partitions
    leaving: np.ndarray  # by record: its highest chance of leaving its cluster in those; NaN if unknown
    band_share: np.ndarray  # the mean of π


@dataclass(frozen=True)
class Pilot:
    study: Study
    background: Background
    priors: Hyperpriors
    parameters: dict[str, np.ndarray]  # where chains start
    size_prior: dict[str, np.ndarray]  # This and the next three are its last `Trial`.
    samples: np.ndarray
    leaving: np.ndarray
    band_share: np.ndarray
    pairs: Pairs  # the look-alikes that may be duplicates
    kin: np.ndarray  # by record: its odds of being a relative of its other look-alikes
    typical: np.ndarray
    mixture: Mixture

    @property
    def labels(self) -> np.ndarray:
        return self.samples[-1]

    def share_linked(self, pairs: np.ndarray) -> np.ndarray:
        """By pair of the file's records: the share of its samples that link them."""
        one, two = self.study.stand_in[pairs.T]
        return (self.samples[:, one] == self.samples[:, two]).mean(axis=0)


def run_pilot(study: Study, start: Start | None = None) -> Pilot:
    """Its random numbers do not depend on the seed, so that all seeds sample the same distribution."""
    records, model, pool, interpretation = study.records, study.model, study.pool, study.interpretation
    rng = np.random.default_rng(0)
    reporter(STAGE)(0, 0)
    start = start or Start(Arrivals(arrival_order(records)))
    labels = rows_alike(records, study.tables) if start.labels is None else start.labels
    near, rank = make_nearness(records, study.tables, interpretation.lone is not None), start.arrivals.rank
    # Where duplicates are nearly alike, those rows are most of them, and what is left shows the coincidences.
    _fill_lifts(study, near, labels, trusted=start.labels is not None or bool(interpretation.tight.any()))
    alike = with_answers(find_lookalikes(records, near, start.arrivals, pool), rank, pool)
    reporter(STAGE)(0, 0)
    used = levels_in_use(records, near)
    learns_kinds = model.join_dependent and interpretation.lone is None and not start.mixture
    kinds = kinds_to_try(alike, interpretation) if learns_kinds else []
    mixture = start.mixture or starting_mixture(records, used, kinds, interpretation)
    priors = unheld = make_hyperpriors(records, used, model, interpretation)
    if study.clean_list:
        mixture.profile[DUPLICATE, study.clean_list.a] = study.clean_list.profile
        priors = held_at(mixture.profile[DUPLICATE], ~interpretation.context, records, unheld, model)
    parameters = starting_parameters(rng, records, priors)
    for number, steps in enumerate(tracked(STAGE, start.rounds)):
        if number > 0:
            _fill_lifts(study, near, labels, trusted=True)
        typical = np.exp(log_typicality(records.codes, labels))
        if interpretation.lone is None:  # Or else the errors are assumed, or a clean list has shown them.
            fit = Fit.of(study, alike, typical, rank)
            mixture = fit.run(mixture, steps)
            # The sampler would leave the limits that the interpretation sets.
            held = interpretation.tight | interpretation.changing | fit.at_limit(mixture)
            priors = held_at(mixture.profile[DUPLICATE], held, records, unheld, model)
            if number == 0:
                start_like(mixture.profile[DUPLICATE], parameters, priors)
        pairs, kin = plausible_pairs(alike, typical, mixture, pool)
        kin += start.arrivals.kin
        background = make_background(records, near, rank, labels, pairs, typical + kin, mixture)
        trial = _try(rng, study, background, labels, priors, parameters, start.sweeps)
        earlier, labels = labels, trial.samples[-1]
        if len(records) >= LARGE and number > 0 and _share_moved(earlier, labels) < STILL:
            break
    return Pilot(study, background, priors, parameters, *trial, pairs, kin, typical, mixture)


def _try(
    rng: np.random.Generator,
    study: Study,
    background: Background,
    earlier: np.ndarray,
    priors: Hyperpriors,
    parameters: dict[str, np.ndarray],
    sweeps: int,
) -> Trial:
    """Updates the `parameters`."""
    records, model, pool = study.records, study.model, study.pool
    labels = obedient_start(rng, FAIR_GUESS, records, background.resemblance, earlier)
    division, leaving = divide(records, background, model, pool), np.empty(len(records), np.float32)
    chain = make_chain(rng, division, priors, model, labels, parameters, pool, ROUTINE_SIZE, leaving=leaving)
    samples, shares = deque[np.ndarray](maxlen=SAMPLES), []
    for sweep in range(sweeps):
        if sweep <= max(sweeps - SAMPLES, 0):
            leaving[:] = np.nan
        chain.advance(1)
        samples.append(labels.copy())
        shares.append(parameters["band_share"].copy())
    size_prior = {name: chain.state[name] for name in ("prior", "opening")}
    return Trial(size_prior, np.array(samples), leaving, np.mean(shares, axis=0))


def _share_moved(earlier: np.ndarray, labels: np.ndarray) -> float:
    """Both label a record by its cluster's first."""
    return float(np.sum(earlier != labels) / (np.sum(labels != np.arange(len(labels))) + 1))


def _fill_lifts(study: Study, near: Nearness, labels: np.ndarray, trusted: bool) -> None:
    records, lone = study.records, study.interpretation.lone
    learn_chance(records, near, labels, study.model.value_concentration, trusted and lone is None, study.pool)
    if study.clean_list:
        study.clean_list.fill(near)
    elif lone is not None:
        assume_chance(study, lone, near, labels)
    for a in np.flatnonzero(study.interpretation.unique):
        equal = records.per_attribute(near.equal_lift)[a]
        np.maximum(equal, UNIQUE * len(records), out=equal)
