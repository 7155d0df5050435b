"""The anchored model under one interpretation, bound to its data."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from bayeslink.chains.chain import Chain
from bayeslink.columns.encoding import Records
from bayeslink.models.anchored.background.answers import obedient_start
from bayeslink.models.anchored.background.pilot import Pilot
from bayeslink.models.anchored.sampler.chain import make_chain
from bayeslink.models.anchored.sampler.doubts import find_doubts
from bayeslink.models.anchored.sampler.shards import AFRESH, AFTER_EARLIER_FIT, Division, divide
from bayeslink.spec import Model

# The log of the factor by which the background may be wrong about the odds of every link.
LEEWAY = 3.0


@dataclass
class SingleSampler:
    pilot: Pilot
    burn_in: int | None = None
    continues: bool = False  # whether its pilot started from an earlier fit
    leads: bool = True  # If not, it has too few turns for a burn-in, and starts where its pilot ended.

    @property
    def records(self) -> Records:
        return self.pilot.study.records

    @property
    def model(self) -> Model:
        return self.pilot.study.model

    @cached_property
    def division(self) -> Division:
        visits = AFTER_EARLIER_FIT._replace(burn_in=self.burn_in) if self.continues else AFRESH
        pilot = self.pilot
        doubts = find_doubts(pilot.background.resemblance, pilot.labels, pilot.leaving)
        return divide(self.records, pilot.background, self.model, self.pilot.study.pool, doubts, visits)

    @property
    def visits(self) -> int:
        return self.division.mean_visits

    def start(self, rng: Generator, number: int) -> Chain:
        records, pilot = self.records, self.pilot
        labels = obedient_start(rng, number, records, pilot.background.resemblance, pilot.labels)
        if self.continues or not self.leads:
            labels = np.where(self.division.settled | (not self.leads), pilot.labels, labels)
        parameters = {name: value.copy() for name, value in pilot.parameters.items()}
        return make_chain(
            rng, self.division, pilot.priors, self.model, labels, parameters, self.pilot.study.pool
        )

    def start_leaning(self, rng: Generator, leaning: int) -> Chain:
        """A chain for which every link is likelier (+1) or less likely (−1), by the leeway.

        Its parameters stay where the pilot left them. If they followed the links, each would feed the other.
        """
        pilot = self.pilot
        # Nothing waits for its parameters, so its settled records need no early visits.
        division = replace(self.division, visits=self.division.visits._replace(first=0, pause=1))
        own = pilot.priors, self.model, pilot.labels.copy(), pilot.parameters, self.pilot.study.pool
        chain = make_chain(rng, division, *own, log_leaning=leaning * LEEWAY)
        for name, value in pilot.size_prior.items():
            chain.state[name][...] = value
        # The parameters are shared with other chains, and so are no part of its state.
        return replace(chain, state={name: chain.state[name] for name in ("labels", "clock")})
