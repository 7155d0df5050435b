"""The models written plainly and densely from their definitions, sharing no code with the samplers.

Parameters are arrays whose first axis runs over draws from the prior.
"""

from functools import cache
from itertools import combinations
from math import factorial

import numpy as np
from rapidfuzz.distance import Levenshtein


def levenshtein(a, b):
    edits = Levenshtein.distance(a, b)
    return 2 * edits / (len(a) + len(b) + edits)


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [(items[0],), *rest]
        for k, cluster in enumerate(rest):
            yield [*rest[:k], (items[0], *cluster), *rest[k + 1 :]]


def distances(records, a):
    attribute, domain = list(records.attributes.values())[a], records.domains[a]
    if attribute.distance == "constant":
        return None
    dense = np.array([[levenshtein(y, x) for x in domain] for y in domain])
    return np.where(dense <= attribute.cutoff + 1e-9, dense, np.inf)


def counts(records, a):
    codes = records.codes[:, a]
    return np.bincount(codes[codes >= 0], minlength=len(records.domains[a]))


def papers_tables(records, a, exclusive):
    """p, ψ[y, x] and ω[y]."""
    p, dense = (counts(records, a) + 1) / (counts(records, a) + 1).sum(), distances(records, a)
    weight = np.tile(p, (len(p), 1)) if dense is None else np.exp(-10 * dense)
    omega = np.ones(len(p))
    if exclusive:
        np.fill_diagonal(weight, 0)
        if dense is not None:
            nearest = (dense + np.diag(np.full(len(p), np.inf))).min(axis=1)
            omega = np.exp(-nearest / (2 * dense[np.isfinite(dense)].max()))
    psi = weight / np.maximum(weight.sum(axis=1, keepdims=True), 1e-300)
    if share := list(records.attributes.values())[a].replaced:
        anyones = np.tile(p, (len(p), 1)) * (1 - np.eye(len(p)) * exclusive)
        anyones /= anyones.sum(axis=1, keepdims=True)
        mixed = np.where(psi.any(axis=1, keepdims=True), (1 - share) * psi + share * anyones, anyones)
        return p, mixed, np.ones(len(p))
    return p, psi, omega


def papers_log_likelihood(values, thetas, g, rho, psi, omega, exclusive):
    """Of one attribute in one cluster: a sum over the entity's value, with the urn drawn in sequence."""
    terms = []
    with np.errstate(divide="ignore"):
        for y in range(len(omega)):
            term, errors = np.log(g[..., y]), []
            for x, theta in zip(values, thetas):
                if not exclusive:
                    term = term + np.log((1 - theta) * (x == y) + theta * psi[y, x])
                elif x == y:
                    term = term + np.log(1 - theta * omega[y])
                else:
                    term = term + np.log(
                        theta * omega[y] * (errors.count(x) + rho * psi[y, x]) / (len(errors) + rho)
                    )
                    errors.append(x)
            terms.append(term)
    return np.logaddexp.reduce(terms)


def coupon_prior(partition):
    n = sum(map(len, partition))
    return factorial(n) / factorial(n - len(partition))


def link_probabilities(records, prior, log_likelihood, groups=20):
    """By enumeration, averaged over the draws of the parameters. Returns them with their standard errors.

    `log_likelihood(a, values, sources)` is that of one attribute's observed values in one cluster.
    """

    @cache
    def likelihood(cluster):
        sources, free = [records.source_names[records.sources[i]] for i in cluster], records.duplicate_free
        if any(sources.count(name) > 1 for name in (sources if free is True else free or [])):
            return 0.0
        observed = [[i for i in cluster if records.codes[i, a] >= 0] for a in range(len(records.domains))]
        return np.exp(
            sum(
                log_likelihood(a, list(records.codes[rows, a]), records.sources[rows])
                for a, rows in enumerate(observed)
            )
        )

    pairs = list(combinations(range(len(records)), 2))
    linked, total = np.zeros((groups, len(pairs))), np.zeros(groups)
    for partition in partitions(list(range(len(records)))):
        weight = prior(partition)
        for cluster in partition:
            weight = weight * likelihood(cluster)
        weight = np.reshape(weight, (groups, -1)).sum(axis=1) if np.any(weight) else np.zeros(groups)
        total += weight
        linked += np.outer(weight, [any(i in c and j in c for c in partition) for i, j in pairs])
    return linked.sum(axis=0) / total.sum(), (linked / total[:, None]).std(axis=0, ddof=1) / np.sqrt(groups)
