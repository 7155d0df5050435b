"""The anchored model bound to its data."""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np
from numpy.random import Generator

from bayeslink.chains.chain import Chain
from bayeslink.columns.encoding import Records
from bayeslink.distances.table import NeighbourTable
from bayeslink.models.anchored.answers import obedient_start
from bayeslink.models.anchored.chain import make_chain
from bayeslink.models.anchored.earlier import continues
from bayeslink.models.anchored.pilot import pilot_notes, run_pilot
from bayeslink.models.anchored.shards import AFRESH, AFTER_EARLIER_FIT, Division, divide
from bayeslink.models.anchored.stored import searched_distances, to_arrays
from bayeslink.spec import Model


class AnchoredSampler:
    def __init__(
        self,
        records: Records,
        tables: list[NeighbourTable],
        model: Model,
        threads: int = 1,
        burn_in: int | None = None,
    ) -> None:
        self.records, self.model, self.pool = records, model, ThreadPoolExecutor(threads)
        self.continues, self.burn_in = continues(records), burn_in
        self.pilot = run_pilot(records, tables, model, self.pool)
        self.notes, self.distances = pilot_notes(records, self.pilot), searched_distances(records, tables)

    @cached_property
    def division(self) -> Division:
        visits = AFTER_EARLIER_FIT._replace(burn_in=self.burn_in) if self.continues else AFRESH
        return divide(self.records, self.pilot.background, self.model, self.pilot.labels, visits)

    @property
    def visits(self) -> int:
        return sum(len(shard.rows) for shard in self.division.shards) // self.division.visits.period

    def fitted(self) -> dict[str, np.ndarray]:
        return to_arrays(self.records, self.pilot) | self.distances

    def start(self, rng: Generator, number: int) -> Chain:
        labels = obedient_start(rng, number, self.records, self.pilot.background.resemblance)
        if self.continues:
            labels = np.where(self.division.settled, self.pilot.labels, labels)
        parameters = {name: value.copy() for name, value in self.pilot.parameters.items()}
        return make_chain(
            rng, self.records, self.division, self.pilot.priors, self.model, labels, parameters, self.pool
        )
