"""One sweep: each record draws its parent anew, and takes its subtree along. So whole groups split and merge."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayeslink.jit.decorators import entry, inline, kernel
from bayeslink.models.anchored.sampler.forest import NONE, Forest, attach, clash, detach, plant, root_of
from bayeslink.models.anchored.sampler.target import Target
from bayeslink.models.partition.bands import find
from bayeslink.models.partition.draws import exponential, exponentiate, pick
from bayeslink.models.partition.priors import PartitionPrior, join_weight, new_weight


class Scratch(NamedTuple):
    forest: Forest
    log_prior: np.ndarray  # by size: of a tree, relative to a lone record
    weight: np.ndarray  # by choice of parent; the last is none
    held: np.ndarray  # by key of a tag


@entry
def grow(target: Target, scratch: Scratch, children: np.ndarray, parents: np.ndarray) -> None:
    """A forest to start from: make each of these links in turn, if it can be made."""
    forest = scratch.forest
    plant(forest, target.given)
    for record, parent in zip(children, parents):
        if forest.parent[record] == NONE and not _barred(target, scratch, record, root_of(forest, parent)):
            attach(forest, record, parent)


@entry
def sweep(
    rng: Generator, target: Target, prior: PartitionPrior, scratch: Scratch, parent: np.ndarray, settled: int
) -> None:
    """From the forest `parent` to the one in `scratch`. The prior also counts that many `settled` clusters."""
    forest, first = scratch.forest, target.parents.first
    plant(forest, parent)
    forest.trees[0] += settled
    for size in range(1, len(scratch.log_prior) - 1):
        scratch.log_prior[size + 1] = scratch.log_prior[size] + math.log(join_weight(prior, size) / size)
    for record in range(len(parent)):
        if first[record] < first[record + 1]:
            home = root_of(forest, record)
            detach(forest, record)
            attach(forest, record, _draw_parent(rng, target, prior, scratch, record, home)[0])
    for _ in range(len(parent) if len(scratch.held) else 0):
        _displace(rng, target, prior, scratch, int(rng.random() * len(parent)))


@entry
def label(forest: Forest, labels: np.ndarray) -> None:
    """Each record by the first of its cluster, in the file's order."""
    for record in range(len(labels) - 1, -1, -1):
        labels[root_of(forest, record)] = record
    for record in range(len(labels)):
        labels[record] = labels[root_of(forest, record)]


@inline
def _barred(target: Target, scratch: Scratch, one: int, two: int) -> bool:
    return clash(scratch.forest, target.tags, scratch.held, one, two)


@kernel
def _draw_parent(
    rng: Generator, target: Target, prior: PartitionPrior, scratch: Scratch, record: int, home: int
) -> tuple[int, float]:
    """For a root, given all else. Also the log of its choices' total weight. The tree of `home` admits it."""
    forest, log_prior, weight = scratch.forest, scratch.log_prior, scratch.weight
    start, stop = target.parents.first[record], target.parents.first[record + 1]
    own = forest.size[record]
    for choice in range(stop - start):
        root = root_of(forest, target.parents.record[start + choice])
        joining = log_prior[forest.size[root] + own] - log_prior[forest.size[root]] - log_prior[own]
        barred = root != home and _barred(target, scratch, record, root)
        weight[choice] = -np.inf if barred else target.parents.log_odds[start + choice] + joining
    weight[stop - start] = math.log(new_weight(prior, forest.trees[0] - 1))
    total, scale = exponentiate(weight, stop - start + 1)
    chosen = start + pick(weight, stop - start + 1, rng.random() * total)
    return NONE if chosen == stop else target.parents.record[chosen], math.log(total) + scale


@kernel
def _displace(rng: Generator, target: Target, prior: PartitionPrior, scratch: Scratch, record: int) -> None:
    """Take the place of a child that bars the record, which then draws a parent anew. This uncrosses links.

    The parent is proposed by its share of the record's ratios, and the move back is the same with the roles exchanged.
    """
    forest, parents = scratch.forest, target.parents
    if parents.first[record] == parents.first[record + 1]:
        return
    total, log_offers = _offers(target, scratch, record)
    chosen = pick(scratch.weight, parents.first[record + 1] - parents.first[record], rng.random() * total)
    parent, former = parents.record[parents.first[record] + chosen], forest.parent[record]
    other = forest.child[parent]
    if other == NONE or parent == former or forest.next_sibling[other] != NONE:
        return
    free = find(parents.record, parents.first[other], parents.first[other + 1], parent) >= 0
    if not (free and forest.size[other] == forest.size[record] and _barred(target, scratch, record, other)):
        return
    detach(forest, record)
    back = _draw_parent(rng, target, prior, scratch, record, NONE)[1] - log_offers
    detach(forest, other)
    if not _barred(target, scratch, record, root_of(forest, parent)):
        attach(forest, record, parent)
        refuge, forth = _draw_parent(rng, target, prior, scratch, other, NONE)
        if -exponential(rng) < forth - _offers(target, scratch, other)[1] - back:
            attach(forest, other, refuge)
            return
        detach(forest, record)
    attach(forest, other, parent)
    attach(forest, record, former)


@inline
def _offers(target: Target, scratch: Scratch, record: int) -> tuple[float, float]:
    """Put the record's ratios in `scratch.weight`, to some scale. Returns their total there, and its log to none."""
    start, stop = target.parents.first[record], target.parents.first[record + 1]
    for choice in range(stop - start):
        scratch.weight[choice] = target.parents.log_odds[start + choice]
    total, scale = exponentiate(scratch.weight, stop - start)
    return total, math.log(total) + scale
