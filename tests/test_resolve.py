import pickle

import cases
import numpy as np
import pandas as pd
import pyarrow
import pytest
import xarray
from faker import Faker

import bayeslink
from bayeslink import InputError
from bayeslink.runtime.progress import listening
from bayeslink.simulate.households import simulate
from bayeslink.simulate.settings import Simulation

SHORT = {"iterations": 60, "chains": 2}


@pytest.fixture(scope="module")
def result(people):
    return bayeslink.resolve(people, truth="uid")


def test_defaults_find_the_duplicates(result, people):
    summary = result.summary
    assert summary["converged"] and summary["point"]["f1"] > 0.95
    assert summary["entities"]["low"] - 3 <= people.uid.nunique() <= summary["entities"]["high"] + 3
    pd.testing.assert_frame_equal(result.clusters[people.columns], people)
    assert result.entities["size"].tolist() == np.bincount(result.clusters.cluster_id).tolist()


def test_pairs_and_traces_agree_with_the_partitions(result):
    samples = np.array(list(result.partitions()))
    together = np.triu(np.mean([labels[:, None] == labels for labels in samples], axis=0), 1)
    one, two = np.nonzero(together >= 0.01)
    assert result.pairs.to_numpy() == pytest.approx(np.column_stack([one, two, together[one, two]]))
    assert [len(set(labels)) for labels in samples] == result.traces.entities.values.ravel().tolist()
    assert (samples <= np.arange(samples.shape[1])).all()


@pytest.mark.parametrize(
    "options",
    [{}, {"distortion": "exclusive"}, {"model": "blink"}, {"model": "sadinle"}, {"as_published": True}],
)
def test_a_seed_gives_one_result_whatever_the_cores_or_the_truth(people, options):
    one = bayeslink.resolve(people, truth="uid", cores=1, **SHORT, **options)
    two = bayeslink.resolve(people.drop(columns="uid"), cores=2, **SHORT, **options)
    other = bayeslink.resolve(people, truth="uid", seed=1, **SHORT, **options)
    xarray.testing.assert_equal(one.traces, two.traces)
    assert np.array_equal(list(one.partitions()), list(two.partitions())) and not one.traces.equals(
        other.traces
    )
    assert one.summary["point"]["f1"] > 0.6


def test_fixed_hyperparameters_stay_fixed(people):
    model = {
        "distortion": "exclusive",
        "distortion_probability": 0.1,
        "distortion_concentration": 7,
        "kappa": 2,
        "population": 500,
    }
    traces = bayeslink.resolve(people, truth="uid", config={"model": model}, **SHORT).traces
    assert all((traces[name] == value).all() for name, value in model.items() if name != "distortion")


def test_saving_and_loading_keep_everything(people, tmp_path):
    odd = [1, "=1+1", None, 2.5, pd.Timestamp("2020-01-02")]
    frame = people.assign(mixed=pd.Series((odd * 99)[: len(people)], dtype=object), cluster_id=7)
    saved = bayeslink.resolve(frame, truth="uid", out=tmp_path / "a", **SHORT)
    bayeslink.load(tmp_path / "a").save(tmp_path / "b")
    loaded = bayeslink.load(tmp_path / "b")
    for name in ("clusters", "pairs", "entities"):
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(saved, name))
    assert loaded.summary == saved.summary and np.array_equal(
        list(loaded.partitions()), list(saved.partitions())
    )
    assert loaded.clusters.mixed[:5].tolist() == odd and set(loaded.clusters.input_cluster_id) == {7}
    assert xarray.open_datatree(tmp_path / "b/posterior/traces.nc").posterior.entities.dims == (
        "chain",
        "draw",
    )
    assert not list(tmp_path.glob("*/.*"))


def test_users_text_stays_text(tmp_path):
    names = [
        "=cmd|x",
        "<script>alert(1)</script>",
        "@SUM(A1)",
        "-12.5",
        "+44 20",
        "<script>alert(2)</script>",
    ]
    frame = pd.DataFrame({"=$\\frac{<b>$": names, "town": list("abcdeb")})
    result = bayeslink.resolve(frame, out=tmp_path / "a b; $(c)", **SHORT)
    written = pd.read_csv(tmp_path / "a b; $(c)/clusters.csv", dtype=str)
    assert written["'=$\\frac{<b>$"].tolist() == [
        "'=cmd|x",
        names[1],
        "'@SUM(A1)",
        "-12.5",
        "'+44 20",
        names[5],
    ]
    pages = "".join((tmp_path / "a b; $(c)" / name).read_text() for name in ("report.html", "records.html"))
    assert "<script>alert" not in pages and "{<b>" not in pages and "{&lt;b&gt;" in pages
    assert result.clusters.iloc[:, 0].tolist() == names


ANN, BOB = ["Ann", "Lee", "1980-01-02"], ["Robert", "Fairweather", "1955-07-30"]


