from itertools import combinations

import numpy as np
import pytest
import reference
from arviz_stats.base import array_stats
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, sparse
from scipy.sparse.csgraph import connected_components

from bayeslink.chains.estimators import ess, geweke, rhat
from bayeslink.columns.guidance import Answers
from bayeslink.columns.rules import Rules
from bayeslink.posterior import links
from bayeslink.posterior.entities import best_rows
from bayeslink.posterior.estimate import point_estimate
from bayeslink.posterior.metrics import calibration_error, pairwise_scores
from bayeslink.posterior.summary import obedient_estimate


def canonical(labels):
    return np.array([labels.index(label) for label in labels])


def samples_of(n):
    return st.lists(
        st.lists(st.integers(0, 3), min_size=n, max_size=n).map(canonical), min_size=1, max_size=12
    )


def together(samples):
    return np.mean([labels[:, None] == labels for labels in samples], axis=0)


def gain(labels, samples, threshold):
    return np.triu((labels[:, None] == labels) * (together(samples) - threshold), 1).sum()


def probabilities(samples):
    return links.link_probabilities(lambda: samples, len(samples))[0]


@given(samples_of(7))
def test_link_and_cluster_probabilities_are_frequencies(samples):
    assert probabilities(samples).toarray() == pytest.approx(np.triu(together(samples), 1))
    expected = [
        np.mean([((s == s[i]) == (samples[0] == samples[0][i])).all() for s in samples]) for i in range(7)
    ]
    assert links.cluster_probabilities(samples, samples[0]) == pytest.approx(expected)


@given(
    samples_of(6),
    st.sampled_from([0.2, 0.5, 0.8]),
    st.none() | st.lists(st.integers(0, 3), min_size=6, max_size=6),
)
def test_the_estimate_has_the_least_loss_of_all_partitions(samples, threshold, sources):
    estimate = point_estimate(probabilities(samples), threshold, sources and np.array(sources))
    allowed = [
        np.array([min(next(c for c in partition if i in c)) for i in range(6)])
        for partition in reference.partitions(list(range(6)))
        if not sources or all(len({sources[i] for i in c}) == len(c) for c in partition)
    ]
    assert any((estimate == labels).all() for labels in allowed)
    assert gain(estimate, samples, threshold) == pytest.approx(
        max(gain(p, samples, threshold) for p in allowed), abs=1e-6
    )


@given(samples_of(16), st.sampled_from([0.2, 0.5]), st.booleans())
def test_no_move_or_merge_improves_a_large_estimate(samples, threshold, duplicate_free):
    sources = np.arange(16) % 5 if duplicate_free else np.arange(16)
    estimate = point_estimate(probabilities(samples), threshold, sources if duplicate_free else None)
    moved = [
        np.where(np.arange(16) == i, label, estimate) for i in range(16) for label in [*set(estimate), 99]
    ]
    merged = [np.where(estimate == a, b, estimate) for a, b in combinations(set(estimate), 2)]
    allowed = [labels for labels in [estimate, *moved, *merged] if len(set(zip(labels, sources))) == 16]
    assert allowed[0] is estimate and (estimate == canonical(list(estimate))).all()
    assert (
        max(gain(labels, samples, threshold) for labels in allowed)
        < gain(estimate, samples, threshold) + 1e-6
    )


@given(samples_of(8), st.lists(st.integers(-1, 2), min_size=8, max_size=8))
def test_scores_count_pairs(samples, truth):
    known = [(i, j) for i, j in combinations(range(8), 2) if min(truth[i], truth[j]) >= 0]
    actual = {(i, j) for i, j in known if truth[i] == truth[j]}
    fixed = links.cluster_probabilities(samples, samples[0]) == 1
    found = pairwise_scores(samples, np.array(truth), fixed)
    assert np.array_equal(found["f1"], pairwise_scores(samples, np.array(truth))["f1"])
    for k, labels in enumerate(samples):
        linked = {(i, j) for i, j in known if labels[i] == labels[j]}
        assert found["precision"][k] == pytest.approx(len(linked & actual) / len(linked) if linked else 1)
        assert found["recall"][k] == pytest.approx(len(linked & actual) / len(actual) if actual else 1)
        assert found["f1"][k] == pytest.approx(
            2 / (1 / found["precision"][k] + 1 / found["recall"][k])
            if linked & actual
            else float(not (linked or actual))
        )


