import re

import cases
import numpy as np
import pandas as pd
import pytest
import reference
from helpers import HOME
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz import process
from rapidfuzz.distance import OSA

from bayeslink.columns.prepare import prepare
from bayeslink.distances import neighbour_table
from bayeslink.distances.hybrid import abbreviates, mean_edit_cost, token_distances
from bayeslink.distances.one_edit import one_edit_pairs
from bayeslink.distances.table import Budget
from bayeslink.distances.trigram_vectors import unit_vectors
from bayeslink.models.sadinle.comparisons import compare
from bayeslink.runtime.pool import Pool
from bayeslink.spec import Attribute, Description
from bayeslink.spec.validation import read_yaml
from bayeslink.tables.table import load_table

WORDS = st.text("abc", min_size=1, max_size=7)
PHRASES = st.lists(st.text("ab1", min_size=1, max_size=4), min_size=1, max_size=3).map(" ".join)


def dense(values, threads=1, **settings):
    codes = np.arange(len(values))
    return neighbour_table(values, Attribute(**settings), Budget(Pool(threads))).between(
        codes[:, None], codes
    )


def cut(distance, values, cutoff):
    full = np.array([[distance(y, x) for x in values] for y in values])
    return np.where(full <= cutoff + 1e-9, full, np.inf)


@given(st.lists(WORDS, min_size=1, max_size=25, unique=True), st.sampled_from([0, 0.25, 0.3, 0.5, 1]))
def test_edit_tables_hold_exactly_the_pairs_within_the_cutoff(values, cutoff):
    def damerau(a, b):
        return 2 * OSA.distance(a, b) / (len(a) + len(b) + OSA.distance(a, b))

    for name, distance in (("levenshtein", reference.levenshtein), ("damerau", damerau)):
        assert dense(values, 2, distance=name, cutoff=cutoff) == pytest.approx(cut(distance, values, cutoff))


@given(
    st.lists(PHRASES, min_size=2, max_size=12, unique=True),
    st.sampled_from([(0.3, 0.5), (0.5, 1)]),
    st.booleans(),
)
def test_the_hybrid_table_prunes_no_close_pair(values, costs, symmetric):
    def distance(y, x):
        return mean_edit_cost(token_distances(y.split(), x.split(), symmetric), *costs)

    found = dense(
        values, distance="hybrid", cutoff=0.3, deletion=costs[0], insertion=costs[1], symmetric=symmetric
    )
    assert found == pytest.approx(cut(distance, values, 0.3))


def test_abbreviations():
    assert abbreviates("univ", "university") and abbreviates("blvd", "blevd") and abbreviates("dr", "doctor")
    assert (
        not abbreviates("19", "1990")
        and not abbreviates("university", "univ")
        and not abbreviates("ty", "city")
    )


def test_a_substitution_wins_a_tie():
    assert mean_edit_cost(np.array([[1.0]]), 0.5, 0.5) == 1


def test_hybrid_distances_match_the_authors(mirror):
    path = mirror.parent / "expected/hybrid_distances.csv"
    if not path.exists():
        pytest.skip("needs the distances that the authors' code gives on the public data")
    for row in pd.read_csv(path, keep_default_na=False).itertuples():
        settings = {"deletion": row.deletion, "insertion": row.insertion, "symmetric": row.symmetric}
        found = dense([row.entity_value, row.record_value], distance="hybrid", cutoff=1, **settings)
        assert found[0, 1] == pytest.approx(row.distance, abs=1e-9), row


def test_dates_numbers_and_trigrams():
    dates = ["1980-03-04", "1980-04-03", "1980-03-05", "1908-03-04", "1980-03-27", "1975-11-27", "soon"]
    assert dense(dates, distance="date")[0].tolist() == [0, 0.1, 0.1, 0.1, 0.2, np.inf, np.inf]
    assert dense(["10", "9", "1000", "11", "x"], distance="number", cutoff=0.3)[0].tolist() == [
        0,
        0.25,
        np.inf,
        0.25,
        np.inf,
    ]
    texts = dense(
        ["acme tool works", "works acme tool", "acme tols works", "zenith bakery"], distance="trigram"
    )[0]
    assert texts[1] == pytest.approx(0, abs=1e-6) and 0 < texts[2] < 0.6 and texts[3] == np.inf


def test_a_phrase_is_close_if_either_its_words_or_its_letters_are():
    values = ["amy lee", "lee amy", "aym lea", "12 elm st", "97 elm st"]
    phrase, trigram = (dense(values, distance=name) for name in ("phrase", "trigram"))
    assert phrase[0, 1] == pytest.approx(0, abs=1e-9) and phrase[0, 2] == pytest.approx(1.6 * 4 / 16)
    assert trigram[0, 2] == np.inf and phrase[3, 4] == trigram[3, 4]


