"""One chain of the anchored model, on a given background.

An iteration updates the links of the records in doubt. A *full* one updates all links, and then the parameters.
Which are full is fixed in advance, and each step leaves the posterior invariant.
"""

import time
from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.random import Generator

from bayeslink.chains.chain import Chain
from bayeslink.columns.encoding import Records
from bayeslink.models.anchored.background.nearness import FAR
from bayeslink.models.anchored.model import Anchored, Hyperpriors
from bayeslink.models.anchored.sampler.evidence import Evidence, gather_evidence, no_evidence
from bayeslink.models.anchored.sampler.links import make_choices
from bayeslink.models.anchored.sampler.parameters import update_parameters, update_partition_prior
from bayeslink.models.anchored.sampler.recall import make_recall
from bayeslink.models.anchored.sampler.shards import Division, Shard
from bayeslink.models.anchored.sampler.sweep import sweep
from bayeslink.models.anchored.sampler.tally import make_tally
from bayeslink.models.partition.clusters import make_clusters
from bayeslink.models.partition.priors import PARAMETER_NAMES, PartitionPrior, make_prior
from bayeslink.models.partition.split_merge import ROUTINE_SIZE, make_split_merge
from bayeslink.spec import Model

PARAMETERS = ("distortion_probability", "distortion_concentration", "band_share")
RECORDS_PER_PROPOSAL = 10


class ShardState:
    """One chain's scratch space for one shard."""

    def __init__(
        self,
        shard: Shard,
        parameters: dict[str, np.ndarray],
        model: Model,
        duplicate_free: bool,
        routine_size: int = ROUTINE_SIZE,
    ) -> None:
        n, graph = len(shard.rows), shard.background.resemblance
        theta, rho, shares = (parameters[name] for name in PARAMETERS)
        self.shard, self.choices, self.seconds = shard, make_choices(n), 0.0
        self.model = Anchored(
            shard.values,
            shard.source,
            shard.must_agree,
            shard.background,
            theta,
            rho,
            shares,
            make_tally(n),
            np.zeros(n),
            np.zeros(n, bool),
            make_recall(len(shard.doubts.record) * shard.values.shape[1]),
        )
        self.clusters = make_clusters(np.zeros(n, np.uint32), shard.group, duplicate_free)
        proposals = max(n // RECORDS_PER_PROPOSAL, 5) if model.split_merge else 0
        self.moves = make_split_merge(
            proposals, graph, shard.dense_values, shard.dense_values.max(initial=0) + 1
        )._replace(routine_size=routine_size)
        self.light_moves = self.moves._replace(candidates=shard.doubts)

    def update(
        self,
        rng: Generator,
        prior: PartitionPrior,
        division: Division,
        labels: np.ndarray,
        full: bool,
        learns: bool = True,
    ) -> Evidence | None:
        started, moves = time.thread_time(), self.moves if full else self.light_moves
        own = self.model, self.clusters, prior, moves.candidates, self.choices, moves
        sweep(rng, *own, self.shard.rows, division.position, labels)
        evidence = None
        if full and learns:
            sources, width = self.model.distortion_probability.shape
            evidence = no_evidence(sources, width, division.largest)
            gather_evidence(rng, self.model, self.clusters, evidence)
        self.seconds += time.thread_time() - started
        return evidence


def make_chain(
    rng: Generator,
    records: Records,
    division: Division,
    priors: Hyperpriors,
    model: Model,
    labels: np.ndarray,
    parameters: dict[str, np.ndarray],
    pool: Executor,
    routine_size: int = ROUTINE_SIZE,
    learns: bool = True,
) -> Chain:
    """The chain updates `labels` in place, and `parameters` too if it `learns`. Several shards run on `pool`."""
    prior, clock = make_prior(model, len(records)), np.zeros(1, np.int64)
    prior.opening[0] = np.count_nonzero(np.bincount(labels)) + 1
    states = [
        ShardState(shard, parameters, model, bool(records.duplicate_free), routine_size)
        for shard in division.shards
    ]
    doubtful = [state for state in states if len(state.shard.doubts.record)] or states[:1]
    pooled_seconds = np.zeros(1)

    def update_shards(full: bool) -> list[Evidence | None]:
        update = partial(
            ShardState.update, prior=prior, division=division, labels=labels, full=full, learns=learns
        )
        due = states if full else doubtful
        if len(due) == 1:
            return [update(due[0], rng)]
        seeds, before = rng.integers(2**63, size=len(due)), sum(state.seconds for state in due)
        found = list(pool.map(update, due, [Generator(np.random.SFC64(seed)) for seed in seeds]))
        pooled_seconds[0] += sum(state.seconds for state in due) - before
        return found

    def advance(iterations: int) -> None:
        for _ in range(iterations):
            found = update_shards(full=division.visits.due(int(clock[0])))
            clock[0] += 1
            if found[0]:
                evidence = found[0] if len(found) == 1 else Evidence._make(map(sum, zip(*found)))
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
