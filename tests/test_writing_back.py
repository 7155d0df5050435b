"""Random typed tables go in, are resolved, and come out with every id and value as it was."""

import csv
import datetime
import json
import uuid
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pytest
from helpers import command
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import parquet

import bayeslink

ROWS = 4
TEXT = st.text(st.sampled_from("a é\"'\\,{}[]\t\n=%"), max_size=5) | st.sampled_from(["NULL", "007"])
INTEGERS, FLOATS = st.integers(-(2**63), 2**63 - 1), st.floats(allow_nan=False, allow_infinity=False)
DECIMALS = st.integers(-(10**30) + 1, 10**30 - 1).map(lambda digits: Decimal(f"{digits}e-8"))
TIMES = st.datetimes(datetime.datetime(1700, 1, 1), datetime.datetime(2200, 1, 1))
ZONES = st.integers(-12, 12).map(lambda hours: datetime.timezone(datetime.timedelta(hours=hours)))
ZONED = st.builds(lambda time, zone: time.replace(tzinfo=zone), TIMES, ZONES)
OBJECTS = st.dictionaries(st.sampled_from("abc"), INTEGERS | TEXT | st.none(), max_size=2)
SPANS = st.builds("{} months {} days {} microseconds".format, *[st.integers(-40, 40)] * 3)
COMMON = {
    "TEXT": TEXT,
    "BIGINT": INTEGERS,
    "BOOLEAN": st.booleans(),
    "DOUBLE PRECISION": st.floats(),
    "REAL": st.floats(width=32, allow_subnormal=False),
    "DECIMAL(30, 8)": DECIMALS,
    "UUID": st.uuids(),
    "DATE": st.dates().map(str) | st.just("infinity"),
    "TIMESTAMP": TIMES,
    "TIMESTAMPTZ": ZONED.map(str),
    "TIME": st.times(),
    "INTERVAL": SPANS,
    "BYTEA": st.binary(max_size=4),
    "BIGINT[]": st.lists(INTEGERS | st.none(), max_size=3),
    "TEXT[]": st.lists(TEXT | st.none(), max_size=3),
    "DATE[]": st.lists(st.dates(), max_size=2),
}
JSON = (OBJECTS | TEXT | st.none()).map(json.dumps) | st.just("0.12345678901234567890123")
SQL_TYPES = {
    "sqlite": {"TEXT": TEXT, "INTEGER": INTEGERS, "REAL": FLOATS, "BLOB": st.binary(max_size=4)}
    | {"DECIMAL": st.integers(-9, 9) | FLOATS, "": TEXT | INTEGERS | FLOATS | st.binary(max_size=2)},
    "postgresql": COMMON
    | {"JSONB": JSON, "NUMERIC": DECIMALS | st.just(Decimal("NaN")), "INET": st.ip_addresses()},
    "duckdb": COMMON
    | {"JSON": JSON, "HUGEINT": st.integers(-(2**126), 2**126), "UBIGINT": st.integers(0, 2**64 - 1)}
    | {"STRUCT(a BIGINT, b TEXT)": st.fixed_dictionaries({"a": INTEGERS | st.none(), "b": TEXT})},
}
IDS = {
    "BYTEA": st.binary(min_size=1, max_size=4).map(b"\xff".__add__),
    "UUID": st.uuids(),
    "DECIMAL(30, 8)": DECIMALS,
    "BIGINT": INTEGERS,
}
OPTIONS = {"id": "id", "columns": "name", "iterations": 2, "chains": 1, "interpretation": "flexible"}
NAMES = ["Ann", "Ann", "Bo", "Cy"]


def columns(kinds):
    return st.tuples(*(st.lists(own | st.none(), min_size=ROWS, max_size=ROWS) for own in kinds))


def test_a_databases_table_comes_back(empty_database, tmp_path):
    database, types = empty_database, SQL_TYPES[empty_database.kind]
    ids = [kind for kind in IDS if database.kind != "sqlite" or kind in ("BYTEA", "BIGINT")]

    @settings(max_examples=6)
    @given(st.sampled_from(ids), columns(types.values()), st.data())
    def check(kind, cells, data):
        keys = data.draw(st.lists(IDS[kind], min_size=ROWS, max_size=ROWS, unique=True))
        names, source = ["id", "name", *(f"c{k}" for k in range(len(types)))], f"t{uuid.uuid4().hex}"
        database.ask(
            f"CREATE TABLE {source} ({', '.join(map('{} {}'.format, names, [kind, 'TEXT', *types]))})"
        )
        database.ask(
            f"INSERT INTO {source} VALUES ({', '.join([database.mark] * len(names))})",
            [*zip(keys, NAMES, *cells)],
        )
        bayeslink.resolve(database.url, table=source, out=tmp_path / source, **OPTIONS)
        bayeslink.load(tmp_path / source).to_database(database.url, "found", replace=True)
        shown = {
            "sqlite": "quote({0})",
            "postgresql": "{0}::text, pg_typeof({0})::text",
            "duckdb": "{0}::text, typeof({0})",
        }
        chosen = ", ".join(map(shown[database.kind].format, names))
        assert database.ask(f"SELECT {chosen} FROM found") == database.ask(f"SELECT {chosen} FROM {source}")

    check()


