"""Learning the background before sampling: coincidences, relatives and links, each in turn from the others."""

from collections import deque
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.distances.table import NeighbourTable
from bayeslink.models.anchored.background.answers import obedient_start, with_answers
from bayeslink.models.anchored.background.chance import learn_chance
from bayeslink.models.anchored.background.clean_list import CleanList, clean_source
from bayeslink.models.anchored.background.first_guess import rows_alike
from bayeslink.models.anchored.background.kinds import kinds_to_try, starting_mixture
from bayeslink.models.anchored.background.lone import assume_chance
from bayeslink.models.anchored.background.lookalikes import (
    JUDGED_PAIRS,
    Arrivals,
    Lookalikes,
    Pairs,
    arrival_order,
    find_lookalikes,
)
from bayeslink.models.anchored.background.mixture import DUPLICATE, Mixture
from bayeslink.models.anchored.background.nearness import Nearness, levels_in_use, make_nearness
from bayeslink.models.anchored.background.population import log_typicality
from bayeslink.models.anchored.background.relatives import fit_mixture, with_closer_relatives
from bayeslink.models.anchored.background.rivals import make_background, plausible_pairs
from bayeslink.models.anchored.background.roles import apply_roles
from bayeslink.models.anchored.background.steadiness import held_down
from bayeslink.models.anchored.interpretations.interpretation import Interpretation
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
from bayeslink.runtime.pool import Pool
from bayeslink.runtime.progress import reporter, tracked
from bayeslink.spec import Model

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
    account: Interpretation
    background: Background
    priors: Hyperpriors
    parameters: dict[str, np.ndarray]  # where chains start
    size_prior: dict[str, np.ndarray]  # This and the next three are its last `Trial`.
    samples: np.ndarray
    leaving: np.ndarray
    band_share: np.ndarray
    pairs: Pairs  # the look-alikes that may be duplicates
    kin: np.ndarray  # by record: its odds of being a relative of its other look-alikes
    some_alike: Lookalikes  # a sample of all
    decoys: np.ndarray  # [pair, 2]: the look-alikes within duplicate-free sources
    typical: np.ndarray
    mixture: Mixture

    @property
    def labels(self) -> np.ndarray:
        return self.samples[-1]


@dataclass(frozen=True)
class Study:
    """What the pilots of all interpretations share."""

    records: Records
    tables: list[NeighbourTable]
    model: Model
    pool: Pool

    @property
    def is_large(self) -> bool:
        """Whether to skip work that would most likely change nothing."""
        return len(self.records) >= LARGE

    def clean_list(self, account: Interpretation) -> CleanList | None:
        return None if account.lone is None else self._clean_lists.get(account.lone)

    @cached_property
    def _clean_lists(self) -> dict[int, CleanList]:
        if (source := clean_source(self.records)) is None:
            return {}
        return {a: CleanList(self.records, a, table, source) for a, table in enumerate(self.tables)}


def run_pilot(study: Study, account: Interpretation, start: Start | None = None) -> Pilot:
    """Its random numbers do not depend on the seed, so that all seeds sample the same distribution."""
    records, model, pool, rng = study.records, study.model, study.pool, np.random.default_rng(0)
    reporter(STAGE)(0, 0)
    start = start or Start(Arrivals(arrival_order(records)))
    labels = rows_alike(records, study.tables, ~account.context) if start.labels is None else start.labels
    near, rank = make_nearness(records, study.tables, account.lone is not None), start.arrivals.rank
    # Where duplicates are nearly alike, those rows are most of them, and what is left shows the coincidences.
    _fill_lifts(study, account, near, labels, trusted=start.labels is not None or bool(account.tight.any()))
    alike = with_answers(find_lookalikes(records, near, start.arrivals, pool), rank, pool)
    reporter(STAGE)(0, 0)
    used = levels_in_use(records, near)
    mixture = start.mixture or first_mixture(study, alike, used, account)
    priors = unheld = make_hyperpriors(records, used, model, account)
    if clean_list := study.clean_list(account):
        mixture.profile[DUPLICATE, clean_list.a] = clean_list.profile
        priors = held_at(mixture.profile[DUPLICATE], ~account.context, records, unheld, model)
    parameters = starting_parameters(rng, records, priors)
    for number, steps in enumerate(tracked(STAGE, start.rounds)):
        if number > 0:
            _fill_lifts(study, account, near, labels, trusted=True)
        typical = np.exp(log_typicality(records.codes[:, ~account.context], labels))
        if account.lone is None:  # Or else the errors are assumed, or a clean list has shown them.
            mixture = fit_mixture(alike, typical, rank, mixture, steps, account, pool)
            duplicates = mixture.profile[DUPLICATE]
            priors = held_at(duplicates, held_down(duplicates, records, account), records, unheld, model)
            if number == 0:
                start_like(duplicates, parameters, priors)
        closer = with_closer_relatives(mixture)
        pairs, kin = plausible_pairs(alike, typical, closer, pool)
        kin += start.arrivals.kin
        background = make_background(records, near, rank, labels, pairs, typical + kin, closer)
        trial = _try(rng, study, background, labels, priors, parameters, start.sweeps)
        earlier, labels = labels, trial.samples[-1]
        if study.is_large and number > 0 and _share_moved(earlier, labels) < STILL:
            break
    found = pairs, kin, alike.thinned(JUDGED_PAIRS), _decoys(alike)
    return Pilot(account, background, priors, parameters, *trial, *found, typical, mixture)


def first_mixture(study: Study, alike: Lookalikes, used: np.ndarray, account: Interpretation) -> Mixture:
    kinds = kinds_to_try(alike, account) if study.model.join_dependent else []
    return starting_mixture(study.records, used, kinds, account)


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


def _decoys(alike: Lookalikes) -> np.ndarray:
    groups, barred = alike.records.groups, alike.linkable == 0
    pairs = np.column_stack([alike.later[barred], alike.earlier[barred]])
    return pairs[groups[pairs[:, 0]] == groups[pairs[:, 1]]]


def _fill_lifts(
    study: Study, account: Interpretation, near: Nearness, labels: np.ndarray, trusted: bool
) -> None:
    records, prior = study.records, study.model.value_concentration
    learn_chance(records, near, labels, prior, trusted and account.lone is None, study.pool)
    if clean_list := study.clean_list(account):
        clean_list.fill(near)
    elif (a := account.lone) is not None:
        assume_chance(records, a, study.tables[a], near, labels, account.reach[a])
    apply_roles(records, near, account)
