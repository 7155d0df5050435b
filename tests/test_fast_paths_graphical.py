"""The paper's sampler: the shortcuts that six records never take, against plain versions."""

import weakref

import numba
import numpy as np
import pytest
import reference
from helpers import (
    CONSTANT,
    NAME,
    Z_LIMIT,
    compiled_whole,
    crowded_records,
    observed,
    records_of,
    sampler_for,
)
from scipy import special, stats

from bayeslink.models.graphical import links, roster, squares, stream, sweep, values
from bayeslink.models.graphical.search import index, keys, planner, sieve
from bayeslink.models.partition.clusters import END, relabel
from bayeslink.simulate.households import simulate
from bayeslink.simulate.settings import Simulation


def parts_after(sampler, iterations):
    rng = np.random.default_rng(0)
    parts = sampler.starting_parts(rng, 0)
    sweep.Sweeper(rng, parts).run(iterations)
    return parts


@compiled_whole
def search_with_births(rng, parts, births):
    """What each record's search finds, and what is kept of that, while some open entities like those of others."""
    graph, clusters, n = parts.graph, parts.clusters, len(births)
    sweep.update_given_links(rng, parts)
    index.build(graph, parts.entity_index, parts.roster.slot[: clusters.total[0]], parts.counts)
    found, kept = np.zeros((n, 2 * n), np.uint8), np.zeros((n, 2 * n), np.uint8)
    index.find_buckets(parts.entity_index, clusters.label)
    for record in range(n):
        count = index.search(graph, parts.entity_index, record, clusters.label[record])
        for slot in parts.entity_index.found[:count]:
            found[record, slot] += 1
        for slot in parts.entity_index.found[: index.keep_possible(graph, parts.entity_index, record, count)]:
            kept[record, slot] += 1
        if births[record] >= 0:
            for a in range(graph.values.shape[1]):
                graph.state.entity[n + record, a] = graph.state.entity[clusters.label[births[record]], a]
            index.insert(graph, parts.entity_index, n + record)
    return found, kept


@pytest.mark.parametrize(("key_bits", "sifts"), [(63, False), (14, False), (63, True)])
def test_the_index_finds_each_matching_entity_once(monkeypatch, key_bits, sifts):
    monkeypatch.setattr(planner, "WORD_COST", -np.inf if sifts else np.inf)
    frame = simulate(Simulation(records=1200, distortion="high")).drop(columns=["uid", "state"])
    frame.loc[::17, "last_name"] = ""
    frame.loc[::301] = ""
    records = records_of(frame, {name: NAME if "name" in name else CONSTANT for name in frame})
    monkeypatch.setattr(keys, "KEY_BITS", key_bits)
    monkeypatch.setattr(keys, "FAMILY_BITS", 1)  # Leaves work for the search around a distorted value.
    parts = parts_after(sampler_for(records, distortion="blink", distortion_probability=0.7), 5)
    rng, n, graph, plan = np.random.default_rng(0), len(records), parts.graph, parts.entity_index.plan
    births = np.where(rng.random(n) < 0.8, rng.integers(50, size=n), -1)
    (found, kept), patterns = search_with_births(rng, parts, births), parts.entity_index.pattern
    if sifts:  # The records without a value overflow their lists.
        assert plan.sifts[0] and 0 < np.sum(parts.entity_index.sieve.listed > sieve.LONGEST_LIST) < 20
    else:
        assert {index.NO_TABLE, 0, 1} <= set(plan.table[patterns]) and plan.around[patterns].max() >= 0
        assert kept.sum() < found.sum()
    assert found.max() == 1
    first, origin = graph.distortions.first, graph.distortions.origin
    alive = np.append(parts.clusters.size[:n] > 0, births >= 0)
    for record, row in enumerate(records.values):
        possible = alive & (np.arange(2 * n) < n + record)
        assert not found[record, ~possible].any()
        in_reach = np.ones(2 * n, bool)
        for a, x in enumerate(row):
            if x >= 0 and not graph.state.distorted[record, a]:
                possible &= graph.state.entity[:, a] == x
            elif x >= 0 and not graph.distortions.constant[a]:
                in_reach &= np.isin(graph.state.entity[:, a], [x, *origin[first[x] : first[x + 1]]])
        assert found[record, possible & in_reach].all()
        assert np.array_equal(kept[record], found[record] * in_reach)


papers_likelihood = numba.njit(lambda graph, members: values.cluster_log_likelihood(graph, members))
uniform_at = numba.njit(lambda start, position: stream.uniform_at(start, position))
list_unsure = numba.njit(lambda graph, lone, start: values._list_unsure(graph, lone, 0, start))


