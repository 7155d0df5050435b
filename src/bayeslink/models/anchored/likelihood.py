"""The likelihood of a cluster under the anchored model, relative to its records standing alone.

The anchor, the true value and the urn of errors are summed out.
"""

import math

import numpy as np

from bayeslink.compiled import inline, kernel
from bayeslink.models.anchored.model import Anchored
from bayeslink.models.anchored.nearness import FAR, look_up
from bayeslink.models.partition.draws import exponentiate, times
from bayeslink.models.partition.tally import count_values


@inline
def theta_of(model: Anchored, record: int, attribute: int) -> float:
    return model.distortion_probability[model.source[record], attribute]


@inline
def error_ratio(model: Anchored, attribute: int, y: int, x: int) -> float:
    """ψ(x | y) / g(x): an error slips into the band that holds x, or replaces y by a stranger's value."""
    level, lift = look_up(model.background.near, y, x)
    return model.band_share[attribute, FAR] + model.band_share[attribute, level] * lift


@inline
def equal_ratio(model: Anchored, record: int, attribute: int, y: int) -> float:
    """The chance that the record holds the true value y, by copying it or by luck, over g(y)."""
    theta = theta_of(model, record, attribute)
    return (1 - theta) * model.background.near.equal_lift[y] + theta * model.band_share[attribute, FAR]


@inline
def miss_chance(model: Anchored, attribute: int, y: int) -> float:
    """The chance that an error does not happen to give y again."""
    return 1 - model.band_share[attribute, FAR] / model.background.near.equal_lift[y] + 1e-12


@kernel
def log_likelihood_if_connected(model: Anchored, members: np.ndarray) -> float:
    return cluster_log_likelihood(model, members) if connected(model, members) else -np.inf


@kernel
def connected(model: Anchored, members: np.ndarray) -> bool:
    """Whether pairs that resemble each other lead from any member to any other."""
    graph, reached = model.background.resemblance, model.tally.value
    for record in members[1:]:
        model.unreached[record] = True
    reached[0], count, done = members[0], 1, 0
    while done < count < len(members):
        for other in graph.record[graph.first[reached[done]] : graph.first[reached[done] + 1]]:
            if model.unreached[other]:
                model.unreached[other], reached[count] = False, other
                count += 1
        done += 1
    for record in members:
        model.unreached[record] = False
    return count == len(members)


@kernel
def cluster_log_likelihood(model: Anchored, members: np.ndarray) -> float:
    """Of a cluster that is known to be connected."""
    if len(members) < 2:
        return 0.0
    product, log_scale = 1.0, -_log_rivals(model, members)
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
def _log_rivals(model: Anchored, members: np.ndarray) -> float:
    """Each member but the first to arrive gives up being someone's relative."""
    background, first, total = model.background, members[0], 0.0
    for record in members:
        total += background.log_rival[record]
        first = record if background.rank[record] < background.rank[first] else first
    return total - background.log_rival[first]


@inline
def _pair_ratio(model: Anchored, one: int, two: int, attribute: int) -> float:
    """The general sum, written out for the commonest cluster."""
    y, x = model.values[one, attribute], model.values[two, attribute]
    if y < 0 or x < 0:
        return 1.0
    if x == y:
        return (equal_ratio(model, one, attribute, y) + equal_ratio(model, two, attribute, y)) / 2
    one_anchors = theta_of(model, two, attribute) * error_ratio(model, attribute, y, x)
    two_anchors = theta_of(model, one, attribute) * error_ratio(model, attribute, x, y)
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
    tally, rho = model.tally, model.distortion_concentration[attribute]
    product, log_scale, anchors, observed = 1.0, 0.0, 0.0, 0
    for record in members:
        x = model.values[record, attribute]
        if x >= 0:
            factor = (
                equal_ratio(model, record, attribute, y) if x == y else theta_of(model, record, attribute)
            )
            product, log_scale = times(product, log_scale, factor)
            observed += 1
            anchors += (x == y) / factor  # The anchor holds y for certain, so its factor is taken out again.
    earlier, miss = 0, miss_chance(model, attribute, y)
    for position in range(distinct):
        x = tally.value[position]
        if x != y:
            fresh, repeat = (
                rho * error_ratio(model, attribute, y, x),
                miss * model.background.near.equal_lift[x],
            )
            for j in range(tally.repeats[position]):
                product, log_scale = times(product, log_scale, (fresh + j * repeat) / (earlier + rho))
                earlier += 1
    return times(product, log_scale, anchors / observed)
