"""Sampling from the interpretations in proportion to their weights, each with several draws of its background.

Each background has a chain of its own, and they take turns. Which turn starts a round is drawn anew each time, so any
one iteration is a chain's with the chance of its weight, however the draws are thinned.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.random import Generator

from bayeslink.chains.chain import Chain
from bayeslink.models.anchored.assumptions import NEGLIGIBLE
from bayeslink.models.anchored.background.study import Study
from bayeslink.models.anchored.sampler.chain import ForestChain, make_scratch
from bayeslink.models.anchored.sampler.settling import Division
from bayeslink.models.partition.priors import PARAMETER_NAMES
from bayeslink.models.partition.starts import THRESHOLDS


@dataclass(frozen=True)
class Part:
    study: Study
    division: Division
    traced: dict[str, np.ndarray]  # what is known of its background
    errors: np.ndarray  # [2, source, attribute]: the Beta posterior of how often duplicates differ
    held: np.ndarray | None = None  # the parameters of the prior, if they are not to be sampled

    @cached_property
    def settled(self) -> np.ndarray:
        """By record of the file: its label, if its cluster is settled."""
        return self.study.in_file(self.division.labels)

    @cached_property
    def doubtful(self) -> tuple[np.ndarray, np.ndarray]:
        """The file's other records, and the places of their stand-ins among the division's doubtful ones."""
        place = pd.Index(self.division.doubtful).get_indexer(self.study.stand_in)
        return np.flatnonzero(place >= 0), place[place >= 0]


@dataclass(frozen=True)
class BlendedSampler:
    parts: list[Part]
    whose: np.ndarray  # by turn of a round: its part
    notes: list[str]
    kept: dict[str, np.ndarray]  # what a result stores

    @property
    def visits(self) -> int:
        return int(np.count_nonzero(np.diff(self.parts[0].division.target.parents.first)))

    def start(self, rng: Generator, number: int) -> Chain:
        parts, whose = self.parts, self.whose
        scratch = make_scratch([part.division for part in parts])
        least = min(THRESHOLDS[number % len(THRESHOLDS)], 10.0)
        chains = [
            ForestChain(rng, part.division, part.study.model, scratch, least, part.held) for part in parts
        ]
        labels = np.arange(len(parts[0].study.stand_in), dtype=np.uint32)
        clock, turn = np.zeros((2, 1), np.int64)
        copies = [np.flatnonzero(part.study.doubt > NEGLIGIBLE) for part in parts]

        def advance(iterations: int) -> None:
            for _ in range(iterations):
                turn[0] = (turn[0] + 1) % len(whose) if clock[0] % len(whose) else rng.integers(len(whose))
                clock[0] += 1
                k = whose[turn[0]]
                study, (doubtful, place) = parts[k].study, parts[k].doubtful
                labels[:] = parts[k].settled
                labels[doubtful] = study.rows[chains[k].advance()[place]]
                namesakes = copies[k][rng.random(len(copies[k])) < study.doubt[copies[k]]]
                labels[namesakes] = namesakes

        def observe() -> dict[str, np.ndarray]:
            k = whose[turn[0]]
            names = PARAMETER_NAMES[str(parts[k].study.model.prior)]
            # From a stream of its own, so that thinning changes no partition.
            rates = np.random.default_rng([number, clock[0]]).beta(*parts[k].errors)
            errors = {"distortion_probability": np.where(parts[k].study.interpretation.context, 1, rates)}
            return dict(zip(names, chains[k].prior.parameters)) | parts[k].traced | errors

        state: dict[str, np.ndarray] = {"labels": labels, "clock": clock, "turn": turn}
        for k, chain in enumerate(chains):
            state |= {f"{k}/parent": chain.parent, f"{k}/prior": chain.prior.parameters}
        return Chain(rng, state, advance, observe)
