"""The tables that follow from the clusters, and pooling."""

from collections import Counter

import cases
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayeslink
from bayeslink import InputError


@pytest.fixture(scope="module")
def linked(tmp_path_factory):
    """Two lists with doubtful links, each with a column of its own."""
    survey, register = cases.Maker(0).two_lists("first last sex city")
    frames = {
        "survey": survey.assign(hours=survey.index % 40),
        "register": register.assign(pay=register.index * 10),
    }
    folder = tmp_path_factory.mktemp("linked")
    options = {"columns": "first,last,sex", "truth": "truth", "duplicate_free": True, "iterations": 100}
    return bayeslink.resolve(frames, out=folder, **options), folder


def test_the_linked_table_sets_the_sources_side_by_side(linked):
    result, folder = linked
    table = result.linked.set_index("cluster_id")
    assert table.index.tolist() == result.entities.cluster_id.tolist()
    for source, column in (("survey", "hours"), ("register", "pay"), ("register", "last")):
        rows = result.clusters[result.clusters.source_file == source].set_index("cluster_id")
        assert table[f"{column}_{source}"].dropna().to_dict() == rows[column].to_dict()
        assert table[f"records_{source}"].sum() == len(rows)
    assert "pay_survey" not in table
    assert pd.read_csv(folder / "linked.csv").shape == result.linked.shape
    pd.testing.assert_frame_equal(bayeslink.load(folder).linked, result.linked)


def test_the_overlap_counts_each_sample(linked):
    result, folder = linked
    sources = result.clusters.source_file
    counts = pd.DataFrame(
        Counter(sources.groupby(labels).agg(lambda own: " + ".join(own.unique())))
        for labels in result.partitions()
    )
    table = pd.read_csv(folder / "overlap.csv").set_index("sources")
    assert table["median"].to_dict() == counts.median().to_dict()
    assert table.low["survey + register"] < table.high["survey + register"]
    assert table[["in_survey", "in_register"]].to_numpy().tolist() == [[1, 0], [0, 1], [1, 1]]


def test_draws_are_the_samples_as_tables(linked):
    result = linked[0]
    sizes = [len(set(labels)) for labels in result.partitions()]
    draws = list(result.draws(len(sizes)))
    assert [len(table) for table in draws] == sizes and len(set(sizes)) > 1
    assert all(list(table) == list(result.entities) and table["size"].sum() == 550 for table in draws)
    assert [list(table) for table in result.draws(3, linked=True)] == [list(result.linked)] * 3
    with pytest.raises(InputError, match="draws"):
        result.draws(len(sizes) + 1)


def test_rubins_rules():
    pooled = bayeslink.pool([1.0, 2.0, 3.0, 6.0], [0.5, 1.0, 1.5, 1.0])
    between = 1.25 * 14 / 3
    half = stats.t.ppf(0.975, 3 * (1 + 1 / between) ** 2) * (1 + between) ** 0.5
    expected = {"estimate": 3, "variance": 1 + between, "low": 3 - half, "high": 3 + half}
    assert {key: pooled[key] for key in expected} == pytest.approx(expected)
    assert bayeslink.pool([2, 2], [4, 4])["high"] == pytest.approx(2 + 2 * 1.959964)
    for estimates, variances in (([1], [1]), ([1, 2], [1]), ([1, 2], [1, -1]), ([1, np.nan], [1, 1])):
        with pytest.raises(InputError, match="pool"):
            bayeslink.pool(estimates, variances)


