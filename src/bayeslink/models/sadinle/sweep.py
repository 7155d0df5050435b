"""One Gibbs iteration: the m- and u-probabilities given the partition, then each record's cluster."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayeslink.jit.decorators import entry, inline, kernel
from bayeslink.models.partition.clusters import Clusters, move, relabel
from bayeslink.models.partition.draws import draw_probability, exponentiate, pick


class CandidateGraph(NamedTuple):
    """Record i's candidates are at first[i] to first[i + 1]. A pattern is a distinct vector of levels."""

    first: np.ndarray
    other: np.ndarray
    pattern: np.ndarray
    levels: np.ndarray  # [pattern, attribute]
    totals: np.ndarray  # [attribute, level]: all compared pairs
    n_levels: np.ndarray
    truncation: float


class Scratch(NamedTuple):
    linked: np.ndarray  # by pattern
    log_ratio: np.ndarray  # by pattern
    ratio: np.ndarray  # by pattern
    linked_at: np.ndarray  # by level
    seen_by: np.ndarray  # by slot
    candidates_in: np.ndarray  # by slot
    score: np.ndarray  # by slot
    slot: np.ndarray  # by choice
    weight: np.ndarray


@entry
def sweep(
    rng: Generator,
    iterations: int,
    graph: CandidateGraph,
    m: np.ndarray,
    u: np.ndarray,
    clusters: Clusters,
    scratch: Scratch,
) -> None:
    relabel(clusters)
    for _ in range(iterations):
        _count_linked(graph, clusters, scratch)
        scratch.log_ratio[:] = 0
        scratch.seen_by[:] = -1
        for attribute in range(len(m)):
            _update_probabilities(rng, graph, m[attribute], u[attribute], scratch, attribute)
        for pattern, log_ratio in enumerate(scratch.log_ratio):
            scratch.ratio[pattern] = math.exp(min(log_ratio, 700.0))
        for record in range(len(clusters.label)):
            if graph.first[record] < graph.first[record + 1]:
                _relink(rng, graph, clusters, scratch, record)
        relabel(clusters)


@kernel
def _count_linked(graph: CandidateGraph, clusters: Clusters, scratch: Scratch) -> None:
    scratch.linked[:] = 0
    for record, slot in enumerate(clusters.label):
        if slot != record:  # Each pair is counted from its later record.
            for position in range(graph.first[record], graph.first[record + 1]):
                other = graph.other[position]
                scratch.linked[graph.pattern[position]] += (other < record) & (clusters.label[other] == slot)


@kernel
def _update_probabilities(
    rng: Generator, graph: CandidateGraph, m: np.ndarray, u: np.ndarray, scratch: Scratch, attribute: int
) -> None:
    """Draw one attribute's m and u, and add its log likelihood ratio to each pattern's."""
    linked, totals, last = scratch.linked_at, graph.totals[attribute], graph.n_levels[attribute] - 1
    linked[:] = 0
    for pattern, level in enumerate(graph.levels[:, attribute]):
        if level >= 0:
            linked[level] += scratch.linked[pattern]
    linked_beyond, all_beyond, passed = linked.sum(), totals.sum(), 0.0
    ratio_at = scratch.weight
    for level in range(last):
        linked_beyond, all_beyond = linked_beyond - linked[level], all_beyond - totals[level]
        m[level] = draw_truncated_beta(rng, 1.0 + linked[level], 1.0 + linked_beyond, graph.truncation)
        u[level] = draw_probability(
            rng, 1.0 + totals[level] - linked[level], 1.0 + all_beyond - linked_beyond
        )
        ratio_at[level] = passed + math.log(m[level] / u[level])
        passed += math.log((1 - m[level]) / (1 - u[level]))
    ratio_at[last] = passed
    for pattern, level in enumerate(graph.levels[:, attribute]):
        if level >= 0:
            scratch.log_ratio[pattern] += ratio_at[level]


@inline
def _relink(rng: Generator, graph: CandidateGraph, clusters: Clusters, scratch: Scratch, record: int) -> None:
    """The record may stand alone, or join a cluster in which every member is its candidate."""
    own, start, stop = clusters.label[record], graph.first[record], graph.first[record + 1]
    scratch.slot[0], scratch.weight[0] = own if clusters.size[own] == 1 else len(clusters.label) + record, 1.0
    count, total = 1, 1.0
    for position in range(start, stop):
        slot, pattern = clusters.label[graph.other[position]], graph.pattern[position]
        others, weight = clusters.size[slot] - (slot == own), scratch.ratio[pattern]
        if others > 1:
            if scratch.seen_by[slot] != record:
                scratch.seen_by[slot], scratch.candidates_in[slot], scratch.score[slot] = record, 0, 0.0
            scratch.candidates_in[slot] += 1
            scratch.score[slot] += scratch.log_ratio[pattern]
            if scratch.candidates_in[slot] < others:
                continue
            weight = math.exp(scratch.score[slot])
        scratch.slot[count], scratch.weight[count] = slot, weight
        count, total = count + 1, total + weight
    if not total < 1e300:  # A large cluster's weight has overflowed.
        for choice in range(count):
            slot, weight = scratch.slot[choice], scratch.weight[choice]
            scratch.weight[choice] = scratch.score[slot] if weight == np.inf else math.log(weight)
        total, _ = exponentiate(scratch.weight, count)
    slot = scratch.slot[pick(scratch.weight, count, rng.random() * total)]
    if slot != own:
        move(clusters, record, slot)


@kernel
def draw_truncated_beta(rng: Generator, a: float, b: float, low: float) -> float:
    """Beta(a, b) on [low, 1], for a and b of at least 1.

    Far out in a tail the distribution function underflows. There, reject from the tangent of the concave
    log density at `low`; elsewhere, plain draws land in the interval often enough.
    """
    spread = math.sqrt(a * b / (a + b + 1)) / (a + b)
    slope = (a - 1) / low - (b - 1) / (1 - low) if low > 0 else np.inf
    in_tail = low > 0.5 * a / (a + b) and (slope * spread < -0.5 or 1 - low < 2 * spread)
    while True:
        if in_tail:
            u = rng.random()
            step = math.log1p(u * math.expm1(slope * (1 - low))) / slope if slope != 0 else u * (1 - low)
            gap = (a - 1) * math.log1p(step / low) + (b - 1) * math.log1p(-step / (1 - low)) - slope * step
            if -rng.standard_exponential() < gap:
                return min(low + step, 1 - 1e-12)
        else:
            draw = draw_probability(rng, a, b)
            if draw >= low:
                return draw
