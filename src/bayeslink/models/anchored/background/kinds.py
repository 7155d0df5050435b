"""The kinds of relatives that a file might hold, and those that it does, in words.

A kind is a pair of columns in which its relatives differ. In the others they may be as alike as duplicates.
"""

from itertools import combinations

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.distances import LOOSE
from bayeslink.models.anchored.assumptions import (
    FIRST_AGREEING,
    FIRST_SHARE,
    FIRST_SHARING,
    IMAGINED_PAIRS,
    SLIP,
    TELLING,
)
from bayeslink.models.anchored.background.expectation import expect
from bayeslink.models.anchored.background.lone import assumed_profile
from bayeslink.models.anchored.background.lookalikes import JUDGED_PAIRS, Lookalikes
from bayeslink.models.anchored.background.nearness import BAND_OF_LEVEL, BANDS, EQUAL, FAR, levels_in_use
from bayeslink.models.anchored.background.priors import duplicate_prior
from bayeslink.models.anchored.background.study import Study
from bayeslink.models.anchored.background.weighing import Background
from bayeslink.models.anchored.interpretations.interpretation import Interpretation, levels_beyond
from bayeslink.models.anchored.likelihood import DUPLICATE, UNOBSERVED, Mixture, Pairs

MOST_KINDS = 24
KINDS_NAMED, FEWEST_NAMED = 3, 3


Kind = tuple[int, ...]


def starting_mixture(study: Study, alike: Lookalikes) -> Mixture:
    records, interpretation, lone = study.records, study.interpretation, study.interpretation.lone
    kinds = kinds_to_try(alike, interpretation) if study.model.join_dependent and lone is None else []
    used = levels_in_use(records, alike.near)
    prior = duplicate_prior(used, *IMAGINED_PAIRS)
    prior[:, EQUAL] *= FIRST_AGREEING
    allowed = np.tile(used, (1 + len(kinds), 1, 1))
    profile = np.tile(prior / prior.sum(axis=1, keepdims=True), (1 + len(kinds), 1, 1))
    profile[1:] *= FIRST_SHARING
    profile[1:, :, FAR] += 1 - FIRST_SHARING
    differing = _differing(records, interpretation)
    for kind, columns in enumerate(kinds, 1):
        allowed[kind, columns] &= differing[columns, :]
    allowed[1:, interpretation.unique, EQUAL] = False
    profile *= allowed
    if lone is not None:
        profile[DUPLICATE, lone] = assumed_profile(study, lone, used[lone])
    weight = FIRST_SHARE / len(records) / np.array([1] + [len(kinds)] * len(kinds))
    return Mixture(weight, profile / profile.sum(axis=2, keepdims=True), allowed)


def kinds_to_try(alike: Lookalikes, interpretation: Interpretation) -> list[Kind]:
    """Relatives that differ in both of two columns could not be told from strangers."""
    kinds: list[Kind] = [(int(a),) for a in np.flatnonzero(interpretation.decisive & ~interpretation.context)]
    if np.count_nonzero(~interpretation.context) > 2:
        kinds = [*_possible_kinds(alike.records, alike.thinned(JUDGED_PAIRS).pairs(), interpretation), *kinds]
    return kinds


def _possible_kinds(records: Records, pairs: Pairs, interpretation: Interpretation) -> list[Kind]:
    """The pairs of columns that most often differ together between records that are otherwise alike.

    Of a pair, one at least must identify and one be defining, and both must be telling. A file without duplicates
    cannot show that, so a tight column is trusted to be about the entity.
    """
    gain = _rough_gain(pairs)
    alike = np.log1p(gain).sum(axis=1) > np.log(len(records))
    apart = ((gain < 1) & (pairs.level != UNOBSERVED))[alike].astype(np.float32)
    votes = apart.T @ (apart / np.maximum(apart.sum(axis=1, keepdims=True), 1) ** 2)
    identifying, telling = records.identifying, _telling_columns(records, pairs)
    kinds: list[Kind] = [
        (a, b)
        for a, b in combinations(np.flatnonzero(~interpretation.context).tolist(), 2)
        if votes[a, b] > 0 and identifying[[a, b]].any() and interpretation.defining[[a, b]].any()
        if (a in telling and b in telling) or (interpretation.tight & identifying)[[a, b]].any()
    ]
    return sorted(kinds, key=lambda kind: -votes[kind])[:MOST_KINDS]


def _differing(records: Records, interpretation: Interpretation) -> np.ndarray:
    """[attribute, level]: where relatives lie in a column in which they differ."""
    past_a_slip = levels_beyond(records, np.minimum(interpretation.reach, SLIP))
    differing = (BAND_OF_LEVEL > BANDS / 2) | (
        past_a_slip & (records.identifying | interpretation.tight)[:, None]
    )
    # Each duplicate-free source has its own wording, so a loose match between two is no difference.
    if records.duplicate_free:
        loose = np.array([attribute.distance in LOOSE for attribute in records.attributes.values()])
        differing[loose & ~interpretation.tight, :FAR] = False
    return differing


def _rough_gain(pairs: Pairs) -> np.ndarray:
    """[pair, attribute]: the likelihood ratio of a copy or a slip, at error rates that are usual."""
    return np.where(pairs.level == EQUAL, 0.6, 0.05) * pairs.rarity


def _telling_columns(records: Records, pairs: Pairs) -> list[int]:
    """Those that agree beyond chance among the pairs that the other columns make alike.

    A column about the record, such as a time stamp, does not. It would make all duplicates look like relatives.
    """
    seen, gain = pairs.level != UNOBSERVED, _rough_gain(pairs)
    score = np.where(seen, np.log(0.2 + gain), 0)
    total, telling = score.sum(axis=1), []
    for a in range(score.shape[1]):
        alike = seen[:, a] & (pairs.linkable > 0) & (total - score[:, a] > np.log(len(records)))
        ratio = np.where(pairs.level[alike, a] == EQUAL, 0.7, 0.03) * pairs.rarity[alike, a]
        if max(np.log(1 - share + share * ratio).sum() for share in (0.03, 0.1, 0.3, 0.9)) > TELLING:
            telling.append(a)
    return telling


def describe_relatives(records: Records, background: Background) -> list[str]:
    """A note for each of the commonest kinds, counting the relatives that would otherwise pass for duplicates."""
    pairs, mixture, n = background.pairs, background.mixture, len(records)
    tempting = background.ratio * mixture.weight[DUPLICATE] > background.typical[pairs.later]
    rest = np.bincount(pairs.later[~tempting], mixture.odds(pairs.take(~tempting)).sum(axis=1), n)
    otherwise = background.typical + background.kin + rest
    found = expect((pairs.take(tempting), otherwise, np.ones(n)), mixture).found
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
