"""The updates of G, θ, π and ρ, given true values and anchors that are drawn for the purpose."""

import numpy as np
from numpy.random import Generator

from bayeslink.anchored.likelihood import psi_between, theta_of, weigh_true_values
from bayeslink.anchored.model import Anchored, Counts, Hyperpriors
from bayeslink.anchored.rates import update_rates
from bayeslink.compiled import inline, kernel
from bayeslink.distances.bands import band_of
from bayeslink.partition.clusters import Clusters, list_members
from bayeslink.partition.draws import FIXED, pick
from bayeslink.partition.tally import add_distorted, count_values, draw_concentration


@kernel
def update_parameters(
    rng: Generator, model: Anchored, clusters: Clusters, priors: Hyperpriors, counts: Counts
) -> None:
    counts.holders[:] = 0
    for attribute in range(model.values.shape[1]):
        counts.copies[:] = 0
        for slot in range(len(clusters.label)):
            counts.true_value[slot] = -1
            if clusters.size[slot] > 1:
                _count_copies(rng, model, clusters, counts, slot, attribute)
            elif clusters.size[slot] == 1 and model.values[slot, attribute] >= 0:
                counts.holders[model.values[slot, attribute]] += 1
        _draw_value_probability(rng, model.value_probability, priors, counts.holders, attribute)
        _count_errors(rng, model, clusters, counts, attribute, by_band=True)
        update_rates(rng, model, priors, counts, attribute)
        shape, rate = priors.distortion_concentration[attribute]
        if shape != FIXED:
            _count_errors(rng, model, clusters, counts, attribute, by_band=False)
            rho = model.distortion_concentration
            rho[attribute] = draw_concentration(rng, counts.urns, rho[attribute], shape, rate)


@inline
def _count_copies(
    rng: Generator, model: Anchored, clusters: Clusters, counts: Counts, slot: int, attribute: int
) -> None:
    tally = model.tally
    members = tally.members[: list_members(clusters, slot, tally.members)]
    distinct = count_values(tally, model.values, members, attribute)
    if distinct == 0:
        return
    y = tally.value[0]
    if distinct > 1:
        total, _ = weigh_true_values(model, members, attribute, distinct)
        y = counts.true_value[slot] = tally.value[pick(tally.weight, distinct, rng.random() * total)]
    counts.holders[y] += 1
    anchor_source, total = np.uint32(0), 0.0
    for record in members:
        x = model.values[record, attribute]
        if x >= 0:
            counts.copies[model.source[record], int(x != y)] += 1
        if x == y and len(counts.copies) > 1:  # Only the anchor's source matters.
            weight = 1 / (1 - theta_of(model, record, attribute))
            total += weight
            anchor_source = model.source[record] if rng.random() * total < weight else anchor_source
    counts.copies[anchor_source, 0] -= 1


@kernel
def _count_errors(
    rng: Generator, model: Anchored, clusters: Clusters, counts: Counts, attribute: int, by_band: bool
) -> None:
    """Count by band the errors that were drawn from ψ rather than repeated; or else fill the urns for ρ."""
    tally, rho = model.tally, model.distortion_concentration[attribute]
    counts.fresh_errors[:] = 0
    for slot in range(len(clusters.label)):
        y, earlier = counts.true_value[slot], 0
        if y < 0:
            continue
        members = tally.members[: list_members(clusters, slot, tally.members)]
        for position in range(count_values(tally, model.values, members, attribute)):
            x, repeats = tally.value[position], tally.repeats[position]
            if x == y:
                continue
            psi = psi_between(model, attribute, y, x) if repeats > 1 else 1.0
            if by_band:
                for j in range(repeats):
                    fresh = j == 0 or rng.random() * (j + rho * psi) < rho * psi
                    counts.fresh_errors[band_of(model.bands, y, x)] += fresh
            else:
                add_distorted(counts.urns, psi, repeats, earlier)
                earlier += repeats


@kernel
def _draw_value_probability(
    rng: Generator, probability: np.ndarray, priors: Hyperpriors, holders: np.ndarray, attribute: int
) -> None:
    total = rng.standard_gamma(priors.unseen[attribute])
    for y in range(priors.first_value[attribute], priors.first_value[attribute + 1]):
        probability[y] = max(rng.standard_gamma(priors.value_concentration + holders[y]), 1e-100)
        total += probability[y]
    for y in range(priors.first_value[attribute], priors.first_value[attribute + 1]):
        probability[y] /= total
