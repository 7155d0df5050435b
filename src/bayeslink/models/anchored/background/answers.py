"""Conditioning on answers and rules. They hold in every sample, and teach the pilot what similar pairs are."""

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import sparse

from bayeslink.columns.encoding import Records
from bayeslink.columns.guidance import Answers
from bayeslink.models.anchored.background.first_guess import with_large_clusters
from bayeslink.models.anchored.background.lookalikes import Lookalikes, listed_pairs
from bayeslink.models.partition.candidates import Candidates, as_candidates
from bayeslink.models.partition.starts import starting_labels
from bayeslink.runtime.pool import Pool

# For the mixture, a yes multiplies a pair's odds of being duplicates by this.
CERTAIN = 1e20


def with_answers(alike: Lookalikes, rank: np.ndarray, pool: Pool) -> Lookalikes:
    """The answered pairs are look-alikes too, however unlike they look."""
    records, answers, n = alike.records, alike.records.guidance.known, len(rank)
    if not len(answers):
        return alike
    earlier, later = np.take_along_axis(answers.pairs, np.argsort(rank[answers.pairs]), axis=1).T
    listed = alike.within(answers.pairs)
    new = np.flatnonzero(
        ~np.isin(later * n + earlier, alike.later[listed] * np.int64(n) + alike.earlier[listed])
    )
    new = new[np.argsort(later[new], kind="stable")]
    added = listed_pairs(records, alike.near, later[new], earlier[new], pool)
    places = np.searchsorted(alike.later, added.later, "right")
    later, earlier, linkable, level = (
        np.insert(old, places, own, axis=0) for old, own in zip(alike.columns, added.columns)
    )
    alike = Lookalikes(records, alike.near, later, earlier, linkable, level)
    listed = alike.within(answers.pairs)
    same, different = answers.implied(n, later[listed], earlier[listed])
    linkable[listed] = np.where(same, CERTAIN, linkable[listed] * ~different)
    return alike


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
