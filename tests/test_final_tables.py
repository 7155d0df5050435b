"""The tables that users take away: the merged one, the lookup table and the workbook."""

import datetime

import cases
import harder_cases
import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import command

import bayeslink
from bayeslink import InputError

ADDRESS = ["street", "unit", "city", "zip"]
SHORT = {"truth": "truth", "iterations": 60}


def movers(seed):
    make = cases.Maker(seed)
    people = [p | {"unit": make.rng.choice(["", "", "Apt 4", "Apt 12"])} for p in make.people(200)]
    later = [harder_cases.moved(make, p) | {"unit": make.rng.choice(["", "Apt 7"])} for p in people[:80]]
    rows = [p | {"updated": "2020-01-01"} for p in people] + [p | {"updated": "2024-01-01"} for p in later]
    rows += [make.copy(row, ["first", "last"]) for row in rows[60:120]]
    return make.frame(rows, ["first", "last", "born", "ssn", *ADDRESS, "updated"])


def invented(result, columns):
    held = set(result.clusters[["cluster_id", *columns]].itertuples(index=False))
    return sum(row not in held for row in result.entities[["cluster_id", *columns]].itertuples(index=False))


@pytest.mark.parametrize("headed", [True, False])
@pytest.mark.parametrize("rule", [None, "longest", {"latest": "updated"}])
def test_a_merged_address_is_one_that_a_record_holds(headed, rule):
    frame, names = movers(0), ADDRESS if headed else ["a", "unit", "c", "d"]
    frame = frame.rename(columns=dict(zip(ADDRESS, names)))
    names = names if headed else ["a", "c", "d"]  # Too few units are filled twice to show that they change.
    result = bayeslink.resolve(frame, same_if="ssn", survivor={names[0]: rule} if rule else None, **SHORT)
    assert (
        invented(result, names) == 0 and result.clusters.groupby("cluster_id")[names[0]].nunique().max() == 2
    )
    if isinstance(rule, dict):
        latest = result.clusters.sort_values("updated").groupby("cluster_id")[names].last()
        assert result.entities[names].to_numpy().tolist() == latest.to_numpy().tolist()


def test_columns_survive_apart_unless_they_are_named_together(tmp_path):
    frame = pd.DataFrame({"name": "Ann Lee", "size": ["", "large", "large"], "colour": ["red", "", ""]})
    frame.to_csv(tmp_path / "a.csv", index=False)
    start = ["resolve", tmp_path / "a.csv", "--same-if", "name", "--iterations", 4, "--out", tmp_path / "out"]
    for more, expected in (([], ["large", "red"]), (["--survivor", "size,colour=commonest"], ["large", ""])):
        command(*start, *more)
        assert bayeslink.load(tmp_path / "out").entities.iloc[0, 2:4].tolist() == expected


def lists():
    master, messy = cases.Maker(0).two_lists("first last sex city")
    messy = pd.concat([messy, messy[:30].assign(first="")], ignore_index=True)
    return {"master": master.assign(code=master.index + 1000), "messy": messy.assign(code=messy.index + 5000)}


def test_the_lookup_table_counts_each_records_entries_in_the_samples(tmp_path):
    result = bayeslink.resolve(lists(), id="code", duplicate_free=["master"], out=tmp_path, **SHORT)
    table, samples = result.lookup, np.array(list(result.partitions()))
    together = (samples[:, 300:, None] == samples[:, None, :300]).mean(axis=0)
    match = table.match.fillna(1300).to_numpy(int) - 1000
    chances = np.column_stack([together, 1 - together.sum(axis=1)])
    assert table.record.tolist() == list(range(5000, 5280)) and 100 < table.match.count() < 200
    assert table.probability.tolist() == pytest.approx(chances[range(280), match], abs=1e-6)
    chances[range(280), match] = 0
    second = np.where(chances[:, :300].max(axis=1) >= 0.01, chances[:, :300].max(axis=1), 0)
    assert table.runner_up_probability.fillna(0).tolist() == pytest.approx(second, abs=1e-6) and second.any()
    shown = table.dropna(subset="runner_up")
    assert chances[shown.index, shown.runner_up - 1000] == pytest.approx(second[shown.index])
    assert (table.truth_record == table.truth_match)[table.probability > 0.9].dropna().mean() > 0.95
    assert list(pd.read_csv(tmp_path / "lookup.csv")) == list(table)
    pd.testing.assert_frame_equal(bayeslink.load(tmp_path).lookup, table)
    assert bayeslink.resolve(lists(), duplicate_free=True, iterations=4).lookup is None


def test_two_tables_become_a_merged_table_and_a_lookup_table_in_one_command(empty_database, tmp_path):
    ask, url = empty_database.ask, empty_database.url
    for name, frame in lists().items():
        ask(f"CREATE TABLE {name} (code INTEGER, first TEXT, last TEXT, city VARCHAR(40))")
        rows = frame[["code", "first", "last", "city"]].to_numpy().tolist()
        ask(f"INSERT INTO {name} VALUES ({', '.join([empty_database.mark] * 4)})", rows)
    start = ["resolve", url, "--table", "master", "--table", "messy", "--id", "code", "--iterations", 20]
    start += ["--out", tmp_path / "out", "--write-table", "entities=merged", "--write-table", "lookup=found"]
    with pytest.raises(InputError, match="--duplicate-free-source"):
        command(*start)
    assert not (tmp_path / "out").exists()
    command(*start, "--duplicate-free-source", "master")
    result = bayeslink.load(tmp_path / "out")
    assert ask("SELECT code FROM merged ORDER BY cluster_id") == [(code,) for code in result.entities.code]
    joined = ask("SELECT count(*) FROM found JOIN master ON master.code = found.match AND last = last_match")
    assert joined == [(result.lookup.match.count(),)] and joined[0][0] > 100
    matching = ["match", tmp_path / "out", url, "--table", "messy", "--replace-table", "--write-table"]
    for name in ("master", "messy"):
        with pytest.raises(InputError, match="were read from"):
            command(*matching, name)
    command(*matching, "matches")
    assert ask("SELECT count(DISTINCT record) FROM matches") == [(280,)]
    result.to_database(url, "side by side", what="linked")
    assert ask('SELECT count(*) FROM "side by side"') == [(len(result.entities),)]


def test_a_workbook_holds_every_table_and_text_stays_text(tmp_path, monkeypatch):
    monkeypatch.setattr("bayeslink.writing.workbook.SHEET_ROWS", 5)
    odd = [
        "=1+1",
        "007",
        "<r><t>x</t></r>",
        "https://example.org",
        2**60 + 1,
        2.5,
        datetime.datetime(2020, 1, 2, 3),
    ]
    frame = pd.DataFrame({"name": ["Ann Lee", "Ann Lee", *"bcdef"], "=odd": odd})
    bayeslink.resolve(frame, columns="name", format="xlsx", iterations=4, out=tmp_path)
    book = openpyxl.load_workbook(tmp_path / "tables.xlsx")
    assert book.sheetnames[:3] == ["clusters", "clusters 2", "pairs"] and "entities" in book
    cells = [*book["clusters"]["B"], *book["clusters 2"]["B"][1:]]
    assert [cell.value for cell in cells] == ["=odd", *odd[:4], str(odd[4]), *odd[5:]]
    assert "f" not in {cell.data_type for cell in cells} and not (tmp_path / "clusters.csv").exists()
    bayeslink.resolve(frame, columns="name", iterations=4, out=tmp_path)
    assert not (tmp_path / "tables.xlsx").exists()
