"""A database's URL, and one transaction on it, with its errors put into words. No message shows the password."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import sqlalchemy as sa
from sqlalchemy.engine.default import DefaultDialect

from bayeslink.errors import InputError, suggest, without_password

DRIVERS = {"sqlite": "sqlite", "duckdb": "duckdb", "postgresql": "postgresql+psycopg"}
FORMS = "sqlite:///people.db, duckdb:///people.duckdb or postgresql://user@host:5432/database"
# Up to the last @, since people forget to escape their password. But a parameter after a port may hold one too.
PASSWORD = re.compile(r"^([\w+]+://[^:/]*:)(?!\d+/[^?@]*\?\w+=)(.*)(?=@)", re.DOTALL)
# Text and dates come in the one form that the driver can read, whatever the server's own settings.
POSTGRESQL_DEFAULTS = {"connect_timeout": "15", "client_encoding": "utf8"}

quoted = DefaultDialect().identifier_preparer.quote_identifier


@dataclass(frozen=True)
class Address:
    url: sa.URL = field(repr=False)
    shown: str
    tables: tuple[str, ...]  # those that the URL names

    @classmethod
    def parse(cls, text: str) -> "Address":
        shown = without_password(text)
        try:
            url = sa.make_url(PASSWORD.sub(lambda found: found[1] + quote(unquote(found[2]), ""), text))
            driver = DRIVERS[re.sub("^postgres$", "postgresql", url.get_backend_name().lower())]
        except (sa.exc.ArgumentError, ValueError, KeyError):
            raise InputError(
                f"{shown}: this is not a database that bayeslink knows. Write it as in {FORMS}."
            ) from None
        tables = url.normalized_query.get("table", ())
        url = url.difference_update_query(["table"])
        if "postgresql" not in driver and (url.host or url.query or not url.database):
            raise InputError(
                f"{shown}: this URL is incomplete, or has a parameter other than table. Write it as in {FORMS}."
            )
        return cls(url.set(drivername=driver), shown, tuple(tables))

    @property
    def kind(self) -> str:
        return self.url.get_backend_name()

    @property
    def file(self) -> Path | None:
        return None if self.kind == "postgresql" else Path(unquote(str(self.url.database))).resolve()


@dataclass(frozen=True)
class Database:
    address: Address
    connection: sa.Connection

    @property
    def driver(self) -> Any:
        """For whole columns and blocks of rows, which SQLAlchemy would take one value at a time."""
        return self.connection.connection.driver_connection

    def run(self, sql: str) -> sa.CursorResult[Any]:
        return self.connection.exec_driver_sql(sql, execution_options={"no_parameters": True})

    def tables(self, schema: str | None = None) -> list[str]:
        """With the views."""
        inspector = sa.inspect(self.connection)
        return sorted({*inspector.get_table_names(schema), *inspector.get_view_names(schema)})

    def locate(self, name: str) -> tuple[str | None, str, str | None]:
        """The schema, the table, and the one there that has its name but for case, if any."""
        inspector = sa.inspect(self.connection)
        schema = inspector.default_schema_name
        (first, dot, rest) = name.partition(".")
        if dot and self.address.kind != "sqlite" and name not in self.tables(schema):
            schemas = [own.rpartition(".")[2].strip('"') for own in inspector.get_schema_names()]
            if not (schema := _named(first, schemas)):
                raise InputError(
                    f"{self.address.shown}: there is no schema {first!r}. {suggest(first, schemas)}"
                )
            name = rest
        return schema, name, _named(name, self.tables(schema))

    def identify(self, sql_name: str, table: str) -> str:
        """The same for one table, by whichever URL it is reached."""
        if self.address.file:
            return f"{self.address.file}/{table.lower()}"
        asked = "SELECT format('%%s/%%s/%%s', current_database(), oid, relname) FROM pg_class WHERE oid = %s::regclass"
        return self.driver.execute(asked, [sql_name]).fetchone()[0]


def _named(name: str, names: list[str]) -> str | None:
    return name if name in names else next((own for own in names if own.lower() == name.lower()), None)


def sql_name(schema: str | None, table: str) -> str:
    return ".".join(quoted(part) for part in (schema, table) if part)


@contextmanager
def opened(address: Address, writing: bool = False) -> Iterator[Database]:
    """Unless it is for `writing`, the database refuses any change. An error undoes all that was written."""
    try:
        engine = _engine(address, writing)
    except (ImportError, sa.exc.NoSuchModuleError):
        raise InputError(
            f"{address.shown}: this needs a driver that is not installed. Install bayeslink with its extra "
            f"`{address.kind}`, as in pip install '.[{address.kind}]'."
        ) from None
    try:
        with engine.begin() as connection:
            database = Database(address, connection)
            if address.kind == "sqlite":  # Its driver would leave CREATE and DROP out of the transaction.
                database.run("BEGIN")
            elif address.kind == "postgresql":
                database.run(
                    "SET DateStyle = ISO; SET IntervalStyle = postgres"
                    + "; SET TRANSACTION READ ONLY" * (not writing)
                )
            yield database
    except (sa.exc.DBAPIError, engine.dialect.loaded_dbapi.Error) as error:
        cause = " ".join(str(getattr(error, "orig", error)).split())
        raise InputError(f"{address.shown}: the database says: {cause}") from None


def _engine(address: Address, writing: bool) -> sa.Engine:
    url, path = address.url, address.file
    if path is None:
        return sa.create_engine(url.set(query=POSTGRESQL_DEFAULTS | dict(url.query)), poolclass=sa.NullPool)
    if not (path.is_file() or (writing and path.parent.is_dir())):
        raise InputError(
            f"{address.shown}: there is no file {path}. A path from the root takes four slashes."
        )
    if address.kind == "duckdb":
        url = url.set(database=str(path))
        return sa.create_engine(url, poolclass=sa.NullPool, connect_args={"read_only": not writing})
    uri = f"{path.as_uri()}?mode={'rwc' if writing else 'ro'}"
    return sa.create_engine(url, poolclass=sa.NullPool, creator=lambda: sqlite3.connect(uri, uri=True))
