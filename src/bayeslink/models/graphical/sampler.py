"""Setting up chains for the paper's model."""

from functools import partial

import numpy as np
from numpy.random import Generator

from bayeslink.chains.chain import Chain
from bayeslink.columns.encoding import Records
from bayeslink.distances.table import NeighbourTable
from bayeslink.models.graphical.concentration import make_urns
from bayeslink.models.graphical.distortions import make_distortions
from bayeslink.models.graphical.model import Hyperpriors, State, make_graph
from bayeslink.models.graphical.parameters import make_counts
from bayeslink.models.graphical.roster import make_roster
from bayeslink.models.graphical.search.index import make_index
from bayeslink.models.graphical.search.keys import make_keys
from bayeslink.models.graphical.search.planner import Planner
from bayeslink.models.graphical.search.sieve import make_bits
from bayeslink.models.graphical.sweep import Parts, Sweeper
from bayeslink.models.partition.bands import make_bands
from bayeslink.models.partition.candidates import find_candidates, no_candidates
from bayeslink.models.partition.clusters import make_clusters
from bayeslink.models.partition.distortion import (
    distortion_priors,
    starting_concentration,
    starting_probability,
)
from bayeslink.models.partition.priors import PARAMETER_NAMES, make_prior
from bayeslink.models.partition.split_merge import make_split_merge
from bayeslink.models.partition.starts import starting_labels
from bayeslink.spec import Model

RECORDS_PER_PROPOSAL = 20
# The index is planned anew after 1, 2, 4, … iterations, and then at this interval.
PLAN_INTERVAL = 1024


class GraphicalSampler:
    notes = ()

    def __init__(
        self, records: Records, tables: list[NeighbourTable], model: Model, threads: int = 1
    ) -> None:
        self.records, self.model, self.visits = records, model, len(records)
        self.distortions = make_distortions(records, tables, model)
        self.hyperpriors = Hyperpriors(
            *distortion_priors(records, model),
            model.value_concentration,
            model.marginal_updates,
            model.as_published,
        )
        self.keys = make_keys(records, self.distortions)
        self.bits = make_bits(records, self.distortions)
        self.planner = Planner(records, self.distortions, self.keys, self.bits)
        # As published, every chain starts from unlinked records and makes the paper's moves alone.
        self.bands = None if model.as_published else make_bands(records, tables)
        self.candidates = (
            find_candidates(records, self.bands, threads) if self.bands else no_candidates(len(records))
        )
        self.proposals = max(len(records) // RECORDS_PER_PROPOSAL, 5) if model.split_merge else 0

    def start(self, rng: Generator, number: int) -> Chain:
        parts, done = self.starting_parts(rng, number), np.zeros(1, np.int64)
        carried = {"labels": parts.clusters.label, "prior": parts.prior.parameters, "iterations": done}
        carried |= dict(zip(State._fields[:3], parts.graph.state))
        # The plan sets the order in which entities are found, so a resumed chain needs the same one.
        carried |= {f"plan_{name}": array for name, array in parts.entity_index.plan._asdict().items()}
        advance = partial(self._advance, Sweeper(rng, parts), parts, done)
        return Chain(rng, carried, advance, lambda: self._observe(parts))

    def starting_parts(self, rng: Generator, number: int) -> Parts:
        records, n = self.records, len(self.records)
        labels = np.arange(n, dtype=np.uint32)
        if self.bands:
            labels = starting_labels(rng, number, records, self.candidates, self.bands)
        counts = make_counts(records)
        state = self._starting_state(
            rng, counts.observed, dispersed=number > 0 and not self.model.as_published
        )
        return Parts(
            make_graph(records, self.distortions, state),
            self.hyperpriors,
            make_clusters(labels, records.groups, bool(records.duplicate_free)),
            make_prior(self.model, n),
            make_roster(n, records.first_value[-1]),
            counts,
            make_urns(n),
            make_index(self.keys, self.planner.start(), self.bits, records.values),
            make_split_merge(self.proposals, self.candidates, records.values, records.first_value[-1]),
        )

    def _advance(self, sweeper: Sweeper, parts: Parts, done: np.ndarray, iterations: int) -> None:
        target = int(done[0]) + iterations
        while True:
            start = int(done[0])
            due = min(1 << start.bit_length(), (start // PLAN_INTERVAL + 1) * PLAN_INTERVAL)
            done[0] = min(due, target)
            sweeper.run(int(done[0]) - start)
            if done[0] == due:
                users = np.bincount(parts.entity_index.pattern, minlength=len(parts.entity_index.plan.table))
                self.planner.revise(parts.entity_index.plan, users, parts.clusters.total[0])
            if done[0] == target:
                return

    def _observe(self, parts: Parts) -> dict[str, np.ndarray]:
        state, counts = parts.graph.state, parts.counts
        traced = dict(zip(PARAMETER_NAMES[str(self.model.prior)], parts.prior.parameters))
        traced["distortion_probability"] = state.distortion_probability
        traced["distorted_share"] = counts.distorted.sum(axis=0) / np.maximum(counts.observed.sum(axis=0), 1)
        if self.distortions.exclusive:
            traced["distortion_concentration"] = state.distortion_concentration
        return traced

    def _starting_state(self, rng: Generator, observed: np.ndarray, dispersed: bool) -> State:
        """The paper draws θ and G as if each record were its own undistorted entity."""
        records, hyperpriors = self.records, self.hyperpriors
        value_probability = self.distortions.frequency.copy()
        if self.distortions.exclusive:
            counts = records.per_attribute(records.counts + hyperpriors.value_concentration)
            value_probability = np.concatenate([rng.dirichlet(n) for n in counts])
        return State(
            starting_probability(rng, hyperpriors.distortion_probability, observed * (not dispersed)),
            starting_concentration(rng, hyperpriors.distortion_concentration, dispersed),
            value_probability,
            entity=np.zeros((2 * len(records), len(records.attributes)), np.int32),
            distorted=np.zeros(records.codes.shape, bool),
        )
