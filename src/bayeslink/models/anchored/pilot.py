"""Learning the background before sampling: coincidences, relatives and links, each in turn from the others."""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.distances.table import NeighbourTable
from bayeslink.models.anchored.answers import obedient_start, with_answers
from bayeslink.models.anchored.background import make_background
from bayeslink.models.anchored.chain import make_chain
from bayeslink.models.anchored.chance import learn_chance
from bayeslink.models.anchored.earlier import continues, known_arrivals
from bayeslink.models.anchored.kinds import denied_kinds, describe_relatives, possible_kinds, starting_mixture
from bayeslink.models.anchored.lone import assume_chance
from bayeslink.models.anchored.lookalikes import (
    Arrivals,
    Pairs,
    arrival_order,
    compare_pairs,
    find_lookalikes,
)
from bayeslink.models.anchored.mixture import DUPLICATE, Mixture
from bayeslink.models.anchored.model import Background, Hyperpriors
from bayeslink.models.anchored.nearness import EQUAL, levels_in_use, make_nearness
from bayeslink.models.anchored.population import log_typicality
from bayeslink.models.anchored.priors import held_at, make_hyperpriors, starting_parameters
from bayeslink.models.anchored.relatives import fit_mixture, with_closer_relatives
from bayeslink.models.anchored.restraint import suspect_columns
from bayeslink.models.anchored.shards import divide
from bayeslink.models.partition.candidates import make_postings
from bayeslink.models.partition.draws import FIXED
from bayeslink.models.partition.starts import FAIR_GUESS
from bayeslink.runtime.progress import reporter, tracked
from bayeslink.spec import Model

# The steps of EM in each round, and the sweeps that follow them.
ROUNDS, SWEEPS = (40, 20, 20, 20), 10
# After an earlier fit one round does, without EM and with this many sweeps.
LATER_SWEEPS = 4
STAGE = "Learning the background"


@dataclass(frozen=True)
class Pilot:
    background: Background
    priors: Hyperpriors
    parameters: dict[str, np.ndarray]  # where chains start
    labels: np.ndarray  # its last partition
    band_share: np.ndarray  # the mean of π over its last round
    pairs: Pairs
    typical: np.ndarray
    kin: np.ndarray | float  # as in `Arrivals`
    mixture: Mixture
    restrained: np.ndarray  # by attribute: whether its error rates are held down


def run_pilot(records: Records, tables: list[NeighbourTable], model: Model, pool: Executor) -> Pilot:
    """With free error rates, and then again with restrained ones if the first finds implausible duplicates."""
    if continues(records):
        fit = records.guidance.fit
        return _learn(records, tables, model, pool, fit["restrained"], stored_mixture(fit))
    pilot = _learn(records, tables, model, pool, np.zeros(len(tables), bool))
    if (
        len(tables) > 1
        and (suspect := suspect_columns(records, pilot.pairs, pilot.typical, pilot.mixture)).any()
    ):
        return _learn(records, tables, model, pool, suspect)
    return pilot


def stored_mixture(fit: dict[str, np.ndarray]) -> Mixture:
    return Mixture(fit["class_weight"].copy(), fit["class_profile"].copy(), fit["class_allowed"].copy())


def pilot_notes(records: Records, pilot: Pilot) -> list[str]:
    notes = describe_relatives(records, pilot.pairs, pilot.typical, pilot.mixture)
    if names := " or ".join(name for name, held in zip(records.attributes, pilot.restrained) if held):
        notes.insert(
            0,
            f"The columns do not show how much duplicates differ, so records that are quite unlike in {names} "
            "are assumed to be seldom one entity.",
        )
    return notes


def _learn(
    records: Records,
    tables: list[NeighbourTable],
    model: Model,
    pool: Executor,
    suspect: np.ndarray,
    earlier: Mixture | None = None,
) -> Pilot:
    """Its random numbers do not depend on the seed, so that all seeds sample the same distribution.

    With an `earlier` mixture and the clusters that went with it, one round without EM is enough.
    """
    rng, lone, restrained = np.random.default_rng(0), len(tables) == 1, bool(suspect.any())
    postings = pool.submit(make_postings, records)  # Sorted while the next steps leave a thread idle.
    arrivals = known_arrivals(records) if earlier else Arrivals(arrival_order(records))
    near, rank = make_nearness(records, tables), arrivals.rank
    labels, rounds = (records.guidance.clusters, (0,)) if earlier else (_identical_rows(records), ROUNDS)
    used = levels_in_use(records, near)
    priors = make_hyperpriors(records, used, model)
    parameters = starting_parameters(rng, records, priors)
    for number, steps in enumerate(tracked(STAGE, rounds)):
        if lone:
            assume_chance(records, tables[0], near, labels, model.value_concentration)
        else:
            learn = restrained or number > 0 or bool(earlier)
            learn_chance(records, near, labels, model.value_concentration, learn, pool)
        if number == 0:
            pairs = with_answers(
                find_lookalikes(records, postings.result(), near, arrivals, pool),
                records.guidance.answers,
                len(records),
            )
            reporter(STAGE)(0, len(rounds))
            mixture = earlier or starting_mixture(records, used, _kinds(records, pairs, suspect, model))
        else:
            compare_pairs(records.values, near, pairs, pool)
        typical = np.exp(log_typicality(records, labels))
        if steps and not lone:
            mixture = fit_mixture(records, pairs, typical, rank, mixture, steps, restrained, pool)
        if restrained:
            priors = held_at(mixture.profile[DUPLICATE], records, priors, model)
        if number == 0 and not lone:
            _start_like_duplicates(parameters, priors, mixture)
        background = make_background(
            records, near, rank, labels, pairs, typical + arrivals.kin, with_closer_relatives(mixture)
        )
        labels = obedient_start(rng, FAIR_GUESS, records, background.resemblance)
        chain = make_chain(
            rng, records, divide(records, background, model), priors, model, labels, parameters, pool
        )
        band_share = np.zeros_like(priors.band_share)
        for _ in range(sweeps := LATER_SWEEPS if earlier else SWEEPS):
            chain.advance(1)
            band_share += parameters["band_share"] / sweeps
    return Pilot(
        background, priors, parameters, labels, band_share, pairs, typical, arrivals.kin, mixture, suspect
    )


def _kinds(records: Records, pairs: Pairs, suspect: np.ndarray, model: Model) -> list[tuple[int, ...]]:
    if not model.join_dependent:
        return []
    kinds = possible_kinds(records, pairs, suspect) if len(records.attributes) > 2 else []
    return [*dict.fromkeys([*kinds, *denied_kinds(records, pairs)])]


def _identical_rows(records: Records) -> np.ndarray:
    if records.duplicate_free:
        return np.arange(len(records))
    return np.unique(records.codes, axis=0, return_inverse=True)[1].ravel()


def _start_like_duplicates(parameters: dict[str, np.ndarray], priors: Hyperpriors, mixture: Mixture) -> None:
    theta, free = 1 - mixture.profile[DUPLICATE, :, EQUAL], priors.distortion_probability[:, 0] != FIXED
    parameters["distortion_probability"][:, free] = theta[free]
    parameters["band_share"][:, 1:] = mixture.profile[DUPLICATE, :, 1:] / theta[:, None]
