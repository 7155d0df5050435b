"""Exchanging two records of a duplicate-free source between their clusters.

Neither can join the other's cluster while the other is in it, so crossed links would otherwise stay crossed. The two
are drawn without looking at the state and the sizes stay, so only the likelihood decides.
"""

from numpy.random import Generator

from bayeslink.jit.decorators import inline, kernel
from bayeslink.models.anchored.model import Anchored
from bayeslink.models.anchored.sampler.likelihood import log_likelihood_if_allowed
from bayeslink.models.partition.candidates import Candidates
from bayeslink.models.partition.clusters import Clusters, list_members, move, relabel
from bayeslink.models.partition.draws import exponential
from bayeslink.models.partition.split_merge import SplitMerge

# For each split–merge proposal.
TRIES = 5


@kernel
def swap_links(rng: Generator, model: Anchored, clusters: Clusters, moves: SplitMerge) -> None:
    for _ in range(TRIES * moves.proposals * clusters.duplicate_free):
        one = int(rng.random() * len(clusters.label))
        two = _draw_neighbour(rng, moves.candidates, _draw_neighbour(rng, moves.candidates, one))
        left, right = clusters.label[one], clusters.label[two]
        if left == right or clusters.group[one] != clusters.group[two]:
            continue
        gain = _gain(model, clusters, moves, one, two) + _gain(model, clusters, moves, two, one)
        if -exponential(rng) < gain:
            move(clusters, one, right)
            move(clusters, two, left)
    if clusters.duplicate_free:
        relabel(clusters)


@inline
def _draw_neighbour(rng: Generator, candidates: Candidates, record: int) -> int:
    start, stop = candidates.first[record], candidates.first[record + 1]
    return int(candidates.record[start + int(rng.random() * (stop - start))]) if stop > start else record


@inline
def _gain(model: Anchored, clusters: Clusters, moves: SplitMerge, leaving: int, coming: int) -> float:
    others = list_members(clusters, clusters.label[leaving], moves.members, leaving)
    members = moves.members[: others + 1]
    members[others] = leaving
    before = log_likelihood_if_allowed(model, members)
    members[others] = coming
    return log_likelihood_if_allowed(model, members) - before
