"""Dividing the records into shards that can be sampled side by side, and scheduling their visits.

A cluster is connected in the graph of resemblance, so none reaches from one of its components to another. Both
divisions depend on the data alone: neither the number of cores nor the state of a chain changes them.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from bayeslink.columns.encoding import Records
from bayeslink.models.anchored.model import Background
from bayeslink.models.anchored.sampler.doubts import Doubts
from bayeslink.models.anchored.sampler.own_values import own_values
from bayeslink.models.partition.candidates import Candidates
from bayeslink.runtime.arrays import take_lists
from bayeslink.runtime.pool import Pool
from bayeslink.spec import Model

SHARD_RECORDS, MOST_SHARDS = 10_000, 64
# A record in doubt costs about as much as this many others, and an iteration as this many however few it visits.
IN_DOUBT, OVERHEAD = 2, 600
# The parameters move only in full iterations, and can be the slowest to mix. So periods are short where they cost
# little: a period has at most one iteration for each this many records.
FEW_RECORDS = 2500
# Sweeping this many records in doubt takes about as long as a round trip to a worker.
FEW_DOUBTS = 2000


class Visits(NamedTuple):
    """When settled records are visited: in the `first` iterations, and after a pause once in each period."""

    first: int
    period: int
    pause: int  # in periods
    burn_in: int | None = None  # If one is set, the pause ends with it at the latest.

    def due(self, iteration: int) -> bool:
        resume = self.pause * self.period
        resume = resume if self.burn_in is None else min(resume, self.burn_in)
        return iteration < self.first or (iteration >= resume and (iteration - resume) % self.period == 0)


# The longest periods. After an earlier fit, settled records start where it left them, and so need no burn-in.
AFRESH, AFTER_EARLIER_FIT = Visits(6, 10, 0), Visits(1, 25, 4)


@dataclass(frozen=True, eq=False)
class Shard:
    """All that its sweeps need of the data. Its records and its values are numbered from 0."""

    values: np.ndarray
    source: np.ndarray
    group: np.ndarray
    duplicate_free: bool
    must_agree: np.ndarray
    background: Background
    doubts: Doubts


class Part(NamedTuple):
    rows: np.ndarray  # where the shard's records are among all
    shard: Any  # as the pool holds it
    in_doubt: bool
    at_hand: Shard | None  # if it has so few doubts that sending them would take longer than sweeping them


@dataclass(frozen=True)
class Division:
    parts: list[Part]
    position: np.ndarray  # by record: its number within its shard
    alone: int  # the records in no shard, which resemble nothing
    visits: Visits
    mean_visits: int  # what an iteration costs on average, in records
    settled: np.ndarray  # by record: whether no record of its component is in doubt


def divide(
    records: Records,
    background: Background,
    model: Model,
    pool: Pool,
    doubts: Doubts | None = None,
    visits: Visits = AFRESH,
) -> Division:
    """Unless `doubts` says otherwise, every record is in doubt."""
    n, graph = len(records), background.resemblance
    component = connected_components(_as_matrix(graph), directed=False)[1]
    size = np.bincount(component)
    restless, doubtful = (np.diff(own.first) > 0 for own in doubts or (graph, graph))
    settled = np.bincount(component, doubtful)[component] == 0
    independent = model.prior == "learned_sizes"  # Other priors tie clusters together through their number.
    active = size[component] > 1 if independent else np.ones(n, bool)
    light, full = IN_DOUBT * int(restless.sum()) + OVERHEAD, int(active.sum())
    period = min(3 * full // light, -(-full // FEW_RECORDS)) if doubts else 1
    visits = visits._replace(period=int(np.clip(period, 1, visits.period)))
    if not independent:
        groups = [np.arange(n, dtype=np.int32)]
    elif visits.period > 1 and 0 < settled[active].sum() < active.sum():
        # Settled components get shards of their own, which most iterations can then pass over.
        groups = _pack(active & ~settled, component, size) + _pack(active & settled, component, size)
    else:
        groups = _pack(active, component, size)
    position = np.zeros(n, np.uint32)
    for rows in groups:
        position[rows] = np.arange(len(rows))

    def cut(rows: np.ndarray) -> Part:
        shard = _shard(records, background, rows, position, component[rows], doubts)
        count = int(doubtful[rows].sum())
        few = visits.period > 1 and 0 < count < FEW_DOUBTS and len(rows) <= SHARD_RECORDS
        return Part(rows, pool.hold(shard), count > 0, shard if few else None)

    mean_visits = min(light + full // visits.period, full)
    return Division(
        list(pool.map(cut, groups)), position, int(n - active.sum()), visits, mean_visits, settled
    )


def _pack(chosen: np.ndarray, component: np.ndarray, size: np.ndarray) -> list[np.ndarray]:
    """The chosen records in groups of about equal size, each of whole components."""
    rows = np.flatnonzero(chosen).astype(np.int32)
    rows = rows[np.argsort(component[rows], kind="stable")]  # Fellows then lie together in memory.
    before = np.searchsorted(component[rows], component[rows])
    shard = before // max(SHARD_RECORDS, size.max(), len(rows) // MOST_SHARDS)
    return np.split(rows, np.flatnonzero(np.diff(shard)) + 1)


def _shard(
    records: Records,
    background: Background,
    rows: np.ndarray,
    position: np.ndarray,
    component: np.ndarray,
    doubts: Doubts | None,
) -> Shard:
    """`component` is of the `rows` alone."""
    near, rank, log_rival, resemblance, answers = background
    values, near = own_values(records.values[rows], component, near)
    graph, answers = (_among(own, rows, position) for own in (resemblance, answers))
    doubts = Doubts(*(_among(own, rows, position) for own in doubts)) if doubts else Doubts(graph, graph)
    limits = records.groups[rows], bool(records.duplicate_free), records.guidance.rules.among(rows).must_agree
    own = Background(near, rank[rows], log_rival[rows], graph, answers)
    return Shard(values, records.sources[rows], *limits, own, doubts)


def _as_matrix(graph: Candidates) -> sparse.csr_array:
    n = len(graph.first) - 1
    return sparse.csr_array((np.ones(len(graph.record), bool), graph.record, graph.first), (n, n))


def _among(graph: Candidates, rows: np.ndarray, position: np.ndarray) -> Candidates:
    """The pairs of which both ends are among `rows`, by their `position` there."""
    first, entries = take_lists(graph.first, rows)
    other = graph.record[entries]
    inside = rows.take(position[other], mode="clip") == other
    first = np.append(0, np.cumsum(inside))[first]
    return Candidates(first, position[other[inside]].astype(np.int32), graph.log_odds[entries[inside]])
