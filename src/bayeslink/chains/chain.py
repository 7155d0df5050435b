"""What the runner needs of a sampler."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.random import Generator

# The dimensions of each traced variable that has any, after chain and draw.
DIMENSIONS = {
    "distortion_probability": ("source", "attribute"),
    "distortion_concentration": ("attribute",),
    "distorted_share": ("attribute",),
    "replacement_share": ("attribute",),
    "m": ("attribute", "level"),
    "u": ("attribute", "level"),
}
# The default model's draws come from several distributions, and these traces say which. Each counts from 0.
INTERPRETATION, BACKGROUND = "interpretation", "background"


@dataclass(frozen=True)
class Chain:
    """`state` and `rng` determine the rest of the chain, and may be set until it first advances.

    `state["labels"]` is each record's first fellow.
    """

    rng: Generator
    state: dict[str, np.ndarray]
    advance: Callable[[int], None]
    observe: Callable[[], dict[str, np.ndarray]]  # the parameters to trace


class Sampler(Protocol):
    """A model bound to its data, shared by all chains."""

    @property
    def notes(self) -> Sequence[str]:
        """What it found in the data that users should know."""

    @property
    def visits(self) -> int:
        """The records that an iteration updates, on average."""

    def start(self, rng: Generator, number: int) -> Chain: ...
