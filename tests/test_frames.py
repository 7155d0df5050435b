"""Frames that go in and come out: their index, their types, and the CSV that is written of them."""

import codecs
import csv
import datetime
import decimal
import gzip
import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from helpers import command
from hypothesis import given
from hypothesis import strategies as st

import bayeslink
from bayeslink.spec import Description
from bayeslink.tables.table import load_table
from bayeslink.writing.text_tables import neutralise, write_as_named

SHORT = {"truth": "uid", "iterations": 20, "chains": 2}


@given(st.lists(st.text(' ,;"\r\n=1aé\u00a0', max_size=4), min_size=1, max_size=4))
def test_written_cells_read_back(tmp_path_factory, cells):
    path, numbers = tmp_path_factory.mktemp("written") / "t.csv", [-0.5, None, 1e-7, 2.0][: len(cells)]
    frame = pd.DataFrame({"=a,b": cells, "n": pd.array(numbers, "Float64")})
    for columns in (["=a,b"], ["=a,b", "n"]):
        write_as_named(frame[columns], path)
        plain = [("'=a,b", "n"), *zip(map(neutralise, cells), ["-0.5", "", "1e-07", "2.0"])]
        with path.open(newline="", encoding="utf-8-sig") as file:
            assert list(csv.reader(file)) == [list(row[: len(columns)]) for row in plain]


@pytest.mark.parametrize("cell", ["x;=1+1", "x; @SUM(A1)", 'x;"=1', "x\t+A1", "x\n-A1", "x;y;=1;=2"])
def test_no_formula_appears_wherever_a_spreadsheet_splits(tmp_path, cell):
    write_as_named(pd.DataFrame({"a": ["first"], cell: [cell], "place": ["41.8;-87.6"]}), tmp_path / "t.csv")
    *pieces, number, _ = re.split("[,;\t\n]", (tmp_path / "t.csv").read_text())
    assert not any(re.match(r'[ "]*[=+@-]', piece) for piece in pieces) and number == "-87.6"


def test_tables_with_accents_are_marked_for_excel(people, tmp_path):
    bayeslink.resolve(people.assign(last_name="É" + people.last_name), out=tmp_path, **SHORT)
    command("audit", tmp_path, "--pairs", 5, "--out", tmp_path / "audit.csv")
    for name in ("review", "audit", "clusters", "entities", "pairs"):
        assert (tmp_path / f"{name}.csv").read_bytes().startswith(codecs.BOM_UTF8) == (name != "pairs")


def test_simulate_compresses(tmp_path):
    command("simulate", "--records", 30, "--out", tmp_path / "a.csv.gz")
    assert b"first_name" in gzip.decompress((tmp_path / "a.csv.gz").read_bytes())


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("a.tsv.gz", pd.read_table),
        ("a.parquet", pd.read_parquet),
        ("a.json", pd.read_json),
        ("a.jsonl", lambda path: pd.read_json(path, lines=True)),
    ],
)
def test_a_file_is_what_its_name_says(tmp_path, name, read):
    frame = pd.DataFrame({"a": ["x,y", "é\tz"], "b": [1, 2]})
    write_as_named(frame, tmp_path / name)
    assert read(tmp_path / name).equals(frame)


INDEXES = {
    "sorted": lambda frame: frame.sort_values("last_name"),
    "filtered": lambda frame: frame[frame.gender == "F"],
    "named as a column": lambda frame: frame.set_index("last_name", drop=False),
    "named as an added column": lambda frame: frame[::-1].rename_axis("cluster_id"),
    "of two levels": lambda frame: frame.set_index([frame.index[::-1], "gender"]),
    "of dates": lambda frame: frame.set_axis(pd.Timestamp(2020, 1, 1) + pd.to_timedelta(frame.index**2, "D")),
}


@pytest.mark.parametrize("way", INDEXES)
def test_clusters_keep_the_callers_index(people, tmp_path, way):
    frame = INDEXES[way](people)
    result = bayeslink.resolve(frame, out=tmp_path, **SHORT)
    plain = bayeslink.resolve(frame.reset_index(drop=True), **SHORT)
    for found in (result, bayeslink.load(tmp_path)):
        pd.testing.assert_index_equal(found.clusters.index, frame.index, exact="equiv")
        assert frame.assign(c=found.clusters.cluster_id).c.tolist() == plain.clusters.cluster_id.tolist()
        assert found.review.equals(plain.review)
    assert (
        bayeslink.resolve(frame, previous=tmp_path, **SHORT)
        .summary["notes"][0]
        .count(f"{len(frame)} records")
        == 1
    )


def test_the_index_of_several_frames_and_under_a_filter(people):
    one, two = people[:5], people[5:9]
    assert load_table([two, one], Description(), []).index.tolist() == [5, 6, 7, 8, 0, 1, 2, 3, 4]
    assert load_table([one, two.reset_index(drop=True)], Description(), []).index is None
    kept = load_table([people], Description(keep={"birth_month": ["3"]}), []).index
    assert kept.equals(people.index[people.birth_month == "3"])


def arrow(*values):
    return pd.arrays.ArrowExtensionArray(pa.array(values))


ODD_COLUMNS = {
    "list": arrow([1, 2], None, []),
    "struct": arrow({"a": 1, "b": "x"}, {"a": 2, "b": None}, None),
    "decimal": arrow(decimal.Decimal("1.50"), None, decimal.Decimal("2.25")),
    "binary": arrow(b"\xff\x00", None, b"a"),
    "dictionary": pd.arrays.ArrowExtensionArray(pa.array(["a", None, "b"]).dictionary_encode()),
    "bytes": [b"\xff\xfe", b"abc", None],
    "objects": [[1, "a"], {"k": (1, 2)}, datetime.date(1500, 1, 2)],
    "surrogate": pd.Series(["a\ud800", "b", None], dtype=object),
    "sparse": pd.arrays.SparseArray([0, 2**60 + 1, 0]),
    "complex": [1j, 2, 3],
    "halves": np.array([0.5, 1, np.nan], np.float16),
    "periods": pd.period_range("2020-01", periods=3, freq="M"),
    "intervals": pd.interval_range(0, 3),
    "large categories": pd.Categorical.from_codes([0, 1, -1], [2**60 + 1, 2**60 + 2]),
    "ranks": pd.Categorical(["low", "high", None], ["low", "middle", "high"], ordered=True),
}


@pytest.mark.parametrize("compared", [False, True])
def test_columns_of_any_type_are_saved_and_loaded(people, tmp_path, compared):
    odd = pd.DataFrame(ODD_COLUMNS).take(np.arange(len(people)) % 3).reset_index(drop=True)
    columns = ["first_name", "last_name", "birth_day", *(odd if compared else [])]
    result = bayeslink.resolve(people.join(odd), columns=columns, out=tmp_path, **SHORT)
    loaded = bayeslink.load(tmp_path)
    for name in odd.columns.drop(["sparse", "complex", "halves"]):
        pd.testing.assert_series_equal(loaded.clusters[name], odd[name], check_exact=True)
    assert loaded.clusters[["sparse", "complex"]][:3].to_numpy(object).T.tolist() == [
        [0, 2**60 + 1, 0],
        [1j, 2, 3],
    ]
    assert loaded.review.equals(result.review) and len(loaded.entities) == len(result.entities)
    written = pd.read_csv(tmp_path / "clusters.csv", dtype=str)
    assert written["large categories"][1] == str(2**60 + 2) and written["bytes"][1] == "abc"
