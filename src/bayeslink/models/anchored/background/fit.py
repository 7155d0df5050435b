"""Fitting the mixture of duplicates and relatives by EM, and dropping the kinds that the file does not hold.

Each record is a stranger to all earlier ones, with weight 1, or derives from one of them by some class, with that
class's weight. `Fit.objective` is the log posterior of that model, and no `Fit.step` lowers it.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from bayeslink.columns.encoding import Records
from bayeslink.models.anchored.assumptions import (
    CHANGED,
    COPIES_COUNTED,
    IMAGINED_RELATIVES,
    MOST_OVERLAP,
    SPARSITY,
)
from bayeslink.models.anchored.background.lookalikes import Lookalikes, Pairs
from bayeslink.models.anchored.background.mixture import DUPLICATE, Expected, Mixture, duplicate_prior, expect
from bayeslink.models.anchored.background.nearness import EQUAL, FAR
from bayeslink.models.anchored.background.study import Study
from bayeslink.models.anchored.interpretations.interpretation import levels_beyond
from bayeslink.runtime.pool import Pool

# EM uses a sample of at most this many pairs, in parts that run side by side.
MOST_PAIRS, PART_PAIRS = 100_000, 16_000
# A kind with fewer pairs than this has died out, if it has had these steps to take shape.
EMPTY, GRACE_STEPS = 0.05, 5


@dataclass(frozen=True)
class Fit:
    parts: list[Any]  # pairs with the typicality of the records, as the pool holds them
    earlier: np.ndarray  # by record: the records before it
    linkable: np.ndarray  # and those of them that it could be a duplicate of
    size: int  # of the file
    copies: int  # pairs of duplicates that agree, beside the imagined ones
    beyond: np.ndarray  # [attribute, level]: where duplicates seldom lie
    most_beyond: np.ndarray  # by attribute: how seldom
    least_far: np.ndarray  # by attribute: how often at least they hold a stranger's value
    pool: Pool

    @classmethod
    def of(cls, study: Study, alike: Lookalikes, typical: np.ndarray, rank: np.ndarray) -> "Fit":
        records, interpretation, pool = study.records, study.interpretation, study.pool
        alike = alike.thinned(MOST_PAIRS)
        pairs, stride = alike.pairs(), alike.stride
        pairs, typical = pairs._replace(later=pairs.later // stride), typical[::stride].copy()
        count = len(pairs.later) // PART_PAIRS + 1
        parts = [pool.hold((pairs.take(pairs.later % count == part), typical)) for part in range(count)]
        return cls(
            parts,
            earlier=rank[::stride],
            linkable=_linkable_earlier(records, rank)[::stride],
            size=len(records),
            copies=min(len(study.stand_in) - len(records), COPIES_COUNTED),
            beyond=levels_beyond(records, interpretation.reach),
            most_beyond=interpretation.most_beyond_reach,
            # Errors strike columns independently, so each must change more often for all to do so.
            least_far=interpretation.changing * CHANGED ** (1 / max(interpretation.changing.sum(), 1)),
            pool=pool,
        )

    def run(self, mixture: Mixture, steps: int) -> Mixture:
        """Kinds are told apart from the duplicates only in the second half, once both have taken shape."""
        for step in range(steps):
            expected = self.expect(mixture)
            kept = (expected.found > EMPTY) | (step < GRACE_STEPS)
            overlap = expected.confused[1:] / (expected.found[1:] + 1e-9) * self._may_be_tail(mixture)
            if step >= steps // 2 and overlap.max(initial=0) > MOST_OVERLAP:
                kept[1 + overlap.argmax()] = False
            kept[DUPLICATE] = True
            mixture = self.step(mixture, expected).take(kept)
        return mixture

    def expect(self, mixture: Mixture) -> Expected:
        parts = self.pool.map(partial(self.pool.run, _expect_part, mixture), self.parts)
        return Expected(*(np.sum(addends, axis=0) for addends in zip(*parts)))

    def objective(self, mixture: Mixture, expected: Expected) -> float:
        """Up to a constant."""
        duplicates, relatives = mixture.weight[DUPLICATE], mixture.weight[1:]
        log_prior = np.log(duplicates) - self.size * duplicates
        log_prior -= np.sum(SPARSITY * np.log(relatives + self._negligible) + relatives)
        log_prior += special.xlogy(_imagined(mixture, self.copies), mixture.profile).sum()
        return float(expected.log_odds[0] - np.log(self._choices(mixture)).sum() + log_prior)

    def step(self, mixture: Mixture, expected: Expected) -> Mixture:
        """The weights maximise the bound in which the objective's convex terms are their tangents."""
        choices = self._choices(mixture)
        exposure = (self.earlier / choices).sum() + 1 + SPARSITY / (mixture.weight + self._negligible)
        weight = expected.found / exposure
        weight[DUPLICATE] = (expected.found[DUPLICATE] + 1) / ((self.linkable / choices).sum() + self.size)
        counts = expected.levels + _imagined(mixture, self.copies)
        profile = counts / counts.sum(axis=2, keepdims=True)
        profile[DUPLICATE] = self._within_reach(profile[DUPLICATE])
        return replace(mixture, weight=weight, profile=profile)

    def at_limit(self, mixture: Mixture) -> np.ndarray:
        """By attribute: whether the duplicates err beyond its reach as often as they may."""
        share = (mixture.profile[DUPLICATE] * self.beyond).sum(axis=1)
        return (self.most_beyond < 1) & np.isclose(share, self.most_beyond)

    def _within_reach(self, profile: np.ndarray) -> np.ndarray:
        """The likeliest profile [attribute, level] that the interpretation allows."""
        share, most = (profile * self.beyond).sum(axis=1, keepdims=True), self.most_beyond[:, None]
        scale = np.where(self.beyond, most / share, (1 - most) / (1 - share + 1e-12))
        profile = profile * np.where(share > most, scale, 1)
        far = np.maximum(profile[:, FAR], self.least_far)
        profile[:, :FAR] *= ((1 - far) / (1 - profile[:, FAR]))[:, None]
        profile[:, FAR] = far
        return profile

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


def _expect_part(mixture: Mixture, part: tuple[Pairs, np.ndarray]) -> Expected:
    return expect(*part, mixture)


def _imagined(mixture: Mixture, copies: int) -> np.ndarray:
    """[class, attribute, level]: the Dirichlet prior. Relatives are half like duplicates and half like strangers."""
    duplicates = duplicate_prior(mixture.allowed[DUPLICATE])
    relatives = duplicates / duplicates.sum(axis=1, keepdims=True) / 2
    relatives[:, FAR] += 0.5
    duplicates[:, EQUAL] += copies
    return np.concatenate([[duplicates], IMAGINED_RELATIVES * relatives * mixture.allowed[1:]])


def _linkable_earlier(records: Records, rank: np.ndarray) -> np.ndarray:
    """By record: the number of earlier records that it could be a duplicate of."""
    if not records.duplicate_free:
        return rank
    order, own = np.lexsort([rank, records.groups]), np.zeros_like(rank)
    own[order] = np.arange(len(rank)) - np.searchsorted(records.groups[order], records.groups[order])
    return rank - own
