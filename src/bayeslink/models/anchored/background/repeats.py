"""Rows, or names, that recur though chance would seldom bring their words together twice."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayeslink.columns.encoding import Records
from bayeslink.distances import LOOSE
from bayeslink.models.anchored.background.population import log_typicality


def row_labels(*codes: np.ndarray) -> np.ndarray:
    """A number for each distinct row of these arrays, in the order of their first appearance.

    Rows are told apart by a hash of 64 bits, so a clash is all but impossible.
    """
    keys, rng = np.zeros(len(codes[0]), np.int64), np.random.default_rng(0)
    for own in codes:
        for column in own.reshape(len(keys), -1).T if own.size else ():
            keys += column.astype(np.int64) * (2 * rng.integers(2**62) + 1)
    return pd.factorize(keys)[0]


def first_rows(labels: np.ndarray) -> np.ndarray:
    """By label, of those from `row_labels`."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(labels), prepend=-1))


def namesakes(records: Records, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """For each of these distinct rows: how many others are expected to hold its values in those columns by chance."""
    codes = records.codes[np.ix_(rows, columns)]
    log_chance = log_typicality(codes, np.arange(len(rows)))
    for a, own in zip(columns, codes.T):
        holders = np.bincount(own[own >= 0], minlength=len(records.domains[a]))
        by_value = _log_shares(holders, holders.sum())
        if list(records.attributes.values())[a].distance in LOOSE:
            by_words = np.minimum(by_value, _log_chance_of_words(records.domains[a], holders))
            by_value = np.where(holders > 1, by_value, by_words)
        log_chance += np.append(by_value, 0)[own]
    return len(rows) * np.exp(log_chance)


def _log_shares(counts: np.ndarray, total: int) -> np.ndarray:
    """The holder that is being judged counts for half."""
    return np.log(np.maximum(counts - 0.5, 0.5) / max(total, 2))


def _log_chance_of_words(values: list[str], holders: np.ndarray) -> np.ndarray:
    lists = pc.utf8_split_whitespace(pa.array(values, pa.large_string()))
    word = lists.flatten().dictionary_encode().indices.to_numpy()
    value = pc.list_parent_indices(lists).to_numpy()
    shares = _log_shares(np.bincount(word, holders[value]), holders.sum())
    return np.bincount(value, shares[word], len(values))


def chance_of_one_entity(expected: np.ndarray, repeated: np.ndarray) -> np.ndarray:
    """By distinct row: that a repeat of it is no namesake. The rate of true repeats is learned alongside."""
    rate, by_chance = 0.1, expected[repeated]
    for _ in range(20):
        rate = ((rate / (rate + by_chance)).sum() + 0.5) / len(expected)
    return rate / (rate + expected)


def find_copies(records: Records, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Labels that join the records which are identical in those columns, and likely to be one entity.

    Also, by record, the chance that it is a namesake all the same.
    """
    n, guidance = len(records), records.guidance
    labels = row_labels(records.codes[:, columns], guidance.rules.must_agree, guidance.rules.same_if)
    rows, size = first_rows(labels), np.bincount(labels)
    if records.free.all() or len(rows) == n:
        return np.arange(n), np.zeros(n)
    chance = chance_of_one_entity(namesakes(records, columns, rows), size > 1)
    joins = (chance > 0.5)[labels] & ~records.free[records.sources]
    # Two answers could contradict each other if their records became one.
    answered = guidance.answers.binding.records
    joins[answered[pd.Index(labels[answered]).duplicated()]] = False
    # However many copies a row has, the doubt is about one stranger among them.
    doubt = ((1 - chance) / np.maximum(size - 1, 1))[labels]
    doubt[guidance.known.binding.records] = 0
    labels = row_labels(np.where(joins, labels, n + np.arange(n)))
    doubt[first_rows(labels)] = 0
    return labels, doubt
