"""Writing data frames to tables, whole or not at all."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa
import sqlalchemy as sa

from bayeslink.databases.connection import Address, Database, opened, quoted, sql_name
from bayeslink.errors import InputError
from bayeslink.runtime.files import is_url
from bayeslink.values.cells import as_objects
from bayeslink.writing.typed_tables import as_arrow, plain_cells

# By the start of Arrow's name for a type. Any other column is written as text.
SQL_TYPES: dict[str, Any] = {
    "bool": sa.Boolean(),
    "int": sa.BigInteger(),
    "double": sa.Double(),
    "float": sa.Double(),
}
SQL_TYPES |= {"binary": sa.LargeBinary(), "large_binary": sa.LargeBinary(), "date": sa.Date()}
# SQLite has none of these.
FURTHER_TYPES: dict[str, Any] = {
    "decimal": sa.Numeric(),
    "extension<arrow.uuid": sa.Uuid(),
    "time64": sa.Time(),
}
FURTHER_TYPES |= {"duration": sa.Interval()}


class Contents(NamedTuple):
    frame: pd.DataFrame
    declared: Mapping[str, str]  # the types of the columns that came from a database


@dataclass(frozen=True)
class Destination:
    address: Address
    table: str
    replace: bool = False

    @classmethod
    def of(cls, url: str, table: str | None = None, replace: bool = False) -> "Destination":
        address = Address.parse(url)
        if not table and len(address.tables) != 1:
            raise InputError(f"{address.shown}: name the table to write, by ending the URL in ?table=NAME.")
        return cls(address, table or address.tables[0], replace)

    @classmethod
    def among(cls, named: str, inputs: Sequence[Any], replace: bool) -> "Destination":
        """`named` is a URL, or a table in the database that the inputs come from."""
        urls = {Address.parse(url).url: url for url in inputs if is_url(url)}
        if not is_url(named) and len(urls) != 1:
            raise InputError(
                f"--write-table {named}: the input is not one database, so give a URL, as in "
                "sqlite:///people.db?table=clusters."
            )
        return cls.of(named, None, replace) if is_url(named) else cls.of(urls.popitem()[1], named, replace)

    def check(self, columns: Sequence[str], read: Collection[str]) -> None:
        """Before a long fit: that the database can be reached, and a table of these columns made."""
        new_file = (file := self.address.file) and not file.exists()
        try:
            with opened(self.address, writing=True) as database:
                self._create(database, dict.fromkeys(columns, "text"), read)
                database.connection.rollback()
        finally:
            if file and new_file:
                file.unlink(missing_ok=True)

    def write(self, database: Database, contents: Contents, read: Collection[str]) -> None:
        columns = {
            str(name): _column(database, own, contents.declared.get(str(name), ""))
            for name, own in contents.frame.items()
        }
        name = self._create(database, {name: kind for name, (kind, _) in columns.items()}, read)
        _insert(database, name, [values for _, values in columns.values()])

    def _create(self, database: Database, columns: dict[str, str], read: Collection[str]) -> str:
        schema, table, found = database.locate(self.table)
        name = sql_name(schema, table)
        listed = [f"{quoted(own)} {kind}" for own, kind in columns.items()]
        where = f"{self.address.shown}: the table {self.table!r}"
        longest = 63 if not self.address.file else 2**20
        for own in (table, *columns):
            # PostgreSQL would cut a long one short in silence.
            if not own or "\0" in own or len(own.encode()) > longest:
                raise InputError(
                    f"{where} cannot take the name {own!r}, which is empty or too long. Choose another."
                )
        if found and database.identify(sql_name(schema, found), found) in read:
            raise InputError(f"{where} is one that the records were read from. Choose another name.")
        if found and (not self.replace or (found != table and not self.address.file)):
            raise InputError(
                f"{where} exists, as {found!r}. Choose another name, or give that one and ask to replace it with "
                "--replace-table (in Python, replace=True)."
            )
        if found and not self.address.file:
            _empty(database, name, listed)
            return name
        if found:
            database.run(f"DROP TABLE {name}")
        database.run(f"CREATE TABLE {name} ({', '.join(listed)})")
        return name


def write_tables(tables: Sequence[tuple[Destination, Contents]], read: Collection[str]) -> None:
    """In one transaction for each database. `read` has the tables that the records came from."""
    for url, address in {destination.address.url: destination.address for destination, _ in tables}.items():
        with opened(address, writing=True) as database:
            for destination, contents in tables:
                if destination.address.url == url:
                    destination.write(database, contents, read)


def _empty(database: Database, name: str, listed: list[str]) -> None:
    """Reshape a table of PostgreSQL. A new one would lack its grants, its owner and its policies."""
    database.run(f"TRUNCATE ONLY {name}")
    held = database.driver.execute(
        "SELECT attname, format_type(atttypid, atttypmod) FROM pg_attribute "
        "WHERE attrelid = %s::regclass AND attnum > 0 AND NOT attisdropped ORDER BY attnum",
        [name],
    ).fetchall()
    kept = len([*takewhile(bool, (f"{quoted(own)} {kind}" == new for (own, kind), new in zip(held, listed)))])
    changes = [f"DROP COLUMN {quoted(own)}" for own, _ in held[kept:]] + [
        f"ADD COLUMN {own}" for own in listed[kept:]
    ]
    if changes:
        database.run(f"ALTER TABLE {name} {', '.join(changes)}")


def _column(database: Database, column: pd.Series, declared: str) -> tuple[str, Any]:
    """Its type, which is the one that it came with if the database knows that, and its values."""
    origin, _, kind = declared.partition(":")
    if database.address.kind == "duckdb":
        values = as_arrow(
            column, lambda own: not pa.types.is_null(own) and str(own) not in ("halffloat", "duration[ns]")
        )
        inferred = database.driver.from_arrow(pa.table({"own": values[:0]})).types[0]
        return str(database.driver.sqltype(kind) if origin == "duckdb" else inferred), values
    cells = plain_cells(column)
    if (
        origin == database.address.kind
        and database.driver.execute("SELECT to_regtype(%s)", [kind]).fetchone()[0]
    ):
        return kind, as_objects(column) if column.dtype == object else cells  # There, a NaN is no null.
    sqlite = database.address.kind == "sqlite"
    if (
        sqlite
        and len({int, float, str, bytes} & set(map(type, cells))) > 1
        and all(map(_suits_sqlite, cells))
    ):
        return "", cells  # With no type, SQLite converts nothing.
    values = as_arrow(column, lambda own: _sql_type(own, sqlite) is not None)
    chosen = (_sql_type(values.type, sqlite) or sa.Text()).compile(database.connection.dialect).lower()
    return chosen, (
        values.cast(pa.string()) if sqlite and pa.types.is_temporal(values.type) else values
    ).to_pylist()


def _suits_sqlite(cell: Any) -> bool:
    return abs(cell) < 2**63 if type(cell) is int else cell is None or type(cell) in (float, str, bytes)


def _sql_type(kind: pa.DataType, sqlite: bool) -> Any:
    if pa.types.is_timestamp(kind):
        return None if kind.unit == "ns" or (sqlite and kind.tz) else sa.TIMESTAMP(timezone=bool(kind.tz))
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):
        item = sa.Text() if "string" in str(kind.value_type)[:12] else _sql_type(kind.value_type, sqlite)
        return None if sqlite or item is None or isinstance(item, sa.ARRAY) else sa.ARRAY(item)
    types = SQL_TYPES if sqlite else SQL_TYPES | FURTHER_TYPES
    return next((own for start, own in types.items() if str(kind).startswith(start)), None)


def _insert(database: Database, name: str, columns: list[Any]) -> None:
    if database.address.kind == "duckdb":
        database.driver.register("bayeslink rows", pa.table(columns, [f"c{k}" for k in range(len(columns))]))
        database.run(f'INSERT INTO {name} SELECT * FROM "bayeslink rows"')
    elif database.address.kind == "postgresql":
        with database.driver.cursor().copy(f"COPY {name} FROM STDIN") as copy:
            for row in zip(*columns):
                copy.write_row(row)
    else:
        database.driver.executemany(
            f"INSERT INTO {name} VALUES ({', '.join('?' * len(columns))})", zip(*columns)
        )
