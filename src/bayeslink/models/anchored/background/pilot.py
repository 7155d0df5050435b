"""Learning the background before sampling: coincidences, relatives and links, each in turn from the others."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property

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
    Arrivals,
    Pairs,
    arrival_order,
    compare_pairs,
    find_lookalikes,
)
from bayeslink.models.anchored.background.mixture import DUPLICATE, Mixture
from bayeslink.models.anchored.background.nearness import Nearness, levels_in_use, make_nearness
from bayeslink.models.anchored.background.population import log_typicality
from bayeslink.models.anchored.background.relatives import fit_mixture, with_closer_relatives
from bayeslink.models.anchored.background.rivals import make_background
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
from bayeslink.models.partition.candidates import Postings, make_postings
from bayeslink.models.partition.starts import FAIR_GUESS
from bayeslink.runtime.progress import reporter, tracked
from bayeslink.spec import Model

# The partitions that a pilot keeps: those of its last sweeps.
SAMPLES = 6
# Its few sweeps must form the large clusters, so it tries merges of up to this many records at the full rate.
ROUTINE_SIZE = 128
STAGE = "Learning the background"


@dataclass(frozen=True)
class Start:
    """Where a pilot starts, and how long it goes on."""

    arrivals: Arrivals
    labels: np.ndarray | None = None  # a partition that can be trusted to show coincidences
    mixture: Mixture | None = None
    rounds: tuple[int, ...] = (40, 20, 20, 20)  # the steps of EM in each
    sweeps: int = 10  # after each round


@dataclass(frozen=True)
class Pilot:
    account: Interpretation
    background: Background
    priors: Hyperpriors
    parameters: dict[str, np.ndarray]  # where chains start
    size_prior: dict[str, np.ndarray]  # the rest of its chain's last state
    samples: np.ndarray  # [sweep, record]: its last partitions
    band_share: np.ndarray  # the mean of π over its last round
    pairs: Pairs
    typical: np.ndarray
    kin: np.ndarray | float  # as in `Arrivals`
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
    pool: Executor

    @cached_property
    def postings(self) -> Postings:
        return make_postings(self.records)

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
    pairs = find_lookalikes(records, study.postings, near, start.arrivals, pool)
    pairs, used = with_answers(pairs, records, near, rank, pool), levels_in_use(records, near)
    reporter(STAGE)(0, 0)
    kinds = kinds_to_try(records, pairs, account) if model.join_dependent and not start.mixture else []
    mixture = start.mixture or starting_mixture(records, used, kinds, account)
    priors = unheld = make_hyperpriors(records, used, model, account)
    if clean_list := study.clean_list(account):
        mixture.profile[DUPLICATE, clean_list.a] = clean_list.profile
        priors = held_at(mixture.profile[DUPLICATE], ~account.context, records, unheld, model)
    parameters = starting_parameters(rng, records, priors)
    for number, steps in enumerate(tracked(STAGE, start.rounds)):
        if number > 0:
            _fill_lifts(study, account, near, labels, trusted=True)
            compare_pairs(records.values, near, pairs, pool)
        typical = np.exp(log_typicality(records.codes[:, ~account.context], labels))
        if account.lone is None:  # Or else the errors are assumed, or a clean list has shown them.
            mixture = fit_mixture(records, pairs, typical, rank, mixture, steps, account, pool)
            duplicates = mixture.profile[DUPLICATE]
            priors = held_at(duplicates, held_down(duplicates, records, account), records, unheld, model)
            if number == 0:
                start_like(duplicates, parameters, priors)
        background = make_background(
            records, near, rank, labels, pairs, typical + start.arrivals.kin, with_closer_relatives(mixture)
        )
        labels = obedient_start(rng, FAIR_GUESS, records, background.resemblance, labels)
        division = divide(records, background, model)
        chain = make_chain(rng, records, division, priors, model, labels, parameters, pool, ROUTINE_SIZE)
        samples, shares = [], []
        for _ in range(start.sweeps):
            chain.advance(1)
            samples.append(labels.copy())
            shares.append(parameters["band_share"].copy())
    size_prior = {name: chain.state[name] for name in ("prior", "opening")}
    kept, band_share = np.array(samples[-SAMPLES:]), np.mean(shares, axis=0)
    return Pilot(
        account,
        background,
        priors,
        parameters,
        size_prior,
        kept,
        band_share,
        pairs,
        typical,
        start.arrivals.kin,
        mixture,
    )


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
