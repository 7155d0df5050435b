import sqlite3
from contextlib import closing

import cases
import harder_cases
import numpy as np
import pandas as pd
import pytest
from helpers import run, same_in_every_sample

import bayeslink
from bayeslink import InputError
from bayeslink.distances import neighbour_table
from bayeslink.distances.search import ValueSearch
from bayeslink.distances.table import Budget
from bayeslink.models.anchored.lookup.pair import weigh_pair
from bayeslink.spec import Attribute

COLUMNS = ["first", "last", "born", "street", "sex"]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A saved result, and new records: 60 of stored people, and then 40 of strangers."""
    make, folder = cases.Maker(0), tmp_path_factory.mktemp("stored")
    people = make.people(400)
    old = make.frame(people + [make.copy(person, COLUMNS, 0.2) for person in people[:150]], COLUMNS)
    new = pd.DataFrame([make.copy(person, COLUMNS, 0.2) for person in people[120:180]] + make.people(40))
    old, new = (
        old.assign(key="o" + old.index.astype(str)),
        new[old.columns].assign(key="n" + new.index.astype(str)),
    )
    labels = pd.DataFrame({"record_a": ["o0"], "record_b": ["o1"], "same": ["yes"]})
    options = {"id": "key", "truth": "truth", "must_agree": "sex", "iterations": 60}
    old.loc[1, "sex"] = old.sex[0]
    bayeslink.resolve(old, labels=labels, out=folder, **options)
    return bayeslink.load(folder), folder, new


def test_known_people_are_found_and_strangers_are_new(stored):
    result, _, new = stored
    found = result.match(new.drop(columns="truth"))
    assert list(found.columns[:3]) == ["record", "cluster_id", "probability"]
    by_record = found.groupby("record", sort=False).probability
    assert by_record.size().max() <= 3 and by_record.is_monotonic_decreasing.all()
    assert by_record.sum().between(0.9, 1 + 1e-5).all()
    best = found.drop_duplicates("record")
    assert best.record.tolist() == new.key.tolist() == best.key_new.tolist()
    assert best.truth_stored[:60].tolist() == new.truth[:60].tolist() and best.cluster_id[60:].isna().all()


def test_one_record_with_other_headings_and_a_rule(stored):
    result, _, new = stored
    one = new[:1].drop(columns=["truth", "street"]).rename(columns=str.upper)
    assert result.match(one).truth_stored[0] == new.truth[0]
    assert result.match(one.iloc[0].to_dict()).equals(result.match(one))
    assert result.match(one.assign(SEX="X")).cluster_id.isna().all()
    with pytest.raises(InputError, match="none of the columns"):
        result.match(pd.DataFrame({"a": ["x"], "b": ["y"]}))


def test_a_records_chance_does_not_depend_on_its_batch(stored):
    result, _, new = stored
    together, alone = result.match(new.drop(columns="key")), result.match(new.drop(columns="key")[:3])
    assert together.probability[together.record < 3].tolist() == alone.probability.tolist()


def test_a_clean_list_does_not_take_housemates_for_each_other():
    make, columns = cases.Maker(0), ["first", "last", "born", "street", "city", "zip"]
    people = make.people(900)
    new = [make.copy(p, columns) for p in people[:30]] + [
        make.relative(p, "last street city zip") for p in people[:15]
    ]
    result = bayeslink.resolve(make.frame(people, columns), truth="truth", iterations=40)
    found = result.match(pd.DataFrame(new)[columns]).drop_duplicates("record").cluster_id.notna().to_numpy()
    assert found[:30].all() and found[30:].sum() <= 1


def test_two_equal_entries_share_a_record(stored):
    entries = stored[0].clusters.drop_duplicates("truth")[COLUMNS]
    result = bayeslink.resolve(pd.concat([entries, entries[:1]]), duplicate_free=True, iterations=20)
    assert result.match(entries[:1]).probability.tolist() == pytest.approx([0.5, 0.5], abs=0.02)


def test_a_stored_record_that_is_looked_up_is_weighed_as_the_fit_weighs_it(stored):
    lookup, fit = stored[0]._matching, stored[0]._linkage.posterior.fit
    values = lookup.cleaner.read(lookup.linkage.table, None)[0][fit["rows"]]
    pairs = lookup.matcher._lookalikes(values, np.full(len(values), -1), slice(0, 50))
    ratios = lookup.matcher.mixture.ratio_and_relatives(pairs)[0]
    expected = np.array(
        [weigh_pair(fit, *ends).duplicates.prod() for ends in zip(pairs.later, pairs.earlier)]
    )
    # The rarities differ a little: they are seen from one end, and that end no longer counts among the holders.
    assert np.ptp(np.log(expected)) > 30 and np.median(np.abs(np.log(ratios / expected))) < 0.5


def test_a_duplicate_free_batch_gives_each_cluster_to_one_record(stored):
    result, _, new = stored
    rivals = new.iloc[[0, 0, 1]].drop(columns="key")
    alone, together = (
        result.match(rivals, duplicate_free=free)
        .dropna(subset="cluster_id")
        .groupby("record")
        .probability.max()
        for free in (False, True)
    )
    assert alone.min() > 0.99 and together.tolist() == pytest.approx([0.5, 0.5, 1], abs=0.01)


def test_an_age_is_matched_with_a_stored_date_of_birth():
    dated, aged = harder_cases.ages_against_birth_dates(cases.Maker(0))
    result = bayeslink.resolve([dated, aged[50:]], truth="truth", duplicate_free=True, iterations=40)
    assert any("how_old seems to be of 201" in note for note in result.summary["notes"])
    best = result.match(aged[:50].drop(columns="truth")).drop_duplicates("record")
    known = aged.truth[:50].isin(dated.truth).to_numpy()
    assert best.truth_stored[known].tolist() == aged.truth[:50][known].tolist()


@pytest.mark.parametrize(
    ("attribute", "column"),
    [
        ({"distance": "levenshtein", "cutoff": 0.3}, "last"),
        ({"distance": "damerau", "cutoff": 0.3, "numbers": True}, "street"),
        ({"distance": "hybrid", "cutoff": 0.3}, "street"),
        ({"distance": "date"}, "born"),
        ({"distance": "number"}, "zip"),
        ({"distance": "time", "cutoff": 0.75}, "born"),
    ],
)
def test_the_search_finds_what_a_table_of_all_values_holds(attribute, column):
    make, attribute = cases.Maker(2), Attribute(**attribute)
    values = list(dict.fromkeys(person[column].lower() for person in make.people(60)))
    new = [value for value in dict.fromkeys(map(make.slip, values[:20])) if value not in values]
    if attribute.distance == "number":  # Ranks are those of a value that joins alone.
        new = new[:1]
    table = neighbour_table([*values, *new], attribute, Budget())
    across = (table.entity_value < len(values)) & (table.record_value >= len(values))
    ends = zip(table.record_value[across] - len(values), table.entity_value[across])
    sought, found, distance = ValueSearch(values, attribute).around(new)
    assert across.sum() >= 5
    assert dict(zip(zip(sought, found), distance)) == pytest.approx(dict(zip(ends, table.distance[across])))


def test_added_records_join_and_ids_and_labels_stay(stored):
    result, _, new = stored
    added, n = result.add(new), len(result.clusters)
    assert added.clusters.key.tolist() == [*result.clusters.key, *new.key]
    assert added.clusters.cluster_id[:n].tolist() == result.clusters.cluster_id.tolist()
    assert same_in_every_sample(added, (0, 1)) == [True] and added.summary["point"]["f1"] > 0.97
    assert added.changes.change.value_counts().to_dict() == {"grew": 60, "appeared": 40}
    assert added.add(new).clusters.key.equals(added.clusters.key)


@pytest.mark.parametrize("form", ["frame", "file", "table"])
def test_a_table_that_has_grown_adds_only_its_new_rows_and_updates_the_changed(people, tmp_path, form):
    frame, n = people.assign(key=range(1000, 1000 + len(people))), 150
    grown = frame.assign(zipcode=frame.zipcode.mask(frame.index == 7, "99999"))

    def given(rows, name):
        if form == "table":
            with closing(sqlite3.connect(tmp_path / "people.db")) as connection:
                rows.to_sql("people", connection, index=False, if_exists="replace")
            return f"sqlite:///{tmp_path}/people.db"
        rows.to_csv(tmp_path / name, index=False)
        return rows if form == "frame" else tmp_path / name

    bayeslink.resolve(
        given(frame[:n], "june.csv"), id="key", truth="uid", iterations=40, out=tmp_path / "out"
    )
    added = bayeslink.load(tmp_path / "out").add(given(grown, "july.csv"))
    assert added.clusters.iloc[:, :-2].astype(str).equals(grown.astype(str))
    assert added.summary["point"]["f1"] > 0.9 and added.linked is None


def test_without_ids_a_grown_table_is_known_by_its_rows(people):
    added = bayeslink.resolve(people[:150], truth="uid", iterations=20).add(people)
    assert added.clusters.uid.tolist() == people.uid.tolist()


def test_an_update_leaves_the_columns_that_it_lacks(stored):
    result = stored[0]
    added = result.add(result.clusters.loc[[5], ["key", "first", "last", "born"]].assign(last="Newname"))
    expected = result.clusters.assign(
        last=result.clusters["last"].mask(result.clusters.index == 5, "Newname")
    )
    assert added.clusters.iloc[:, :-2].to_dict() == expected.iloc[:, :-2].to_dict()


def test_strangers_with_the_same_ids_are_a_new_source_and_replace_nobody(stored):
    result, _, new = stored
    added = result.add(new.assign(key=result.clusters.key[: len(new)].tolist()))
    assert added.clusters["last"].tolist() == [*result.clusters["last"], *new["last"]]


def test_the_commands(stored, tmp_path):
    result, folder, new = stored
    new.to_csv(tmp_path / "new.csv", index=False)
    before = {path: path.read_bytes() for path in folder.rglob("*.*")}
    matched = run(tmp_path, "bayeslink", "match", folder, "new.csv", "--out", "matches.csv")
    assert "60 are likeliest to be of a stored entity" in matched.stdout
    assert (
        pd.read_csv(tmp_path / "matches.csv").probability.tolist() == result.match(new).probability.tolist()
    )
    assert run(tmp_path, "bayeslink", "match", folder, "new.csv", "--out", "new.csv").returncode == 2
    assert run(tmp_path, "bayeslink", "add", folder, "new.csv", "--out", "more").returncode == 0
    assert len(bayeslink.load(tmp_path / "more").clusters) == len(result.clusters) + len(new)
    assert before == {path: path.read_bytes() for path in folder.rglob("*.*")}
