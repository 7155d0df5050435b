"""Every sampler against the exact posterior of a few records."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import reference
from helpers import Z_LIMIT, link_z_scores, records_of, sampler_for, without_single_moves
from scipy import sparse, special
from six_records import ATTRIBUTES, DRAWS, FIXED_ERRORS, SIX, papers_likelihood

from bayeslink.columns.guidance import Answers, Guidance
from bayeslink.columns.rules import Rules
from bayeslink.models.anchored.sampler import doubts, shards, single
from bayeslink.models.anchored.sampler.blend import BlendedSampler
from bayeslink.models.anchored.sampler.shard_update import PARAMETERS
from bayeslink.models.anchored.sampler.single import LEEWAY
from bayeslink.models.partition.candidates import Candidates

pytestmark = pytest.mark.exactness

# Link probabilities of the pairs i < j, from an independent enumeration with every default prior
# integrated out. Their own error is below 0.001.
EXACT = {
    ("exclusive", "pitman_yor"): [
        0.0658,
        0.0135,
        0.006,
        0.0013,
        0.0,
        0.0135,
        0.006,
        0.0013,
        0.0,
        0.0007,
        0.0,
        0.0,
        0.0202,
        0.0,
        0.0,
    ],
    ("exclusive", "ewens"): [
        0.1168,
        0.0248,
        0.0107,
        0.0023,
        0.0,
        0.0248,
        0.0107,
        0.0023,
        0.0,
        0.0014,
        0.0,
        0.0,
        0.0386,
        0.0,
        0.0,
    ],
    ("exclusive", "gen_coupon"): [
        0.5046,
        0.1804,
        0.056,
        0.0147,
        0.0,
        0.1804,
        0.056,
        0.0147,
        0.0,
        0.0105,
        0.0,
        0.0,
        0.291,
        0.0,
        0.0,
    ],
    ("exclusive", "coupon"): [
        0.6558,
        0.232,
        0.0779,
        0.0192,
        0.0,
        0.232,
        0.0779,
        0.0192,
        0.0,
        0.0126,
        0.0,
        0.0,
        0.4156,
        0.0,
        0.0,
    ],
    ("blink", "pitman_yor"): [
        0.0724,
        0.0011,
        0.001,
        0.0001,
        0.0,
        0.0011,
        0.001,
        0.0001,
        0.0,
        0.0,
        0.0,
        0.0,
        0.0048,
        0.0,
        0.0,
    ],
    ("blink", "ewens"): [
        0.129,
        0.0019,
        0.0018,
        0.0001,
        0.0,
        0.0019,
        0.0018,
        0.0001,
        0.0,
        0.0,
        0.0,
        0.0,
        0.0094,
        0.0,
        0.0,
    ],
    ("blink", "gen_coupon"): [
        0.5548,
        0.0139,
        0.0105,
        0.0006,
        0.0,
        0.0139,
        0.0105,
        0.0006,
        0.0,
        0.0003,
        0.0,
        0.0,
        0.0872,
        0.0,
        0.0,
    ],
    ("blink", "coupon"): [
        0.8444,
        0.025,
        0.0196,
        0.0012,
        0.0,
        0.025,
        0.0196,
        0.0012,
        0.0,
        0.0005,
        0.0,
        0.0,
        0.1837,
        0.0,
        0.0,
    ],
}
EXACT_ERROR = 0.001 / Z_LIMIT
MOVES = {
    "paper's": {"split_merge": False, "marginal_updates": False},
    "marginals": {"split_merge": False},
    "split-merge alone": {"marginal_updates": False},
    "all": {},
}


@pytest.mark.parametrize("moves", MOVES)
@pytest.mark.parametrize(("distortion", "prior"), EXACT)
def test_the_eight_variants(distortion, prior, moves, monkeypatch):
    sampler = sampler_for(records_of(SIX, ATTRIBUTES), distortion=distortion, prior=prior, **MOVES[moves])
    if moves == "split-merge alone":
        without_single_moves(monkeypatch)
    assert link_z_scores(sampler, EXACT[distortion, prior], EXACT_ERROR).max() < Z_LIMIT


def test_the_published_treatment_of_psi_is_caught():
    sampler = sampler_for(records_of(SIX, ATTRIBUTES), distortion="blink", prior="coupon", as_published=True)
    assert link_z_scores(sampler, EXACT["blink", "coupon"], EXACT_ERROR, draws=40_000).max() > Z_LIMIT


@pytest.mark.parametrize("duplicate_free", [False, True, ["b"]])
@pytest.mark.parametrize("distortion", ["exclusive", "blink"])
def test_three_sources_and_a_small_rho(distortion, duplicate_free):
    records = records_of(SIX, ATTRIBUTES, list("abbcac"), duplicate_free)
    log_likelihood = papers_likelihood(records, distortion == "exclusive")
    expected = reference.link_probabilities(records, reference.coupon_prior, log_likelihood)
    sampler = sampler_for(records, distortion=distortion, prior="coupon", **FIXED_ERRORS)
    assert link_z_scores(sampler, *expected).max() < Z_LIMIT


@pytest.mark.parametrize("moves", ["paper's", "split-merge alone"])
@pytest.mark.parametrize("distortion", ["exclusive", "blink"])
def test_values_that_may_be_replaced(distortion, moves, monkeypatch):
    records = records_of(SIX, ATTRIBUTES | {"name": ATTRIBUTES["name"] | {"replaced": 0.4}})
    log_likelihood = papers_likelihood(records, distortion == "exclusive")
    expected = reference.link_probabilities(records, reference.coupon_prior, log_likelihood)
    sampler = sampler_for(records, distortion=distortion, prior="coupon", **FIXED_ERRORS, **MOVES[moves])
    if moves == "split-merge alone":
        without_single_moves(monkeypatch)
    assert expected[0][4] > 0.005  # Anna and Otto, whom a cut-off alone keeps apart.
    assert link_z_scores(sampler, *expected).max() < Z_LIMIT


def with_rivals_and_a_thin_graph(sampler, edges=((0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (4, 5))):
    """Six records hold no relatives, and all resemble each other. Here record 2 alone connects 0 and 1 to the rest."""
    (one, two), log_odds = np.array(edges).T, [3.0, -2, 1, -4, 0.5, -1][: len(edges)]
    graph = sparse.csr_array((np.tile(log_odds, 2), (np.r_[one, two], np.r_[two, one])), (6, 6))
    background = sampler.pilot.background._replace(
        log_rival=np.log([3, 8, 0.5, 0.2, 2, 0.1]),
        resemblance=Candidates(
            graph.indptr.astype(np.int64), graph.indices.astype(np.int32), np.float32(graph.data)
        ),
    )
    sampler.pilot = replace(sampler.pilot, background=background)


def anchored_by_enumeration(sampler, answers=(), doubtful=3):
    """`answers` holds two records and whether they are one entity."""
    records, rng = sampler.records, np.random.default_rng(0)
    near, rank, log_rival, graph, _ = sampler.pilot.background
    resembles = sparse.csr_array((np.ones(len(graph.record)), graph.record, graph.first), (6, 6)).toarray()
    parts = [reference.AnchoredAttribute(records, a, near) for a in range(3)]
    shares = [part.draw_shares(rng, DRAWS) for part in parts]
    theta, rho = rng.beta(1, 4, (3, len(records.source_names), DRAWS)), rng.gamma(1, 10, (3, DRAWS))
    sizes = reference.learned_sizes_prior(rng.uniform(size=(DRAWS, 5)))

    def prior(partition):
        weights = [
            reference.anchored_cluster_weight(c, resembles, rank, np.exp(log_rival)) for c in partition
        ]
        obeys = all(any(i in c and j in c for c in partition) == same for i, j, same in answers)
        return sizes(partition) * np.prod(weights) * obeys

    expected, error = reference.link_probabilities(
        records,
        prior,
        lambda a, values, sources: parts[a].log_likelihood(values, theta[a, sources], rho[a], shares[a]),
    )
    assert (
        (expected > 0.005) & (expected < 0.995)
    ).sum() >= doubtful  # Or there would be little to get wrong.
    return expected, error


@pytest.mark.parametrize("background", ["the pilot's", "set by hand"])
@pytest.mark.parametrize("moves", ["all", "links alone", "split-merge alone", "duplicate-free"])
def test_the_anchored_model(moves, background, monkeypatch):
    free = moves == "duplicate-free"
    records = records_of(SIX, ATTRIBUTES, list("abbcac" if free else "abbaab"), free)
    sampler = sampler_for(records, split_merge=moves != "links alone")
    if moves == "split-merge alone":
        without_single_moves(monkeypatch)
    if background == "set by hand":
        with_rivals_and_a_thin_graph(sampler)
    assert link_z_scores(sampler, *anchored_by_enumeration(sampler), thin=2).max() < Z_LIMIT


@pytest.mark.parametrize(
    ("answers", "duplicate_free"),
    [
        ([(0, 1, False)], False),
        ([(2, 5, True), (0, 3, False)], False),  # 2 and 5 look nothing alike.
        ([(0, 1, True), (3, 4, True), (2, 4, False)], False),
        ([(0, 2, True), (3, 4, False)], True),
    ],
)
def test_labels_condition_the_posterior(answers, duplicate_free):
    records = records_of(SIX, ATTRIBUTES, list("abbcac" if duplicate_free else "abbaab"), duplicate_free)
    table = np.array(answers)
    sampler = sampler_for(replace(records, guidance=Guidance(Answers(table[:, :2], table[:, 2] > 0))))
    with_rivals_and_a_thin_graph(sampler, [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (2, 5)])
    assert link_z_scores(sampler, *anchored_by_enumeration(sampler, answers, 2), thin=2).max() < Z_LIMIT


@pytest.mark.parametrize("moves", ["links alone", "split-merge alone"])
@pytest.mark.parametrize(
    ("duplicate_free", "must_agree", "same_if"),
    [
        (["b"], "......", "......"),  # 1 and 2 stay apart, while 0 and 3 may join.
        (False, "x.y.xx", "......"),  # 1 may join 0 or 2, but not both.
        (False, "......", "p..p.q"),
        (["a"], ".xy...", "...qq."),
    ],
)
def test_rules_condition_the_posterior(duplicate_free, must_agree, same_if, moves, monkeypatch):
    records = records_of(SIX, ATTRIBUTES, list("abbacc"), duplicate_free)
    columns = {"must_agree": must_agree, "same_if": same_if}
    rules = Rules.of(
        {k: pd.Series(list(v)).replace(".", "") for k, v in columns.items()}, *([k] for k in columns)
    )
    sampler = sampler_for(
        replace(records, guidance=Guidance(rules=rules)), split_merge=moves != "links alone"
    )
    if moves == "split-merge alone":
        without_single_moves(monkeypatch)
    with_rivals_and_a_thin_graph(sampler, [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (0, 3)])
    pairs = list(combinations(range(6), 2))
    answers = [(i, j, False) for i, j in pairs if "." != must_agree[i] != must_agree[j] != "."]
    answers += [(i, j, True) for i, j in pairs if "." != same_if[i] == same_if[j]]
    assert link_z_scores(sampler, *anchored_by_enumeration(sampler, answers, 2), thin=2).max() < Z_LIMIT


@pytest.mark.parametrize("doubtful", [[1, 3], [0, 1]])  # With the second, one shard is often passed over.
def test_shards_and_the_schedule_of_visits_leave_the_posterior_exact(monkeypatch, doubtful):
    sampler = sampler_for(records_of(SIX, ATTRIBUTES, list("abbaab")))
    with_rivals_and_a_thin_graph(sampler, [(0, 1), (0, 2), (1, 2), (3, 4)])
    monkeypatch.setattr(shards, "SHARD_RECORDS", 1)
    graph = sampler.pilot.background.resemblance
    record = np.repeat(np.arange(6), np.diff(graph.first))
    moves = np.isin(record, doubtful) & (graph.log_odds != -2)  # Record 0 is then not offered record 2.
    some = doubts.Doubts(*(doubts.pairs_where(graph, kept) for kept in (moves, moves | (record == 2))))
    monkeypatch.setattr(single, "find_doubts", lambda *_: some)
    monkeypatch.setattr(shards, "OVERHEAD", 0)
    monkeypatch.setattr(shards, "FEW_RECORDS", 1)
    assert (len(sampler.division.parts), sampler.division.alone, sampler.division.visits.period) == (2, 1, 3)
    assert link_z_scores(sampler, *anchored_by_enumeration(sampler), thin=3).max() < Z_LIMIT


def leaning_by_enumeration(sampler, leaning):
    """With the pilot's parameters, and every rival divided by the leeway."""
    records, pilot = sampler.records, sampler.pilot
    near, rank, log_rival, graph, _ = pilot.background
    resembles = sparse.csr_array((np.ones(len(graph.record)), graph.record, graph.first), (6, 6)).toarray()
    theta, rho, shares = (pilot.parameters[name] for name in PARAMETERS)
    rival, (stops, opening) = np.exp(log_rival - leaning * LEEWAY), pilot.size_prior.values()
    size_class = [0, 1, 2, 3, 4, 4]
    reaches = np.cumprod([1, *(1 - stops[size_class])])
    linked, total = np.zeros((6, 6)), 0.0
    for partition in reference.partitions(list(range(6))):
        weight, labels = 1.0, np.zeros(6)
        for c in partition:
            labels[list(c)], size = c[0], len(c)
            weight *= opening[0] * math.factorial(size) * reaches[size - 1] * stops[size_class[size - 1]]
            weight *= reference.anchored_cluster_weight(c, resembles, rank, rival)
            for a in range(3):
                rows = [i for i in c if records.codes[i, a] >= 0]
                values, own = list(records.codes[rows, a]), reference.AnchoredAttribute(records, a, near)
                weight *= np.exp(
                    own.log_likelihood(values, theta[records.sources[rows], a], rho[a], shares[a])
                )
        linked, total = linked + weight * (labels[:, None] == labels), total + weight
    return linked[np.triu_indices(6, 1)] / total


