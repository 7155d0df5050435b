"""The paper's model as arrays. Values are numbered through all attributes; -1 is missing."""

from typing import NamedTuple

import numpy as np

from bayeslink.compiled import inline
from bayeslink.data.encoding import Records
from bayeslink.distances.table import NeighbourTable
from bayeslink.models.partition.bands import find
from bayeslink.models.partition.distortion import distortion_priors
from bayeslink.models.partition.tally import Tally, make_tally
from bayeslink.spec import Model


class Distortions(NamedTuple):
    """How an entity value y turns into a record value x. x's origins are at first[x] to first[x + 1]."""

    exclusive: bool  # the paper's distortion model; otherwise blink's
    first_value: np.ndarray  # by attribute
    constant: np.ndarray  # by attribute: ψ(x | y) is frequency[x] · inflation[y], and needs no table
    first: np.ndarray
    origin: np.ndarray  # the values y ≠ x that x can come from, in order
    psi: np.ndarray  # ψ(x | y) for each of them
    frequency: np.ndarray  # p
    inflation: np.ndarray
    propensity: np.ndarray  # ω
    own_psi: np.ndarray  # ψ(y | y)
    own_psi_used: np.ndarray  # the same, but for the published software's departure
    largest_psi: np.ndarray  # by x: no ψ(x | y) with y ≠ x is larger


class Hyperpriors(NamedTuple):
    distortion_probability: np.ndarray  # a pair for each attribute
    distortion_concentration: np.ndarray
    value_concentration: float
    marginal: bool  # update ρ on its marginal
    pool_repeats: bool  # the published software's departure in the update of ρ


class State(NamedTuple):
    """The first three and the partition carry the chain: each sweep starts by drawing the rest afresh."""

    distortion_probability: np.ndarray  # θ [source, attribute]
    distortion_concentration: np.ndarray  # ρ
    value_probability: np.ndarray  # G
    entity: np.ndarray  # y [slot, attribute]
    distorted: np.ndarray  # z [record, attribute]
    cumulative: np.ndarray  # the running total of G within each attribute
    outflow: np.ndarray  # by y: G(y) ω(y), inflated
    inflow: np.ndarray  # by x: the sum over y ≠ x of G(y) ω(y) ψ(x | y)


class Outside(NamedTuple):
    """Scratch space: a list of possible entity values that no member of a cluster holds."""

    value: np.ndarray
    weight: np.ndarray
    psi: np.ndarray
    propensity: np.ndarray
    spread: np.ndarray  # by value


class Graph(NamedTuple):
    """All that the likelihood of a cluster needs."""

    values: np.ndarray  # x [record, attribute]
    source: np.ndarray
    distortions: Distortions
    state: State
    tally: Tally
    outside: Outside


def make_graph(records: Records, distortions: Distortions, state: State) -> Graph:
    size = records.first_value[-1]
    scratch = make_tally(len(records)), Outside(np.zeros(size, np.uint32), *np.zeros((4, size)))
    return Graph(records.values, records.sources, distortions, state, *scratch)


def make_hyperpriors(records: Records, model: Model) -> Hyperpriors:
    return Hyperpriors(
        *distortion_priors(records, model),
        model.value_concentration,
        model.marginal_updates,
        model.as_published,
    )


def make_distortions(records: Records, tables: list[NeighbourTable], model: Model) -> Distortions:
    exclusive = model.distortion == "exclusive"
    constant = np.array([attribute.distance == "constant" for attribute in records.attributes.values()])
    parts = []
    for a, (table, counts) in enumerate(zip(tables, records.per_attribute(records.counts))):
        frequency = (counts + 1) / max(counts.sum() + len(counts), 1)
        psi, propensity, own = _softmax(table, model.distance_scale, exclusive)
        inflation = np.ones(table.size)
        if constant[a] and exclusive and table.size > 1:
            inflation, propensity = 1 / (1 - frequency), np.ones(table.size)
        elif constant[a] and not exclusive:
            own = frequency
        used = np.ones(table.size) if model.as_published and not exclusive and not constant[a] else own
        order = np.argsort(table.record_value, kind="stable")
        origin = (table.entity_value[order] + records.first_value[a]).astype(np.uint32)
        largest = np.minimum(frequency * inflation.max(), 1) if constant[a] else np.zeros(table.size)
        np.maximum.at(largest, table.record_value, psi)
        origins = np.bincount(table.record_value, minlength=table.size)
        parts.append((origins, origin, psi[order], frequency, inflation, propensity, own, used, largest))
    origins, *arrays = map(np.concatenate, zip(*parts))
    return Distortions(exclusive, records.first_value, constant, np.append(0, np.cumsum(origins)), *arrays)


def _softmax(
    table: NeighbourTable, scale: float, exclusive: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """ψ for each pair of the table, and ω(y) and ψ(y | y) for each value."""
    y, distance = table.entity_value, table.distance
    nearest = np.full(table.size, np.inf if exclusive else 0.0)
    np.minimum.at(nearest, y, distance)
    weight = np.exp(-scale * (distance - nearest[y]))
    total = np.bincount(y, weight, table.size) + (0.0 if exclusive else 1.0)
    if not exclusive:
        return weight / total[y], np.ones(table.size), 1 / total
    return weight / total[y], np.exp(-nearest / (2 * distance.max(initial=1e-300))), np.zeros(table.size)


@inline
def psi_between(distortions: Distortions, attribute: int, y: int, x: int) -> float:
    """ψ(x | y) for x ≠ y."""
    if distortions.constant[attribute]:
        return distortions.frequency[x] * distortions.inflation[y]
    position = find(distortions.origin, distortions.first[x], distortions.first[x + 1], y)
    return 0.0 if position < 0 else distortions.psi[position]


@inline
def chance_unchanged(distortions: Distortions, theta: float, y: int | np.uint32) -> float:
    """The chance that a record shows its entity's value y."""
    return 1 - theta * (distortions.propensity[y] - distortions.own_psi_used[y])
