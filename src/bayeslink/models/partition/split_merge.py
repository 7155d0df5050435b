"""Split–merge moves (after Dahl 2003) for any model that can give the marginal likelihood of a cluster.

Two anchor records are drawn without looking at the state. If they share a cluster, its other records
are dealt to one anchor or the other, in random order; if not, their clusters are joined.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from bayeslink.jit.decorators import inline, kernel
from bayeslink.models.partition.candidates import Candidates
from bayeslink.models.partition.clusters import END, Clusters, admits, move, relabel
from bayeslink.models.partition.draws import exponential
from bayeslink.models.partition.priors import PartitionPrior, log_merge_odds

# Anchors are now and then any two records, so that every move can be proposed.
ANY_PAIR = 0.02
# A side that has not seen a value is worth this many sightings of it.
UNSEEN = 0.05
# A move that involves more records than this is tried proportionally less often: it costs more.
ROUTINE_SIZE = 16


class SplitMerge(NamedTuple):
    proposals: int  # in each sweep
    candidates: Candidates
    values: np.ndarray
    members: np.ndarray  # scratch: the two anchors, then the other records
    sides: np.ndarray  # scratch [side]: the records dealt to it
    sightings: np.ndarray  # scratch [side, value]
    observed: np.ndarray  # scratch [side, attribute]


def make_split_merge(proposals: int, candidates: Candidates, values: np.ndarray, n_values: int) -> SplitMerge:
    n, width = values.shape
    scratch = (
        np.zeros(n, np.uint32),
        np.zeros((2, n), np.uint32),
        np.zeros((2, n_values), np.int32),
        np.zeros((2, width), np.int32),
    )
    return SplitMerge(proposals if n > 1 else 0, candidates, values, *scratch)


def split_merge_kernel(log_likelihood: Callable[[Any, np.ndarray], float]) -> Callable[..., None]:
    """The moves for a model in which a cluster has the log likelihood `log_likelihood(model, members)`."""

    @kernel
    def log_odds_of_merged(
        model: Any, prior: PartitionPrior, moves: SplitMerge, left: int, right: int, clusters_if_merged: int
    ) -> float:
        merged = log_likelihood(model, moves.members[: left + right])
        if merged == -np.inf:
            return merged
        apart = log_likelihood(model, moves.sides[0, :left]) + log_likelihood(model, moves.sides[1, :right])
        return merged - apart + log_merge_odds(prior, left, right, clusters_if_merged)

    @kernel
    def split_merge(
        rng: Generator, model: Any, clusters: Clusters, prior: PartitionPrior, moves: SplitMerge
    ) -> None:
        for proposal in range(moves.proposals):
            # One first anchor from each stretch of the records, which keeps memory access in order.
            first = int((proposal + rng.random()) / moves.proposals * (len(clusters.label) - 1e-6))
            second = _draw_partner(rng, moves.candidates, first)
            count = 0 if first == second else _gather(rng, clusters, moves, first, second)
            if count == 0:
                continue
            splitting = clusters.label[first] == clusters.label[second]
            left, log_proposal = _deal(rng, clusters, moves, count, splitting)
            others = clusters.total[0] - (not splitting)
            log_ratio = log_odds_of_merged(model, prior, moves, left, count - left, others) + log_proposal
            if -exponential(rng) < (-log_ratio if splitting else log_ratio):
                _apply(clusters, moves, left, count - left, splitting)
        if moves.proposals:
            relabel(clusters)

    return split_merge


@inline
def _draw_partner(rng: Generator, candidates: Candidates, first: int) -> int:
    if rng.random() < ANY_PAIR:
        return int(rng.random() * (len(candidates.first) - 1))
    start, stop = candidates.first[first], candidates.first[first + 1]
    return candidates.record[start + int(rng.random() * (stop - start))] if stop > start else first


@inline
def _gather(rng: Generator, clusters: Clusters, moves: SplitMerge, first: int, second: int) -> int:
    """List the anchors and then their fellows, shuffled. Returns their number, or 0 to pass the move up."""
    members, one, two = moves.members, clusters.label[first], clusters.label[second]
    size = clusters.size[one] + (clusters.size[two] if one != two else 0)
    if size > ROUTINE_SIZE and rng.random() * size > ROUTINE_SIZE:
        return 0
    members[0], members[1], count = first, second, 2
    for side in range(1 if one == two else 2):
        record = clusters.head[two if side else one]
        while record != END:
            if side and not admits(clusters, one, record):
                return 0
            if record != first and record != second:
                position = 2 + int(rng.random() * (count - 1))
                members[count], members[position] = members[position], record
                count += 1
            record = clusters.following[record]
    return count


@kernel
def _deal(
    rng: Generator, clusters: Clusters, moves: SplitMerge, count: int, splitting: bool
) -> tuple[int, float]:
    """Deal the members to two sides, at random or as they stand. Returns one size and the log chance."""
    left = right = 0
    log_chance = 0.0
    for position in range(count):
        record, side = moves.members[position], position
        if position >= 2:
            chance = _chance_of_right(moves, record, left, right)
            if splitting:
                side = int(rng.random() < chance)
            else:
                side = int(clusters.label[record] == clusters.label[moves.members[1]])
            log_chance += math.log(chance if side else 1 - chance)
        moves.sides[side, right if side else left] = record
        left, right = left + 1 - side, right + side
        for attribute, value in enumerate(moves.values[record]):
            if value >= 0:
                moves.sightings[side, value] += 1
                moves.observed[side, attribute] += 1
    for record in moves.members[:count]:
        for attribute, value in enumerate(moves.values[record]):
            moves.sightings[0, value] = moves.sightings[1, value] = 0
            moves.observed[0, attribute] = moves.observed[1, attribute] = 0
    return left, log_chance


@inline
def _chance_of_right(moves: SplitMerge, record: int, left: int, right: int) -> float:
    """Favour the larger side, and the one that has seen more of the record's values."""
    odds = right / left
    for attribute, value in enumerate(moves.values[record]):
        on_left, on_right = moves.sightings[0, value], moves.sightings[1, value]
        if value >= 0 and on_left + on_right > 0:
            odds *= (on_right + UNSEEN) / (moves.observed[1, attribute] + 1)
            odds /= (on_left + UNSEEN) / (moves.observed[0, attribute] + 1)
    return min(max(odds / (1 + odds), 1e-4), 1 - 1e-4)


@kernel
def _apply(clusters: Clusters, moves: SplitMerge, left: int, right: int, splitting: bool) -> None:
    """Each cluster keeps the slot of one of its own records, so a split always finds a free one."""
    slot, leaving = clusters.label[moves.members[0]], moves.sides[1, :right]
    if splitting:
        for record in leaving:
            if record == slot:
                leaving = moves.sides[0, :left]
                break
        slot = leaving[0]
    for record in leaving:
        move(clusters, record, slot)