@pytest.mark.parametrize("model", ["anchored", "blink", "sadinle"])
@pytest.mark.parametrize(
    ("rows", "expected"),
    [([], []), ([ANN], [0]), ([ANN, BOB], [0, 1]), ([["", "", ""]] * 2, [0, 1])],
    ids=["none", "one", "two", "blank"],
)
def test_tiny_files(rows, expected, model, tmp_path):
    frame = pd.DataFrame(rows, columns=["first", "last", "born"])
    bayeslink.resolve(frame, model=model, out=tmp_path, **SHORT)
    assert bayeslink.load(tmp_path).clusters.cluster_id.tolist() == expected


@pytest.mark.parametrize(
    ("rows", "expected"), [([ANN] * 2, [0, 0]), ([ANN] * 30, [0] * 30), ([ANN, BOB, ANN], [0, 1, 0])]
)
def test_identical_rows_are_one_entity(rows, expected):
    assert bayeslink.resolve(pd.DataFrame(rows, columns=list("abc"))).clusters.cluster_id.tolist() == expected


def test_shared_missing_values_are_no_evidence(people):
    sparse = pd.DataFrame({"gender": ["F", "F"], "first_name": ["NA", "NA"]})
    frame = pd.concat([people.drop(columns="uid"), sparse, pd.DataFrame(index=[0, 1])], ignore_index=True)
    result, n = bayeslink.resolve(frame), len(people)
    assert result.clusters.cluster_id[n:].is_unique
    assert result.pairs[result.pairs.record_a >= n].probability.sum() < 0.2


@pytest.mark.parametrize("options", [{}, {"distortion": "exclusive"}, {"model": "sadinle"}])
def test_duplicate_free_sources(people, options):
    halves = [people[::2], people[1::2]]
    result = bayeslink.resolve(halves, truth="uid", duplicate_free=True, iterations=200, **options)
    for labels in [result.clusters.cluster_id, *result.partitions()]:
        assert len(set(zip(labels, result.clusters.source_file))) == len(people)
    assert len(result.entities) < len(people) - 15


def test_the_threshold_trades_precision_for_recall(people):
    vague = {"columns": "last_name,birth_month,gender", "truth": "uid", "iterations": 200}
    bold, wary = (bayeslink.resolve(people, threshold=t, **vague).summary["point"] for t in (0.1, 0.9))
    assert bold["recall"] > wary["recall"] and bold["precision"] < wary["precision"]


def test_households_are_not_taken_for_people():
    fake, rows = Faker(), []
    fake.seed_instance(0)
    for _ in range(150):
        home = {"surname": fake.last_name(), "street": fake.street_address(), "phone": fake.numerify("#" * 9)}
        rows += [
            home
            | {"given": fake.first_name(), "born": fake.date(end_datetime=10**9), "person": len(rows) + k}
            for k in range(3)
        ]
    frame = pd.DataFrame(rows + rows[::7])
    joined, apart = (
        bayeslink.resolve(frame, truth="person", config={"model": {"join_dependent": j}}, **SHORT)
        for j in (True, False)
    )
    assert joined.summary["point"]["f1"] > 0.95 > 0.5 > apart.summary["point"]["f1"]
    assert "share surname, street, phone, but differ in given and born" in joined.summary["notes"][-1]


def test_columns_about_the_record_do_not_hide_duplicates(people):
    rng = np.random.default_rng(0)
    entered = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(3000, size=len(people)), "D")
    summary = bayeslink.resolve(
        people.assign(entered=entered, score=rng.random(len(people))), truth="uid"
    ).summary
    assert summary["point"]["f1"] > 0.9


def test_a_file_without_duplicates_gets_no_links():
    frame = simulate(Simulation(records=1500, duplication=0.1)).drop_duplicates("uid")
    assert len(bayeslink.resolve(frame, truth="uid", iterations=200).entities) >= 0.997 * len(frame)


def test_a_changed_surname_does_not_rule_out_a_link(people):
    married = people[:12].assign(last_name=[letter * 7 for letter in "QWXZJVKYUFGH"])
    clusters = bayeslink.resolve(
        pd.concat([people, married]), truth="uid", iterations=200
    ).clusters.cluster_id.to_numpy()
    assert (clusters[:12] == clusters[-12:]).sum() >= 10


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"config": {"atributes": {}}}, "unknown key 'atributes'. Did you mean 'attributes'"),
        (
            {"config": {"attributes": {"gender": {"cutof": 1}}}},
            "'attributes.gender.cutof'. Did you mean 'cutoff'",
        ),
        ({"prior": "dirichlet"}, "model.prior.*gen_coupon"),
        ({"iterations": 10, "burn_in": 10}, "leave no sample"),
        ({"as_published": True, "distortion": "anchored"}, "as_published"),
        ({"model": "graphical", "distortion": "anchored"}, "write `name: anchored`"),
        ({"config": {"limits": {"memory_gb": 1e-5}}}, "limits.memory_gb"),
    ],
)
def test_faulty_settings_are_named(people, options, message):
    with pytest.raises(InputError, match=message):
        bayeslink.resolve(people, **options)


