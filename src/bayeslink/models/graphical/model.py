"""The state of one chain of the paper's model, and its scratch space."""

from typing import NamedTuple

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.jit.decorators import inline
from bayeslink.models.graphical.distortions import Distortions, psi_between
from bayeslink.models.graphical.stream import make_stream

GUIDE_STEPS = 4  # for each value
BLOCK = 8  # origins that are summed at a time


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


class Flows(NamedTuple):
    """What follows from G. The *flow* from y to x is G(y) ω(y) ψ(x | y)."""

    outflow: np.ndarray  # by y: G(y) ω(y), inflated. In single precision, like ψ
    cumulative: np.ndarray  # the running total of G within each attribute
    cumulative_outflow: np.ndarray
    inflow: np.ndarray  # by x: the flow from all its origins
    relative_inflow: np.ndarray  # the same over G(x)
    guide: np.ndarray  # for a constant distance: where `cumulative_outflow` passes each of some even steps
    running_inflow: np.ndarray  # at position // BLOCK: the inflow so far, with the block that starts there
    if_new: np.ndarray  # at 2 (x + 1) + z: the chance of x under a new entity. It is 1 for a missing value


class Tally(NamedTuple):
    """The distinct values of one attribute within one cluster."""

    value: np.ndarray
    holder: np.ndarray  # a member that holds it
    repeats: np.ndarray  # how many members hold each
    weight: np.ndarray  # of each as the entity's own
    log_scale: np.ndarray  # of each weight
    place: np.ndarray  # by value: its position here, if `value` confirms it. So it needs no clearing


class Outside(NamedTuple):
    """A list of possible entity values that no member of a cluster holds."""

    value: np.ndarray
    weight: np.ndarray
    psi: np.ndarray
    propensity: np.ndarray
    spread: np.ndarray  # by value
    common: np.ndarray  # a bit for each value


class Graph(NamedTuple):
    """All that the likelihood of a cluster needs."""

    values: np.ndarray  # x [record, attribute]
    source: np.ndarray
    distortions: Distortions
    state: State
    flows: Flows
    tally: Tally
    outside: Outside
    last_psi: np.ndarray  # [attribute, record]: a pair of values as one number, and its ψ
    stream: np.ndarray


def make_graph(records: Records, distortions: Distortions, state: State) -> Graph:
    n, size = len(records), records.first_value[-1]
    guide = np.zeros(GUIDE_STEPS * size, np.uint32)
    running = np.zeros(len(distortions.origin) // BLOCK + 1, np.float32)
    flows = Flows._make(
        [np.zeros(size, np.float32), *np.zeros((4, size)), guide, running, np.ones(2 * size + 2)]
    )
    return Graph(
        records.values,
        records.sources,
        distortions,
        state,
        flows,
        Tally._make([*np.zeros((3, n + 1), np.uint32), *np.zeros((2, n + 1)), np.zeros(size, np.uint32)]),
        Outside._make([np.zeros(size, np.uint32), *np.zeros((4, size)), np.zeros(size // 32 + 1, np.int64)]),
        np.zeros((len(records.attributes), n, 2)),
        make_stream(),
    )


@inline
def psi_of_record(graph: Graph, attribute: int, y: int, record: int) -> float:
    """ψ(x | y) for the record's value x ≠ y. It is mostly asked for the same y, so the last search is remembered."""
    distortions, x = graph.distortions, graph.values[record, attribute]
    if distortions.squares.covers[attribute] or distortions.constant[attribute]:
        return psi_between(distortions, attribute, y, x)
    pair, last = np.int64(x) * len(distortions.frequency) + y, graph.last_psi[attribute, record]
    if last[0] != pair:
        last[0], last[1] = pair, psi_between(distortions, attribute, y, x)
    return last[1]
