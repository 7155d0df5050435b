"""One chain of the anchored model, on a given background.

An iteration updates the links of the records in doubt. A *full* one updates all links, and then the parameters.
Which are full is fixed in advance, and each step leaves the posterior invariant.
"""

import time
from functools import partial

import numpy as np
from numpy.random import Generator

from bayeslink.chains.chain import Chain
from bayeslink.models.anchored.background.nearness import FAR
from bayeslink.models.anchored.model import Hyperpriors
from bayeslink.models.anchored.sampler import shards
from bayeslink.models.anchored.sampler.evidence import summed
from bayeslink.models.anchored.sampler.parameters import update_parameters, update_partition_prior
from bayeslink.models.anchored.sampler.shard_update import SEED_WORDS, Orders, Outcome, update_shard
from bayeslink.models.anchored.sampler.shards import Division, Part
from bayeslink.models.partition.priors import PARAMETER_NAMES, make_prior
from bayeslink.models.partition.split_merge import ROUTINE_SIZE
from bayeslink.runtime.pool import Pool
from bayeslink.spec import Model


def make_chain(
    rng: Generator,
    division: Division,
    priors: Hyperpriors,
    model: Model,
    labels: np.ndarray,
    parameters: dict[str, np.ndarray],
    pool: Pool,
    routine_size: int = ROUTINE_SIZE,
    log_leaning: float = 0.0,
    leaving: np.ndarray | None = None,
) -> Chain:
    """The chain updates `labels` in place, and `parameters` too unless it leans.

    It raises `leaving`, by record, to any higher chance that the record has of leaving its cluster.
    """
    prior, clock, pooled_seconds = make_prior(model, len(labels)), np.zeros(1, np.int64), np.zeros(1)
    prior.opening[0] = np.count_nonzero(np.bincount(labels)) + 1
    doubtful = [part for part in division.parts if part.in_doubt] or division.parts[:1]
    sent = prior._replace(size_counts=prior.size_counts[:0])  # As long as the file, and of no use to a sweep.
    orders = Orders(parameters, sent, split_merge=model.split_merge, routine_size=routine_size)
    orders = orders._replace(learns=not log_leaning, log_leaning=log_leaning, watches=leaving is not None)

    def update(orders: Orders, part: Part, seed: np.ndarray) -> Outcome:
        own = division.position[labels[part.rows]], orders, seed
        here = None if orders.full else part.at_hand
        outcome = update_shard(here, *own) if here else pool.run(update_shard, part.shard, *own)
        labels[part.rows] = part.rows[outcome.labels]
        if leaving is not None and outcome.leaving is not None:
            leaving[part.rows] = np.fmax(leaving[part.rows], outcome.leaving)
        return outcome

    def update_shards(full: bool) -> list[Outcome]:
        due, started = division.parts if full else doubtful, time.thread_time()
        seeds = rng.bit_generator.random_raw((len(due), SEED_WORDS))
        # Handing over to other threads would take longer than a small file's sweeps.
        mapping = pool.map if len(due) > 1 and len(labels) > shards.SHARD_RECORDS else map
        found = list(mapping(partial(update, orders._replace(full=full)), due, seeds))
        pooled_seconds[0] += max(sum(own.seconds for own in found) - (time.thread_time() - started), 0)
        return found

    def advance(iterations: int) -> None:
        for _ in range(iterations):
            found = update_shards(full=division.visits.due(int(clock[0])))
            clock[0] += 1
            if counts := [outcome.evidence for outcome in found if outcome.evidence]:
                evidence = summed(counts)
                evidence.sizes[1] += division.alone
                update_parameters(rng, parameters, priors, evidence)
                update_partition_prior(rng, prior, evidence.sizes)

    def observe() -> dict[str, np.ndarray]:
        return dict(zip(PARAMETER_NAMES[str(model.prior)], prior.parameters)) | {
            "distortion_probability": parameters["distortion_probability"],
            "distortion_concentration": parameters["distortion_concentration"],
            "replacement_share": parameters["band_share"][:, FAR],
        }

    state = {"labels": labels, "prior": prior.parameters, "opening": prior.opening, "clock": clock}
    return Chain(rng, state | parameters, advance, observe, pooled_seconds.item)
