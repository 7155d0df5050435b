"""Judging from one pilot whether another interpretation could change its links, and so is worth a pilot too."""

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.models.anchored.background.lookalikes import UNOBSERVED, Pairs
from bayeslink.models.anchored.background.mixture import Mixture, pair_odds
from bayeslink.models.anchored.background.nearness import levels_in_use
from bayeslink.models.anchored.background.pilot import Pilot, Start, Study, first_mixture
from bayeslink.models.anchored.background.relatives import fit_mixture
from bayeslink.models.anchored.background.steadiness import ALLOWED, gross_levels
from bayeslink.models.anchored.interpretations.comparing import SURE
from bayeslink.models.anchored.interpretations.interpretation import SLIP, Interpretation


def would_question(account: Interpretation, pilot: Pilot, records: Records) -> float:
    """The pilot's duplicates and relatives that this interpretation does not expect, over its duplicates."""
    pairs, columns = pilot.some_alike.pairs(), np.arange(len(account.reach))
    linked = pilot.labels[pairs.later] == pilot.labels[pairs.earlier]
    duplicate, relative = pair_odds(pairs, pilot.mixture)
    related = ~linked & (pairs.linkable > 0) & (relative > np.maximum(duplicate, pilot.typical[pairs.later]))

    def gross(chosen: np.ndarray) -> np.ndarray:
        level = pairs.level[chosen]
        seen = level != UNOBSERVED
        return seen & gross_levels(records, account.reach)[columns, level * seen] & account.tight

    # It would let a rare error in one column pass, unless relatives may differ in that column alone.
    erring = gross(linked)
    fatal = account.decisive | (erring.sum(axis=0) > ALLOWED[SLIP] * linked.sum())
    questioned = ((erring.sum(axis=1) > 1) | (erring & fatal).any(axis=1)).sum()
    if (account.defining != pilot.account.defining).any():
        questioned += (~gross(related).any(axis=1)).sum()
    return float(questioned / max(linked.sum(), 1))


def would_dispute(account: Interpretation, pilot: Pilot, study: Study) -> float:
    """Of a sample of the records that either takes for repeats, the share on which the two are sure and differ.

    This fits the interpretation's own relatives, in a time that does not grow with the file.
    """
    alike, background = pilot.some_alike, pilot.background
    mixture = first_mixture(study, alike, levels_in_use(study.records, background.near), account)
    for steps in Start.rounds:
        mixture = fit_mixture(alike, pilot.typical, background.rank, mixture, steps, account, study.pool)
    pairs = alike.pairs()
    both = np.array([_repeat_chances(pairs, pilot.typical, own) for own in (pilot.mixture, mixture)])
    disputed = (both.min(axis=0) < SURE) & (both.max(axis=0) > 1 - SURE)
    return float(disputed.sum() / max(both.max(axis=0).sum(), 1))


def _repeat_chances(pairs: Pairs, typical: np.ndarray, mixture: Mixture) -> np.ndarray:
    """By later record."""
    duplicate, relative = pair_odds(pairs, mixture)
    later, own = np.unique(pairs.later, return_inverse=True)
    return np.bincount(own, duplicate) / (typical[later] + np.bincount(own, duplicate + relative))
