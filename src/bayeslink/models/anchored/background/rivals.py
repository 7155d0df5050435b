"""From the mixture of duplicates and relatives to what the sampler needs of it."""

import numpy as np
from scipy import sparse

from bayeslink.columns.encoding import Records
from bayeslink.models.anchored.background.answers import CERTAIN, answer_graph
from bayeslink.models.anchored.background.chance import linkable_share
from bayeslink.models.anchored.background.lookalikes import Pairs
from bayeslink.models.anchored.background.mixture import Mixture, pair_odds
from bayeslink.models.anchored.background.nearness import Nearness
from bayeslink.models.anchored.model import Background
from bayeslink.models.partition.candidates import Candidates, as_candidates

# Two records resemble each other if their odds of being duplicates are at least this.
LEAST_ODDS = 1e-4


def make_background(
    records: Records,
    near: Nearness,
    rank: np.ndarray,
    labels: np.ndarray,
    pairs: Pairs,
    typical: np.ndarray,
    mixture: Mixture,
) -> Background:
    n, (duplicate, relative) = len(records), pair_odds(pairs, mixture)
    rival: np.ndarray = typical + np.bincount(pairs.later, relative, n)
    resemblance = _resemblance(records, pairs, duplicate / rival[pairs.later])
    rival /= 1 + rank * mixture.weight[1:].sum()
    if records.duplicate_free:
        # The prior counts every pair of unmatched records as a possible link, but only these are.
        unmatched = np.bincount(records.sources, np.bincount(labels)[labels] == 1) + 1
        rival *= max(linkable_share(unmatched, records.free), 1 / n)
    return Background(near, rank, np.log(rival), resemblance, answer_graph(records.guidance.known, n))


def _resemblance(records: Records, pairs: Pairs, odds: np.ndarray) -> Candidates:
    """Records that are known to be the same resemble each other, however unlike they look."""
    n, kept, answers = len(records), odds > LEAST_ODDS, records.guidance.known
    ends = np.append([pairs.later[kept], pairs.earlier[kept]], answers.pairs[answers.same].T, axis=1)
    graph = sparse.csr_array(
        (np.append(odds[kept], np.full(answers.same.sum(), CERTAIN)), tuple(ends)), (n, n)
    )
    graph = (graph + graph.T).tocsr()
    return as_candidates(graph, np.log(graph.data))