@pytest.mark.parametrize("how", ["out", "load", "no folder"])
def test_a_result_keeps_its_own_samples(people, tmp_path, monkeypatch, how):
    monkeypatch.chdir(tmp_path)
    expected = bayeslink.resolve(people, **SHORT)
    first = bayeslink.resolve(people, out=None if how == "no folder" else "res", **SHORT)
    first = bayeslink.load("res") if how == "load" else first
    bayeslink.resolve(people[:50], out="res", seed=1, **SHORT)
    monkeypatch.chdir(tmp_path.parent)
    pickled = pickle.dumps(first)
    first.save(tmp_path / "res")
    del first
    for result in (pickle.loads(pickled), bayeslink.load(tmp_path / "res")):
        xarray.testing.assert_equal(result.traces, expected.traces)
        assert np.array_equal(list(result.partitions()), list(expected.partitions()))


@pytest.mark.parametrize("library", ["pyarrow", "polars"])
def test_tables_of_other_libraries(people, library):
    table = pyarrow.Table.from_pandas(people, preserve_index=False)
    table = pytest.importorskip("polars").from_arrow(table) if library == "polars" else table
    assert bayeslink.resolve(table, **SHORT).pairs.equals(bayeslink.resolve(people, **SHORT).pairs)


@pytest.mark.parametrize(("thing", "name"), [({"a": [1]}, "dict"), (pd.Series([1]), "pandas.Series")])
def test_what_is_not_a_table_is_refused_by_name(thing, name):
    with pytest.raises(InputError, match=f"Cannot resolve a {name}"):
        bayeslink.resolve(thing)


def test_missing_cells_are_written_empty(tmp_path):
    frame = pd.DataFrame({"name": ["Ann", None, "Bo"], "age": pd.Series([None, 3, np.nan], dtype=object)})
    bayeslink.resolve(frame, out=tmp_path, **SHORT)
    written = pd.read_csv(tmp_path / "clusters.csv", dtype=str, keep_default_na=False)
    assert written[["name", "age"]].to_numpy().tolist() == [["Ann", ""], ["", "3"], ["Bo", ""]]


def test_one_result_on_any_number_of_cores(people):
    one, many = (bayeslink.resolve(people, truth="uid", iterations=60, chains=2, cores=n) for n in (1, 7))
    assert np.array_equal(list(one.partitions()), list(many.partitions()))
    assert one.summary["point"]["f1"] > 0.9 and many.summary["ms_per_iteration"] > 0


def test_every_long_stage_reports_its_progress(people, tmp_path):
    people.to_csv(tmp_path / "people.csv", index=False)
    heard = {}
    with listening(lambda stage, done, planned: heard.update({stage.split()[0]: done == planned})):
        bayeslink.resolve(tmp_path / "people.csv", truth="uid", out=tmp_path / "out", **SHORT)
    finished = [
        "Cleaning",
        "Comparing",
        "Learning",
        "Finding",
        "Resampling",
        "Sampling",
        "Storing",
        "Summarising",
        "Writing",
    ]
    assert list(heard) == ["Reading", *finished] and all(heard[stage] for stage in finished)


def test_graphical_is_the_papers_model(people):
    named, spelt = (
        bayeslink.resolve(people, **SHORT, **own)
        for own in ({"model": "graphical"}, {"distortion": "exclusive"})
    )
    assert named.traces.equals(spelt.traces) and named.summary["settings"]["model"]["prior"] == "gen_coupon"


@pytest.mark.parametrize("model", [{"distortion": "exclusive"}, {"model": "blink"}, {"model": "sadinle"}])
def test_in_the_papers_models_only_the_user_rules_out_a_new_number(model):
    make = cases.Maker(0)
    people = make.people(120)
    copies = [person | {"phone": make.person()["phone"]} for person in people[:15]] + people[15:50]
    frame = pd.DataFrame(people + copies)[["first", "last", "born", "ssn", "phone", "truth"]]
    theirs = {"columns": list(frame.columns[:-1]), "attributes": {"phone": {"distance": "levenshtein"}}}
    chosen, ruled_out = (
        bayeslink.resolve(frame, truth="truth", iterations=400, chains=1, config=config, **model).summary[
            "point"
        ]
        for config in (None, theirs)
    )
    assert min(chosen.values()) > 0.95 and ruled_out["recall"] == 35 / 50


def test_a_column_that_only_orders_the_survivors_is_not_compared(people):
    frame = people.assign(updated=pd.date_range("2020-01-01", periods=len(people)))
    options = {"truth": "uid", "survivor": {"zipcode": {"latest": "Updated"}}} | SHORT
    assert bayeslink.resolve(frame, **options).pairs.equals(
        bayeslink.resolve(people, truth="uid", **SHORT).pairs
    )
    assert (
        "updated"
        in bayeslink.resolve(frame, roles={"updated": "context"}, **options).summary["settings"]["attributes"]
    )
