"""The updates of ρ, θ and π, given true values and anchors that are drawn for the purpose."""

import numpy as np
from numpy.random import Generator

from bayeslink.compiled import inline, kernel
from bayeslink.models.anchored.likelihood import (
    equal_ratio,
    error_ratio,
    miss_chance,
    theta_of,
    weigh_true_values,
)
from bayeslink.models.anchored.model import Anchored, Counts, Hyperpriors
from bayeslink.models.anchored.nearness import FAR, LEVELS, look_up
from bayeslink.models.partition.clusters import Clusters, list_members
from bayeslink.models.partition.draws import FIXED, draw_probability, pick
from bayeslink.models.partition.tally import add_distorted, count_values, draw_concentration

COPIED, ERRED = 0, 1


@kernel
def update_parameters(
    rng: Generator, model: Anchored, clusters: Clusters, priors: Hyperpriors, counts: Counts
) -> None:
    total = 0
    for slot in range(len(clusters.label)):
        counts.shared[total] = slot
        total += clusters.size[slot] > 1
    shared, rho = counts.shared[:total], model.distortion_concentration
    for attribute in range(model.values.shape[1]):
        counts.copies[:] = 0
        counts.errors[:] = 0
        for slot in shared:
            _count_copies(rng, model, clusters, counts, slot, attribute)
        shape, rate = priors.distortion_concentration[attribute]
        if shape != FIXED:
            _fill_urns(model, clusters, counts, shared, attribute)
            rho[attribute] = draw_concentration(rng, counts.urns, rho[attribute], shape, rate)
        _count_errors(rng, model, clusters, counts, shared, attribute)
        _draw_rates(rng, model, priors, counts, attribute)


@inline
def _count_copies(
    rng: Generator, model: Anchored, clusters: Clusters, counts: Counts, slot: int, attribute: int
) -> None:
    """Draw the cluster's true value and anchor, and count which other records copied it."""
    tally, counts.true_value[slot] = model.tally, -1
    members = tally.members[: list_members(clusters, slot, tally.members)]
    distinct = count_values(tally, model.values, members, attribute)
    if distinct == 0:
        return
    y = tally.value[0]
    if distinct > 1:
        total, _ = weigh_true_values(model, members, attribute, distinct)
        y = counts.true_value[slot] = tally.value[pick(tally.weight, distinct, rng.random() * total)]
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
            counts.copies[model.source[record], ERRED if x != y or lucky else COPIED] += 1
            counts.errors[FAR] += lucky


@kernel
def _fill_urns(
    model: Anchored, clusters: Clusters, counts: Counts, shared: np.ndarray, attribute: int
) -> None:
    tally = model.tally
    for slot in shared:
        y, earlier = counts.true_value[slot], 0
        if y < 0:
            continue
        members = tally.members[: list_members(clusters, slot, tally.members)]
        for position in range(count_values(tally, model.values, members, attribute)):
            x, repeats = tally.value[position], tally.repeats[position]
            if x != y:
                add_distorted(
                    counts.urns, _urn_base(model, attribute, y, x) if repeats > 1 else 1.0, repeats, earlier
                )
                earlier += repeats


@inline
def _urn_base(model: Anchored, attribute: int, y: int, x: int) -> float:
    """The chance of x from an error that is known to differ from y."""
    psi = error_ratio(model, attribute, y, x) / model.background.near.equal_lift[x]
    return psi / miss_chance(model, attribute, y)


@kernel
def _count_errors(
    rng: Generator, model: Anchored, clusters: Clusters, counts: Counts, shared: np.ndarray, attribute: int
) -> None:
    """Draw the level that each differing value came from."""
    tally, rho, shares = model.tally, model.distortion_concentration[attribute], model.band_share[attribute]
    for slot in shared:
        y = counts.true_value[slot]
        if y < 0:
            continue
        members = tally.members[: list_members(clusters, slot, tally.members)]
        for position in range(count_values(tally, model.values, members, attribute)):
            x = tally.value[position]
            if x == y:
                continue
            level, lift = look_up(model.background.near, y, x)
            for j in range(tally.repeats[position]):
                if j == 0 or rng.random() * (j / _urn_base(model, attribute, y, x) + rho) < rho:
                    replaced = rng.random() * (shares[FAR] + shares[level] * lift) < shares[FAR]
                    counts.errors[FAR if replaced else level] += 1
                else:  # A repeat shows only that its own error missed y. FAR is last, and loses that chance.
                    counts.errors[pick(shares, LEVELS, rng.random() * miss_chance(model, attribute, y))] += 1


@kernel
def _draw_rates(rng: Generator, model: Anchored, priors: Hyperpriors, counts: Counts, attribute: int) -> None:
    a, b = priors.distortion_probability[attribute]
    if a != FIXED:
        for source, (copied, erred) in enumerate(counts.copies):
            model.distortion_probability[source, attribute] = draw_probability(rng, a + erred, b + copied)
    shares, total = model.band_share[attribute], 0.0
    for level, weight in enumerate(priors.band_share[attribute]):
        shares[level] = max(rng.standard_gamma(weight + counts.errors[level]), 1e-30) if weight else 0.0
        total += shares[level]
    for level in range(LEVELS):
        shares[level] /= total
