"""Writing a data frame to a new table, whole or not at all."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from bayeslink.databases.address import Address, is_url, without_password
from bayeslink.databases.connection import Database, opened, quoted
from bayeslink.errors import InputError
from bayeslink.writing.typed_tables import as_arrow

BLOCK_ROWS = 50_000
# Any other column is written as text.
SQL_TYPES = {
    pa.types.is_boolean: "BOOLEAN",
    pa.types.is_signed_integer: "BIGINT",
    pa.types.is_floating: "DOUBLE PRECISION",
    pa.types.is_date: "DATE",
    lambda kind: pa.types.is_timestamp(kind) and kind.tz is None: "TIMESTAMP",
}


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
        if is_url(named):
            return cls.of(named, None, replace)
        urls = {Address.parse(url).location: url for url in inputs if is_url(url)}
        if len(urls) != 1:
            raise InputError(
                f"--write-table {without_password(named)}: the input is not one database, so give a URL, "
                "as in sqlite:///people.db?table=clusters."
            )
        return cls.of(urls.popitem()[1], named, replace)

    def check(self) -> None:
        """Before a long fit: that the database can be reached, and the table made."""
        path = Path(self.address.location)
        if self.address.kind != "postgresql" and not path.exists() and path.absolute().parent.is_dir():
            return
        with opened(self.address, writing=True) as database:
            self._create(database, ['"trial" TEXT'])
            database.connection.execute("ROLLBACK")
            database.connection.execute("BEGIN")

    def write(self, frame: pd.DataFrame) -> None:
        table = as_arrow(frame, lambda kind: _sql_type(kind) != "TEXT")
        with opened(self.address, writing=True) as database:
            name = self._create(
                database, [f"{quoted(own.name)} {_sql_type(own.type)}" for own in table.schema]
            )
            for block in table.to_batches(BLOCK_ROWS):
                _insert(database, name, block)

    def _create(self, database: Database, columns: list[str]) -> str:
        name = database.table(self.table)
        if database.holds(self.table):
            if not self.replace:
                raise InputError(
                    f"{self.address.shown}: the table {self.table!r} exists. Choose another name, or ask to replace "
                    "it with --replace-table (in Python, replace=True)."
                )
            database.connection.execute(f"DROP TABLE {name}")
        database.connection.execute(f"CREATE TABLE {name} ({', '.join(columns)})")
        return name


def _sql_type(kind: pa.DataType) -> str:
    return next((name for holds, name in SQL_TYPES.items() if holds(kind)), "TEXT")


def _insert(database: Database, name: str, block: pa.RecordBatch) -> None:
    connection = database.connection
    if database.kind == "duckdb":
        connection.register("bayeslink block", pa.table(block))
        connection.execute(f'INSERT INTO {name} SELECT * FROM "bayeslink block"')
    elif database.kind == "postgresql":
        with connection.cursor().copy(f"COPY {name} FROM STDIN") as copy:
            for row in zip(*(column.to_pylist() for column in block.columns)):
                copy.write_row(row)
    else:  # SQLite keeps dates as text.
        columns = (own.cast(pa.string()) if pa.types.is_temporal(own.type) else own for own in block.columns)
        marks = ", ".join("?" * block.num_columns)
        connection.executemany(
            f"INSERT INTO {name} VALUES ({marks})", zip(*(own.to_pylist() for own in columns))
        )
