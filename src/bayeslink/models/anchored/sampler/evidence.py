"""What the clusters show about θ, π and ρ, once true values, anchors and the kinds of errors are drawn."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayeslink.jit.decorators import entry, inline
from bayeslink.models.anchored.background.nearness import FAR, LEVELS
from bayeslink.models.anchored.model import Anchored
from bayeslink.models.anchored.sampler.error_ratios import ratio_at_level
from bayeslink.models.anchored.sampler.likelihood import equal_ratio, miss_chance, theta_of, weigh_true_values
from bayeslink.models.anchored.sampler.recall import recall_or_look_up
from bayeslink.models.anchored.sampler.tally import count_values
from bayeslink.models.partition.clusters import Clusters, list_members
from bayeslink.models.partition.draws import pick


class Evidence(NamedTuple):
    """Counts, which add up over shards."""

    sizes: np.ndarray  # [s]: the clusters of s records
    copied: np.ndarray  # [source, attribute]
    erred: np.ndarray
    errors: np.ndarray  # [attribute, level]
    fresh: np.ndarray  # by attribute: the errors that did not repeat an earlier one
    depth: np.ndarray  # [k, attribute]: the clusters with more than k errors


def no_evidence(sources: int, width: int, largest: int) -> Evidence:
    """With room for clusters of up to `largest` records."""
    shapes = largest + 1, (sources, width), (sources, width), (width, LEVELS), width, (largest, width)
    return Evidence(*(np.zeros(shape, np.int32) for shape in shapes))


def summed(parts: list[Evidence]) -> Evidence:
    if len(parts) == 1:
        return parts[0]
    sources, width = parts[0].copied.shape
    total = no_evidence(sources, width, max(len(part.depth) for part in parts))
    for part in parts:
        for whole, counts in zip(total, part):
            whole[: len(counts)] += counts
    return total


@entry
def gather_evidence(rng: Generator, model: Anchored, clusters: Clusters, evidence: Evidence) -> None:
    tally = model.tally
    for slot in range(len(clusters.label)):
        evidence.sizes[clusters.size[slot]] += 1
        if clusters.size[slot] < 2:
            continue
        members = tally.members[: list_members(clusters, slot, tally.members)]
        for attribute in range(model.values.shape[1]):
            distinct, chosen = count_values(tally, model.values, members, attribute), 0
            if distinct > 1:
                total = weigh_true_values(model, members, attribute, distinct)[0]
                chosen = pick(tally.weight, distinct, rng.random() * total)
            if distinct > 0:
                _count_copies(rng, model, members, attribute, tally.value[chosen], evidence)
                _count_errors(rng, model, distinct, attribute, tally.value[chosen], evidence)


@inline
def _count_copies(
    rng: Generator, model: Anchored, members: np.ndarray, attribute: int, y: int, evidence: Evidence
) -> None:
    """Draw the anchor, and count which other records copied the true value y."""
    anchor, total = members[0], 0.0
    for record in members:
        if model.values[record, attribute] == y:
            weight = 1 / equal_ratio(model, record, attribute, y)
            total += weight
            anchor = record if rng.random() * total < weight else anchor
    for record in members:
        x = model.values[record, attribute]
        if x >= 0 and record != anchor:
            luck = theta_of(model, record, attribute) * model.band_share[attribute, FAR]
            lucky = x == y and rng.random() * equal_ratio(model, record, attribute, y) < luck
            counts = evidence.erred if x != y or lucky else evidence.copied
            counts[model.source[record], attribute] += 1
            evidence.errors[attribute, FAR] += lucky


@inline
def _count_errors(
    rng: Generator, model: Anchored, distinct: int, attribute: int, y: int, evidence: Evidence
) -> None:
    """For each value that differs from y, draw whether it repeats an earlier error, and the level it came from."""
    tally, rho, shares = model.tally, model.distortion_concentration[attribute], model.band_share[attribute]
    near, earlier = model.background.near, 0
    for position in range(distinct):
        x = tally.value[position]
        if x == y:
            continue
        level, lift = recall_or_look_up(model.recall, near, y, x)
        miss = miss_chance(model, attribute, y)
        fresh, repeat = rho * ratio_at_level(model, attribute, level, lift), miss * near.equal_lift[x]
        for j in range(tally.repeats[position]):
            evidence.depth[earlier, attribute] += 1
            earlier += 1
            if j == 0 or rng.random() * (fresh + j * repeat) < fresh:
                replaced = rng.random() * (shares[FAR] + shares[level] * lift) < shares[FAR]
                evidence.errors[attribute, FAR if replaced else level] += 1
                evidence.fresh[attribute] += 1
            else:  # A repeat shows only that its own error missed y. FAR is last, and loses that chance.
                evidence.errors[attribute, pick(shares, LEVELS, rng.random() * miss)] += 1
