"""SQLite, DuckDB, and a real PostgreSQL if BAYESLINK_TEST_POSTGRESQL names one, as .ci/postgresql does."""

import os
import socket
import sqlite3
import sys
import uuid
from contextlib import closing
from types import SimpleNamespace
from urllib.parse import unquote, urlsplit

import pandas as pd
import pytest
from helpers import run

import bayeslink
from bayeslink import InputError

ODD_TABLE, ODD_COLUMN, ODD_VALUE = 'the "people"; --', '50% "sure"?', "O'Neil'); \\N\t%s"
OPTIONS = {"truth": "uid", "iterations": 20, "columns": "first_name,last_name,birth_year"}


def quoted(name):
    return '"' + name.replace('"', '""') + '"'


@pytest.fixture
def postgresql():
    """The URL of a new database on the test server."""
    if not (server := os.environ.get("BAYESLINK_TEST_POSTGRESQL")):
        pytest.skip("needs a PostgreSQL server: run the tests through .ci/postgresql")
    name = f"test_{uuid.uuid4().hex}"
    with pytest.importorskip("psycopg").connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        yield urlsplit(server)._replace(path=name).geturl()
        connection.execute(f"DROP DATABASE {name}")


@pytest.fixture(params=["sqlite", "duckdb", "postgresql"])
def database(request, tmp_path, people):
    """With `people` in a table of an awkward name, put there by the driver itself."""
    kind, path = request.param, tmp_path / "people.db"
    url = request.getfixturevalue(kind) if kind == "postgresql" else f"{kind}:///{path}"

    def ask(query, rows=None):
        if kind == "postgresql":
            connection = pytest.importorskip("psycopg").connect(url, autocommit=True)
        else:
            connection = (sqlite3 if kind == "sqlite" else pytest.importorskip("duckdb")).connect(str(path))
        with closing(connection):
            cursor = connection.cursor()
            cursor.executemany(query, rows) if rows else cursor.execute(query)
            found = cursor.fetchall() if query.startswith("SELECT") else None
            connection.commit()
            return found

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
    with pytest.raises(InputError, match="exists"):
        result.to_database(database.url, ODD_TABLE)
    assert database.ask(f"SELECT * FROM {quoted(ODD_TABLE)}") == database.rows
    result.to_database(database.url, ODD_TABLE, replace=True)
    assert database.ask(f"SELECT * FROM {quoted(ODD_TABLE)}") == written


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
    monkeypatch.setattr("bayeslink.databases.writing._insert", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        result.to_database(database.url, ODD_TABLE, replace=True)
    assert database.ask(f"SELECT * FROM {quoted(ODD_TABLE)}") == database.rows


@pytest.mark.parametrize("database", ["postgresql"], indirect=True)
def test_the_command_never_shows_the_password(database, tmp_path):
    password, command = (
        urlsplit(database.url).password,
        ["bayeslink", "resolve", "--out", "out", "--iterations", "20"],
    )
    (tmp_path / "config.yaml").write_text(f"path: {database.url}")
    runs = [
        run(tmp_path, *command, "--config", "config.yaml", "--write-table", "found"),
        run(tmp_path, *command, database.url, "--table", ODD_TABLE, "--write-table", "found"),
        run(tmp_path, "bayeslink", "init", database.url, "--table", ODD_TABLE),
        run(tmp_path, *command, database.url.replace(password, password + "-wrong")),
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
    monkeypatch.setitem(sys.modules, "duckdb", None)
    with pytest.raises(InputError, match="extra `duckdb`"):
        bayeslink.resolve(f"duckdb:///{tmp_path}/text.db")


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
