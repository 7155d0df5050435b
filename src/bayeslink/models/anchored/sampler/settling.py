"""Setting aside the clusters that no draw would change, so that chains spend their time where there is doubt."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from bayeslink.models.anchored.assumptions import BEYOND_DOUBT
from bayeslink.models.anchored.sampler.forest import NONE, Tags
from bayeslink.models.anchored.sampler.target import Target
from bayeslink.models.partition.candidates import Candidates
from bayeslink.runtime.arrays import take_lists


@dataclass(frozen=True)
class Division:
    """A target's records, as settled clusters and the rest."""

    labels: np.ndarray  # by record: the first of its settled cluster, or else itself
    sizes: np.ndarray  # by size: the settled clusters
    doubtful: np.ndarray  # the other records
    target: Target  # of those, in numbers of their own
    largest: int  # of the clusters that they could make


def divide(target: Target) -> Division:
    """A component of the possible links is settled if all but its first record surely have a parent, and may."""
    n, component = len(target.given), _components(target)
    size = np.bincount(component)
    roots = np.bincount(component, ~_surely_linked(target))
    settled = (roots == 1) & ~_hold_clashes(target.tags, component)
    first = np.full(len(size), n)
    np.minimum.at(first, component, np.arange(n))
    labels = np.where(settled[component], first[component], np.arange(n)).astype(np.uint32)
    doubtful = np.flatnonzero(~settled[component])
    sizes, largest = np.bincount(size[settled]), int(size[~settled].max(initial=0))
    return Division(labels, sizes, doubtful, _among(target, doubtful), largest)


def _components(target: Target) -> np.ndarray:
    n, (first, parent, _) = len(target.given), target.parents
    graph = sparse.csr_array((np.ones(len(parent), bool), parent, first), (n, n))
    known = np.flatnonzero(target.given != NONE)
    graph += sparse.csr_array((np.ones(len(known), bool), (known, target.given[known])), (n, n))
    return connected_components(graph, directed=False)[1]


def _surely_linked(target: Target) -> np.ndarray:
    """By record. The prior odds of one link are about 1 / n."""
    linked, (first, _, log_ratio) = target.given != NONE, target.parents
    sure = np.flatnonzero(log_ratio > np.log(BEYOND_DOUBT * len(linked)))
    linked[np.searchsorted(first, sure, "right") - 1] = True
    return linked


def _hold_clashes(tags: Tags, component: np.ndarray) -> np.ndarray:
    """By component: whether two of its tags have one key and different values."""
    holder = np.repeat(component, np.diff(tags.first))
    order = np.lexsort([tags.key, holder])
    holder, key, value = holder[order], tags.key[order], tags.value[order]
    clashing = (holder[1:] == holder[:-1]) & (key[1:] == key[:-1]) & (value[1:] != value[:-1])
    return np.bincount(holder[1:][clashing], minlength=component.max() + 1) > 0


def _among(target: Target, rows: np.ndarray) -> Target:
    """`rows` are whole components."""
    parents, tags = target.parents, target.tags
    number = np.full(len(target.given) + 1, NONE, np.int32)  # NONE reaches the spare last cell.
    number[rows] = np.arange(len(rows))
    (first, links), (first_tag, held) = take_lists(parents.first, rows), take_lists(tags.first, rows)
    return Target(
        Candidates(first, number[parents.record[links]], parents.log_odds[links]),
        number[target.given[rows]],
        Tags(first_tag, tags.key[held], tags.value[held]),
    )
