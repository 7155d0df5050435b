"""One chain of the anchored model, on a given background."""

import numpy as np
from numpy.random import Generator

from bayeslink.chains.chain import Chain
from bayeslink.data.encoding import Records
from bayeslink.models.anchored.links import make_choices
from bayeslink.models.anchored.model import Anchored, Background, Counts, Hyperpriors
from bayeslink.models.anchored.nearness import FAR, LEVELS
from bayeslink.models.anchored.sweep import sweep
from bayeslink.models.partition.clusters import make_clusters
from bayeslink.models.partition.priors import PARAMETER_NAMES, make_prior
from bayeslink.models.partition.split_merge import make_split_merge
from bayeslink.models.partition.tally import make_tally, make_urns
from bayeslink.spec import Model

RECORDS_PER_PROPOSAL = 10


def make_chain(
    rng: Generator,
    records: Records,
    background: Background,
    priors: Hyperpriors,
    model: Model,
    labels: np.ndarray,
    parameters: dict[str, np.ndarray],
    gibbs_links: bool = True,
) -> Chain:
    """The chain updates `labels` and `parameters` in place."""
    n, prior = len(records), make_prior(model, len(records))
    proposals = max(n // RECORDS_PER_PROPOSAL, 5) if model.split_merge else 0
    arguments = (
        Anchored(
            records.values,
            records.sources,
            background,
            tally=make_tally(n),
            unreached=np.zeros(n, bool),
            **parameters,
        ),
        priors,
        Counts(
            copies=np.zeros((len(records.source_names), 2), np.int64),
            errors=np.zeros(LEVELS, np.int64),
            shared=np.zeros(n, np.int32),
            true_value=np.zeros(n, np.int32),
            urns=make_urns(n),
        ),
        make_clusters(labels, records.sources, records.duplicate_free),
        prior,
        make_choices(n),
        make_split_merge(proposals, background.resemblance, records.values, records.first_value[-1]),
        gibbs_links,
    )

    def observe() -> dict[str, np.ndarray]:
        return dict(zip(PARAMETER_NAMES[str(model.prior)], prior.parameters)) | {
            "distortion_probability": parameters["distortion_probability"],
            "distortion_concentration": parameters["distortion_concentration"],
            "replacement_share": parameters["band_share"][:, FAR],
        }

    state = {"labels": labels, "prior": prior.parameters} | parameters
    return Chain(rng, state, lambda iterations: sweep(rng, iterations, *arguments), observe)
