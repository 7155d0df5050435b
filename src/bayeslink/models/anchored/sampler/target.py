"""The distribution over forests that a chain samples, as arrays."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from bayeslink.columns.encoding import Records
from bayeslink.columns.rules import NO_VALUE
from bayeslink.models.anchored.sampler.forest import NONE, Tags
from bayeslink.models.partition.candidates import Candidates, as_candidates


class Target(NamedTuple):
    """A forest's weight is the prior of its partition, times the ratio of each link, over (size − 1)! for each tree."""

    parents: Candidates  # the earlier records that each may hang from, with the logs of those ratios
    given: np.ndarray  # by record: the first to arrive of those that it is known to be the same as, or NONE
    tags: Tags


def make_target(
    records: Records, rank: np.ndarray, later: np.ndarray, earlier: np.ndarray, ratio: np.ndarray
) -> Target:
    """Records that are known to be one entity arrive with the first of them, which takes over all their pairs."""
    n, order = len(records), np.argsort(rank)
    group = records.guidance.known.groups(n)
    arrival = np.full(n, n)
    np.minimum.at(arrival, group, rank)
    one, two = arrival[group[later]], arrival[group[earlier]]
    ends = order[np.maximum(one, two)[one != two]], order[np.minimum(one, two)[one != two]]
    graph = sparse.csr_array((ratio[one != two], ends), (n, n))
    given = np.where(arrival[group] == rank, NONE, order[arrival[group]]).astype(np.int32)
    return Target(as_candidates(graph, np.log(graph.data)), given, _tags(records))


def _tags(records: Records) -> Tags:
    """Each duplicate-free source is a key, as are each column that must agree, each no, and the known entities."""
    answers = records.guidance.answers
    must_agree = records.guidance.rules.must_agree.astype(np.int64)
    alone = np.flatnonzero(records.free[records.sources])
    ruled, rule = np.nonzero(must_agree != NO_VALUE)
    denied, (known, entity) = answers.denied.ravel(), answers.entities.T
    holder = np.concatenate([alone, ruled, denied, known])
    keys = [records.sources[alone], rule, np.arange(len(denied)) // 2, np.zeros_like(known)]
    value = np.concatenate([alone + 1, must_agree[ruled, rule], denied + 1, entity])
    order = np.argsort(holder, kind="stable")
    key = np.unique(
        np.concatenate([own.astype(int) * len(keys) + k for k, own in enumerate(keys)]), return_inverse=True
    )[1].astype(np.int32)
    return Tags(np.searchsorted(holder[order], np.arange(len(records) + 1)), key[order], value[order])
