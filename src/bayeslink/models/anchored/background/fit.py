"""Fitting the mixture of duplicates and relatives by EM, and dropping the kinds that the file does not hold.

Each record is a stranger to all earlier ones, with weight 1, or derives from one of them by some class, with that
class's weight. `Fit.objective` is the log posterior of that model, and no `Fit.step` lowers it.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from bayeslink.columns.encoding import Records
from bayeslink.models.anchored.assumptions import (
    COPIES_COUNTED,
    MOST_OVERLAP,
)
from bayeslink.models.anchored.background.expectation import Expected, expect
from bayeslink.models.anchored.background.lookalikes import Lookalikes
from bayeslink.models.anchored.background.nearness import EQUAL, FAR, levels_in_use
from bayeslink.models.anchored.background.priors import duplicate_prior, error_priors, has_given_error_rate
from bayeslink.models.anchored.background.study import Study
from bayeslink.models.anchored.interpretations.interpretation import levels_beyond
from bayeslink.models.anchored.likelihood import DUPLICATE, Mixture, Pairs
from bayeslink.runtime.arrays import places_in_groups
from bayeslink.runtime.pool import Pool

# EM uses a sample of at most this many pairs, in parts that run side by side.
MOST_PAIRS, PART_PAIRS = 100_000, 16_000
# A kind with fewer pairs than this has died out, if it has had these steps to take shape.
EMPTY, GRACE_STEPS = 0.05, 5


@dataclass(frozen=True)
class Fit:
    # Pairs, with each record's typicality and how often it counts.
    parts: list[tuple[Pairs, np.ndarray, np.ndarray]]
    earlier: np.ndarray  # by record: the records before it
    linkable: np.ndarray  # and those of them that it could be a duplicate of
    size: int  # of the file
    times: np.ndarray  # by record: how often it counts
    imagined: np.ndarray  # [attribute, level]: the Dirichlet prior of the duplicates
    copies: int  # further pairs of them that agree
    beyond: np.ndarray  # [attribute, level]: where duplicates seldom lie
    most_beyond: np.ndarray  # by attribute: how seldom

    @classmethod
    def of(cls, study: Study, alike: Lookalikes, typical: np.ndarray, times: np.ndarray) -> "Fit":
        records, interpretation = study.records, study.interpretation
        alike = alike.thinned(MOST_PAIRS)
        pairs, stride, rank = alike.pairs(), alike.stride, alike.arrivals.rank
        pairs = pairs._replace(later=pairs.later // stride)
        by_record = typical[::stride].copy(), times[::stride].copy()
        count = len(pairs.later) // PART_PAIRS + 1
        parts = [(pairs.take(pairs.later % count == part), *by_record) for part in range(count)]
        return cls(
            parts,
            earlier=rank[::stride],
            linkable=_linkable_earlier(records, rank)[::stride],
            size=len(records),
            times=times[::stride],
            imagined=duplicate_prior(levels_in_use(records, alike.near), *error_priors(study)),
            copies=min(len(study.stand_in) - len(records), COPIES_COUNTED),
            beyond=levels_beyond(records, interpretation.reach),
            most_beyond=np.where(has_given_error_rate(study), 1, interpretation.most_beyond_reach),
        )

    def run(self, pool: Pool, mixture: Mixture, steps: int) -> Mixture:
        """Kinds are told apart from the duplicates only in the second half, once both have taken shape."""
        for step in range(steps):
            expected = self.expect(pool, mixture)
            kept = (expected.found > EMPTY) | (step < GRACE_STEPS)
            overlap = expected.confused[1:] / (expected.found[1:] + 1e-9) * self._may_be_tail(mixture)
            if step >= steps // 2 and overlap.max(initial=0) > MOST_OVERLAP:
                kept[1 + overlap.argmax()] = False
            kept[DUPLICATE] = True
            mixture = self.step(mixture, expected).take(kept)
        return mixture

    def refined(self, pool: Pool, mixture: Mixture, steps: int) -> Mixture:
        """With the same kinds."""
        for _ in range(steps):
            mixture = self.step(mixture, self.expect(pool, mixture))
        return mixture

    def expect(self, pool: Pool, mixture: Mixture) -> Expected:
        parts = pool.each(expect, self.parts, mixture)
        return Expected(*(np.sum(addends, axis=0) for addends in zip(*parts)))

    def objective(self, mixture: Mixture, expected: Expected) -> float:
        """Up to a constant. The sparse prior on the relatives' weights takes about one pair off each kind."""
        duplicates, relatives = mixture.weight[DUPLICATE], mixture.weight[1:]
        log_prior = np.log(duplicates) - self.size * duplicates
        log_prior -= np.sum(np.log(relatives + self._negligible) + relatives)
        log_prior += special.xlogy(self._imagined(mixture), mixture.profile).sum()
        return float(expected.log_odds[0] - self.times @ np.log(self._choices(mixture)) + log_prior)

    def step(self, mixture: Mixture, expected: Expected) -> Mixture:
        """The weights maximise the bound in which the objective's convex terms are their tangents."""
        per_choice = self.times / self._choices(mixture)
        exposure = self.earlier @ per_choice + 1 + 1 / (mixture.weight + self._negligible)
        weight = expected.found / exposure
        weight[DUPLICATE] = (expected.found[DUPLICATE] + 1) / (self.linkable @ per_choice + self.size)
        counts = expected.levels + self._imagined(mixture)
        profile = counts / counts.sum(axis=2, keepdims=True)
        profile[DUPLICATE] = self._within_reach(profile[DUPLICATE])
        return replace(mixture, weight=weight, profile=profile)

    def _imagined(self, mixture: Mixture) -> np.ndarray:
        """[class, attribute, level]: the Dirichlet prior. Relatives are half like duplicates, half like strangers."""
        duplicates = self.imagined * mixture.allowed[DUPLICATE]
        relatives = duplicates / duplicates.sum(axis=1, keepdims=True) / 2
        relatives[:, FAR] += 0.5
        duplicates[:, EQUAL] += self.copies
        return np.concatenate([[duplicates], relatives * mixture.allowed[1:]])

    def _within_reach(self, profile: np.ndarray) -> np.ndarray:
        """The likeliest profile [attribute, level] that the interpretation allows."""
        share, most = (profile * self.beyond).sum(axis=1, keepdims=True), self.most_beyond[:, None]
        scale = np.where(self.beyond, most / share, (1 - most) / (1 - share + 1e-12))
        return profile * np.where(share > most, scale, 1)

    def _may_be_tail(self, mixture: Mixture) -> np.ndarray:
        """By kind of relative. Duplicates hardly ever err in two steady columns at once."""
        differs = ~mixture.allowed[1:, :, EQUAL]
        return (differs & (self.most_beyond < 1)).sum(axis=1) < 2

    def _choices(self, mixture: Mixture) -> np.ndarray:
        return 1 + self.linkable * mixture.weight[DUPLICATE] + self.earlier * mixture.weight[1:].sum()

    @property
    def _negligible(self) -> float:
        """The weight of a kind with a tenth of a pair in the file. It keeps the sparse prior finite."""
        return 0.2 / self.size**2


def _linkable_earlier(records: Records, rank: np.ndarray) -> np.ndarray:
    """By record: the number of earlier records that it could be a duplicate of."""
    if not records.duplicate_free:
        return rank
    order, own = np.lexsort([rank, records.groups]), np.zeros_like(rank)
    own[order] = places_in_groups(records.groups[order])
    return rank - own
