import numpy as np
import pandas as pd
import pytest
import reference
from helpers import HOME
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import OSA

from bayeslink.data.prepare import prepare
from bayeslink.data.table import load_table
from bayeslink.distances import neighbour_table
from bayeslink.distances.hybrid import abbreviates, mean_edit_cost, token_distances
from bayeslink.distances.table import Budget
from bayeslink.models.sadinle.comparisons import compare
from bayeslink.spec import Attribute, Description, read_yaml

WORDS = st.text("abc", min_size=1, max_size=7)
PHRASES = st.lists(st.text("ab1", min_size=1, max_size=4), min_size=1, max_size=3).map(" ".join)


def dense(values, threads=1, **settings):
    codes = np.arange(len(values))
    return neighbour_table(values, Attribute(**settings), Budget(threads)).between(codes[:, None], codes)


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
    assert (comparisons.compared, len(comparisons.pairs)) == pytest.approx(
        (compared, candidates), abs=rounded
    )
