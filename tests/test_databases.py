"""SQLite, DuckDB, and a real PostgreSQL if BAYESLINK_TEST_POSTGRESQL names one, as .ci/postgresql does."""

import socket
import sqlite3
import sys
import tomllib
import uuid
from contextlib import closing
from types import SimpleNamespace
from urllib.parse import quote, unquote, urlsplit

import pandas as pd
import pytest
from helpers import HOME, command, run

import bayeslink
from bayeslink import InputError

ODD_TABLE, ODD_COLUMN, ODD_VALUE = 'the "people"; --', '50% "sure"?', "O'Neil'); \\N\t%s"
OPTIONS = {"truth": "uid", "iterations": 20, "columns": "first_name,last_name,birth_year"}


def quoted(name):
    return '"' + name.replace('"', '""') + '"'


on_servers = pytest.mark.parametrize("empty_database", ["postgresql"], indirect=True)
with_schemas = pytest.mark.parametrize("empty_database", ["duckdb", "postgresql"], indirect=True)


@pytest.fixture
def database(empty_database, people):
    """With `people` in a table of an awkward name."""
    kind, url, ask = empty_database.kind, empty_database.url, empty_database.ask
    columns = f"first_name TEXT, last_name TEXT, birth_year INTEGER, uid TEXT, {quoted(ODD_COLUMN)} TEXT"
    rows = [
        (
            row.first_name,
            row.last_name,
            int(row.birth_year) if k else None,
            str(row.uid),
            ODD_VALUE if k else None,
        )
        for k, row in enumerate(people.itertuples())
    ]
    ask(f"CREATE TABLE {quoted(ODD_TABLE)} ({columns})")
    ask(
        f"INSERT INTO {quoted(ODD_TABLE)} VALUES ({', '.join(['%s' if kind == 'postgresql' else '?'] * 5)})",
        rows,
    )
    return SimpleNamespace(url=url, ask=ask, rows=rows)


def test_a_table_goes_out_and_comes_back_with_its_clusters(database):
    result = bayeslink.resolve(database.url, table=ODD_TABLE, **OPTIONS)
    result.to_database(database.url, ODD_COLUMN)
    written = database.ask(f"SELECT * FROM {quoted(ODD_COLUMN)}")
    assert [row[:5] for row in written] == database.rows and result.summary["point"]["f1"] > 0.8
    assert [row[5] for row in written] == result.clusters.cluster_id.tolist()
    database.ask("CREATE TABLE other (a INTEGER)")
    with pytest.raises(InputError, match="exists"):
        result.to_database(database.url, "other")
    result.to_database(database.url, "other", replace=True)
    assert database.ask("SELECT * FROM other") == written


@pytest.mark.parametrize(
    "reading", [["--table", ODD_TABLE], ["--table", "seen"], ["--query", "SELECT * FROM seen"]]
)
def test_the_table_that_is_read_is_never_replaced(database, reading, tmp_path):
    database.ask(f"CREATE VIEW seen AS SELECT * FROM {quoted(ODD_TABLE)}")
    start = ["resolve", database.url, *reading, "--out", tmp_path / "out", "--iterations", 4]
    for table in (ODD_TABLE, ODD_TABLE.upper(), "seen"):
        with pytest.raises(InputError):
            command(*start, "--write-table", table, "--replace-table")
    assert not (tmp_path / "out").exists()
    command(*start)
    with pytest.raises(InputError, match="were read from"):
        bayeslink.load(tmp_path / "out").to_database(database.url, ODD_TABLE, replace=True)
    assert database.ask("SELECT * FROM seen") == database.rows


@pytest.fixture
def clerk(database):
    """A user of the server who may make tables in `public` alone, and the URL to connect as that user."""
    name, server = f"clerk_{uuid.uuid4().hex}", urlsplit(database.url)
    database.ask(f"CREATE ROLE {name} LOGIN PASSWORD 'a?b=c@d/e'; GRANT ALL ON SCHEMA public TO {name}")
    yield name, database.url.replace(f"{server.username}:{server.password}", f"{name}:a?b=c@d/e")
    database.ask(f"DROP OWNED BY {name}; DROP ROLE {name}")


@on_servers
def test_a_table_that_is_replaced_keeps_its_grants(database, clerk):
    result = bayeslink.resolve(database.url, **OPTIONS)
    database.ask(f"CREATE TABLE found (first_name TEXT, other INTEGER); GRANT SELECT ON found TO {clerk[0]}")
    for _ in range(2):
        result.to_database(database.url, "found", replace=True)
        assert [row[:5] for row in database.ask("SELECT * FROM found")] == database.rows
        assert database.ask(f"SELECT has_table_privilege('{clerk[0]}', 'found', 'SELECT')") == [(True,)]


