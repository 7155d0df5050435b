"""One connection, in one transaction, with the drivers' errors put into words.

The three speak the same SQL for all that is asked of them here. Names go in as quoted identifiers, and values as
parameters.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from bayeslink.databases.address import Address
from bayeslink.errors import InputError

DRIVERS = {"sqlite": "sqlite3", "duckdb": "duckdb", "postgresql": "psycopg"}
CONNECT_SECONDS = 15


def quoted(name: str) -> str:
    if not name or "\0" in name:
        raise InputError(f"{name!r} cannot be the name of a table or a column in a database. Choose another.")
    return '"' + name.replace('"', '""') + '"'


@dataclass(frozen=True)
class Database:
    kind: str
    connection: Any

    def table(self, name: str) -> str:
        """As SQL. What comes before a dot is a schema if there is one of that name."""
        return ".".join(map(quoted, self._parts(name)))

    def holds(self, name: str) -> bool:
        """Whether a table or a view of that name lies where a new one would go."""
        if self.kind == "sqlite":
            return bool(self._ask("SELECT 1 FROM sqlite_master WHERE name = ? COLLATE NOCASE", name))
        *schema, table = self._parts(name)
        schema = schema or self._ask("SELECT current_schema()")
        if self.kind == "postgresql":
            return self._ask("SELECT to_regclass(?)", ".".join(map(quoted, [*schema, table]))) != [None]
        asked = (
            "SELECT 1 FROM information_schema.tables WHERE table_schema = ? AND lower(table_name) = lower(?)"
        )
        return bool(self._ask(asked, *schema, table))

    def tables(self) -> list[str]:
        if self.kind == "sqlite":
            return self._ask("SELECT name FROM sqlite_master WHERE type IN ('table', 'view') ORDER BY 1")
        return self._ask(
            "SELECT table_name FROM information_schema.tables "
            "WHERE table_schema NOT IN ('pg_catalog', 'information_schema') ORDER BY 1"
        )

    def _parts(self, name: str) -> list[str]:
        schema, dot, table = name.partition(".")
        asked = "SELECT 1 FROM information_schema.schemata WHERE schema_name = ?"
        return [schema, table] if dot and self.kind != "sqlite" and self._ask(asked, schema) else [name]

    def _ask(self, query: str, *values: str) -> list[Any]:
        query = query.replace("?", "%s") if self.kind == "postgresql" else query
        return [row[0] for row in self.connection.execute(query, values).fetchall()]


@contextmanager
def opened(address: Address, writing: bool = False) -> Iterator[Database]:
    """Unless it is for `writing`, the database refuses any change. An error undoes all that was written."""
    try:
        driver = import_module(DRIVERS[address.kind])
    except ImportError:
        raise InputError(
            f"{address.shown}: this needs the package {DRIVERS[address.kind]}, which is not installed. "
            f"Install bayeslink with its extra `{address.kind}`, as in pip install '.[{address.kind}]'."
        ) from None
    try:
        with closing(_connect(driver, address, writing)) as connection:
            connection.execute("BEGIN READ ONLY" if address.kind == "postgresql" and not writing else "BEGIN")
            yield Database(address.kind, connection)
            connection.execute("COMMIT")
    except driver.Error as error:
        cause = " ".join(str(error).split())
        for secret in filter(None, address.secrets.values()):
            cause = cause.replace(secret, "***")
        raise InputError(f"{address.shown}: the database says: {cause}") from None


def _connect(driver: Any, address: Address, writing: bool) -> Any:
    if address.kind == "postgresql":
        patience = {} if "connect_timeout=" in address.location else {"connect_timeout": CONNECT_SECONDS}
        return driver.connect(address.location, autocommit=True, **address.secrets, **patience)
    path = Path(address.location).absolute()
    if not (path.is_file() or (writing and path.parent.is_dir())):
        raise InputError(
            f"{address.shown}: there is no file {path}. A path from the root takes four slashes."
        )
    if address.kind == "duckdb":
        return driver.connect(str(path), read_only=not writing)
    return driver.connect(
        f"{path.as_uri()}?mode={'rwc' if writing else 'ro'}", uri=True, isolation_level=None
    )
