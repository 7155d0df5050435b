"""The anchored model bound to its data."""

from numpy.random import Generator

from bayeslink.chains.chain import Chain
from bayeslink.data.encoding import Records
from bayeslink.distances.table import NeighbourTable
from bayeslink.models.anchored.chain import make_chain
from bayeslink.models.anchored.pilot import run_pilot
from bayeslink.models.partition.starts import starting_labels
from bayeslink.spec import Model


class AnchoredSampler:
    def __init__(
        self, records: Records, tables: list[NeighbourTable], model: Model, threads: int = 1
    ) -> None:
        self.records, self.model, self.gibbs_links = records, model, True
        self.pilot = run_pilot(records, tables, model, threads)
        self.notes = self.pilot.notes

    def start(self, rng: Generator, number: int) -> Chain:
        background, priors = self.pilot.background, self.pilot.priors
        labels = starting_labels(rng, number, self.records, background.resemblance)
        parameters = {name: value.copy() for name, value in self.pilot.parameters.items()}
        return make_chain(
            rng, self.records, background, priors, self.model, labels, parameters, self.gibbs_links
        )
