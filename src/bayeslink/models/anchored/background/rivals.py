"""From the mixture of duplicates and relatives to what the sampler needs of it."""

import numpy as np
from scipy import sparse

from bayeslink.columns.encoding import Records
from bayeslink.models.anchored.background.answers import CERTAIN, answer_graph
from bayeslink.models.anchored.background.chance import linkable_share
from bayeslink.models.anchored.background.lookalikes import BLOCK_PAIRS, Lookalikes, Pairs
from bayeslink.models.anchored.background.mixture import Mixture, pair_odds
from bayeslink.models.anchored.background.nearness import Nearness
from bayeslink.models.anchored.model import Background
from bayeslink.models.partition.candidates import Candidates, as_candidates
from bayeslink.runtime.pool import Pool, stretches

# Two records resemble each other if their odds of being duplicates are at least this.
LEAST_ODDS = 1e-4


def plausible_pairs(
    alike: Lookalikes, typical: np.ndarray, mixture: Mixture, pool: Pool
) -> tuple[Pairs, np.ndarray]:
    """Those that may be duplicates, but for relatives. Also, by record, its odds of being kin to one of the rest."""

    def sift(part: slice) -> tuple[Pairs, int, np.ndarray]:
        pairs = alike.pairs(part)
        low, high = pairs.later[0], pairs.later[-1] + 1
        kept, kin = pool.run(_sift, pairs._replace(later=pairs.later - low), typical[low:high], mixture)
        return pairs.take(kept), low, kin

    found, kin = [alike.pairs(slice(0))], np.zeros(len(typical))
    for pairs, low, own in pool.map(sift, stretches(len(alike), BLOCK_PAIRS)):
        found.append(pairs)
        kin[low : low + len(own)] += own
    return Pairs(*map(np.concatenate, zip(*found))), kin


def _sift(pairs: Pairs, typical: np.ndarray, mixture: Mixture) -> tuple[np.ndarray, np.ndarray]:
    duplicate, relative = pair_odds(pairs, mixture)
    kept = duplicate / typical[pairs.later] > LEAST_ODDS
    return np.flatnonzero(kept), np.bincount(pairs.later, relative * ~kept)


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