@pytest.mark.parametrize("most_cells", [2**20, 0])
@pytest.mark.parametrize("distortion", ["exclusive", "blink"])
def test_the_papers_likelihood_of_large_clusters(monkeypatch, distortion, most_cells):
    monkeypatch.setattr(squares, "MOST_CELLS", most_cells)
    records, exclusive = crowded_records(), distortion == "exclusive"
    graph = parts_after(sampler_for(records, distortion=distortion, distortion_concentration=3.0), 1).graph
    g = records.per_attribute(graph.state.value_probability)
    for size in (1, 2, 9, 40, 500):
        members = np.flatnonzero(records.codes[:, 0] != records.domains[0].index("kristine"))[:size].astype(
            np.uint32
        )
        expected = sum(
            reference.papers_log_likelihood(
                xs, thetas, g[a], 3.0, *reference.papers_tables(records, a, exclusive)[1:], exclusive
            )
            - np.log(thetas).sum()
            for a, xs, thetas in observed(records, members, graph.state.distortion_probability)
        )
        assert papers_likelihood(graph, members) == pytest.approx(expected, abs=1e-7 * size)  # ψ is rounded.


@compiled_whole
def entity_values(rng, parts, draws):
    graph, found = parts.graph, np.zeros((draws, *parts.graph.values.shape), np.int32)
    relabel(parts.clusters)
    roster.fill_roster(parts.roster, parts.clusters)
    for draw in range(draws):
        stream.reseed(graph.stream, rng)
        values.update_values(graph, parts.roster, parts.clusters.total[0])
        for slot in parts.roster.slot[: parts.clusters.total[0]]:
            for a in range(found.shape[2]):
                found[draw, slot, a] = graph.state.entity[slot, a]
    return found


@pytest.mark.parametrize("most_cells", [2**20, 0])
@pytest.mark.parametrize("distortion", ["exclusive", "blink"])
def test_entity_values_follow_their_conditional(monkeypatch, distortion, most_cells):
    """Through the bounds, the rejection sampling and the full list, with a θ of its own for each source."""
    monkeypatch.setattr(squares, "MOST_CELLS", most_cells)
    records, exclusive, draws = crowded_records(), distortion == "exclusive", 20_000
    parts = parts_after(sampler_for(records, distortion=distortion, distortion_concentration=3.0), 1)
    near = np.flatnonzero(records.codes[:, 0] != records.domains[0].index("kristine"))
    alike = np.flatnonzero(records.codes[:, 0] == records.codes[near[-1], 0])
    others = np.setdiff1d(near, alike)
    groups = [*np.split(others[:40], [1, 2, 3, 5, 7, 10, 14, 20]), alike[:2], alike[2:5]]
    parts.clusters.label[:] = others[240]
    pairs = np.split(others[40:240], 100)  # These put the larger groups in a later word of marks.
    for group in groups + pairs:
        parts.clusters.label[group] = group[0]
    theta = parts.graph.state.distortion_probability
    theta[:] = [[0.7, 0.3], [0.4, 0.8]]
    found = entity_values(np.random.default_rng(0), parts, draws)
    g = records.per_attribute(parts.graph.state.value_probability)
    for group in groups:
        for a, xs, thetas in observed(records, group, theta):
            tables = reference.papers_tables(records, a, exclusive)[1:]
            only = np.diag(g[a])  # G with all but one value taken away.
            with np.errstate(divide="ignore"):
                weights = [
                    reference.papers_log_likelihood(xs, thetas, one, 3.0, *tables, exclusive) for one in only
                ]
            expected = special.softmax(weights) if xs else g[a]
            counts = np.bincount(found[:, group[0], a] - records.first_value[a], minlength=len(expected))
            tails = np.minimum(
                stats.binom.cdf(counts, draws, expected), stats.binom.sf(counts - 1, draws, expected)
            )
            assert tails.min() > stats.norm.sf(Z_LIMIT)


@pytest.mark.parametrize("singletons", [0, 1, 63, 64, 65, 128, 600])
def test_unsure_singletons_are_listed_across_words(singletons):
    parts = parts_after(sampler_for(crowded_records(), distortion="exclusive"), 1)
    lone, start, rng = parts.roster, np.uint64(7), np.random.default_rng(0)
    lone.singletons[0], lone.slot[:600] = singletons, rng.permutation(600)
    lone.surely_kept[:] = rng.random(len(lone.surely_kept))
    kept = lone.surely_kept[parts.graph.values[lone.slot[:singletons], 0] + 1]
    expected = [k for k in range(singletons) if uniform_at(start, k) >= kept[k]]
    assert lone.waiting[: list_unsure(parts.graph, lone, start)].tolist() == expected


