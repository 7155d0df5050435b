"""Dividing the records into shards that can be sampled side by side, and finding the records in doubt.

A cluster is connected in the graph of resemblance, so none reaches from one of its components to another. Both
divisions depend on the data alone: neither the number of cores nor the state of a chain changes them.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from bayeslink.columns.encoding import Records
from bayeslink.models.anchored.model import Background
from bayeslink.models.partition.candidates import Candidates, as_candidates
from bayeslink.spec import Model

SHARD_RECORDS, MOST_SHARDS = 10_000, 64
# A pair is settled if its log odds are this far from even, on the side of the pilot's partition.
SETTLED = 7.0
# An iteration costs about as much as this many records, however few it visits.
OVERHEAD = 1000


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


@dataclass(frozen=True)
class Shard:
    """Its records are numbered from 0."""

    rows: np.ndarray  # where they are among all records
    values: np.ndarray
    dense_values: np.ndarray  # the same, renumbered without gaps
    source: np.ndarray
    group: np.ndarray
    must_agree: np.ndarray
    background: Background
    doubts: Candidates  # the resemblances of the records in doubt


@dataclass(frozen=True)
class Division:
    shards: list[Shard]
    position: np.ndarray  # by record: its number within its shard
    alone: int  # the records in no shard, which resemble nothing
    largest: int  # no cluster can hold more records
    visits: Visits
    settled: np.ndarray  # by record: whether no record of its component is in doubt


def divide(
    records: Records,
    background: Background,
    model: Model,
    labels: np.ndarray | None = None,
    visits: Visits = AFRESH,
) -> Division:
    """`labels` is the pilot's partition; without it every record is in doubt."""
    n, graph = len(records), background.resemblance
    component = connected_components(_numbered(graph), directed=False)[1]
    size = np.bincount(component)
    doubtful = np.ones(n, bool) if labels is None else _in_doubt(graph, labels)
    settled = np.bincount(component, doubtful)[component] == 0
    independent = model.prior == "learned_sizes"  # Other priors tie clusters together through their number.
    active = size[component] > 1 if independent else np.ones(n, bool)
    visits = visits._replace(
        period=int(np.clip(active.sum() // (doubtful.sum() + OVERHEAD), 1, visits.period))
    )
    if not independent:
        groups = [np.arange(n)]
    elif visits.period > 1 and 0 < settled[active].sum() < active.sum():
        # Settled components get shards of their own, which most iterations can then pass over.
        groups = _pack(active & ~settled, component, size) + _pack(active & settled, component, size)
    else:
        groups = _pack(active, component, size)
    position = np.zeros(n, np.uint32)
    for rows in groups:
        position[rows] = np.arange(len(rows))
    shards = [_shard(records, background, rows, doubtful) for rows in groups]
    return Division(shards, position, int(n - active.sum()), int(size.max()), visits, settled)


def _pack(chosen: np.ndarray, component: np.ndarray, size: np.ndarray) -> list[np.ndarray]:
    """The chosen records in groups of about equal size, each of whole components."""
    rows = np.flatnonzero(chosen)
    rows = rows[np.argsort(component[rows], kind="stable")]  # Fellows then lie together in memory.
    before = np.searchsorted(component[rows], component[rows])
    shard = before // max(SHARD_RECORDS, size.max(), len(rows) // MOST_SHARDS)
    return np.split(rows, np.flatnonzero(np.diff(shard)) + 1)


def _in_doubt(graph: Candidates, labels: np.ndarray) -> np.ndarray:
    record = np.repeat(np.arange(len(labels)), np.diff(graph.first))
    support = np.where(labels[record] == labels[graph.record], graph.log_odds, -graph.log_odds)
    return np.bincount(record, support < SETTLED, len(labels)) > 0


def _shard(records: Records, background: Background, rows: np.ndarray, doubtful: np.ndarray) -> Shard:
    near, rank, log_rival, resemblance, answers = background
    own = Background(near, rank[rows], log_rival[rows], _among(resemblance, rows), _among(answers, rows))
    values, graph = records.values[rows], own.resemblance
    dense = np.unique(np.append(values, -1), return_inverse=True)[1][:-1].astype(np.int32) - 1
    lengths = np.diff(graph.first)
    kept = np.repeat(doubtful[rows], lengths)
    doubts = Candidates(
        np.append(0, np.cumsum(lengths * doubtful[rows])), graph.record[kept], graph.log_odds[kept]
    )
    limits = records.groups[rows], records.guidance.rules.among(rows).must_agree
    return Shard(rows, values, dense.reshape(values.shape), records.sources[rows], *limits, own, doubts)


def _numbered(graph: Candidates) -> sparse.csr_array:
    """Each entry is its own position, counted from 1."""
    n = len(graph.first) - 1
    return sparse.csr_array((np.arange(len(graph.record)) + 1, graph.record, graph.first), (n, n))


def _among(graph: Candidates, rows: np.ndarray) -> Candidates:
    part = _numbered(graph)[rows][:, rows]
    return as_candidates(part, graph.log_odds[part.data - 1])
