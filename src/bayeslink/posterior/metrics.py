"""Scores against a known truth. Records whose truth is -1 (unknown) are left out."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

METRICS = ("precision", "recall", "f1")


def _pairs(sizes: np.ndarray) -> int:
    return int(sizes @ (sizes - 1)) // 2


def pairwise_scores(partitions: Iterable[np.ndarray], truth: np.ndarray) -> dict[str, np.ndarray]:
    """Pairwise precision, recall and F1 of each partition. A ratio with nothing to count is 1."""
    known = np.flatnonzero(truth >= 0)
    true_sizes = np.bincount(truth[known])
    duplicated = known[true_sizes[truth[known]] > 1]  # Only these can be in a correct pair.
    offset, actual, counts = truth[duplicated].astype(np.int64) * len(truth), _pairs(true_sizes), []
    for labels in partitions:
        correct = _pairs(np.unique(offset + labels[duplicated], return_counts=True)[1])
        counts.append((correct, _pairs(np.bincount(labels[known]))))
    hits, linked = np.array(counts, float).T
    ratios = (hits, linked), (hits, np.full_like(hits, actual)), (2 * hits, linked + actual)
    return {name: np.divide(a, b, out=np.ones_like(a), where=b > 0) for name, (a, b) in zip(METRICS, ratios)}


def calibration_error(probabilities: sparse.coo_array, truth: np.ndarray, bins: int = 10) -> float:
    """The mean gap between stated and actual rates of matches, over pairs in equal bins of probability."""
    one, two = truth[probabilities.row], truth[probabilities.col]
    known = (one >= 0) & (two >= 0)
    stated = probabilities.data[known]
    gaps = np.bincount(np.minimum(stated * bins, bins - 1).astype(int), stated - (one == two)[known])
    return float(np.abs(gaps).sum() / max(len(stated), 1))
