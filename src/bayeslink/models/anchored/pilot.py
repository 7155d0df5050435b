"""Learning the background before sampling: coincidences, relatives and links, each in turn from the others."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from bayeslink.data.encoding import Records
from bayeslink.distances.table import NeighbourTable
from bayeslink.models.anchored.chain import make_chain
from bayeslink.models.anchored.chance import across_sources, learn_chance
from bayeslink.models.anchored.kinds import describe_relatives, possible_kinds, starting_mixture
from bayeslink.models.anchored.lone import assume_chance
from bayeslink.models.anchored.lookalikes import Pairs, arrival_order, compare_pairs, find_lookalikes
from bayeslink.models.anchored.mixture import DUPLICATE, Mixture, pair_odds
from bayeslink.models.anchored.model import Background, Hyperpriors
from bayeslink.models.anchored.nearness import EQUAL, Nearness, levels_in_use, make_nearness
from bayeslink.models.anchored.population import log_typicality
from bayeslink.models.anchored.priors import held_at, make_hyperpriors, starting_parameters
from bayeslink.models.anchored.relatives import fit_mixture, with_closer_relatives
from bayeslink.models.anchored.restraint import suspect_columns
from bayeslink.models.anchored.shards import divide
from bayeslink.models.partition.candidates import Candidates, no_candidates
from bayeslink.models.partition.draws import FIXED
from bayeslink.models.partition.starts import FAIR_GUESS, starting_labels
from bayeslink.progress import reporter, tracked
from bayeslink.spec import Model

# The steps of EM in each round, and the sweeps that follow them.
ROUNDS, SWEEPS = (40, 20, 20, 20), 10
# Two records resemble each other if their odds of being duplicates are at least this.
LEAST_ODDS = 1e-4
STAGE = "Learning the background"


@dataclass(frozen=True)
class Pilot:
    background: Background
    priors: Hyperpriors
    parameters: dict[str, np.ndarray]  # where chains start
    labels: np.ndarray  # its last partition
    notes: list[str]
    suspect: np.ndarray  # by attribute: whether duplicates seem to differ in it implausibly often


def run_pilot(records: Records, tables: list[NeighbourTable], model: Model, pool: Executor) -> Pilot:
    """With free error rates, and then again with restrained ones if the first finds implausible duplicates."""
    pilot = _learn(records, tables, model, pool, np.zeros(len(tables), bool))
    if not pilot.suspect.any():
        return pilot
    names = " or ".join(name for name, suspect in zip(records.attributes, pilot.suspect) if suspect)
    note = (
        f"The columns do not show how much duplicates differ, so records that are quite unlike in {names} "
        "are assumed to be seldom one entity."
    )
    pilot = _learn(records, tables, model, pool, pilot.suspect)
    return replace(pilot, notes=[note, *pilot.notes])


def _learn(
    records: Records, tables: list[NeighbourTable], model: Model, pool: Executor, suspect: np.ndarray
) -> Pilot:
    """Its random numbers do not depend on the seed, so that all seeds sample the same distribution."""
    rng, lone, restrained = np.random.default_rng(0), len(tables) == 1, bool(suspect.any())
    near, rank, labels = make_nearness(records, tables), arrival_order(records), _identical_rows(records)
    used = levels_in_use(records, near)
    priors = make_hyperpriors(records, used, model)
    parameters = starting_parameters(rng, records, priors)
    for number, steps in enumerate(tracked(STAGE, ROUNDS)):
        if lone:
            assume_chance(records, tables[0], near, labels, model.value_concentration)
        else:
            learn_chance(records, near, labels, model.value_concentration, restrained or number > 0, pool)
        if number == 0:
            pairs = find_lookalikes(records, near, rank, pool)
            reporter(STAGE)(0, len(ROUNDS))
            search = model.join_dependent and len(tables) > 2
            kinds = possible_kinds(records, pairs, suspect) if search else []
            mixture = starting_mixture(records, used, kinds)
        else:
            compare_pairs(records.values, near, pairs, pool)
        typical = np.exp(log_typicality(records, labels))
        if not lone:
            mixture = fit_mixture(records, pairs, typical, rank, mixture, steps, restrained, pool)
        if restrained:
            priors = held_at(mixture.profile[DUPLICATE], records, priors, model)
        if number == 0 and not lone:
            _start_like_duplicates(parameters, priors, mixture)
        background = _background(records, near, rank, labels, pairs, typical, with_closer_relatives(mixture))
        labels = starting_labels(rng, FAIR_GUESS, records, background.resemblance)
        division = divide(records, background, model)
        make_chain(rng, records, division, priors, model, labels, parameters, pool).advance(SWEEPS)
    suspect = suspect_columns(records, pairs, typical, mixture) & (not lone)
    return Pilot(
        background, priors, parameters, labels, describe_relatives(records, pairs, typical, mixture), suspect
    )


def _identical_rows(records: Records) -> np.ndarray:
    if records.duplicate_free:
        return np.arange(len(records))
    return np.unique(records.codes, axis=0, return_inverse=True)[1].ravel()


def _start_like_duplicates(parameters: dict[str, np.ndarray], priors: Hyperpriors, mixture: Mixture) -> None:
    theta, free = 1 - mixture.profile[DUPLICATE, :, EQUAL], priors.distortion_probability[:, 0] != FIXED
    parameters["distortion_probability"][:, free] = theta[free]
    parameters["band_share"][:, 1:] = mixture.profile[DUPLICATE, :, 1:] / theta[:, None]


def _background(
    records: Records,
    near: Nearness,
    rank: np.ndarray,
    labels: np.ndarray,
    pairs: Pairs,
    typical: np.ndarray,
    mixture: Mixture,
) -> Background:
    n, (duplicate, relative) = len(records), pair_odds(pairs, mixture)
    rival: np.ndarray = typical + np.bincount(pairs.later, relative, n)
    resemblance = _resemblance(pairs, duplicate / rival[pairs.later], n)
    rival /= 1 + rank * mixture.weight[1:].sum()
    if records.duplicate_free:
        # The prior counts every pair of unmatched records as a possible link, but only these are.
        unmatched = np.bincount(records.sources, np.bincount(labels)[labels] == 1) + 1
        rival *= max(across_sources(unmatched), 1 / n)
    return Background(near, rank, np.log(rival), resemblance, no_candidates(n))


def _resemblance(pairs: Pairs, odds: np.ndarray, n: int) -> Candidates:
    kept = odds > LEAST_ODDS
    graph = sparse.csr_array((odds[kept], (pairs.later[kept], pairs.earlier[kept])), shape=(n, n))
    graph = (graph + graph.T).tocsr()
    return Candidates(
        graph.indptr.astype(np.int64), graph.indices.astype(np.int32), np.log(graph.data).astype(np.float32)
    )
