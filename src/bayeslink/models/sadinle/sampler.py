"""Setting up chains for Sadinle's model."""

import numpy as np
from numpy.random import Generator

from bayeslink.chains.chain import Chain
from bayeslink.models.partition.clusters import make_clusters
from bayeslink.models.sadinle.comparisons import Comparisons
from bayeslink.models.sadinle.sweep import CandidateGraph, Scratch, sweep


class SadinleSampler:
    notes = ()

    def __init__(self, n: int, comparisons: Comparisons, truncation: float) -> None:
        levels, pattern = np.unique(comparisons.levels, axis=0, return_inverse=True)
        self.visits = n
        both_ways = np.concatenate([comparisons.pairs, comparisons.pairs[:, ::-1]])
        order = np.lexsort(both_ways.T[::-1])
        self.graph = CandidateGraph(
            np.searchsorted(both_ways[order, 0], np.arange(n + 1)).astype(np.uint32),
            both_ways[order, 1].astype(np.uint32),
            np.tile(pattern.ravel(), 2)[order].astype(np.uint32),
            np.ascontiguousarray(levels),
            comparisons.totals,
            comparisons.n_levels,
            float(truncation),
        )

    def start(self, rng: Generator, number: int) -> Chain:
        graph, n, patterns = self.graph, len(self.graph.first) - 1, len(self.graph.levels)
        width, levels = graph.totals.shape
        labels = np.arange(n, dtype=np.uint32)
        # If sources are free of duplicates, the candidates already keep their records apart.
        clusters = make_clusters(labels, np.zeros(n, np.uint32), duplicate_free=False)
        m, u = np.full((width, levels - 1), np.nan), np.full((width, levels - 1), np.nan)
        scratch = Scratch(
            linked=np.zeros(patterns, np.int64),
            log_ratio=np.zeros(patterns),
            ratio=np.zeros(patterns),
            linked_at=np.zeros(levels, np.int64),
            seen_by=np.zeros(2 * n, np.int32),
            candidates_in=np.zeros(2 * n, np.int32),
            score=np.zeros(2 * n),
            slot=np.zeros(n + 1, np.uint32),
            weight=np.zeros(n + levels),
        )
        return Chain(
            rng,
            {"labels": labels},
            lambda iterations: sweep(rng, iterations, graph, m, u, clusters, scratch),
            lambda: {"m": m, "u": u},
        )
