"""A partition as a forest: each record is a root, or hangs from the earlier record that it duplicates."""

from typing import NamedTuple

import numpy as np

from bayeslink.jit.decorators import inline, kernel

NONE = -1


class Forest(NamedTuple):
    """By record. Only `parent` carries state from one sweep to the next: `plant` derives the rest."""

    parent: np.ndarray
    child: np.ndarray  # its first
    next_sibling: np.ndarray
    previous_sibling: np.ndarray
    size: np.ndarray  # of its subtree
    trees: np.ndarray  # [0] is their number


class Tags(NamedTuple):
    """No cluster holds two tags with one key and different values. Record i's are at first[i] to first[i + 1]."""

    first: np.ndarray
    key: np.ndarray
    value: np.ndarray  # never 0


def make_forest(n: int) -> Forest:
    return Forest(*(np.full(length, NONE, np.int32) for length in (n, n, n, n, n, 1)))


@kernel
def plant(forest: Forest, parent: np.ndarray) -> None:
    for record in range(len(parent)):
        forest.parent[record] = forest.child[record] = NONE
        forest.size[record] = 1
    forest.trees[0] = len(parent)
    for record in range(len(parent)):
        attach(forest, record, parent[record])


@inline
def attach(forest: Forest, record: int, parent: int) -> None:
    """Hang a root, with its tree, from `parent`, unless that is NONE."""
    if parent == NONE:
        return
    following = forest.child[parent]
    forest.parent[record], forest.child[parent] = parent, record
    forest.previous_sibling[record], forest.next_sibling[record] = NONE, following
    if following != NONE:
        forest.previous_sibling[following] = record
    _grow(forest, parent, forest.size[record])
    forest.trees[0] -= 1


@inline
def detach(forest: Forest, record: int) -> None:
    """Make the record's subtree a tree."""
    parent = forest.parent[record]
    if parent == NONE:
        return
    before, after = forest.previous_sibling[record], forest.next_sibling[record]
    if before == NONE:
        forest.child[parent] = after
    else:
        forest.next_sibling[before] = after
    if after != NONE:
        forest.previous_sibling[after] = before
    forest.parent[record] = NONE
    _grow(forest, parent, -forest.size[record])
    forest.trees[0] += 1


@inline
def _grow(forest: Forest, ancestor: int, records: int) -> None:
    while ancestor != NONE:
        forest.size[ancestor] += records
        ancestor = forest.parent[ancestor]


@inline
def root_of(forest: Forest, record: int) -> int:
    while forest.parent[record] != NONE:
        record = forest.parent[record]
    return record


@inline
def _following(forest: Forest, record: int, top: int) -> int:
    """The next in a walk through the subtree of `top`, or NONE."""
    if forest.child[record] != NONE:
        return forest.child[record]
    while record != top and forest.next_sibling[record] == NONE:
        record = forest.parent[record]
    return NONE if record == top else forest.next_sibling[record]


@kernel
def clash(forest: Forest, tags: Tags, held: np.ndarray, one: int, two: int) -> bool:
    """Whether the subtrees of the two may not share a cluster. `held` is scratch space by key, and all 0."""
    if not (len(held) and _hold(forest, tags, held, one, 1)):
        return False
    record, found = two, False
    while record != NONE and not found:
        for tag in range(tags.first[record], tags.first[record + 1]):
            found |= held[tags.key[tag]] != 0 and held[tags.key[tag]] != tags.value[tag]
        record = _following(forest, record, two)
    _hold(forest, tags, held, one, 0)
    return found


@inline
def _hold(forest: Forest, tags: Tags, held: np.ndarray, top: int, times: int) -> bool:
    """Note the subtree's tags, or clear them. False if it has none."""
    record, tagged = top, False
    while record != NONE:
        for tag in range(tags.first[record], tags.first[record + 1]):
            held[tags.key[tag]], tagged = times * tags.value[tag], True
        record = _following(forest, record, top)
    return tagged