@pytest.mark.parametrize("empty_database", ["duckdb", "postgresql"], indirect=True)
def test_a_frames_values_get_the_databases_types(empty_database):
    row = (
        b"\xff\0",
        Decimal("1.10"),
        uuid.uuid4(),
        datetime.timedelta(1, 2, 3),
        [1, None],
        datetime.date(1500, 1, 2),
        0.1 + 0.2,
    )
    frame = pd.DataFrame([(1, "Ann", *row)], columns=["id", "name", *"abcdefg"], dtype=object)
    bayeslink.resolve(frame, **OPTIONS).to_database(empty_database.url, "found")
    assert empty_database.ask("SELECT a, b, c, d, e, f, g FROM found") == [row]


ARROW_TYPES = {
    pa.int64(): INTEGERS,
    pa.uint64(): st.integers(0, 2**64 - 1),
    pa.float64(): FLOATS,
    pa.float32(): st.floats(width=32, allow_nan=False),
    pa.string(): TEXT,
    pa.binary(): st.binary(max_size=4),
    pa.decimal128(30, 8): DECIMALS,
    pa.uuid(): st.uuids().map(lambda own: own.bytes),
    pa.date32(): st.dates(),
    pa.timestamp("us", "Asia/Kolkata"): ZONED,
    pa.duration("us"): st.timedeltas(datetime.timedelta(-999), datetime.timedelta(999)),
    pa.list_(pa.int64()): st.lists(INTEGERS | st.none(), max_size=3),
    pa.struct({"a": pa.int64()}): st.fixed_dictionaries({"a": INTEGERS | st.none()}),
    pa.map_(pa.string(), pa.int64()): st.dictionaries(TEXT, INTEGERS, max_size=2),
    pa.dictionary(pa.int32(), pa.string()): TEXT,
}


@settings(max_examples=6)
@given(cells=columns(ARROW_TYPES.values()))
def test_parquet_comes_back(tmp_path_factory, cells):
    folder = tmp_path_factory.mktemp("parquet")
    typed = {f"c{k}": pa.array(own, kind) for k, (own, kind) in enumerate(zip(cells, ARROW_TYPES))}
    parquet.write_table(
        table := pa.table({"id": range(ROWS), "name": NAMES} | typed), folder / "given.parquet"
    )
    bayeslink.resolve(folder / "given.parquet", format="parquet", out=folder / "first", **OPTIONS)
    bayeslink.load(folder / "first").save(folder / "second")
    assert (
        parquet.read_table(folder / "second/clusters.parquet").select(table.column_names).to_pylist()
        == table.to_pylist()
    )


@settings(max_examples=6)
@given(cells=columns([OBJECTS, ZONED]))
def test_objects_that_share_no_type_are_written_whole(tmp_path_factory, cells):
    folder = tmp_path_factory.mktemp("objects")
    frame = pd.DataFrame(
        {"id": range(ROWS), "name": NAMES, "objects": cells[0], "times": pd.Series(cells[1], dtype=object)}
    )
    bayeslink.resolve(frame, format="parquet", out=folder, **OPTIONS)
    written = parquet.read_table(folder / "clusters.parquet").to_pydict()
    assert [json.loads(own) if isinstance(own, str) else own for own in written["objects"]] == cells[0]
    assert list(map(str, written["times"])) == list(map(str, cells[1]))


@pytest.mark.parametrize("suffix", ["json", "jsonl", "csv", "tsv"])
def test_matches_keep_their_values_in_text(tmp_path, suffix):
    bayeslink.resolve(pd.DataFrame({"id": range(ROWS), "name": NAMES}), out=tmp_path / "result", **OPTIONS)
    kinds = [pa.float64(), pa.int64(), pa.decimal128(30, 8), pa.uuid(), pa.binary()]
    readers = [float, int, Decimal, lambda text: uuid.UUID(text).bytes, bytes.fromhex]
    kinds = kinds if "json" in suffix else kinds[:-1]  # A spreadsheet is to show bytes as text.

    @settings(max_examples=8)
    @given(columns(map(ARROW_TYPES.get, kinds)))
    def check(cells):
        typed = {f"c{k}": pa.array(own, kind) for k, (own, kind) in enumerate(zip(cells, kinds))}
        parquet.write_table(pa.table({"name": NAMES} | typed), tmp_path / "new.parquet")
        command(
            "match",
            tmp_path / "result",
            tmp_path / "new.parquet",
            "--out",
            out := tmp_path / f"matches.{suffix}",
        )
        lines = out.read_text().splitlines()
        if "json" in suffix:
            rows = json.loads(lines[0]) if suffix == "json" else map(json.loads, lines)
        else:
            rows = csv.DictReader(lines, delimiter="\t" if suffix == "tsv" else ",")
        for row in rows:
            found = [
                None
                if row[f"{name}_new"] in (None, "")[: 2 - ("json" in suffix)]
                else read(row[f"{name}_new"])
                for name, read in zip(typed, readers)
            ]
            assert found == [own[int(row["record"])] for own in cells]

    check()
