"""Scores against a known truth. Records whose truth is -1 (unknown) are left out."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

METRICS = ("precision", "recall", "f1")
BINS = 10


def _pairs(labels: np.ndarray) -> int:
    sizes = np.unique(labels, return_counts=True)[1]
    return int(sizes @ (sizes - 1)) // 2


def pairwise_scores(
    partitions: Iterable[np.ndarray], truth: np.ndarray, fixed: np.ndarray | None = None
) -> dict[str, np.ndarray]:
    """Pairwise precision, recall and F1 of each partition. A ratio with nothing to count is 1.

    Records that are `fixed` have the same cluster in every partition, and are counted only once.
    """
    known, fixed = truth >= 0, np.zeros(len(truth), bool) if fixed is None else fixed
    varying, offset = np.flatnonzero(known & ~fixed), truth.astype(np.int64) * len(truth)

    def count(labels: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return np.array([_pairs(offset[rows] + labels[rows]), _pairs(labels[rows])], float)

    counts: list[np.ndarray] = []
    for labels in partitions:
        if not counts:
            common = count(labels, known & fixed)
        counts.append(common + count(labels, varying))
    (hits, linked), actual = np.transpose(counts), _pairs(truth[known])
    ratios = (hits, linked), (hits, np.full_like(hits, actual)), (2 * hits, linked + actual)
    return {name: np.divide(a, b, out=np.ones_like(a), where=b > 0) for name, (a, b) in zip(METRICS, ratios)}


def calibration_error(probabilities: sparse.coo_array, truth: np.ndarray) -> float:
    """The mean gap between stated and actual rates of matches, over pairs in equal bins of probability."""
    one, two = truth[probabilities.row], truth[probabilities.col]
    known = (one >= 0) & (two >= 0)
    stated = probabilities.data[known]
    gaps = np.bincount(np.minimum(stated * BINS, BINS - 1).astype(int), stated - (one == two)[known])
    return float(np.abs(gaps).sum() / max(len(stated), 1))
