"""The update of one record's link at a time, with everything inside the clusters summed out.

A record chooses among the clusters of the records that resemble it, thinned at random. That set does not depend
on where the record is now, so the restricted Gibbs step leaves the posterior invariant.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayeslink.jit.decorators import inline, kernel
from bayeslink.models.anchored.model import Anchored
from bayeslink.models.anchored.sampler.likelihood import agree, allowed, cluster_log_likelihood
from bayeslink.models.partition.candidates import Candidates
from bayeslink.models.partition.clusters import END, Clusters, admits, list_members, move, relabel
from bayeslink.models.partition.draws import exponential, exponentiate, pick
from bayeslink.models.partition.priors import PartitionPrior, join_weight, new_weight

# A cluster larger than this is offered proportionally less often, since weighing it costs more.
ROUTINE_SIZE = 4
# Candidates with lower rough odds are offered less often too.
ROUTINE_LOG_ODDS = 0.0


class Choices(NamedTuple):
    """Scratch space."""

    log_likelihood: np.ndarray  # by slot; NaN until it is needed
    offered_to: np.ndarray  # by slot: the last record that it was offered to
    slot: np.ndarray  # by choice
    weight: np.ndarray
    joined: np.ndarray  # the cluster's log likelihood with the record in it
    leaving: np.ndarray  # by record: the chance that it had of leaving its cluster; NaN if it had no choice


def make_choices(n: int) -> Choices:
    return Choices(
        np.zeros(2 * n),
        np.zeros(2 * n, np.int32),
        np.zeros(n + 1, np.uint32),
        np.zeros(n + 1),
        np.zeros(n + 1),
        np.zeros(n, np.float32),
    )


@kernel
def update_links(
    rng: Generator,
    model: Anchored,
    clusters: Clusters,
    prior: PartitionPrior,
    candidates: Candidates,
    choices: Choices,
) -> None:
    for slot in range(len(choices.offered_to)):
        choices.offered_to[slot], choices.log_likelihood[slot] = END, np.nan
    for record in range(len(model.values)):
        choices.leaving[record] = np.nan
        if candidates.first[record] == candidates.first[record + 1]:
            continue
        count = _offer(rng, clusters, candidates, choices, record)
        own = clusters.label[record]
        if count > 0 and (clusters.size[own] == 1 or choices.offered_to[own] == record):
            _relink(rng, model, clusters, prior, choices, record, count)
    relabel(clusters)


@inline
def _offer(rng: Generator, clusters: Clusters, candidates: Candidates, choices: Choices, record: int) -> int:
    largest, count = ROUTINE_SIZE / (1 - rng.random()), 0
    least = ROUTINE_LOG_ODDS - 3 * exponential(rng)
    for position in range(candidates.first[record], candidates.first[record + 1]):
        if candidates.log_odds[position] < least:
            continue
        other = candidates.record[position]
        slot = clusters.label[other]
        fits = clusters.size[slot] - (slot == clusters.label[record]) <= largest
        if fits and choices.offered_to[slot] != record and admits(clusters, slot, record):
            choices.offered_to[slot], choices.slot[count] = record, slot
            count += 1
    return count


@inline
def _relink(
    rng: Generator,
    model: Anchored,
    clusters: Clusters,
    prior: PartitionPrior,
    choices: Choices,
    record: int,
    count: int,
) -> None:
    own, members, left_behind = clusters.label[record], model.tally.members, 0.0
    alone, staying = clusters.size[own] == 1, count
    for choice in range(count):
        slot = choices.slot[choice]
        others = list_members(clusters, slot, members, record)
        members[others] = record
        if math.isnan(choices.log_likelihood[slot]):
            choices.log_likelihood[slot] = _log_likelihood(model, members, clusters.size[slot])
        joined = without = choices.log_likelihood[slot]
        if slot == own:
            without = left_behind = _log_likelihood(model, members, others)
            staying = choice
        else:
            joined = _log_likelihood(model, members, others + 1)
        choices.joined[choice] = joined
        choices.weight[choice] = math.log(join_weight(prior, others)) + joined - without
    choices.slot[count], choices.joined[count] = own if alone else len(model.values) + record, 0.0
    choices.weight[count] = math.log(new_weight(prior, clusters.total[0] - alone))
    total, _ = exponentiate(choices.weight, count + 1)
    choices.leaving[record] = 1 - choices.weight[staying] / total
    chosen = pick(choices.weight, count + 1, rng.random() * total)
    if choices.slot[chosen] != own and _may_move(model, clusters, record, choices.slot[chosen]):
        move(clusters, record, choices.slot[chosen])
        choices.log_likelihood[own] = left_behind
        choices.log_likelihood[choices.slot[chosen]] = choices.joined[chosen]


@inline
def _log_likelihood(model: Anchored, members: np.ndarray, count: int) -> float:
    return cluster_log_likelihood(model, members[:count]) if count > 1 else 0.0


@inline
def _may_move(model: Anchored, clusters: Clusters, record: int, slot: int) -> bool:
    """Not against an answer or a rule, nor if the record alone connects the rest of its cluster.

    The choice was a proposal that ignored these, so refusing it here is the Metropolis–Hastings step.
    """
    answers, members = model.background.answers, model.tally.members
    for position in range(answers.first[record], answers.first[record + 1]):
        if answers.log_odds[position] > 0 or clusters.label[answers.record[position]] == slot:
            return False
    if model.must_agree.shape[1]:
        others = list_members(clusters, slot, members)
        members[others] = record
        if not agree(model, members[: others + 1]):
            return False
    others = list_members(clusters, clusters.label[record], members, record)
    return others < 2 or allowed(model, members[:others])
