"""How many entities there are, with those that no source lists: capture–recapture that carries the linkage's doubt.

Each entity is on a set of the sources, drawn from a graphical model. Its graph is a forest, in which an edge makes two
sources dependent. With Dirichlet priors its likelihood has a closed form, so the posterior of the population is exact
and can be averaged over the forests (Madigan and York 1997), and then over samples of the links (Sadinle 2018).
"""

from itertools import combinations

import numpy as np
from scipy import special

from bayeslink.errors import InputError

# With more sources than this there are too many forests, and the sources are taken to be independent.
MOST_DEPENDENT = 5
# The prior on the population is 1 / N, up to this many times the entities that were seen.
MOST_TIMES_SEEN = 1000
GRID_POINTS, SAMPLES_USED = 3000, 100

Edge = tuple[int, int]


def estimate_population(listed: np.ndarray, counts: np.ndarray) -> dict[str, float]:
    """`listed` is [set, source], and `counts` is [sample, set]: the entities on just those sources."""
    seen = counts.sum(axis=1)
    if np.median(counts @ (listed.sum(axis=1) > 1)) < 1:
        raise InputError("No entity is in two sources, so nothing shows how many all of them have missed.")
    # Each point stands for the populations from it to the next.
    edges = seen.min() - 1 + np.unique(np.geomspace(1, MOST_TIMES_SEEN * seen.max(), GRID_POINTS).round())
    population, forests = edges[:-1], _forests(listed.shape[1])
    chosen = np.random.default_rng(0).permutation(counts)[:SAMPLES_USED]
    log_prior = np.log(np.diff(edges) / population)
    posterior = [
        special.softmax(log_prior + _log_likelihood(population, listed, own, forests)) for own in chosen
    ]
    quantiles = population[np.searchsorted(np.mean(posterior, axis=0).cumsum(), [0.5, 0.025, 0.975])]
    return dict(zip(("estimate", "low", "high"), quantiles.tolist()))


def _forests(sources: int) -> list[tuple[Edge, ...]]:
    """Between just two sources, an edge could explain any number of missed entities."""
    if not 2 < sources <= MOST_DEPENDENT:
        return [()]
    edges = list(combinations(range(sources), 2))
    graphs = (graph for size in range(sources) for graph in combinations(edges, size))
    return [graph for graph in graphs if _has_no_cycle(graph, sources)]


def _has_no_cycle(graph: tuple[Edge, ...], sources: int) -> bool:
    ends = np.eye(sources)[np.array(graph, int).reshape(-1, 2)]
    return not graph or np.linalg.matrix_rank(ends[:, 0] - ends[:, 1]) == len(graph)


def _log_likelihood(
    population: np.ndarray, listed: np.ndarray, counts: np.ndarray, forests: list[tuple[Edge, ...]]
) -> np.ndarray:
    """By population, up to a constant."""
    missed = np.maximum(population - counts.sum(), 0)

    def margin(*sources: int) -> np.ndarray:
        """The Dirichlet-multinomial likelihood of those sources' table. Its prior is worth one entity."""
        cells = np.bincount(listed[:, sources] @ 2 ** np.arange(len(sources)), counts, 2 ** len(sources))
        prior = 1 / len(cells)
        terms = special.gammaln(prior + cells[0] + missed) + special.gammaln(prior + cells[1:]).sum()
        return terms - len(cells) * special.gammaln(prior) - special.gammaln(1 + population)

    alone = [margin(source) for source in range(listed.shape[1])]
    gain = {(a, b): margin(a, b) - alone[a] - alone[b] for a, b in set().union(*forests)}
    by_forest = [sum((gain[edge] for edge in forest), sum(alone)) for forest in forests]
    ways = special.gammaln(population + 1) - special.gammaln(missed + 1)
    return np.where(population >= counts.sum(), ways + special.logsumexp(by_forest, axis=0), -np.inf)
