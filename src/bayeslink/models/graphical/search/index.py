"""Finding the entities that match all that a record knows of its own (section 4.3).

A few hash tables, each on some bits of the entities' keys, are built anew in every sweep. A record searches one whose
bits it knows. Or it looks up every origin of one distorted value, in a table on that attribute alone.
Where that would take longer, a sweep builds no table and uses the sieve.
"""

from typing import NamedTuple

import numpy as np

from bayeslink.jit.decorators import inline, kernel
from bayeslink.jit.intrinsics import prefetch
from bayeslink.models.graphical.model import Graph
from bayeslink.models.graphical.parameters import Counts
from bayeslink.models.graphical.search.keys import DISTORTED, UNDISTORTED, Keys
from bayeslink.models.graphical.search.sieve import LONGEST_LIST, Sieve, make_sieve, reset, sift
from bayeslink.models.graphical.squares import locate
from bayeslink.models.graphical.stream import STEP

MOST_TABLES = 16
# Memory is fetched this many records before it is needed.
AHEAD = 4
NO_TABLE = NO_ATTRIBUTE = DEAD = -1
SIGN = np.int64(-(2**63))


class Plan(NamedTuple):
    mask: np.ndarray  # by table: the bits that it hashes. The tables that are not built come last, with 0
    table: np.ndarray  # by pattern: the table to search
    around: np.ndarray  # by pattern: the attribute whose origins to look up
    sifts: np.ndarray  # [0]: whether the sieve is used


class Index(NamedTuple):
    keys: Keys
    plan: Plan
    sieve: Sieve
    head: np.ndarray  # [table, bucket]: its latest slot. Lists end at the last slot, which is always dead
    following: np.ndarray  # [table, slot]: the next in its bucket
    entity_key: np.ndarray  # by slot, or DEAD
    known: np.ndarray  # by record: the mask of the bits that it knows, and the sign
    pattern: np.ndarray  # by record
    known_if_undistorted: np.ndarray
    pattern_if_undistorted: np.ndarray
    bucket: np.ndarray  # by record: the one that it searches
    found: np.ndarray
    weight: np.ndarray  # of each entity found
    walk_slot: np.ndarray  # by walk through a bucket: where it is, and the value that it looks for
    walk_value: np.ndarray


def make_index(keys: Keys, plan: Plan, bits: np.ndarray, values: np.ndarray) -> Index:
    n, observed = len(values), values >= 0
    following = np.zeros((MOST_TABLES, 2 * n + 1), np.uint32)
    following[:, -1] = 2 * n
    known = observed @ keys.known[:, UNDISTORTED] | SIGN
    pattern = (observed @ keys.digit * UNDISTORTED).astype(np.uint16)
    return Index(
        keys,
        plan,
        make_sieve(bits, values.shape[1]),
        np.zeros((MOST_TABLES, 2 * n), np.uint32),
        following,
        np.zeros(2 * n + 1, np.int64),
        known.copy(),
        pattern.copy(),
        known,
        pattern,
        bucket=np.zeros(n, np.uint32),
        found=np.zeros(2 * n + 1, np.uint32),
        weight=np.zeros(2 * n + 1),
        walk_slot=np.zeros(n + 2, np.uint32),
        walk_value=np.zeros(n + 2, np.uint32),
    )


@kernel
def build(graph: Graph, index: Index, alive: np.ndarray, counts: Counts) -> None:
    index.entity_key[:] = DEAD
    for slot in alive:
        index.entity_key[slot] = _key_of(graph, index, slot)
    for table, mask in enumerate(index.plan.mask):
        if mask:
            index.head[table] = len(index.entity_key) - 1
            for slot in alive:
                _push(index, table, mask, slot)
    for record in range(len(graph.values)):
        index.known[record] = index.known_if_undistorted[record]
        index.pattern[record] = index.pattern_if_undistorted[record]
    for attribute, known in enumerate(index.keys.known):
        lost, digit = known[UNDISTORTED] ^ known[DISTORTED], index.keys.digit[attribute]
        for record in counts.flawed[attribute, : counts.n_flawed[attribute]]:
            index.known[record] ^= lost
            index.pattern[record] -= digit
    if index.plan.sifts[0]:
        reset(index.sieve, graph, counts)
        for slot in alive:
            sift(index.sieve, graph.state.entity[slot], int(np.int64(slot)), 0)


@inline
def insert(graph: Graph, index: Index, slot: int) -> None:
    """Index a new entity. Those that die stay in their buckets, and their keys match nothing."""
    index.entity_key[slot] = _key_of(graph, index, slot)
    for table, mask in enumerate(index.plan.mask):
        if not mask:
            break
        _push(index, table, mask, slot)
    if index.plan.sifts[0]:  # New slots follow the old ones, in the order of their records.
        sift(index.sieve, graph.state.entity[slot], slot, slot - len(graph.values))


@inline
def _key_of(graph: Graph, index: Index, slot: int) -> int:
    key = 0
    for attribute in range(graph.values.shape[1]):
        key |= index.keys.bits[np.uint32(graph.state.entity[slot, attribute])]
    return key


@inline
def _bucket(index: Index, bits: int) -> np.uint64:
    """The top half of a product depends on every bit, and scaling it to the table takes no division."""
    return ((np.uint64(bits) * STEP >> np.uint64(32)) * np.uint64(index.head.shape[1])) >> np.uint64(32)


