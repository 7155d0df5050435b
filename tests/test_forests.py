"""The default model's sampler against a list of all the forests on a few records."""

from collections import Counter
from dataclasses import replace
from itertools import combinations, product
from math import factorial, prod
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import CONSTANT, Z_LIMIT, link_z_scores, records_of
from scipy import special

from bayeslink.columns.guidance import Answers, Guidance
from bayeslink.columns.rules import Rules
from bayeslink.models.anchored.lookup.competition import one_each
from bayeslink.models.anchored.sampler.blend import BlendedSampler, Part
from bayeslink.models.anchored.sampler.settling import divide
from bayeslink.models.anchored.sampler.target import make_target
from bayeslink.models.partition import prior_updates
from bayeslink.models.partition.priors import make_prior
from bayeslink.spec import Model

pytestmark = pytest.mark.exactness

N = 7
PAIRS = list(combinations(range(N), 2))
RANK = np.array([2, 0, 5, 1, 6, 3, 4])


def learned_sizes(sizes):
    """With the chance of stopping in each class of sizes integrated out."""
    steps = Counter((min(step, 5), step == size) for size in sizes for step in range(1, size + 1))
    widths = enumerate([1, 1, 1, 1, 4], 1)
    chances = prod(special.beta(1 + steps[step, True], width + steps[step, False]) for step, width in widths)
    return factorial(len(sizes)) * prod(map(factorial, sizes)) * chances


def pitman_yor(sizes):
    return prod(2 + 0.3 * k for k in range(len(sizes))) * prod(special.poch(0.7, size - 1) for size in sizes)


def gen_coupon(sizes):
    return special.perm(6, len(sizes)) * prod(special.poch(1.5, size) for size in sizes)


PRIORS = {
    learned_sizes: {},
    pitman_yor: {"alpha": 2, "sigma": 0.3},
    gen_coupon: {"kappa": 1.5, "population": 6},
}


def random_ratios(seed, spread=1.5):
    """By later and earlier record. A quarter of the pairs do not look alike."""
    rng = np.random.default_rng(seed)
    ends = [(i, j) if RANK[i] > RANK[j] else (j, i) for i, j in PAIRS]
    return {pair: rng.lognormal(0.5, spread) for pair in ends if rng.random() < 0.75}


def by_enumeration(ratios, prior, same=(), different=()):
    """As docs/default-model.md states it. Records that are known to be the same hang from the first of them."""
    first = list(range(N))
    for i, j in [*same] * N:
        first[i] = first[j] = min(first[i], first[j], key=RANK.__getitem__)
    choices = [Counter({first[i]: 1.0}) for i in range(N)]  # A record that chooses itself is a root.
    for pair, ratio in ratios.items():
        earlier, later = sorted((first[end] for end in pair), key=RANK.__getitem__)
        choices[later][earlier] += ratio * (earlier != later)
    linked, total = np.zeros(len(PAIRS)), 0.0
    for parents in product(*choices):
        root = list(parents)
        for i in np.argsort(RANK):
            root[i] = root[root[i]]
        if not any(root[i] == root[j] for i, j in different):
            sizes = list(Counter(root).values())
            weight = prod(own[parent] for own, parent in zip(choices, parents))
            weight *= prior(sizes) / prod(factorial(size - 1) for size in sizes)
            linked, total = linked + weight * np.array([root[i] == root[j] for i, j in PAIRS]), total + weight
    assert (
        np.sum((linked > 0.02 * total) & (linked < 0.98 * total)) >= 4
    )  # Or there would be little to get wrong.
    return linked / total


def part_of(ratios, prior=learned_sizes, sources="a" * N, free=False, guidance=None):
    records = records_of({"x": ["x"] * N}, {"x": CONSTANT}, list(sources), free)
    records = replace(records, guidance=guidance or Guidance())
    target = make_target(records, RANK, *np.array(list(ratios)).T, np.array(list(ratios.values())))
    model = Model(prior=prior.__name__, **PRIORS[prior]).completed()
    study = SimpleNamespace(
        records=records,
        model=model,
        rows=np.arange(N),
        stand_in=np.arange(N),
        doubt=np.zeros(N),
        in_file=np.copy,
    )
    study.interpretation = SimpleNamespace(context=False)
    return Part(study, divide(target), {}, np.ones((2, 1, 1)))


def worst_z_score(part, expected):
    return link_z_scores(BlendedSampler([part], np.zeros(1, int), [], {}), expected, thin=2).max()


@pytest.mark.parametrize("prior", PRIORS, ids=lambda prior: prior.__name__)
def test_each_prior(prior):
    ratios = random_ratios(0)
    assert worst_z_score(part_of(ratios, prior), by_enumeration(ratios, prior)) < Z_LIMIT


@pytest.mark.parametrize("prior", [learned_sizes, pitman_yor], ids=lambda prior: prior.__name__)
@pytest.mark.parametrize(("sources", "free"), [("aabbbaa", True), ("abcabca", True), ("aabbbaa", ["b"])])
def test_duplicate_free_sources(sources, free, prior):
    ratios = {pair: 5 * ratio for pair, ratio in random_ratios(1).items()}
    different = [
        (i, j) for i, j in PAIRS if sources[i] == sources[j] and (free is True or sources[i] in free)
    ]
    expected = by_enumeration(ratios, prior, different=different)
    assert worst_z_score(part_of(ratios, prior, sources, free), expected) < Z_LIMIT


