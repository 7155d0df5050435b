"""The likelihood of a cluster under the anchored model, relative to its records standing alone.

The anchor, the true value and the urn of errors are summed out.
"""

import math

import numpy as np

from bayeslink.anchored.model import Anchored
from bayeslink.compiled import inline, kernel
from bayeslink.distances.bands import band_of
from bayeslink.partition.draws import exponentiate, times
from bayeslink.partition.tally import count_values


@inline
def psi_between(model: Anchored, attribute: int, y: int, x: int) -> float:
    """ψ(x | y): an error picks a band, and then a value in it by frequency."""
    band = band_of(model.bands, y, x)
    return model.band_share[attribute, band] * model.bands.frequency[x] / model.bands.mass[y, band]


@inline
def theta_of(model: Anchored, record: int, attribute: int) -> float:
    return model.distortion_probability[model.source[record], attribute]


@kernel
def cluster_log_likelihood(model: Anchored, members: np.ndarray) -> float:
    if len(members) < 2:
        return 0.0
    product, log_scale = 1.0, 0.0
    for attribute in range(model.values.shape[1]):
        if len(members) == 2:
            product, log_scale = times(
                product, log_scale, _pair_ratio(model, members[0], members[1], attribute)
            )
            continue
        distinct = count_values(model.tally, model.values, members, attribute)
        if distinct == 1:
            ratio, scale = _weigh(model, members, attribute, distinct, model.tally.value[0])
        elif distinct > 1:
            ratio, scale = weigh_true_values(model, members, attribute, distinct)
        else:
            continue
        product, log_scale = times(product, log_scale + scale, ratio)
    return math.log(product) + log_scale


@inline
def _pair_ratio(model: Anchored, one: int, two: int, attribute: int) -> float:
    """The general sum, written out for the commonest cluster."""
    y, x = model.values[one, attribute], model.values[two, attribute]
    if y < 0 or x < 0:
        return 1.0
    first, second = theta_of(model, one, attribute), theta_of(model, two, attribute)
    if x == y:
        return (1 - (first + second) / 2) / model.value_probability[x]
    one_anchors = second * psi_between(model, attribute, y, x) / model.value_probability[x]
    two_anchors = first * psi_between(model, attribute, x, y) / model.value_probability[y]
    return (one_anchors + two_anchors) / 2


@kernel
def weigh_true_values(
    model: Anchored, members: np.ndarray, attribute: int, distinct: int
) -> tuple[float, float]:
    """Weigh each tallied value as the true one. Returns the sum of the weights and the log of their scale."""
    for position in range(distinct):
        product, log_scale = _weigh(model, members, attribute, distinct, model.tally.value[position])
        model.tally.weight[position] = math.log(product) + log_scale
    return exponentiate(model.tally.weight, distinct)


@inline
def _weigh(
    model: Anchored, members: np.ndarray, attribute: int, distinct: int, y: int
) -> tuple[float, float]:
    probability, tally, rho = model.value_probability, model.tally, model.distortion_concentration[attribute]
    product, log_scale, anchors, observed = 1.0, 0.0, 0.0, 0
    for record in members:
        x, theta = model.values[record, attribute], theta_of(model, record, attribute)
        if x >= 0:
            observed += 1
            anchors += (x == y) / (1 - theta)  # The anchor itself runs no risk of distortion.
            product, log_scale = times(product, log_scale, (1 - theta if x == y else theta) / probability[x])
    earlier = 0
    for position in range(distinct):
        x = tally.value[position]
        if x != y:
            mass = rho * psi_between(model, attribute, y, x)
            for j in range(tally.repeats[position]):
                product, log_scale = times(product, log_scale, (j + mass) / (earlier + rho))
                earlier += 1
    return times(product, log_scale, probability[y] * anchors / observed)
