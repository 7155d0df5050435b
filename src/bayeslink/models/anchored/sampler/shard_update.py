"""One iteration on one shard. It keeps no state, so it can run on any thread or worker, and again if that is lost."""

import threading
import time
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayeslink.models.anchored.model import Anchored
from bayeslink.models.anchored.sampler.evidence import Evidence, gather_evidence, no_evidence
from bayeslink.models.anchored.sampler.links import make_choices
from bayeslink.models.anchored.sampler.recall import make_recall
from bayeslink.models.anchored.sampler.shards import Shard
from bayeslink.models.anchored.sampler.sweep import sweep
from bayeslink.models.anchored.sampler.tally import make_tally
from bayeslink.models.partition.clusters import make_clusters
from bayeslink.models.partition.priors import PartitionPrior
from bayeslink.models.partition.split_merge import ROUTINE_SIZE, make_split_merge

PARAMETERS = ("distortion_probability", "distortion_concentration", "band_share")
RECORDS_PER_PROPOSAL, SEED_WORDS = 10, 4
KEPT_SCRATCH = 2  # a shard in doubt and a settled one


class Orders(NamedTuple):
    """What a chain tells all its shards."""

    parameters: dict[str, np.ndarray]
    prior: PartitionPrior
    full: bool = True  # whether settled records are visited too
    learns: bool = True  # whether a full iteration gathers evidence
    split_merge: bool = True
    routine_size: int = ROUTINE_SIZE
    log_leaning: float = 0.0  # is taken off every rival
    watches: bool = False  # whether to report each record's chance of leaving


class Outcome(NamedTuple):
    labels: np.ndarray
    evidence: Evidence | None
    leaving: np.ndarray | None
    seconds: float


class Scratch:
    def __init__(self, shard: Shard) -> None:
        n, width = shard.values.shape
        self.shard, self.choices, self.rng = shard, make_choices(n), Generator(np.random.SFC64(0))
        self.clusters = make_clusters(np.zeros(n, np.uint32), shard.group, shard.duplicate_free)
        proposals, values = max(n // RECORDS_PER_PROPOSAL, 5), len(shard.background.near.equal_lift)
        # A missing value reaches the spare last cell of the sightings.
        self.moves = make_split_merge(proposals, shard.background.resemblance, shard.values, values + 1)
        self.arrays = (
            make_tally(n),
            np.zeros(n),
            np.zeros(n, bool),
            make_recall(len(shard.background.resemblance.record) * width),
        )

    def seeded(self, seed: np.ndarray) -> Generator:
        """A new generator would take longer to make, and to hand to numba, than a small shard takes to sweep."""
        state = {"state": {"state": seed}, "has_uint32": 0, "uinteger": 0}
        self.rng.bit_generator.state = {"bit_generator": "SFC64"} | state
        return self.rng

    def model(self, parameters: dict[str, np.ndarray], log_leaning: float = 0.0) -> Anchored:
        shard, background = self.shard, self.shard.background
        if log_leaning:
            background = background._replace(log_rival=background.log_rival - log_leaning)
        theta, rho, shares = (parameters[name] for name in PARAMETERS)
        return Anchored(
            shard.values, shard.source, shard.must_agree, background, theta, rho, shares, *self.arrays
        )


_thread = threading.local()


def _scratch_for(shard: Shard) -> Scratch:
    """A thread keeps its last few. So a small file allocates seldom, and a large one holds little."""
    if not hasattr(_thread, "scratch"):
        _thread.scratch = lru_cache(KEPT_SCRATCH)(Scratch)
    return _thread.scratch(shard)


def update_shard(shard: Shard, labels: np.ndarray, orders: Orders, seed: np.ndarray) -> Outcome:
    """`labels` are in the shard's own numbers, and `seed` is `SEED_WORDS` random 64-bit words."""
    started, scratch = time.thread_time(), _scratch_for(shard)
    rng = scratch.seeded(seed)
    model, clusters = scratch.model(orders.parameters, orders.log_leaning), scratch.clusters
    links, merges = [shard.background.resemblance] * 2 if orders.full else shard.doubts
    moves = scratch.moves._replace(
        proposals=scratch.moves.proposals * orders.split_merge,
        routine_size=orders.routine_size,
        candidates=merges,
    )
    clusters.label[:], evidence = labels, None
    sweep(rng, model, clusters, orders.prior, links, scratch.choices, moves)
    if orders.full and orders.learns:
        sources, width = model.distortion_probability.shape
        evidence = no_evidence(sources, width, int(clusters.size.max(initial=1)))
        gather_evidence(rng, model, clusters, evidence)
    leaving = scratch.choices.leaving.copy() if orders.watches else None
    return Outcome(clusters.label.copy(), evidence, leaving, time.thread_time() - started)
