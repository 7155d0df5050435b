"""The likelihood of a cluster under the anchored model, relative to its records standing alone.

The anchor, the true value and the urn of errors are summed out.
"""

import math

import numpy as np

from bayeslink.columns.rules import NO_VALUE
from bayeslink.jit.decorators import inline, kernel
from bayeslink.models.anchored.background.nearness import FAR
from bayeslink.models.anchored.model import Anchored
from bayeslink.models.anchored.sampler.error_ratios import FEW_VALUES, error_ratio, note_error_ratios
from bayeslink.models.anchored.sampler.tally import count_values, place_values
from bayeslink.models.partition.draws import log_rising, times

# Past this many repeats of one error, log-gammas are quicker than their product.
LONG_RUN = 24


@inline
def theta_of(model: Anchored, record: int, attribute: int) -> float:
    return model.distortion_probability[model.source[record], attribute]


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
def log_likelihood_if_allowed(model: Anchored, members: np.ndarray) -> float:
    return cluster_log_likelihood(model, members) if allowed(model, members) else -np.inf


@kernel
def allowed(model: Anchored, members: np.ndarray) -> bool:
    """Whether the records obey the answers and rules, and pairs that resemble each other lead from any to any other."""
    answers, graph, marked = model.background.answers, model.background.resemblance, model.marked
    for record in members:
        marked[record] = True
    obeys = agree(model, members)
    for record in members:
        for position in range(answers.first[record], answers.first[record + 1]):
            obeys &= marked[answers.record[position]] == (answers.log_odds[position] > 0)
    # A breadth-first search, which unmarks what it reaches.
    reached, count, done = model.tally.value, 1, 0
    reached[0], marked[members[0]] = members[0], False
    while done < count < len(members):
        for position in range(graph.first[reached[done]], graph.first[reached[done] + 1]):
            other = graph.record[position]
            if marked[other]:
                marked[other], reached[count] = False, other
                count += 1
        done += 1
    for record in members:
        marked[record] = False
    return obeys and count == len(members)


@inline
def agree(model: Anchored, members: np.ndarray) -> bool:
    """Whether they hold at most one value in each column where they must."""
    for rule in range(model.must_agree.shape[1]):
        held = np.uint64(NO_VALUE)
        for record in members:
            key = model.must_agree[record, rule]
            if key != NO_VALUE:
                if held != NO_VALUE and key != held:
                    return False
                held = key
    return True


@kernel
def cluster_log_likelihood(model: Anchored, members: np.ndarray) -> float:
    """Of a cluster that is known to be allowed."""
    if len(members) < 2:
        return 0.0
    product, log_scale = 1.0, -_log_rivals(model, members)
    for attribute in range(model.values.shape[1]):
        ratio, scale = 1.0, 0.0
        if len(members) == 2:
            ratio = _pair_ratio(model, members[0], members[1], attribute)
        else:
            distinct = count_values(model.tally, model.values, members, attribute)
            if distinct > 0:
                ratio, scale, common = weigh_true_values(model, members, attribute, distinct)
                ratio, scale = times(ratio, scale, common)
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
) -> tuple[float, float, float]:
    """Weigh each tallied value as the true one. Returns the weights' sum, and a log and a factor common to all."""
    tally, observed, all_erring, all_scale, top, total = model.tally, 0, 1.0, 0.0, -np.inf, 0.0
    placed = distinct > FEW_VALUES and place_values(tally, distinct)
    # Start as if every record erred; then a value's holders trade their θ for the chance of a copy.
    for position in range(distinct):
        y, product, log_scale, anchors = tally.value[position], 1.0, 0.0, 0.0
        for record in members:
            if model.values[record, attribute] != y:
                continue
            theta, copying = theta_of(model, record, attribute), equal_ratio(model, record, attribute, y)
            product, log_scale = times(product, log_scale, copying / theta)
            all_erring, all_scale = times(all_erring, all_scale, theta)
            anchors += 1 / copying  # The anchor holds y for certain, so its factor is taken out again.
        observed += tally.repeats[position]
        note_error_ratios(model, attribute, distinct, y, placed)
        product, log_scale = _times_errors(model, attribute, distinct, y, product * anchors, log_scale)
        tally.weight[position], model.log_scale[position] = product, log_scale
        top = max(top, log_scale)
    for position in range(distinct):
        if model.log_scale[position] < top:
            tally.weight[position] *= math.exp(model.log_scale[position] - top)
        total += tally.weight[position]
    return total, top + all_scale, all_erring / observed


@inline
def _times_errors(
    model: Anchored, attribute: int, distinct: int, y: int, product: float, log_scale: float
) -> tuple[float, float]:
    """Multiply in the urn's chance of the values that differ from y."""
    tally, rho = model.tally, model.distortion_concentration[attribute]
    earlier, miss = 0, miss_chance(model, attribute, y)
    for position in range(distinct):
        x, repeats = tally.value[position], tally.repeats[position]
        if x == y:
            continue
        fresh, repeat = rho * tally.error_ratio[position], miss * model.background.near.equal_lift[x]
        if repeats > LONG_RUN:
            log_scale += repeats * math.log(repeat) + log_rising(fresh / repeat, repeats)
            log_scale -= log_rising(earlier + rho, repeats)
        else:
            for j in range(repeats):
                product, log_scale = times(product, log_scale, (fresh + j * repeat) / (earlier + j + rho))
        earlier += repeats
    return product, log_scale