def test_a_regression_is_pooled_term_by_term(linked):
    formula = pytest.importorskip("statsmodels.formula.api")
    fits = [
        formula.ols("pay_register ~ hours_survey", table).fit() for table in linked[0].draws(5, linked=True)
    ]
    pooled = bayeslink.pool([fit.params for fit in fits], [fit.bse[::-1] ** 2 for fit in fits])
    slopes = bayeslink.pool(*zip(*((fit.params.hours_survey, fit.bse.hours_survey**2) for fit in fits)))
    assert {key: value.hours_survey for key, value in pooled.items()} == pytest.approx(slopes)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("commonest", "a@x.org"),
        ("longest", "the.longest@x.org"),
        ({"latest": "updated"}, "late@x.org"),
        ({"source": ["crm", "web"]}, "the.longest@x.org"),
        ("all", "a@x.org; late@x.org; the.longest@x.org"),
    ],
)
def test_survivors(rule, expected):
    frame = pd.DataFrame(
        {
            "name": "Ann Lee",
            "email": ["a@x.org", "late@x.org", "a@x.org", "the.longest@x.org", ""],
            "updated": ["30/12/2019", "02/01/2021", "31/12/2020", "", "01/01/2024"],
            "system": ["web", "web", "shop", "crm", "crm"],
        }
    )
    options = {"columns": "name", "same_if": "name", "source": "system", "iterations": 4}
    entities = bayeslink.resolve(frame, survivor={"email": rule}, **options).entities
    assert entities.email.tolist() == [expected] and entities.system.tolist() == ["web; shop; crm"]


def test_a_rule_that_cannot_be_followed_is_refused(people):
    for rule, words in (
        ({"latest": "last_name"}, "no dates"),
        ({"source": "crm"}, "no source"),
        ("best", "survivor"),
    ):
        with pytest.raises(InputError, match=words):
            bayeslink.resolve(people, survivor={"first_name": rule})


def test_an_explanation_adds_up_to_the_sampled_odds_of_a_lone_pair(linked):
    result = linked[0]
    ends = pd.concat([result.pairs.record_a, result.pairs.record_b]).value_counts()
    lone = result.pairs[(result.pairs.record_a.map(ends) == 1) & (result.pairs.record_b.map(ends) == 1)]
    found = pd.DataFrame([result.explain(a, b) for a, b in zip(lone.record_a, lone.record_b)])
    columns = found["columns"].map(lambda own: sum(column["weight"] for column in own))
    assert (found.prior_weight + columns + found.rival_weight).tolist() == pytest.approx(
        found.total_weight.tolist()
    )
    assert (found.probability < 0.9).any() and (
        found.pair_probability - found.probability
    ).abs().mean() < 0.05
    sex = result.clusters.sex.reset_index(drop=True)
    unlike = result.explain(sex[sex == "F"].index[0], sex[sex == "M"].index[-1])
    assert unlike["columns"][-1]["match"] == "different"


def test_globs_parquet_and_a_users_own_file(people, tmp_path):
    for name, part in (("a", people[:120]), ("b", people[120:])):
        part.to_csv(tmp_path / f"wave-{name}.csv", index=False)
    out, options = tmp_path / "out", {"truth": "uid", "iterations": 20}
    result = bayeslink.resolve(str(tmp_path / "wave-*.csv"), format="parquet", out=out, **options)
    assert result.overlap.sources.tolist() == ["wave-a", "wave-b", "wave-a + wave-b"]
    assert (
        pd.read_parquet(out / "clusters.parquet").cluster_id.tolist() == result.clusters.cluster_id.tolist()
    )
    assert len(pd.read_parquet(out / "linked.parquet")) == len(result.entities)
    (out / "linked.csv").write_text("mine")
    bayeslink.resolve(str(tmp_path / "wave-*.csv"), out=out, **options)
    assert (out / "linked.csv").read_text() == "mine" and (out / "linked-1.csv").exists()
    assert not [*out.glob("*.parquet")]
    with pytest.raises(InputError, match="pattern"):
        bayeslink.resolve(str(tmp_path / "wave-*.tsv"))


def test_a_notebook_shows_the_summary_and_escapes_values(people):
    page = bayeslink.resolve(people.assign(last_name="<b>" + people.last_name), iterations=20)._repr_html_()
    assert f"{len(people)} records" in page and "&lt;b&gt;" in page and "<b>" not in page.split("<table")[-1]