def test_forgetting_rare_pairs_keeps_the_likely_ones(monkeypatch):
    monkeypatch.setattr(links, "BLOCK_LABELS", 40_000)
    rng, samples = np.random.default_rng(0), []
    for _ in range(1000):
        labels = rng.integers(2, 300, 1000)
        labels[:2] = 0, rng.random() < 0.7
        samples.append(np.unique(labels, return_index=True)[1][np.unique(labels, return_inverse=True)[1]])
    assert probabilities(samples).tocsr()[0, 1] == np.mean([s[1] == 0 for s in samples])


@given(samples_of(12), st.sampled_from([0.2, 0.5, 0.8]), st.booleans())
def test_large_clusters_list_exact_pairs_with_their_hubs_and_obey_the_rules(samples, threshold, ruled):
    shares = together(samples)
    apart = np.argwhere(np.triu(shares == 0))[: 6 * ruled]
    groups = np.arange(12)
    groups[apart[:1, 1]] = apart[:1, 0]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(links, "LARGE", 3)
        found, hubs = links.link_probabilities(lambda: samples, len(samples))
    assert found.data == pytest.approx(shares[found.row, found.col])
    for labels in samples:  # The listed pairs connect each of its clusters.
        inside = labels[found.row] == labels[found.col]
        graph = sparse.coo_array((found.data[inside], (found.row[inside], found.col[inside])), found.shape)
        assert connected_components(graph, directed=False)[0] == len(set(labels))
    answers = Answers.of(apart[1:], np.zeros(len(apart[1:]), bool))
    estimate = obedient_estimate(found, hubs, threshold, groups, answers, Rules())
    assert (estimate[apart[:, 0]] != estimate[apart[:, 1]]).all() and (
        estimate == canonical(list(estimate))
    ).all()
    if len(samples) == 1:
        assert (estimate == samples[0]).all()


def test_calibration_error():
    stated = sparse.coo_array(([0.95, 0.95, 0.25], ([0, 2, 0], [1, 3, 2])), shape=(4, 4))
    assert calibration_error(stated, np.array([0, 0, 1, 2])) == pytest.approx((0.9 + 0.25) / 3)


def test_best_values_go_by_votes_then_by_frequency_in_the_file():
    value = np.array([0, 1, 1, 2, 1, -1, 3, -1])
    rows = best_rows([value], [np.arange(8)], np.array([0, 0, 0, 1, 1, 2, 2, 3]), [])
    assert value[rows].tolist() == [1, 1, 3, -1]


def test_diagnostics_tell_stuck_chains_from_mixed_ones():
    noise = np.random.default_rng(0).normal(size=(4, 2000))
    assert rhat(noise) < 1.01 and rhat(noise[:1]) < 1.01 and ess(noise) > 5000 and abs(geweke(noise[0])) < 5
    assert rhat(noise + np.arange(4)[:, None]) > 1.3 and rhat(np.repeat([[1], [2]], 50, axis=1)) > 1.3
    assert abs(geweke(noise[0] + np.linspace(0, 3, 2000))) > 5 and rhat(np.ones((2, 50))) == 1


@pytest.mark.parametrize("shape", [(4, 8), (4, 101), (1, 400), (2, 33), (4, 1000)])
@pytest.mark.parametrize("memory", [-0.7, 0, 0.5, 0.99])
def test_diagnostics_are_those_of_arviz(shape, memory):
    series = signal.lfilter([1], [1, -memory], np.random.default_rng(0).normal(size=shape))
    for draws in (series, series.round()):
        assert ess(draws) == pytest.approx(array_stats.ess(draws, method="bulk"))
        assert ess(draws, by_rank=False) == pytest.approx(array_stats.ess(draws, method="mean"))
        assert len(draws) == 1 or rhat(draws) == pytest.approx(array_stats.rhat(draws, method="rank"))
