"""Holding the duplicates' errors to what an interpretation says of each column.

Free error rates let the duplicates stand for anything that records have in common, such as a surname or a town.
"""

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.distances import DEFAULT_CUTOFFS, LOOSE
from bayeslink.models.anchored.background.nearness import BAND_OF_LEVEL, BANDS, FAR
from bayeslink.models.anchored.interpretations.interpretation import (
    EXACT,
    FREE,
    SLIP,
    VARIANT,
    Interpretation,
)

# By a column's reach: the most that the errors beyond it make up.
ALLOWED = {EXACT: 0.01, SLIP: 0.1, VARIANT: 0.3, FREE: 1.0}
# Of that, a decisive phrase gets this part. The file cannot tell such errors from relatives.
IF_DECISIVE = 0.3
# The share of duplicates in which the changing columns all differ.
CHANGED = 0.3


def gross_levels(records: Records, beyond: np.ndarray | float = SLIP) -> np.ndarray:
    """[attribute, level]: where two values lie further apart than `beyond`.

    Sources that are free of duplicates show what loose matches are worth, so there only replacements count.
    """
    cutoffs = [a.cutoff or DEFAULT_CUTOFFS.get(str(a.distance), 0) for a in records.attributes.values()]
    gross = (np.outer(cutoffs, BAND_OF_LEVEL - 0.5) / BANDS > np.c_[beyond]) & (not records.duplicate_free)
    places = [a.distance == "ground" for a in records.attributes.values()]
    gross[places] = False  # They have no usual precision.
    gross[np.broadcast_to(beyond, len(gross)) == EXACT, 1:] = gross[:, FAR] = True
    return gross


def steadied(profile: np.ndarray, records: Records, account: Interpretation) -> np.ndarray:
    """The likeliest profile [attribute, level] that the interpretation allows."""
    gross, (share, allowed) = gross_levels(records, account.reach), _gross_shares(profile, records, account)
    scale = np.where(gross, np.c_[allowed / share], np.c_[(1 - allowed) / (1 - share + 1e-12)])
    profile = profile * np.where(np.c_[share > allowed], scale, 1)
    # Errors strike columns independently, so each must change more often for all to do so.
    kept = 1 - CHANGED ** (1 / max(account.changing.sum(), 1))
    for own in (profile[a] for a in np.flatnonzero(account.changing)):
        own[:FAR] *= min(kept / own[:FAR].sum(), 1)
        own[FAR] = 1 - own[:FAR].sum()
    return profile


def held_down(profile: np.ndarray, records: Records, account: Interpretation) -> np.ndarray:
    """By attribute: whether the sampler must be held to this steadied profile, or else would leave it."""
    share, allowed = _gross_shares(profile, records, account)
    return account.tight | account.changing | (account.steady & np.isclose(share, allowed))


def _gross_shares(
    profile: np.ndarray, records: Records, account: Interpretation
) -> tuple[np.ndarray, np.ndarray]:
    allowed = np.where(account.steady, [ALLOWED[reach] for reach in account.reach], 1)
    phrase = [about.distance in LOOSE for about in records.attributes.values()]
    allowed = allowed * np.where(account.decisive & account.steady & phrase, IF_DECISIVE, 1)
    return (profile * gross_levels(records, account.reach)).sum(axis=1), allowed
