"""Setting up chains for the anchored model."""

import numpy as np
from numpy.random import Generator

from bayeslink.anchored.links import make_choices
from bayeslink.anchored.model import Anchored, Counts
from bayeslink.anchored.priors import keep_within_ceiling, make_bands_and_priors
from bayeslink.anchored.sweep import sweep
from bayeslink.chains.chain import Chain
from bayeslink.data.encoding import Records
from bayeslink.distances.bands import FAR
from bayeslink.distances.table import NeighbourTable
from bayeslink.partition.candidates import find_candidates
from bayeslink.partition.clusters import make_clusters
from bayeslink.partition.distortion import starting_concentration, starting_probability
from bayeslink.partition.priors import PARAMETER_NAMES, make_prior
from bayeslink.partition.split_merge import make_split_merge
from bayeslink.partition.starts import starting_labels
from bayeslink.partition.tally import make_tally, make_urns
from bayeslink.spec import Model

RECORDS_PER_PROPOSAL = 10


class AnchoredSampler:
    def __init__(
        self, records: Records, tables: list[NeighbourTable], model: Model, threads: int = 1
    ) -> None:
        self.records, self.model = records, model
        self.bands, self.hyperpriors = make_bands_and_priors(records, tables, model)
        self.candidates = find_candidates(records, self.bands, threads)
        self.proposals = max(len(records) // RECORDS_PER_PROPOSAL, 5) if model.split_merge else 0
        self.gibbs_links = True

    def start(self, rng: Generator, number: int) -> Chain:
        records, priors, (n, width) = self.records, self.hyperpriors, self.records.codes.shape
        sources = len(records.source_names)
        labels = starting_labels(rng, number, records, self.bands, self.candidates, np.zeros(width, bool))
        state = {
            "distortion_probability": starting_probability(
                rng, priors.distortion_probability, np.full((sources, width), 4)
            ),
            "distortion_concentration": starting_concentration(
                rng, priors.distortion_concentration, number > 0
            ),
            "band_share": priors.band_share / priors.band_share.sum(axis=1, keepdims=True),
            "value_probability": self.bands.frequency.copy(),
        }
        keep_within_ceiling(state["distortion_probability"], state["band_share"], priors)
        prior = make_prior(self.model, n)
        arguments = (
            Anchored(records.values, records.sources, self.bands, tally=make_tally(n), **state),
            priors,
            Counts(
                np.zeros((sources, 2), np.int64),
                np.zeros(len(self.bands.frequency), np.int32),
                np.zeros(FAR + 1, np.int64),
                np.zeros(n, np.int32),
                make_urns(n),
            ),
            make_clusters(labels, records.sources, records.duplicate_free),
            prior,
            make_choices(n),
            make_split_merge(self.proposals, self.candidates, records.values, records.first_value[-1]),
            self.gibbs_links,
        )

        def observe() -> dict[str, np.ndarray]:
            return dict(zip(PARAMETER_NAMES[str(self.model.prior)], prior.parameters)) | {
                "distortion_probability": state["distortion_probability"],
                "distortion_concentration": state["distortion_concentration"],
                "replacement_share": state["band_share"][:, FAR],
            }

        carried = {"labels": labels, "prior": prior.parameters} | state
        return Chain(rng, carried, lambda iterations: sweep(rng, iterations, *arguments), observe)
