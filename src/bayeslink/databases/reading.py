"""Tables and queries as data frames. A value that Python cannot hold whole comes as the database's own text for it."""

import re
import sqlite3
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from bayeslink.databases.connection import Address, Database, opened, sql_name
from bayeslink.errors import InputError, suggest
from bayeslink.reading.arrow import from_arrow
from bayeslink.reading.limits import check_size, check_width
from bayeslink.spec import Limits, Reading

BLOCK_ROWS = 50_000
DUCKDB_AS_TEXT = re.compile(
    r"\b(U?HUGEINT|BIGNUM|VARINT|INTERVAL|BIT|UNION|ENUM|VARIANT|TIME WITH|TIME_NS)\b"
)
# Dates outside Python's years, the end of a day, and a NaN, which pandas takes for a null.
DUCKDB_ODD_TYPES = re.compile(r"\b(DATE|TIME\w*|DOUBLE|FLOAT)\b")
DUCKDB_ODD_VALUES = r"infinity|nan|BC|\d{5}-|^24:"
Found = tuple[pd.DataFrame, list[str], list[str]]  # With the types of its columns, and the tables behind it.
Check = Callable[[int, int], None]


def read_database(url: str, reading: Reading, limits: Limits) -> dict[str, pd.DataFrame]:
    """A frame for each table, by a name that ends in the table's. Rows are numbered from 1.

    Its `attrs` have `types`, as in "duckdb:UUID", and the `tables` that were read for it.
    """
    address, frames = Address.parse(url), {}
    place = "/".join(str(part) for part in (address.url.host, address.url.port, address.url.database) if part)

    def check(rows: int, width: int) -> None:
        check_width(width, address.shown, limits)
        check_size(2 * rows * width, address.shown, limits)

    with opened(address) as database:
        for name, query in _queries(
            database, list(address.tables or reading.table or []), reading.query
        ).items():
            frame, types, tables = READERS[address.kind](database, query, check)
            frame = frames[f"{place}/{name}"] = frame.set_axis(range(1, len(frame) + 1))
            frame.attrs = {"types": [f"{address.kind}:{own}" for own in types], "tables": tables}
    return frames


def _queries(database: Database, names: list[str], query: str | None) -> dict[str, str]:
    shown, tables, queries = database.address.shown, database.tables(), {}
    if query and names:
        raise InputError(f"{shown}: give a table or a query, not both.")
    if not query and not names and len(tables) != 1:
        choices = (
            f"Name one with --table, or give --query. {suggest('', tables)}" if tables else "It has none."
        )
        raise InputError(f"{shown}: it is not clear which table to read. {choices}")
    for name in [] if query else names or tables:
        schema, table, found = database.locate(name)
        if not found and name not in tables:  # It may lie further along the search path.
            raise InputError(f"{shown}: there is no table {table!r}. {suggest(table, tables or ['none'])}")
        queries[name] = f"SELECT * FROM {sql_name(schema, found) if found else sql_name(None, name)}"
    return queries or {"query": str(query)}


def _from_sqlite(database: Database, query: str, check: Check) -> Found:
    tables = set()

    def note(action: int, table: str, *others: Any) -> int:
        tables.update([database.identify("", table)] if action == sqlite3.SQLITE_READ else [])
        return sqlite3.SQLITE_OK

    database.driver.set_authorizer(note)
    return _fetched(database.driver.execute(query), check), [], sorted(tables)


def _from_postgresql(database: Database, query: str, check: Check) -> Found:
    from psycopg import DataError
    from psycopg.types.string import TextLoader

    class OrText(TextLoader):
        """For dates such as `infinity`."""

        def __init__(self, oid: int, context: Any = None) -> None:
            super().__init__(oid, context)
            self.usual = database.driver.adapters.get_loader(oid, self.format)(oid, context)

        def load(self, data: Any) -> Any:
            try:
                return self.usual.load(data)
            except DataError:
                return super().load(data)

    # A named cursor stays on the server, and takes one query and nothing else.
    with database.driver.cursor("bayeslink") as cursor:
        for name in ("json", "jsonb", "interval", "date", "time", "timetz", "timestamp", "timestamptz"):
            cursor.adapters.register_loader(name, OrText if re.match("date|time", name) else TextLoader)
        described = cursor.execute(query).pgresult
        codes = [(described.ftype(k), described.fmod(k)) for k in range(described.nfields)]
        frame = _fetched(cursor, check)
    types = [database.driver.execute("SELECT format_type(%s, %s)", own).fetchone()[0] for own in codes]
    # Reading locks every table that it touches, also through a view or a function.
    locked = database.run(
        "SELECT oid::regclass::text FROM pg_locks JOIN pg_class ON oid = relation "
        "WHERE pid = pg_backend_pid() AND relkind IN ('r', 'p') AND relnamespace <> 'pg_catalog'::regnamespace"
    )
    return frame, types, [database.identify(name, "") for name in locked.scalars().all()]


def _from_duckdb(database: Database, query: str, check: Check) -> Found:
    if (relation := database.driver.sql(query)) is None:
        raise InputError(f"{database.address.shown}: the query gives no table. Write a SELECT.")
    types = list(map(str, relation.types))
    tests = [
        f"bool_or(regexp_matches(#{k}::VARCHAR, '{DUCKDB_ODD_VALUES}'))"
        if DUCKDB_ODD_TYPES.search(kind)
        else "false"
        for k, kind in enumerate(types, 1)
    ]
    ((rows, *odd),) = relation.aggregate(", ".join(["count(*)", *tests])).fetchall()
    check(rows, len(types))
    as_text = [own or bool(DUCKDB_AS_TEXT.search(kind)) for own, kind in zip(odd, types)]
    chosen = relation.select(
        ", ".join(f"#{k}{'::VARCHAR' * own} AS c{k}" for k, own in enumerate(as_text, 1))
    )
    tables = [database.identify("", name) for name in database.driver.get_table_names(query)]
    return from_arrow(pa.table(chosen)).set_axis(relation.columns, axis=1), types, tables


def _fetched(cursor: Any, check: Check) -> pd.DataFrame:
    if not cursor.description:
        raise InputError("The query gives no table. Write a SELECT.")
    names, rows = [column[0] for column in cursor.description], []
    while block := cursor.fetchmany(BLOCK_ROWS):
        rows += block
        check(len(rows), len(names))
    return pd.DataFrame({k: _typed([row[k] for row in rows]) for k in range(len(names))}).set_axis(
        names, axis=1
    )


def _typed(cells: list[Any]) -> pd.Series:
    """Integers stay integers beside a null, a NaN stays apart from one, and a column of several types keeps each."""
    kinds, column = set(map(type, cells)) - {type(None)}, pd.Series(np.fromiter(cells, object), dtype=object)
    if kinds == {str}:
        return column.astype("str").where(column.notna())
    if kinds == {int}:
        return pd.Series(pd.array(cells, "Int64"))
    return column.astype(float) if kinds == {float} and column.isna().sum() == cells.count(None) else column


READERS = {"sqlite": _from_sqlite, "postgresql": _from_postgresql, "duckdb": _from_duckdb}
