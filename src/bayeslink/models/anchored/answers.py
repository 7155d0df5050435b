"""Conditioning on answers. They hold in every sample, and the pilot learns from them what similar pairs are."""

import numpy as np
from numpy.random import Generator
from scipy import sparse

from bayeslink.columns.encoding import Records
from bayeslink.columns.guidance import Answers
from bayeslink.models.anchored.lookalikes import Pairs
from bayeslink.models.partition.candidates import Candidates, as_candidates
from bayeslink.models.partition.starts import starting_labels

# For the mixture, a yes multiplies a pair's odds of being duplicates by this.
CERTAIN = 1e20


def with_answers(pairs: Pairs, answers: Answers, n: int) -> Pairs:
    if not len(answers):
        return pairs
    same, different = answers.implied(n, pairs.later, pairs.earlier)
    return pairs._replace(linkable=np.where(same, CERTAIN, pairs.linkable * ~different).astype(np.float32))


def answer_graph(answers: Answers, n: int) -> Candidates:
    one, two = answers.pairs.T
    graph = sparse.csr_array((np.where(answers.same, np.inf, -np.inf), (one, two)), (n, n))
    graph = (graph + graph.T).tocsr()
    return as_candidates(graph, graph.data)


def obedient_start(rng: Generator, chain: int, records: Records, resemblance: Candidates) -> np.ndarray:
    """A starting partition in which records with answers are linked just as those demand."""
    answers, n = records.guidance.answers, len(records)
    answered = np.isin(np.arange(n), answers.pairs)
    touched = np.repeat(answered, np.diff(resemblance.first)) | answered[resemblance.record]
    others = resemblance._replace(log_odds=np.where(touched, np.float32(-np.inf), resemblance.log_odds))
    labels = starting_labels(rng, chain, records, others)
    labels[answered] = answers.groups(n)[answered]
    return labels
