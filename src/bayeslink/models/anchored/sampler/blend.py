"""Sampling from several interpretations in proportion to their weights, and with some leeway round the first.

Each has a chain of its own, and they take turns. Which turn starts a round is drawn anew each time, so any one
iteration is a chain's with the chance of its weight, however the draws are thinned.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from bayeslink.chains.chain import INTERPRETATION, LEANING, Chain
from bayeslink.models.anchored.background.study import Study
from bayeslink.models.anchored.sampler.single import SingleSampler

# The first interpretation gives this many of its turns to a chain that leans to links, and to one that leans away.
LEANING_TURNS = 2
# A copy that is less likely than this to be a namesake is never parted from its original.
NO_DOUBT = 1e-4


@dataclass
class BlendedSampler:
    parts: list[SingleSampler]
    turns: np.ndarray  # by part: its iterations in each round
    notes: list[str]
    kept: dict[str, np.ndarray]  # what a result stores

    @property
    def visits(self) -> int:
        return int(np.average([part.visits for part in self.parts], weights=self.turns))

    def start(self, rng: Generator, number: int) -> Chain:
        chains = [part.start(rng, number) for part in self.parts]
        turns = [self.turns[0] - 2 * LEANING_TURNS, *self.turns[1:], LEANING_TURNS, LEANING_TURNS]
        chains += [self.parts[0].start_leaning(rng, leaning) for leaning in (-1, 1)]
        roles = [*((k, 0) for k in range(len(self.parts))), (0, -1), (0, 1)]
        studies = [part.pilot.study for part in self.parts]
        return _by_turns(rng, studies, chains, roles, np.repeat(range(len(chains)), turns))


def _by_turns(
    rng: Generator, studies: list[Study], chains: list[Chain], roles: list[tuple[int, int]], whose: np.ndarray
) -> Chain:
    """`roles` holds each chain's interpretation and leaning, and `whose` the chain for each turn of a round."""
    labels = studies[0].in_file(chains[0].state["labels"]).astype(np.uint32)
    clock, turn = np.zeros(1, np.int64), np.zeros(1, np.int64)
    doubtful = [np.flatnonzero(study.doubt > NO_DOUBT) for study in studies]

    def advance(iterations: int) -> None:
        for left in reversed(range(iterations)):
            turn[0] = (turn[0] + 1) % len(whose) if clock[0] % len(whose) else rng.integers(len(whose))
            clock[0] += 1
            chain, k = chains[whose[turn[0]]], roles[whose[turn[0]]][0]
            chain.advance(1)
            # Drawn in every iteration, so that the samples do not depend on where a run pauses.
            namesakes = doubtful[k][rng.random(len(doubtful[k])) < studies[k].doubt[doubtful[k]]]
            if not left:
                labels[:] = studies[k].in_file(chain.state["labels"])
                labels[namesakes] = namesakes

    def observe() -> dict[str, np.ndarray]:
        interpretation, leaning = np.array(roles[whose[turn[0]]])
        return chains[interpretation].observe() | {INTERPRETATION: interpretation, LEANING: leaning}

    state = {f"{k}/{name}": array for k, chain in enumerate(chains) for name, array in chain.state.items()}
    state |= {"labels": labels, "clock": clock, "turn": turn}
    return Chain(rng, state, advance, observe, lambda: sum(chain.pooled_seconds() for chain in chains))
