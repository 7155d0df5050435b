"""Finding the entities that match a record on all its undistorted attributes.

Each entity's values are packed into one integer key. An *index* sorts the keys into contiguous buckets by
one attribute, or by a hash of two; a record scans one bucket under a mask of its undistorted attributes.
A distorted value may instead scan the buckets of all its origins. Indexes are rebuilt in every sweep.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from bayeslink.compiled import inline, kernel
from bayeslink.data.encoding import Records
from bayeslink.models.graphical.model import Distortions, Graph
from bayeslink.models.partition.clusters import Clusters

SCAN_ALL = -1
# Building an index costs about as much as this many scans of all entities.
WORTH_BUILDING = 4
# Two attributes are indexed together once records typically share their rarest value with this many.
CROWDED = 48
PLAN_LENGTH = 16


class Layout(NamedTuple):
    """Index a is on attribute a alone; the indexes on pairs follow."""

    shift: np.ndarray  # by attribute: where its bits lie in a key
    mask: np.ndarray
    attributes: np.ndarray  # [index]: the two attributes, which may be the same
    first_bucket: np.ndarray  # by index
    plan: np.ndarray  # [record]: ways to search, cheapest first. Past the indexes come origins by attribute


class Buckets(NamedTuple):
    """Scratch space. A bucket that fills up moves to the free end of the pool."""

    start: np.ndarray
    length: np.ndarray
    capacity: np.ndarray
    key: np.ndarray  # the pool
    slot: np.ndarray
    used: np.ndarray  # [0]: where the free end of the pool starts
    entity_key: np.ndarray  # by slot
    users: np.ndarray  # by index: records that search it in this sweep
    way: np.ndarray  # by record: how it searches in this sweep
    bucket: np.ndarray  # of each living entity, while an index is built
    found: np.ndarray
    weight: np.ndarray  # of each entity found


def make_layout(records: Records, distortions: Distortions) -> Layout:
    n, width = records.codes.shape
    bits = np.array([max(len(domain) - 1, 1).bit_length() for domain in records.domains])
    while bits.sum() > 63:  # Keys may then collide, which the link weights catch.
        bits[bits.argmax()] -= 1
    shift = np.cumsum(bits) - bits
    alone = np.append(records.counts, n)[records.values]
    ranked = np.argsort(alone.mean(axis=0), kind="stable")
    crowding = alone.min(axis=1).mean() / CROWDED
    pairs = list(combinations(ranked[: 4 if crowding > 8 else 3], 2)) if crowding > 1 else []
    x = np.repeat(np.arange(len(records.counts)), np.diff(distortions.first))
    around = np.bincount(x, records.counts[distortions.origin] + 4, len(records.counts)) + records.counts
    costs = [
        *alone.T,
        *(alone[:, a] * (alone[:, b] / n) + 4 for a, b in pairs),
        *np.append(around, n)[records.values].T,
    ]
    usable = np.flatnonzero(np.append(np.ones(width + len(pairs), bool), ~distortions.constant))
    order = np.argsort(
        np.stack([costs[way] for way in usable], axis=1, dtype=np.float32), axis=1, kind="stable"
    )
    sizes = [*map(len, records.domains), *[1 << max(n // 8, 1).bit_length()] * len(pairs)]
    attributes = np.array([*((a, a) for a in range(width)), *pairs], np.int64)
    plan = usable.astype(np.int16)[order[:, :PLAN_LENGTH]]
    return Layout(
        shift, ((1 << bits) - 1) << shift, attributes, np.cumsum([0, *sizes]), np.ascontiguousarray(plan)
    )


def make_buckets(layout: Layout) -> Buckets:
    n, indexes, buckets = len(layout.plan), len(layout.attributes), layout.first_bucket[-1]
    pool = 3 * n * indexes + 2 * buckets
    return Buckets(
        start=np.zeros(buckets, np.uint32),
        length=np.zeros(buckets, np.uint32),
        capacity=np.zeros(buckets, np.uint32),
        key=np.zeros(pool, np.int64),
        slot=np.zeros(pool, np.uint32),
        used=np.zeros(1, np.int64),
        entity_key=np.zeros(2 * n, np.int64),
        users=np.zeros(indexes, np.int64),
        way=np.zeros(n, np.int16),
        bucket=np.zeros(n, np.uint32),
        found=np.zeros(2 * n + 1, np.uint32),
        weight=np.zeros(2 * n + 1),
    )


@inline
def _bucket(layout: Layout, index: int, row: np.ndarray) -> int:
    one, two = layout.attributes[index, 0], layout.attributes[index, 1]
    if one == two:  # Values are numbered through, and so are these buckets.
        return row[one]
    return _hash(row[one], row[two], layout.first_bucket[index], layout.first_bucket[index + 1])


@inline
def _hash(one: int, two: int, first: int, stop: int) -> int:
    return first + (((one * 0x9E3779B1 + two * 0x85EBCA77) >> 11) & (stop - first - 1))


@inline
def _pack(layout: Layout, row: np.ndarray) -> int:
    key = 0
    for attribute, value in enumerate(row):
        key |= (value << layout.shift[attribute]) & layout.mask[attribute]
    return key


@inline
def _trusted(graph: Graph, record: int, attribute: int) -> bool:
    return (graph.values[record, attribute] >= 0) & (not graph.state.distorted[record, attribute])


@kernel
def choose_ways(graph: Graph, layout: Layout, buckets: Buckets) -> None:
    """Give each record the cheapest way to search that its distortion indicators allow."""
    indexes = len(layout.attributes)
    buckets.users[:] = 0
    for record in range(len(graph.values)):
        buckets.way[record] = SCAN_ALL
        for way in layout.plan[record]:
            if way >= indexes:
                index, allowed = way - indexes, graph.values[record, way - indexes] >= 0
            else:
                one, two = layout.attributes[way, 0], layout.attributes[way, 1]
                index, allowed = way, _trusted(graph, record, one) & _trusted(graph, record, two)
            if allowed:
                buckets.way[record] = way
                buckets.users[index] += 1
                break


@kernel
def build(graph: Graph, clusters: Clusters, layout: Layout, buckets: Buckets) -> None:
    entity, count = graph.state.entity, 0
    for slot in range(len(clusters.size)):
        buckets.found[count] = slot
        count += clusters.size[slot] > 0
    alive = buckets.found[:count]
    for slot in alive:
        buckets.entity_key[slot] = _pack(layout, entity[slot])
    buckets.used[0] = 0
    for index in range(len(layout.attributes)):
        if buckets.users[index] >= WORTH_BUILDING:
            _sort_into_buckets(entity, alive, layout, buckets, index)


@inline
def _sort_into_buckets(
    entity: np.ndarray, alive: np.ndarray, layout: Layout, buckets: Buckets, index: int
) -> None:
    one, two = layout.attributes[index, 0], layout.attributes[index, 1]
    first, stop, used = layout.first_bucket[index], layout.first_bucket[index + 1], buckets.used[0]
    buckets.length[first:stop] = 0
    for position, slot in enumerate(alive):
        bucket = entity[slot, one] if one == two else _hash(entity[slot, one], entity[slot, two], first, stop)
        buckets.bucket[position] = bucket
        buckets.length[np.uint32(bucket)] += 1
    for bucket in range(first, stop):
        buckets.start[bucket], buckets.capacity[bucket] = used, np.int64(buckets.length[bucket]) * 9 // 8 + 1
        buckets.length[bucket], used = 0, used + buckets.capacity[bucket]
    for position, slot in enumerate(alive):
        _append(buckets, buckets.bucket[position], slot)
    buckets.used[0] = used


@inline
def _append(buckets: Buckets, bucket: int, slot: int) -> None:
    position = buckets.start[bucket] + buckets.length[bucket]
    buckets.key[position], buckets.slot[position] = buckets.entity_key[slot], slot
    buckets.length[bucket] += 1


@inline
def insert(graph: Graph, layout: Layout, buckets: Buckets, slot: int) -> bool:
    """Index a new entity; False if the pool is full. Entities that died stay listed, with size 0."""
    buckets.entity_key[slot] = _pack(layout, graph.state.entity[slot])
    for index in range(len(layout.attributes)):
        if buckets.users[index] < WORTH_BUILDING:
            continue
        bucket = _bucket(layout, index, graph.state.entity[slot])
        start, length, end = (
            np.int64(buckets.start[bucket]),
            np.int64(buckets.length[bucket]),
            buckets.used[0],
        )
        if length == buckets.capacity[bucket]:
            if end + 2 * length > len(buckets.key):
                return False
            for step in range(length):
                buckets.key[end + step], buckets.slot[end + step] = (
                    buckets.key[start + step],
                    buckets.slot[start + step],
                )
            buckets.start[bucket], buckets.capacity[bucket], buckets.used[0] = (
                end,
                2 * length,
                end + 2 * length,
            )
        _append(buckets, bucket, slot)
    return True


@inline
def search(graph: Graph, clusters: Clusters, layout: Layout, buckets: Buckets, record: int) -> int:
    """List in `buckets.found` every entity that could hold the record, perhaps with some that cannot."""
    row, way, indexes = graph.values[record], buckets.way[record], len(layout.attributes)
    key, mask, count = _pack(layout, row), 0, 0
    for attribute in range(len(row)):
        mask |= layout.mask[attribute] * _trusted(graph, record, attribute)
    if way == SCAN_ALL or buckets.users[way if way < indexes else way - indexes] < WORTH_BUILDING:
        for slot in range(len(graph.values) + record):
            buckets.found[count] = slot
            count += (clusters.size[slot] > 0) & ((buckets.entity_key[slot] ^ key) & mask == 0)
        return count
    if way < indexes:
        return _scan(buckets, _bucket(layout, way, row), key, mask, count)
    x = row[way - indexes]
    for position in range(graph.distortions.first[x], graph.distortions.first[x + 1]):
        count = _scan(buckets, graph.distortions.origin[position], key, mask, count)
    return _scan(buckets, x, key, mask, count)


@inline
def _scan(buckets: Buckets, bucket: int, key: int, mask: int, count: int) -> int:
    start = np.uint64(buckets.start[bucket])
    for position in range(start, start + np.uint64(buckets.length[bucket])):
        if (buckets.key[position] ^ key) & mask == 0:
            buckets.found[count] = buckets.slot[position]
            count += 1
    return count
