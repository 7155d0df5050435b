"""Fitting the mixture of duplicates and relatives by EM, and dropping the kinds that the file does not hold."""

from dataclasses import astuple
from functools import partial

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.models.anchored.background.lookalikes import Lookalikes, Pairs
from bayeslink.models.anchored.background.mixture import (
    DUPLICATE,
    Expected,
    Mixture,
    duplicate_prior,
    expect,
)
from bayeslink.models.anchored.background.nearness import EQUAL, FAR, LEVELS, STANDINGS
from bayeslink.models.anchored.background.steadiness import steadied
from bayeslink.models.anchored.interpretations.interpretation import Interpretation
from bayeslink.runtime.pool import Pool

# EM uses a sample of at most this many pairs, in parts that run side by side.
MOST_PAIRS, PART_PAIRS = 100_000, 16_000
# The sparse prior: this many pairs are taken off each kind's count, after a few steps' grace.
SPARSITY, GRACE_STEPS = 2.0, 5
# The pull of a relative's slips towards those of duplicates, in pairs.
SLIP_PULL = 5.0
# Where relatives differ, they lie more than a band beyond this share of the duplicates that are near.
BEYOND = 0.9
# A kind whose pairs are on average this likely to be duplicates is just the noisy tail of the duplicates.
MOST_OVERLAP = 0.15
# How often relatives agree in a column where they usually differ.
CLOSER = 0.1


def fit_mixture(
    alike: Lookalikes,
    typical: np.ndarray,
    rank: np.ndarray,
    mixture: Mixture,
    steps: int,
    account: Interpretation,
    pool: Pool,
) -> Mixture:
    """Kinds are told apart from the duplicates only in the second half, once both have taken shape."""
    if not steps:
        return mixture
    records, alike = alike.records, alike.thinned(MOST_PAIRS)
    pairs, stride = alike.pairs(), alike.stride
    pairs, typical = pairs._replace(later=pairs.later // stride), typical[::stride].copy()
    count = len(pairs.later) // PART_PAIRS + 1
    parts = [pool.hold((pairs.take(pairs.later % count == part), typical)) for part in range(count)]
    earlier, linkable = rank[::stride], _linkable_earlier(records, rank)[::stride]
    for step in range(steps):
        expected = pool.map(partial(pool.run, _expect_part, mixture), parts)
        found, confused, counts = (np.sum(addends, axis=0) for addends in zip(*expected))
        choices = 1 + linkable * mixture.weight[DUPLICATE] + earlier * mixture.weight[1:].sum()
        kept_pairs = np.maximum(found - SPARSITY * min(1, step / GRACE_STEPS), 0)
        mixture.weight = kept_pairs / ((earlier / choices).sum() + 1)
        mixture.weight[DUPLICATE] = (found[DUPLICATE] + 1) / ((linkable / choices).sum() + len(records))
        settled = step >= steps // 2
        _update_profiles(mixture, counts, keep_apart=settled and not account.tight.any())
        mixture.profile[DUPLICATE] = steadied(mixture.profile[DUPLICATE], records, account)
        kept, overlap = mixture.weight > 0, np.append(0, confused[1:] / (found[1:] + 1e-9))
        if settled and overlap.max() > MOST_OVERLAP:
            kept[overlap.argmax()] = False
        mixture = mixture.take(kept)
    return mixture


def _expect_part(mixture: Mixture, part: tuple[Pairs, np.ndarray]) -> Expected:
    return expect(*part, mixture)


def with_closer_relatives(mixture: Mixture) -> Mixture:
    """Relatives that differ in three columns will now and then agree in one of them. Adds those rarer kinds."""
    duplicate, added = mixture.profile[DUPLICATE], [mixture]
    for kind in range(1, len(mixture.weight)):
        defining = ~mixture.allowed[kind, :, EQUAL]
        further = ~defining & (mixture.profile[kind, :, FAR] > 1 - CLOSER) & (duplicate[:, EQUAL] > 0.5)
        for agreeing in np.flatnonzero(defining) if further.any() and defining.sum() > 1 else ():
            closer = mixture.take(np.array([kind]))
            closer.weight *= CLOSER
            closer.profile[0, further, EQUAL], closer.profile[0, agreeing] = 0, duplicate[agreeing]
            added.append(closer)
    return Mixture(*map(np.concatenate, zip(*map(astuple, added))))


def _linkable_earlier(records: Records, rank: np.ndarray) -> np.ndarray:
    """By record: the number of earlier records that it could be a duplicate of."""
    if not records.duplicate_free:
        return rank
    order, own = np.lexsort([rank, records.groups]), np.zeros_like(rank)
    own[order] = np.arange(len(rank)) - np.searchsorted(records.groups[order], records.groups[order])
    return rank - own


def _update_profiles(mixture: Mixture, counts: np.ndarray, keep_apart: bool) -> None:
    duplicate = counts[DUPLICATE] + duplicate_prior(mixture.allowed[DUPLICATE])
    slips = duplicate[:, :FAR] / duplicate[:, :FAR].sum(axis=1, keepdims=True)
    if keep_apart:
        edge = np.minimum((slips.cumsum(axis=1) < BEYOND).sum(axis=1) + STANDINGS, FAR - 1)
        differs = ~mixture.allowed[:, :, EQUAL, None]
        mixture.allowed &= ~(differs & (np.arange(LEVELS) <= edge[:, None]))
    replaced = (counts[:, :, FAR:] + 0.5) / (counts.sum(axis=2, keepdims=True) + 1)
    profile = (
        counts + SLIP_PULL * np.concatenate([slips * (1 - replaced), replaced], axis=2)
    ) * mixture.allowed
    profile[DUPLICATE] = duplicate
    mixture.profile = profile / profile.sum(axis=2, keepdims=True)