@inline
def _push(index: Index, table: int, mask: int, slot: int) -> None:
    bucket = _bucket(index, index.entity_key[slot] & mask)
    index.following[table, slot], index.head[table, bucket] = index.head[table, bucket], slot


@inline
def _table_of(index: Index, record: np.uint64) -> np.uint64:
    """The table that it searches, or any if it has none."""
    return np.uint64(max(index.plan.table[index.pattern[record]], 0))


@inline
def find_buckets(index: Index, labels: np.ndarray) -> None:
    """A record's entity stays until its turn, so its bucket is known ahead. `search` relies on this call."""
    for record in range(len(labels)):
        table = _table_of(index, np.uint64(record))
        index.bucket[record] = _bucket(index, index.entity_key[labels[record]] & index.plan.mask[table])


@inline
def look_ahead(index: Index, record: int) -> None:
    """Have the memory fetched that later records will search: first the bucket, and then its first entity."""
    if record + 2 * AHEAD < len(index.bucket):
        far, near = np.uint64(record + 2 * AHEAD), np.uint64(record + AHEAD)
        prefetch(index.head[_table_of(index, far)], index.bucket[far])
        table = _table_of(index, near)
        slot = index.head[table, index.bucket[near]]
        prefetch(index.entity_key, slot)
        prefetch(index.following[table], slot)


@inline
def search(graph: Graph, index: Index, record: int, own: int) -> int:
    """List in `index.found` every entity that could hold the record, perhaps with some that cannot.

    What the record knows is true of its `own` entity, whose key therefore serves as the record's.
    """
    key, known, pattern = index.entity_key[own], index.known[record], index.pattern[record]
    table, attribute = index.plan.table[pattern], index.plan.around[pattern]
    if table == NO_TABLE:
        return _search_without_table(index, record, key, known)
    if attribute == NO_ATTRIBUTE:
        return _search_bucket(index, np.uint64(table), index.bucket[record], key, known)
    return _search_origins(
        graph, index, np.uint64(table), key, known, attribute, graph.values[record, attribute]
    )


@inline
def _search_without_table(index: Index, record: int, key: int, known: int) -> int:
    """Among those that the sieve has listed, or else among all."""
    sieve, count = index.sieve, 0
    if index.plan.sifts[0] and sieve.listed[record] <= LONGEST_LIST:
        for slot in sieve.slot[: sieve.listed[record], record]:
            index.found[np.uint64(count)] = slot
            count += (index.entity_key[slot] ^ key) & known == 0
        return count
    for slot in range(len(index.known) + record):
        index.found[np.uint64(count)] = slot
        count += (index.entity_key[slot] ^ key) & known == 0
    return count


@inline
def _search_bucket(index: Index, table: np.uint64, bucket: np.uint64, key: int, known: int) -> int:
    """Walks three steps between two tests for the list's end, which are hard to predict. All loads come first."""
    slot, keys, count = index.head[table, bucket], index.entity_key, 0
    while True:
        one, two = slot, index.following[table, slot]
        three = index.following[table, two]
        slot = index.following[table, three]
        after_one = count + ((keys[one] ^ key) & known == 0)
        after_two = after_one + ((keys[two] ^ key) & known == 0)
        after_three = after_two + ((keys[three] ^ key) & known == 0)
        index.found[np.uint64(count)], index.found[np.uint64(after_one)] = one, two
        index.found[np.uint64(after_two)], count = three, after_three
        if slot == len(keys) - 1:
            return count


@inline
def _search_origins(
    graph: Graph, index: Index, table: np.uint64, key: int, known: int, attribute: int, x: int
) -> int:
    """Walks the buckets of x and of all its origins side by side, so that no step waits for the one before."""
    first, end = graph.distortions.first, len(index.entity_key) - 1
    walks = count = np.uint64(0)
    for position in range(first[x] - 1, first[x + 1]):
        y = np.uint32(x if position < first[x] else graph.distortions.origin[np.uint64(position)])
        slot = index.head[table, _bucket(index, index.keys.bits[y])]
        index.walk_slot[walks], index.walk_value[walks] = slot, y
        walks += np.uint64(slot != end)
    while walks:
        going = np.uint64(0)
        for walk in range(walks):
            slot, y = index.walk_slot[walk], index.walk_value[walk]
            # An entity that merely shares y's bucket could be listed twice.
            holds_y = graph.state.entity[slot, attribute] == y
            index.found[count] = slot
            count += np.uint64(holds_y & ((index.entity_key[slot] ^ key) & known == 0))
            following = index.following[table, slot]
            index.walk_slot[going], index.walk_value[going] = following, y
            going += np.uint64(following != end)
        walks = going
    return int(np.int64(count))


@inline
def keep_possible(graph: Graph, index: Index, record: int, count: int) -> int:
    """Drop the entities found whose value, by a square, cannot yield the record's. Returns how many are left."""
    squares = graph.distortions.squares
    for attribute in range(graph.values.shape[1]):
        if squares.covers[attribute] and graph.state.distorted[record, attribute]:
            x, kept = graph.values[record, attribute], np.uint64(0)
            for slot in index.found[:count]:
                y, index.found[kept] = graph.state.entity[slot, attribute], slot
                kept += np.uint64((y == x) | locate(squares, y, x)[1])
            count = int(np.int64(kept))
    return count