@pytest.mark.parametrize(
    ("name", "compared", "candidates"),
    [("RLdata", 689_417, 14_866), ("cora", 37_700, 7_700), ("rest", 372_816, 69)],
)
def test_the_papers_data_sets_have_the_published_counts(mirror, name, compared, candidates):
    description = Description(**read_yaml(HOME / f"config/datasets/{name}.yaml"))
    table = load_table([mirror / description.path.rpartition("/")[2]], description, [])
    records = prepare(table, description, []).records
    published = read_yaml(HOME / "resources/published.yaml")["datasets"][name]
    assert {"records": len(records), "entities": len(set(table.truth))} == published
    comparisons = compare(records, description.sadinle, description.limits)
    rounded = 100 if name == "cora" else 0  # cora's counts are known only to the nearest hundred or so.
    found = comparisons.totals.sum(axis=1).max(), len(comparisons.pairs)  # Some column has no missing value.
    assert found == pytest.approx((compared, candidates), abs=rounded)


def misspelt_names(count):
    make = cases.Maker(0)
    names = [f"{p['first']} {p['last']} {p['city']}".lower() for p in make.people(count)]
    return list(dict.fromkeys(names + [make.slip(make.slip(name)) for name in names]))


def test_trigram_vectors_against_plain_sets():
    values = ["anna lee", "lee anna anna", "a", "北京市 road", "北京abc市", "zoë"]
    bags = [
        {f" {w} "[k : k + 3] for w in re.findall("[a-zë]+", value) for k in range(len(w))}
        | {f" {w} "[k : k + 2] for w in re.findall("[北京市]+", value) for k in range(len(w) + 1)}
        for value in values
    ]
    grams = sorted(set().union(*bags))
    held = np.array([[gram in bag for gram in grams] for bag in bags])
    plain = held * np.log1p(len(values) / held.sum(axis=0))
    plain /= np.linalg.norm(plain, axis=1, keepdims=True)
    vectors = unit_vectors(values)
    assert np.allclose((vectors @ vectors.T).toarray(), plain @ plain.T)


def test_hashing_finds_exactly_the_pairs_one_edit_apart():
    rng = np.random.default_rng(0)
    values = list({"".join(rng.choice(list("abé北"), rng.integers(1, 7))) for _ in range(900)})
    expected = np.argwhere(np.triu(process.cdist(values, values, scorer=OSA.distance) == 1))
    assert np.array_equal(np.unique(np.sort(one_edit_pairs(values, Pool()).T), axis=0), expected)


@pytest.mark.parametrize("distance", ["damerau", "trigram", "phrase"])
def test_the_approximate_search_finds_true_distances_and_nearly_all_nearest_values(distance):
    values, attribute = misspelt_names(1500), Attribute(distance=distance, cutoff=0.4)
    exact = neighbour_table(values, attribute, Budget())
    found, again = (
        neighbour_table(values, attribute, Budget(Pool(t), nearest=8, exact_up_to=0)) for t in (1, 3)
    )
    assert np.array_equal(found.record_value, again.record_value)
    assert (found.distance >= exact.between(found.entity_value, found.record_value) - 1e-6).all()
    least = np.full(len(values), np.inf)
    np.minimum.at(least, exact.entity_value, exact.distance)
    close = (exact.distance < 0.2) & (exact.distance == least[exact.entity_value])
    measured = found.between(exact.entity_value[close], exact.record_value[close])
    assert close.sum() > 100 and np.isclose(measured, exact.distance[close], atol=1e-6).mean() > 0.97


def test_dates_against_their_definition():
    rng = np.random.default_rng(0)
    parts = [
        rng.choice(options, 300)
        for options in (["1980", "1908", "1890", "1981"], *[["01", "10", "12", "21"]] * 2)
    ]
    values = [*sorted(set(map("-".join, zip(*parts)))), "soon"]

    def plain(y, x):
        wrong = [k for k in range(10) if y[k] != x[k]]
        if len(wrong) < 2:
            return len(wrong) / 10
        if (OSA.distance(y, x) == 1) or x == f"{y[:4]}-{y[8:]}-{y[5:7]}":
            return 0.1
        return 0.2 if wrong in ([2, 3], [5, 6], [8, 9]) else np.inf

    y, x = np.indices((len(values) - 1,) * 2).reshape(2, -1)
    table = neighbour_table(values, Attribute(distance="date"), Budget())
    assert table.between(y, x).tolist() == [plain(values[a], values[b]) for a, b in zip(y, x)]
