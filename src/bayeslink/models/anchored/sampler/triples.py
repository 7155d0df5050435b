"""Joining three lone records at once, or parting them. Three can be a likely cluster where no two of them are.

The three are drawn without looking at the state, so the proposal is symmetric.
"""

from numpy.random import Generator

from bayeslink.jit.decorators import inline, kernel
from bayeslink.models.anchored.model import Anchored
from bayeslink.models.anchored.sampler.likelihood import log_likelihood_if_allowed
from bayeslink.models.partition.clusters import Clusters, move
from bayeslink.models.partition.draws import exponential
from bayeslink.models.partition.priors import PartitionPrior, log_merge_odds
from bayeslink.models.partition.split_merge import SplitMerge

# For each split–merge proposal. Most end at once, since the three are neither all alone nor all together.
TRIES = 5


@kernel
def join_or_part_triples(
    rng: Generator, model: Anchored, clusters: Clusters, prior: PartitionPrior, moves: SplitMerge
) -> None:
    """Each cluster keeps the slot of one of its own records."""
    three, label, size = moves.members[:3], clusters.label, clusters.size
    for _ in range(TRIES * moves.proposals):
        if not _draw_three(rng, clusters, moves):
            continue
        a, b, c = label[three[0]], label[three[1]], label[three[2]]
        joined = a == b and a == c and size[a] == 3
        if not joined and size[a] + size[b] + size[c] > 3:
            continue
        others = clusters.total[0] - (0 if joined else 2)
        log_odds = log_merge_odds(prior, 1, 1, others + 1) + log_merge_odds(prior, 2, 1, others)
        log_odds += log_likelihood_if_allowed(model, three)
        for position in range(3):
            log_odds -= log_likelihood_if_allowed(model, three[position : position + 1])
        if -exponential(rng) < (-log_odds if joined else log_odds):
            for record in three:
                if label[record] != (record if joined else a):
                    move(clusters, record, record if joined else a)


@inline
def _draw_three(rng: Generator, clusters: Clusters, moves: SplitMerge) -> bool:
    """A record and two that resemble it. False if they could not be one entity."""
    three, candidates = moves.members, moves.candidates
    three[0] = int(rng.random() * len(clusters.label))
    start, stop = candidates.first[three[0]], candidates.first[three[0] + 1]
    if stop - start < 2:
        return False
    for position in range(1, 3):
        three[position] = candidates.record[start + int(rng.random() * (stop - start))]
    a, b, c = clusters.group[three[0]], clusters.group[three[1]], clusters.group[three[2]]
    return three[1] != three[2] and (not clusters.duplicate_free or (a != b != c != a))
