"""Conditioning on answers and rules. They hold in every sample, and teach the pilot what similar pairs are."""

from concurrent.futures import Executor

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import sparse

from bayeslink.columns.encoding import Records
from bayeslink.columns.guidance import Answers
from bayeslink.models.anchored.background.first_guess import with_large_clusters
from bayeslink.models.anchored.background.lookalikes import Pairs, listed_pairs
from bayeslink.models.anchored.background.nearness import Nearness
from bayeslink.models.partition.candidates import Candidates, as_candidates
from bayeslink.models.partition.starts import starting_labels

# For the mixture, a yes multiplies a pair's odds of being duplicates by this.
CERTAIN = 1e20


def with_answers(pairs: Pairs, records: Records, near: Nearness, rank: np.ndarray, pool: Executor) -> Pairs:
    """The answered pairs are look-alikes too, however unlike they look."""
    answers, n = records.guidance.known, len(records)
    if not len(answers):
        return pairs
    earlier, later = np.take_along_axis(answers.pairs, np.argsort(rank[answers.pairs]), axis=1).T
    new = ~np.isin(later * n + earlier, pairs.later.astype(np.int64) * n + pairs.earlier)
    added = listed_pairs(records, near, later[new], earlier[new], pool)
    pairs = Pairs(*map(np.concatenate, zip(pairs, added)))
    pairs = pairs.take(np.argsort(pairs.later, kind="stable"))
    same, different = answers.implied(n, pairs.later, pairs.earlier)
    return pairs._replace(linkable=np.where(same, CERTAIN, pairs.linkable * ~different).astype(np.float32))


def answer_graph(answers: Answers, n: int) -> Candidates:
    one, two = answers.pairs.T
    graph = sparse.csr_array((np.where(answers.same, np.inf, -np.inf), (one, two)), (n, n))
    graph = (graph + graph.T).tocsr()
    return as_candidates(graph, graph.data)


def obedient_start(
    rng: Generator, chain: int, records: Records, resemblance: Candidates, earlier: np.ndarray
) -> np.ndarray:
    """A starting partition in which records with answers are linked just as those demand.

    It has the large clusters of the partition `earlier`.
    """
    answers, n = records.guidance.known, len(records)
    answered = np.isin(np.arange(n), answers.pairs)
    touched = np.repeat(answered, np.diff(resemblance.first)) | answered[resemblance.record]
    others = resemblance._replace(log_odds=np.where(touched, np.float32(-np.inf), resemblance.log_odds))
    labels = starting_labels(rng, chain, records, others)
    labels[answered] = answers.groups(n)[answered]
    alone = answered.copy()
    if records.duplicate_free:  # A previous result's cluster may hold records whose source has since changed.
        alone |= pd.DataFrame({"cluster": earlier, "group": records.groups}).duplicated().to_numpy()
    rules = records.guidance.rules
    alone[rules.dissenters(earlier)[:, 1]] = True
    leaving = rules.dissenters(labels)[:, 1]
    labels = np.where(np.isin(np.arange(n), leaving), n + np.arange(n), labels)
    return with_large_clusters(labels, np.where(alone, n + np.arange(n), earlier), resemblance)