@pytest.mark.parametrize("thin", [3, 20])  # A whole round between draws must not always meet one chain.
def test_the_blend_of_interpretations_and_leanings(thin):
    parts = [sampler_for(records_of(SIX, ATTRIBUTES, list("abbaab"))) for _ in range(2)]
    with_rivals_and_a_thin_graph(parts[0])
    with_rivals_and_a_thin_graph(parts[1], [(0, 1), (0, 2), (1, 2), (3, 4)])
    parts[1].leads = False
    exact, errors = zip(*map(anchored_by_enumeration, parts))
    leanings = [leaning_by_enumeration(parts[0], leaning) for leaning in (-1, 1)]
    expected = np.array([0.45, 0.35, 0.1, 0.1]) @ [*exact, *leanings]
    blend = BlendedSampler(parts, np.array([13, 7]), [], {})
    assert np.abs(expected - exact[0]).max() > 0.05
    assert link_z_scores(blend, expected, np.max(errors, axis=0), 24_000 // thin, thin).max() < Z_LIMIT


def sadinle_by_enumeration(truncation, breaks):
    """Pairs are compared if their names are within 0.5, and are candidates if within 0.3."""
    pairs = list(combinations(range(6), 2))
    name = {(i, j): reference.levenshtein(SIX["name"][i], SIX["name"][j]) for i, j in pairs}
    compared = [pair for pair in pairs if name[pair] <= 0.5]
    levels = [({pair: sum(name[pair] > limit for limit in breaks) for pair in compared}, len(breaks))]
    for column in (SIX["year"], SIX["sex"]):
        levels.append(
            ({(i, j): int(column[i] != column[j]) for i, j in compared if column[i] and column[j]}, 1)
        )
    linked, total = np.zeros(len(pairs)), 0.0
    for partition in reference.partitions(list(range(6))):
        links = {pair for cluster in partition for pair in combinations(sorted(cluster), 2)}
        weight = float(all(name[pair] <= 0.3 for pair in links))
        for level_of, steps in levels:
            for step in range(steps):
                for is_link, low in ((True, truncation), (False, 0)):
                    seen = [level for pair, level in level_of.items() if (pair in links) == is_link]
                    a, b = 1 + seen.count(step), 1 + sum(level > step for level in seen)
                    weight *= special.beta(a, b) * special.betaincc(a, b, low)
        linked, total = linked + weight * np.array([pair in links for pair in pairs]), total + weight
    return linked / total


@pytest.mark.parametrize("truncation", [0, 0.5, 0.95])
def test_sadinle(truncation):
    settings = {
        "truncation": truncation,
        "breaks": [0.1, 0.3],
        "compare": {"name": 0.5},
        "candidates": {"name": 2},
    }
    sampler = sampler_for(records_of(SIX, ATTRIBUTES), settings, name="sadinle")
    assert link_z_scores(sampler, sadinle_by_enumeration(truncation, settings["breaks"])).max() < Z_LIMIT