@pytest.mark.parametrize("distortion", ["exclusive", "blink"])
def test_the_bounds_on_psi_hold_for_every_origin(distortion):
    records = crowded_records()
    table = parts_after(sampler_for(records, distortion=distortion), 1).graph.distortions
    for a in range(2):
        _, psi, _ = reference.papers_tables(records, a, distortion == "exclusive")
        np.fill_diagonal(psi, 0)
        least, largest = (records.per_attribute(bound)[a] for bound in (table.least_psi, table.largest_psi))
        y, x = np.nonzero(psi)
        assert len(x) and (least[x] <= psi[y, x] * (1 + 1e-6)).all()  # ψ is rounded.
        assert (psi[y, x] <= largest[x] * (1 + 1e-6)).all()


@compiled_whole
def choices_with_and_without_the_bound(rng, parts, records):
    """A second candidate rules the bound out. Here it is an empty slot, which has no weight."""
    graph, clusters, found = parts.graph, parts.clusters, parts.entity_index.found
    relabel(clusters)
    sweep.update_given_links(rng, parts)
    chosen = np.zeros((2, len(records)), np.int64)
    for position, record in enumerate(records):
        found[0], found[1], before = clusters.label[record], len(clusters.label), graph.stream[0]
        for way in range(2):
            graph.stream[0] = before
            chosen[way, position] = links._choose_entity(
                graph, clusters, parts.prior, parts.entity_index, record, way + 1
            )
    return chosen


@pytest.mark.parametrize("concentration", [0.5, 50.0])
def test_the_bound_in_a_large_cluster_changes_no_choice(concentration):
    records = crowded_records()
    sampler = sampler_for(
        records, prior="ewens", alpha=10.0, distortion="exclusive", distortion_concentration=concentration
    )
    parts = parts_after(sampler, 1)
    near = np.flatnonzero(records.codes[:, 0] != records.domains[0].index("kristine"))
    parts.clusters.label[:] = np.arange(len(records))
    for group in np.array_split(near, len(near) // (links.FEW_RECORDS + 4)):
        parts.clusters.label[group] = group[0]
    bounded, plain = choices_with_and_without_the_bound(np.random.default_rng(0), parts, np.tile(near, 50))
    assert (bounded == plain).all() and 0.05 < (plain == END).mean() < 0.95


def test_a_chain_that_is_dropped_frees_its_arrays():
    chain = sampler_for(crowded_records(), distortion="exclusive").start(np.random.default_rng(0), 0)
    chain.advance(3)
    labels = weakref.ref(chain.state["labels"])
    del chain
    assert labels() is None


def test_common_origins_across_many_words():
    rng, first_value = np.random.default_rng(0), np.array([0, 45, 250])
    is_origin = rng.random((250, 250)) < 0.7
    is_origin[:45, 45:] = is_origin[45:, :45] = False
    first = np.append(0, is_origin.sum(axis=1).cumsum())
    table = squares.make_squares(first_value, np.zeros(2, bool), first, np.nonzero(is_origin)[1])
    keep_common = numba.njit(
        lambda table, held, listed, words: squares.keep_common(table, held, listed, words)
    )
    for size in range(1, 9):
        held = rng.choice(np.arange(45, 250, dtype=np.uint32), size)
        listed = np.flatnonzero(is_origin[held[0]]).astype(np.uint32)
        count = keep_common(table, held, listed, np.zeros(8, np.int64))
        assert listed[:count].tolist() == np.flatnonzero(is_origin[held].all(axis=0)).tolist()


@numba.njit
def gamma_draws(rng, bits, shape, counts):
    draws = np.zeros(len(counts))
    stream.reseed(bits, rng)
    stream.fill_gammas(bits, rng, shape, counts, draws)
    return draws


def test_the_quick_logarithm():
    log, numbers = (
        numba.njit(lambda x: stream._log(x)),
        np.append(np.geomspace(1e-60, 1, 5000), [0.5**0.5, 1 - 1e-15]),
    )
    assert np.allclose(list(map(log, numbers)), np.log(numbers), rtol=1e-14, atol=0)


@pytest.mark.parametrize("shape", [1.0, 0.5])
def test_the_quick_gamma(shape):
    counts = np.arange(250_000) % 5
    draws = gamma_draws(np.random.default_rng(0), stream.make_stream(), shape, counts)
    for count in range(5):
        assert stats.kstest(
            draws[counts == count], stats.gamma(shape + count).cdf
        ).pvalue > 2 * stats.norm.sf(Z_LIMIT)
