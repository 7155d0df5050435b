"""Restraining the error rates of a file that cannot teach them.

Free error rates let the duplicates stand for anything that records have in common, such as a surname or a town. That
does no harm while other columns vouch for the links. Where they do not, gross errors are held to be rare.
"""

import math

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.distances import DEFAULT_CUTOFFS, LOOSE
from bayeslink.models.anchored.lookalikes import UNOBSERVED, Pairs
from bayeslink.models.anchored.mixture import DUPLICATE, Mixture, pair_odds, total_odds
from bayeslink.models.anchored.nearness import BAND_OF_LEVEL, BANDS, FAR

# A gross error replaces a value, or moves it further than this distance.
GROSS = 0.3
# The share of gross errors that is suspect in a column, and the most that is then allowed.
SUSPECT, ALLOWED = 0.35, 0.1
# The other columns vouch for the links if they give this log likelihood ratio, without each link's best column.
VOUCHING = math.log(1000)


def gross_levels(records: Records, beyond: float = GROSS) -> np.ndarray:
    """[attribute, level]: the gross errors of the identifying columns.

    Sources that are free of duplicates show what loose matches are worth, so there only replacements count.
    """
    cutoffs = [a.cutoff or DEFAULT_CUTOFFS.get(str(a.distance), 0) for a in records.attributes.values()]
    gross = (np.outer(cutoffs, BAND_OF_LEVEL - 0.5) / BANDS > beyond) & (not records.duplicate_free)
    places = [a.distance == "ground" for a in records.attributes.values()]
    gross[places] = False  # They have no usual precision.
    gross[:, FAR] = True
    return gross & records.identifying[:, None]


def suspect_columns(records: Records, pairs: Pairs, typical: np.ndarray, mixture: Mixture) -> np.ndarray:
    """By attribute: whether the supposed duplicates differ in it so often that they are likelier something else."""
    share = (mixture.profile[DUPLICATE] * gross_levels(records)).sum(axis=1)
    suspect, mostly = share > SUSPECT, share > 0.5
    replaced, words = mixture.profile[DUPLICATE, :, FAR], holds_words(records)
    # Time stamps and serial numbers may differ between duplicates. With a name among them, these are relatives.
    if mostly.sum() >= 2 and (mostly & (replaced > 0.5)).any() and (mostly & words).any():
        return mostly
    if (renamed := _renamed(records, mixture.profile[DUPLICATE], words)).any():
        return renamed
    if not suspect.any():
        return suspect
    outvoted = records.duplicate_free and 2 * mostly.sum() < records.identifying.sum()
    return suspect & (not outvoted and _second_opinion(pairs, typical, mixture) < VOUCHING)


def holds_words(records: Records) -> np.ndarray:
    """By attribute: whether it identifies, and most of its values are letters and spaces."""
    samples = (domain[:: len(domain) // 100 + 1] for domain in records.domains)
    letters = [np.mean([value.replace(" ", "").isalpha() for value in sample]) > 0.5 for sample in samples]
    return records.identifying & letters


def _renamed(records: Records, profile: np.ndarray, words: np.ndarray) -> np.ndarray:
    """By attribute: whether it names the entity, and yet often changes, as between firms at one address.

    The name is the first text, if that also identifies best. If it holds numbers, as an address does, fewer changes
    are suspect. A column that always changes is just noise.
    """
    texts = words | (records.identifying & [a.distance in LOOSE for a in records.attributes.values()])
    name = texts & (texts.cumsum() == 1) & (records.collision <= records.collision[texts].min(initial=1))
    changed = (profile * gross_levels(records, beyond=0.5)).sum(axis=1)
    return name & (changed > np.where(words, SUSPECT, ALLOWED)) & (changed < 1 - ALLOWED)


def _second_opinion(pairs: Pairs, typical: np.ndarray, mixture: Mixture) -> float:
    """The mean log likelihood ratio of a pair of duplicates, without the column that speaks most for it."""
    duplicate, relative = pair_odds(pairs, mixture)
    chance = duplicate / total_odds(pairs, typical, duplicate + relative)
    pairs, chance = pairs.take(chance > 1e-3), chance[chance > 1e-3]
    profile, seen = mixture.profile[DUPLICATE], pairs.level != UNOBSERVED
    ratio = profile[:, FAR] + profile[np.arange(len(profile)), pairs.level * seen] * pairs.lift
    gain = np.log(np.where(seen, ratio, 1))
    return float(chance @ (gain.sum(axis=1) - gain.max(axis=1)) / (chance.sum() + 1e-9))


def restrain(profile: np.ndarray, gross: np.ndarray) -> np.ndarray:
    """The likeliest profile [attribute, level] in which `gross` levels have no more than their allowed share."""
    share = (profile * gross).sum(axis=1, keepdims=True).clip(ALLOWED)
    return profile * np.where(gross, ALLOWED / share, (1 - ALLOWED) / (1 - share))