@on_servers
def test_a_schema_without_rights_is_no_reason_to_write_elsewhere(database, clerk, people):
    database.ask("CREATE SCHEMA closed")
    result = bayeslink.resolve(people, **OPTIONS)
    with pytest.raises(InputError, match="permission denied for schema closed"):
        result.to_database(clerk[1], "closed.found")
    result.to_database(clerk[1], "found")


@with_schemas
def test_a_schema_is_found_in_any_case_and_a_missing_one_is_refused(database):
    result = bayeslink.resolve(database.url, **OPTIONS)
    database.ask('CREATE SCHEMA "Stage"')
    result.to_database(database.url, "stage.found")
    assert len(database.ask('SELECT * FROM "Stage".found')) == len(database.rows)
    with pytest.raises(InputError, match="no schema 'stgae'"):
        result.to_database(database.url, "stgae.found")


@pytest.mark.parametrize(
    ("empty_database", "table", "column"),
    [
        ("postgresql", "t" * 64, "note"),
        ("postgresql", "found", "é" * 32),
        ("postgresql", "found", "xmin"),
        ("postgresql", ODD_TABLE.title(), "note"),
        ("sqlite", "found", "Cluster_ID"),
        ("duckdb", "found", "Cluster_ID"),
    ],
    indirect=["empty_database"],
)
def test_names_that_the_database_cannot_take_are_refused_before_the_fit(
    database, table, column, people, tmp_path
):
    people.assign(**{column: "x"}).to_csv(tmp_path / "people.csv", index=False)
    target = f"{database.url}?table={quote(table)}"
    with pytest.raises(InputError):
        command(
            "resolve",
            tmp_path / "people.csv",
            "--out",
            tmp_path / "out",
            "--write-table",
            target,
            "--iterations",
            4,
        )
    assert not (tmp_path / "out").exists()


@on_servers
@pytest.mark.parametrize("oddity", ["SQL_ASCII", "DateStyle", "infinity"])
def test_a_server_with_other_settings(empty_database, oddity):
    server, name = empty_database, f"odd_{uuid.uuid4().hex}"
    server.ask(
        f"CREATE DATABASE {name} TEMPLATE template0 ENCODING '{'SQL_ASCII' if oddity == 'SQL_ASCII' else 'UTF8'}'"
    )
    server.ask(f"ALTER DATABASE {name} SET DateStyle = '{'SQL, DMY' if oddity == 'DateStyle' else 'ISO'}'")
    url = urlsplit(server.url)._replace(path=name).geturl()
    last = "infinity" if oddity == "infinity" else "2021-03-04"
    with pytest.importorskip("psycopg").connect(url, client_encoding="utf8") as connection:
        connection.execute("CREATE TABLE t (name TEXT, until DATE, seen TIMESTAMPTZ)")
        connection.execute(
            f"INSERT INTO t VALUES ('Zoë', '2020-01-02', '2020-01-02 03:04Z'), ('Bo', '{last}', '{last}')"
        )
    clusters = bayeslink.resolve(url, iterations=4).clusters
    assert clusters.name[0] == "Zoë" and list(map(str, clusters.until)) == ["2020-01-02", last]
    assert clusters.seen[0] == pd.Timestamp("2020-01-02 03:04Z")


def test_duckdbs_time_zones_are_read_without_pytz(tmp_path):
    with pytest.importorskip("duckdb").connect(tmp_path / "t.duckdb") as connection:
        connection.execute(
            "CREATE TABLE t AS SELECT 'Ann' AS name, TIMESTAMPTZ '2020-01-02 03:04:00Z' AS seen"
        )
    script = "import sys, bayeslink; resolve = bayeslink.resolve; sys.modules['pytz'] = None; print(resolve('duckdb:///t.duckdb').clusters.seen[0].timestamp())"
    assert run(tmp_path, "python", "-c", script).stdout == "1577934240.0\n"


def test_pytz_comes_with_the_package_since_duckdb_needs_it_and_does_not_say_so():
    needed = tomllib.loads((HOME / "pyproject.toml").read_text())["project"]["dependencies"]
    assert any(own.startswith("pytz") for own in needed)


