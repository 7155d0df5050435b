"""Tables and queries as data frames."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayeslink.databases.address import Address
from bayeslink.databases.connection import Database, opened
from bayeslink.errors import InputError, suggest
from bayeslink.reading.limits import check_size, check_width
from bayeslink.spec import Limits, Reading

BLOCK_ROWS = 50_000


def read_database(url: str, reading: Reading, limits: Limits) -> dict[str, pd.DataFrame]:
    """A frame for each table, by a name that ends in the table's. Rows are numbered from 1."""
    address = Address.parse(url)
    names, place = address.tables or reading.table or [], Path(address.location.partition("?")[0]).name
    with opened(address) as database:
        if reading.query and names:
            raise InputError(f"{address.shown}: give a table or a query, not both.")
        if reading.query:
            return {f"{place}/query": _read(database, reading.query, address, limits)}
        tables = database.tables()
        if not names and len(tables) != 1:
            choices = (
                f"Name one with --table, or give --query. {suggest('', tables)}" if tables else "It has none."
            )
            raise InputError(f"{address.shown}: it is not clear which table to read. {choices}")
        frames = {}
        for name in names or tables:
            if name not in tables and not database.holds(name):
                raise InputError(
                    f"{address.shown}: there is no table {name!r}. {suggest(name, tables or ['none'])}"
                )
            frames[f"{place}/{name}"] = _read(
                database, f"SELECT * FROM {database.table(name)}", address, limits
            )
        return frames


def _read(database: Database, query: str, address: Address, limits: Limits) -> pd.DataFrame:
    # A named cursor stays on the server, and takes one query and nothing else.
    cursor = (
        database.connection.cursor("bayeslink")
        if database.kind == "postgresql"
        else database.connection.cursor()
    )
    cursor.execute(query)
    if not cursor.description:
        raise InputError(f"{address.shown}: the query gives no table. Write a SELECT.")
    names, rows = [column[0] for column in cursor.description], []
    check_width(len(names), address.shown, limits)
    while block := cursor.fetchmany(BLOCK_ROWS):
        rows += block
        check_size(2 * len(rows) * len(names), address.shown, limits)
    cursor.close()
    columns = {k: _typed([row[k] for row in rows]) for k in range(len(names))}
    return pd.DataFrame(columns).set_axis(names, axis=1).set_axis(range(1, len(rows) + 1))


def _typed(cells: list[Any]) -> pd.Series:
    """Integers stay integers beside a null, and a column of several types keeps each."""
    kinds, column = set(map(type, cells)) - {type(None)}, pd.Series(np.fromiter(cells, object), dtype=object)
    if kinds == {str}:
        return column.astype("str").where(column.notna())
    if kinds == {int} and all(cell is None or abs(cell) < 2**63 for cell in cells):
        return pd.Series(pd.array(cells, "Int64"))
    return column.astype(float) if kinds == {float} else column