@pytest.mark.parametrize("prior", PRIORS, ids=lambda prior: prior.__name__)
def test_settled_clusters_count_in_the_prior(prior):
    ratios = {(3, 1): 1e14, (5, 0): 2, (6, 0): 3, (6, 5): 1, (2, 5): 4, (2, 6): 0.5}
    part = part_of(ratios, prior)
    assert part.division.doubtful.tolist() == [0, 2, 5, 6] and part.division.sizes.tolist() == [0, 1, 1]
    assert worst_z_score(part, by_enumeration(ratios, prior)) < Z_LIMIT


@pytest.mark.parametrize(
    ("ratios", "sources", "doubtful"),
    [
        ({(3, 1): 1e14, (0, 1): 1, (0, 3): 1e14}, "abcdefg", []),
        ({(3, 1): 1e14, (0, 3): 1e6}, "abcdefg", [0, 1, 3]),
        ({(0, 1): 1e14, (0, 3): 1e14}, "abcdefg", [0, 1, 3]),  # It belongs with one of two.
        ({(3, 1): 1e14, (0, 3): 1e14, (4, 2): 1e14}, "aabbccd", [0, 1, 3]),  # 0 and 1 are of one list.
    ],
)
def test_only_what_must_be_one_cluster_is_settled(ratios, sources, doubtful):
    assert part_of(ratios, sources=sources, free=True).division.doubtful.tolist() == doubtful


def test_links_uncross_though_none_would_ever_break():
    ratios = {(2, 1): 3e12, (2, 3): 1e12, (4, 1): 1e12, (4, 3): 1e12}
    expected = by_enumeration(ratios, learned_sizes, different=[(2, 4), (1, 3)])
    assert worst_z_score(part_of(ratios, sources="aababaa", free=True), expected) < Z_LIMIT


@pytest.mark.parametrize(
    ("same", "different", "must_agree", "same_if"),
    [
        ([], [(0, 1), (2, 4)], ".......", "......."),
        ([(2, 5), (4, 2)], [(0, 3)], ".......", "......."),
        ([], [], "x.y.xx.", "......."),
        ([(1, 6)], [], ".xy....", "...qq.."),
    ],
)
def test_labels_and_rules(same, different, must_agree, same_if):
    columns = {"must_agree": must_agree, "same_if": same_if}
    rules = Rules.of(
        {k: pd.Series(list(v)).replace(".", "") for k, v in columns.items()}, ["must_agree"], [["same_if"]]
    )
    pairs = np.array([*same, *different], int).reshape(-1, 2)
    guidance = Guidance(Answers.of(pairs, np.arange(len(pairs)) < len(same)), rules=rules)
    same = same + [(i, j) for i, j in PAIRS if "." != same_if[i] == same_if[j]]
    different = different + [(i, j) for i, j in PAIRS if "." != must_agree[i] != must_agree[j] != "."]
    ratios = random_ratios(2)
    expected = by_enumeration(ratios, learned_sizes, same, different)
    assert worst_z_score(part_of(ratios, guidance=guidance), expected) < Z_LIMIT


def test_known_entities():
    known = Answers(entities=np.array([(0, 7), (4, 7), (1, -3), (5, 9)]))
    ratios = random_ratios(5)
    expected = by_enumeration(ratios, learned_sizes, [(0, 4)], [(0, 1), (0, 5), (1, 5)])
    assert worst_z_score(part_of(ratios, guidance=Guidance(known)), expected) < Z_LIMIT


def test_a_prior_that_is_held():
    stop, ratios = np.array([0.8, 0.3, 0.5, 0.2, 0.4, 0.5, 0.5, 0.5]), random_ratios(0)

    def held(sizes):
        chances = [
            prod(1 - stop[min(k, 4)] for k in range(size - 1)) * stop[min(size - 1, 4)] for size in sizes
        ]
        return factorial(len(sizes)) * prod(map(factorial, sizes)) * prod(chances)

    assert worst_z_score(replace(part_of(ratios), held=stop), by_enumeration(ratios, held)) < Z_LIMIT


@pytest.mark.parametrize("thin", [3, 20])  # A whole round between draws must not always meet one chain.
def test_backgrounds_are_blended_by_their_turns(thin):
    ratios = [random_ratios(seed, 3) for seed in (3, 4)]
    exact = [by_enumeration(own, learned_sizes) for own in ratios]
    blend = BlendedSampler(list(map(part_of, ratios)), np.repeat([0, 1], [13, 7]), [], {})
    expected = 0.65 * exact[0] + 0.35 * exact[1]
    assert np.abs(expected - exact[0]).max() > 0.1
    assert link_z_scores(blend, expected, draws=24_000 // thin, thin=thin).max() < Z_LIMIT


@pytest.mark.parametrize("scale", [1, 1e40])
def test_records_compete_for_places_as_in_a_list_of_all_matchings(scale):
    pairs = np.array([(0, 0), (0, 1), (1, 1), (1, 2), (2, 1), (3, 2), (4, 3)])  # They hold no cycle.
    odds, found, total = scale * np.random.default_rng(0).lognormal(0, 2, len(pairs)), 0, 0
    for taken in map(np.array, product([False, True], repeat=len(pairs))):
        if all(len(set(ends)) == len(ends) for ends in pairs[taken].T):
            found, total = found + taken * odds[taken].prod(), total + odds[taken].prod()
    assert one_each(*pairs.T, odds) == pytest.approx(found / total, abs=1e-3)


def test_the_default_priors_update_is_the_kernels():
    counts = np.bincount(np.random.default_rng(0).geometric(0.15, 200))
    ours, compiled = (make_prior(Model().completed(), 2000) for _ in range(2))
    prior_updates.update_prior_given_sizes(np.random.default_rng(1), ours, counts)
    compiled.size_counts[: len(counts)] = counts
    prior_updates._update_from_python(np.random.default_rng(1), compiled, 200, len(counts) - 1)
    assert ours.parameters == pytest.approx(compiled.parameters)
