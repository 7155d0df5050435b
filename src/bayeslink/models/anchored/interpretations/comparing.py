"""Comparing the links of several interpretations, on a sample of the pairs that any of them links."""

from dataclasses import dataclass

import numpy as np

from bayeslink.runtime.arrays import places_in_groups

DRAWN = 1500  # pairs, from each interpretation
# An interpretation is sure of a pair if at most this share of its samples say otherwise.
SURE = 0.2


@dataclass(frozen=True)
class Comparison:
    pairs: np.ndarray  # [pair, 2]
    stands_for: np.ndarray  # by pair: how many of the file's
    linked: np.ndarray  # [interpretation, pair]: the share of its samples that link it

    def disputes(self, one: int, two: int) -> np.ndarray:
        """By pair: whether the two are sure of opposite things. Any lesser difference may be Monte Carlo noise."""
        both = self.linked[[one, two]]
        return (both.min(axis=0) < SURE) & (both.max(axis=0) > 1 - SURE)

    def disagreement(self, one: int, two: int) -> float:
        """The disputed pairs, as a share of all that either links."""
        either = self.linked[[one, two]].max(axis=0)
        return float(self.stands_for @ self.disputes(one, two) / max(self.stands_for @ either, 1))


def compare(samples: list[np.ndarray]) -> Comparison:
    """`samples` holds each interpretation's partitions as [sweep, record]. Pairs are drawn from the last."""
    rng, lasts = np.random.default_rng(0), [own[-1] for own in samples]
    drawn, rates = zip(*(draw_linked(rng, labels) for labels in lasts))
    pairs, times = np.unique(np.sort(np.concatenate(drawn)), axis=0, return_counts=True)
    expected = np.array(rates) @ [labels[pairs[:, 0]] == labels[pairs[:, 1]] for labels in lasts]
    return Comparison(pairs, times / expected, link_shares(samples, pairs))


def link_shares(samples: list[np.ndarray], pairs: np.ndarray) -> np.ndarray:
    """[interpretation, pair]"""
    return np.array([(own[:, pairs[:, 0]] == own[:, pairs[:, 1]]).mean(axis=0) for own in samples])


def draw_linked(rng: np.random.Generator, labels: np.ndarray) -> tuple[np.ndarray, float]:
    """Linked pairs at random and without repeats, and the chance that each had."""
    order = np.argsort(labels, kind="stable")
    earlier = places_in_groups(labels[order])  # fellows, by position
    ends, total = np.cumsum(earlier), int(earlier.sum())
    chosen = rng.choice(total, min(total, DRAWN), replace=False)
    position = np.searchsorted(ends, chosen, side="right")
    pairs = order[np.column_stack([position, position - (ends[position] - chosen)])]
    return pairs, len(chosen) / max(total, 1)