def test_two_sqlite_files_of_one_name_with_counters(people, tmp_path):
    for folder, rows in (("north", people[:20]), ("south", people[20:50])):
        (tmp_path / folder).mkdir()
        with closing(sqlite3.connect(tmp_path / folder / "crm.db")) as connection:
            connection.execute("CREATE TABLE people (id INTEGER PRIMARY KEY AUTOINCREMENT, last_name TEXT)")
            rows[["last_name"]].to_sql("people", connection, index=False, if_exists="append")
    result = bayeslink.resolve(
        [f"sqlite:///{tmp_path}/{folder}/crm.db" for folder in ("north", "south")], iterations=4
    )
    assert result.linked.filter(like="records_").sum().tolist() == [20, 30]


def test_a_query_reads_and_cannot_write(database):
    query = f"SELECT * FROM {quoted(ODD_TABLE)} WHERE last_name LIKE '%e%'"
    assert len(bayeslink.resolve(database.url, query=query, **OPTIONS).clusters) == len(database.ask(query))
    for options, words in (
        ({"query": f"DELETE FROM {quoted(ODD_TABLE)}"}, "the database says"),
        ({"query": "SELECT * FROM nowhere"}, "nowhere"),
        ({"table": "nowhere"}, "no table 'nowhere'"),
    ):
        with pytest.raises(InputError, match=words):
            bayeslink.resolve(database.url, **options)
    assert database.ask(f"SELECT * FROM {quoted(ODD_TABLE)}") == database.rows


def test_a_replacement_that_fails_leaves_the_old_table(database, monkeypatch):
    result = bayeslink.resolve(database.url, **OPTIONS)
    database.ask("CREATE TABLE other AS SELECT 7 AS a")
    monkeypatch.setattr("bayeslink.databases.writing._insert", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        result.to_database(database.url, "other", replace=True)
    assert database.ask("SELECT * FROM other") == [(7,)]


@on_servers
def test_the_command_never_shows_the_password(database, tmp_path):
    password = urlsplit(database.url).password
    start = ["bayeslink", "resolve", "--out", "out", "--iterations", "20"]
    (tmp_path / "config.yaml").write_text(f"path: {database.url}")
    runs = [
        run(tmp_path, *start, "--config", "config.yaml", "--write-table", "found"),
        run(tmp_path, *start, database.url, "--table", ODD_TABLE, "--write-table", "found"),
        run(tmp_path, "bayeslink", "init", database.url, "--table", ODD_TABLE),
        run(tmp_path, *start, database.url.replace(password, password + "-wrong")),
    ]
    assert [done.returncode for done in runs] == [0, 2, 0, 2]
    assert "exists" in runs[1].stderr and "authentication failed" in runs[3].stderr
    assert len(database.ask("SELECT * FROM found")) == len(database.rows)
    shown = [(done.stdout + done.stderr).encode() for done in runs]
    shown += [path.read_bytes() for path in (tmp_path / "out").rglob("*.*")]
    assert not any(secret.encode() in text for text in shown for secret in (password, unquote(password)))


def test_wrong_urls_and_missing_drivers(tmp_path, monkeypatch):
    (tmp_path / "text.db").write_text("Not a database, though it is long enough to be taken for one." * 9)
    for url, words in (
        ("mysql://ann:secret@127.0.0.1/people", "not a database that bayeslink knows"),
        ("sqlite://people.db", "incomplete"),
        (f"sqlite:///{tmp_path}/none.db", "no file"),
        (f"sqlite:///{tmp_path}/text.db", "not a database"),
    ):
        with pytest.raises(InputError, match=words) as refused:
            bayeslink.resolve(url)
        assert "secret" not in str(refused.value)
    assert not (tmp_path / "none.db").exists()
    monkeypatch.setitem(sys.modules, "psycopg", None)
    with pytest.raises(InputError, match="extra `postgresql`"):
        bayeslink.resolve("postgresql://127.0.0.1/people")


def test_a_server_that_does_not_answer():
    pytest.importorskip("psycopg")
    with socket.socket() as ours:  # Bound, so the port is no one else's, but not listening.
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="refused") as refused:
            bayeslink.resolve(f"postgresql://ann:s@cret@127.0.0.1:{ours.getsockname()[1]}/people")
    assert "cret" not in str(refused.value)


def test_two_tables_are_two_sources(people, tmp_path):
    with closing(sqlite3.connect(tmp_path / "waves.db")) as connection:
        people[:120].to_sql("spring", connection, index=False)
        people[120:].to_sql("autumn", connection, index=False)
    url = f"sqlite:///{tmp_path}/waves.db"
    with pytest.raises(InputError, match="which table"):
        bayeslink.resolve(url)
    result = bayeslink.resolve(url, table=["spring", "autumn"], duplicate_free=["spring"], **OPTIONS)
    assert result.linked.filter(like="records_").sum().tolist() == [120, len(people) - 120]
    assert isinstance(result.match(url, table="autumn"), pd.DataFrame)
