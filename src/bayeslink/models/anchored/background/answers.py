"""Answers and rules teach the pilot what similar pairs are."""

import numpy as np

from bayeslink.models.anchored.background.lookalikes import Lookalikes, listed_pairs
from bayeslink.runtime.pool import Pool

# For the mixture, a yes multiplies a pair's odds of being duplicates by this.
CERTAIN = 1e20


def with_answers(alike: Lookalikes, pool: Pool) -> Lookalikes:
    """The answered pairs are look-alikes too, however unlike they look."""
    records, answers, rank = alike.records, alike.records.guidance.known, alike.arrivals.rank
    n = len(records)
    if not len(answers):
        return alike
    earlier, later = np.take_along_axis(answers.pairs, np.argsort(rank[answers.pairs]), axis=1).T
    listed = alike.within(answers.pairs)
    new = np.flatnonzero(
        ~np.isin(later * n + earlier, alike.later[listed] * np.int64(n) + alike.earlier[listed])
    )
    new = new[np.argsort(later[new], kind="stable")]
    added = listed_pairs(records, alike.near, alike.arrivals, later[new], earlier[new], pool)
    places = np.searchsorted(alike.later, added.later, "right")
    later, earlier, linkable, level = (
        np.insert(old, places, own, axis=0) for old, own in zip(alike.columns, added.columns)
    )
    alike = Lookalikes(records, alike.near, alike.arrivals, later, earlier, linkable, level)
    listed = alike.within(answers.pairs)
    same, different = answers.implied(n, later[listed], earlier[listed])
    linkable[listed] = np.where(same, CERTAIN, linkable[listed] * ~different)
    return alike
