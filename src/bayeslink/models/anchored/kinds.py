"""The kinds of relatives that a file might hold, and those that it does, in words.

A kind is a pair of columns in which its relatives differ. In the others they may be as alike as duplicates.
"""

from collections import Counter
from itertools import combinations

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.distances import LOOSE
from bayeslink.models.anchored.lookalikes import UNOBSERVED, Pairs
from bayeslink.models.anchored.mixture import Mixture, duplicate_prior, expect, pair_odds, total_odds
from bayeslink.models.anchored.nearness import BAND_OF_LEVEL, BANDS, EQUAL, FAR
from bayeslink.models.anchored.restraint import gross_levels, holds_words

MOST_KINDS, MOST_PAIRS = 24, 500_000
# The log likelihood ratio at which a column counts as saying something about the entity.
TELLING = 5.0
# Where EM starts: the share of records in each role, and how often a relative shares a value as a duplicate would.
FIRST_SHARE, FIRST_SHARING = 0.2, 0.6
# Labels suggest at most this many kinds. Each needs this many answers of no, and as many more for each yes.
MOST_DENIED, DENIALS = 8, 3
KINDS_NAMED, FEWEST_NAMED = 3, 3


def starting_mixture(records: Records, used: np.ndarray, kinds: list[tuple[int, ...]]) -> Mixture:
    prior = duplicate_prior(used)
    allowed = np.tile(used, (1 + len(kinds), 1, 1))
    profile = np.tile(prior / prior.sum(axis=1, keepdims=True), (1 + len(kinds), 1, 1))
    profile[1:] *= FIRST_SHARING
    profile[1:, :, FAR] += 1 - FIRST_SHARING
    differing = _differing(records)
    for kind, columns in enumerate(kinds, 1):
        allowed[kind, columns] &= differing[columns, :]
    profile *= allowed
    weight = FIRST_SHARE / len(records) / np.array([1] + [len(kinds)] * len(kinds))
    return Mixture(weight, profile / profile.sum(axis=2, keepdims=True), allowed)


def possible_kinds(records: Records, pairs: Pairs, suspect: np.ndarray) -> list[tuple[int, ...]]:
    """The pairs of columns that most often differ together between records that are otherwise alike.

    One at least must identify, and both must be telling. A file without duplicates cannot show that, so a
    `suspect` column of words is trusted to be about the entity. A suspect phrase may even differ alone.
    """
    pairs = pairs.take(pairs.later % (len(pairs.later) // MOST_PAIRS + 1) == 0)
    gain = _rough_gain(pairs)
    alike = np.log1p(gain).sum(axis=1) > np.log(len(records))
    apart = ((gain < 1) & (pairs.level != UNOBSERVED))[alike].astype(np.float32)
    votes = apart.T @ (apart / np.maximum(apart.sum(axis=1, keepdims=True), 1) ** 2)
    identifying, telling = records.identifying, _telling_columns(records, pairs)
    trusted = suspect & holds_words(records)
    kinds: list[tuple[int, ...]] = [
        (a, b)
        for a, b in combinations(range(len(votes)), 2)
        if votes[a, b] > 0 and (identifying[a] or identifying[b])
        if (a in telling and b in telling) or trusted[a] or trusted[b]
    ]
    alone = [
        (a,) for a, about in enumerate(records.attributes.values()) if suspect[a] and about.distance in LOOSE
    ]
    return [*sorted(kinds, key=lambda kind: -votes[kind])[:MOST_KINDS], *alone]


def denied_kinds(records: Records, pairs: Pairs) -> list[tuple[int, ...]]:
    """The columns that differ in pairs which are known to be two entities, and seldom in those known to be one."""
    if not len(records.guidance.answers):
        return []

    def apart(chosen: np.ndarray) -> np.ndarray:
        seen = pairs.level[chosen] != UNOBSERVED
        return seen & _differing(records)[np.arange(seen.shape[1]), pairs.level[chosen] * seen]

    same, different = map(apart, records.guidance.answers.implied(len(records), pairs.later, pairs.earlier))
    telling = different[(different & records.identifying).any(axis=1) & ~different.all(axis=1)]
    counts = Counter(tuple(np.flatnonzero(row).tolist()) for row in telling).most_common(MOST_DENIED)
    return [kind for kind, n in counts if n >= DENIALS * (1 + same[:, kind].all(axis=1).sum())]


def _differing(records: Records) -> np.ndarray:
    """[attribute, level]: where relatives lie in a column in which they differ."""
    return (BAND_OF_LEVEL > BANDS / 2) | gross_levels(records)


def _rough_gain(pairs: Pairs) -> np.ndarray:
    """[pair, attribute]: the likelihood ratio of a copy or a slip, at error rates that are usual."""
    return np.where(pairs.level == EQUAL, 0.6, 0.05) * pairs.lift


def _telling_columns(records: Records, pairs: Pairs) -> list[int]:
    """Those that agree beyond chance among the pairs that the other columns make alike.

    A column about the record, such as a time stamp, does not. It would make all duplicates look like relatives.
    """
    seen, gain = pairs.level != UNOBSERVED, _rough_gain(pairs)
    score = np.where(seen, np.log(0.2 + gain), 0)
    total, telling = score.sum(axis=1), []
    for a in range(score.shape[1]):
        alike = seen[:, a] & (pairs.linkable > 0) & (total - score[:, a] > np.log(len(records)))
        ratio = np.where(pairs.level[alike, a] == EQUAL, 0.7, 0.03) * pairs.lift[alike, a]
        if max(np.log(1 - share + share * ratio).sum() for share in (0.03, 0.1, 0.3, 0.9)) > TELLING:
            telling.append(a)
    return telling


def describe_relatives(records: Records, pairs: Pairs, typical: np.ndarray, mixture: Mixture) -> list[str]:
    """A note for each of the commonest kinds, counting the relatives that would otherwise pass for duplicates."""
    duplicate, relative = pair_odds(pairs, mixture)
    tempting, total = duplicate > typical[pairs.later], total_odds(pairs, typical, duplicate + relative)
    found = expect(pairs.take(tempting), total[tempting], mixture).found
    names, notes = np.array(list(records.attributes)), []
    for kind in 1 + np.argsort(-found[1:], kind="stable")[:KINDS_NAMED]:
        differ = ~mixture.allowed[kind, :, EQUAL]
        shared = ~differ & (mixture.profile[kind, :, FAR] < 0.5)
        if found[kind] >= FEWEST_NAMED and shared.any():
            notes.append(
                f"About {found[kind]:,.0f} records are taken for a relative of another, not a duplicate: "
                f"they tend to share {', '.join(names[shared])}, but differ in {' and '.join(names[differ])}."
            )
    return notes
