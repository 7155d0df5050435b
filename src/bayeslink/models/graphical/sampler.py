"""Setting up chains for the paper's model."""

import numpy as np
from numpy.random import Generator

from bayeslink.chains.chain import Chain
from bayeslink.data.encoding import Records
from bayeslink.distances.table import NeighbourTable
from bayeslink.models.graphical.index import make_buckets, make_layout
from bayeslink.models.graphical.model import State, make_distortions, make_graph, make_hyperpriors
from bayeslink.models.graphical.parameters import Counts
from bayeslink.models.graphical.sweep import sweep
from bayeslink.models.partition.bands import make_bands
from bayeslink.models.partition.candidates import find_candidates, no_candidates
from bayeslink.models.partition.clusters import make_clusters
from bayeslink.models.partition.distortion import (
    observed_counts,
    starting_concentration,
    starting_probability,
)
from bayeslink.models.partition.priors import PARAMETER_NAMES, make_prior
from bayeslink.models.partition.split_merge import make_split_merge
from bayeslink.models.partition.starts import starting_labels
from bayeslink.models.partition.tally import make_urns
from bayeslink.spec import Model

RECORDS_PER_PROPOSAL = 20


class GraphicalSampler:
    notes = ()

    def __init__(
        self, records: Records, tables: list[NeighbourTable], model: Model, threads: int = 1
    ) -> None:
        self.records, self.model, self.visits = records, model, len(records)
        self.distortions = make_distortions(records, tables, model)
        self.hyperpriors = make_hyperpriors(records, model)
        self.layout = make_layout(records, self.distortions)
        # As published, every chain starts from unlinked records and makes the paper's moves alone.
        self.bands = None if model.as_published else make_bands(records, tables)
        self.candidates = (
            find_candidates(records, self.bands, threads) if self.bands else no_candidates(len(records))
        )
        self.proposals = max(len(records) // RECORDS_PER_PROPOSAL, 5) if model.split_merge else 0
        self.gibbs_links = True

    def start(self, rng: Generator, number: int) -> Chain:
        records, n, n_values = self.records, len(self.records), self.records.first_value[-1]
        labels = np.arange(n, dtype=np.uint32)
        if self.bands:
            labels = starting_labels(rng, number, records, self.candidates, self.bands)
        observed = observed_counts(records)
        state = self._starting_state(rng, observed, dispersed=number > 0 and not self.model.as_published)
        prior = make_prior(self.model, n)
        counts = Counts(
            np.zeros(observed.shape, np.int64),
            np.zeros(observed.shape, np.int64),
            np.zeros(n_values, np.int32),
            np.zeros(records.codes.T.shape, np.uint32),
            np.zeros(len(records.attributes), np.int64),
            make_urns(n),
        )
        arguments = (
            make_graph(records, self.distortions, state),
            self.hyperpriors,
            counts,
            make_clusters(labels, records.sources, records.duplicate_free),
            prior,
            self.layout,
            make_buckets(self.layout),
            make_split_merge(self.proposals, self.candidates, records.values, n_values),
            self.gibbs_links,
        )
        totals = np.maximum(observed.sum(axis=0), 1)

        def observe() -> dict[str, np.ndarray]:
            traced = dict(zip(PARAMETER_NAMES[str(self.model.prior)], prior.parameters))
            traced["distortion_probability"] = state.distortion_probability
            traced["distorted_share"] = counts.distorted.sum(axis=0) / totals
            if self.distortions.exclusive:
                traced["distortion_concentration"] = state.distortion_concentration
            return traced

        carried = {"labels": labels, "prior": prior.parameters} | dict(zip(State._fields[:3], state))
        return Chain(rng, carried, lambda iterations: sweep(rng, iterations, *arguments), observe)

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
            cumulative=np.zeros(len(value_probability)),
            outflow=np.zeros(len(value_probability)),
            inflow=np.zeros(len(value_probability)),
        )
