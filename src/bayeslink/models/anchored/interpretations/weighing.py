"""The weight of an interpretation: the chance that its links have the best F1.

Pairs are grouped by which interpretations link them. The share of true pairs in a group has a beta distribution, which
a second opinion sets and answers update.
"""

from typing import NamedTuple

import numpy as np

from bayeslink.columns.guidance import Answers
from bayeslink.models.anchored.interpretations.comparing import SURE, Comparison, link_shares
from bayeslink.models.anchored.interpretations.second_opinion import Reader

# The chance that a pair is one entity, if the interpretation that assumes least links it, and if only a rival does.
LEARNED, ASSUMED = 0.85, 0.3
# The most that it can be if the pair clashes, if its dates of an event differ, and if decoys are as alike.
CLASHING, OTHER_DAY, OUTMATCHED = 0.02, 0.35, 0.5
# That opinion of a group is worth this many answers. Other days tend to be all one thing or all the other.
WORTH, WORTH_OF_DAYS = 4, 1
DRAWS = 4000


class Opinion(NamedTuple):
    """By pair."""

    chance: np.ndarray
    worth: np.ndarray


def opinions(
    reader: Reader, comparison: Comparison, by_name: np.ndarray, names_suffice: float, decoys: np.ndarray
) -> Opinion:
    """`by_name` says which interpretations go by the name alone. `decoys` are pairs that cannot be duplicates."""
    pairs, linked = comparison.pairs, comparison.linked > 0.5
    chance = np.select([linked[0], linked[~by_name].any(axis=0)], [LEARNED, ASSUMED], CLASHING)
    chance += linked[by_name].any(axis=0) * names_suffice * (LEARNED - chance)
    clashes, other_day = reader.clashes(pairs), reader.other_day(pairs)
    most = np.select(
        [clashes, other_day, reader.outmatched(pairs, decoys)], [CLASHING, OTHER_DAY, OUTMATCHED], 1
    )
    return Opinion(np.minimum(chance, most), np.where(other_day & ~clashes, WORTH_OF_DAYS, WORTH))


def weigh(
    comparison: Comparison, opinion: Opinion, samples: list[np.ndarray], answers: Answers
) -> np.ndarray:
    """By interpretation. The `samples` must not have seen the answers."""
    answered = link_shares(samples, answers.pairs)
    # Questions on pairs that one interpretation doubts are no sample of any group.
    firm = ((answered < SURE) | (answered > 1 - SURE)).all(axis=0)
    groups, group, size = 2 ** len(samples), _group(comparison.linked), comparison.stands_for
    pairs = np.bincount(group, size, groups)
    mean, worth = ((np.bincount(group, size * own, groups) + 1e-6) / (pairs + 2e-6) for own in opinion)
    yes, no = (np.bincount(_group(answered), firm & (answers.same == same), groups) for same in (True, False))
    share = np.random.default_rng(0).beta(worth * mean + yes, worth * (1 - mean) + no, (DRAWS, groups))
    links = np.array([np.bincount(group, size * own, groups) for own in comparison.linked])
    # One more true link for all, so that linking nothing is best where nothing is true.
    f1 = (2 * share @ links.T + 1) / (links.sum(axis=1) + (share @ pairs)[:, None] + 1)
    return np.bincount(f1.argmax(axis=1), minlength=len(samples)) / DRAWS


def _group(linked: np.ndarray) -> np.ndarray:
    return 2 ** np.arange(len(linked)) @ (linked > 0.5)
