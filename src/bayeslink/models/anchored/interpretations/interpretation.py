"""One account of what makes records duplicates. The pilot fits any of them."""

from dataclasses import dataclass

import numpy as np

# How far duplicates' values may lie apart, as a distance: not at all, by a slip, as variants do, or by any amount.
EXACT, SLIP, VARIANT, FREE = 0.0, 0.3, 0.7, np.inf


@dataclass(frozen=True, eq=False)
class Interpretation:
    """The arrays are by attribute."""

    name: str
    description: str
    reach: np.ndarray  # the distance that duplicates seldom pass
    defining: np.ndarray  # relatives differ in at least one of these
    decisive: np.ndarray  # relatives may differ in this one alone
    changing: np.ndarray  # these change together, as the parts of an address do
    unique: np.ndarray  # no two entities share a value
    context: np.ndarray  # it describes the record: agreement is slight support, and disagreement none

    @property
    def steady(self) -> np.ndarray:
        """Where duplicates seldom differ outright."""
        return (self.reach < FREE) & ~self.context

    @property
    def tight(self) -> np.ndarray:
        """Where they seldom differ by more than a slip."""
        return (self.reach <= SLIP) & ~self.context

    @property
    def lone(self) -> int | None:
        """The one column that speaks of the entity, if there is just one."""
        speaking = np.flatnonzero(~self.context)
        return int(speaking[0]) if len(speaking) == 1 else None
