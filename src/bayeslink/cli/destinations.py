"""`--write-table [TABLE=]NAME`: which of a result's tables go where."""

import re
from collections.abc import Sequence
from typing import Any

import typer

from bayeslink.databases.writing import Contents, Destination, write_tables
from bayeslink.errors import InputError
from bayeslink.linking.lookup import SIDES
from bayeslink.linking.tables import check_among, declared_types, result_table
from bayeslink.posterior.linkage import Linkage
from bayeslink.posterior.summary import with_clusters
from bayeslink.tables.table import Table


class Destinations:
    def __init__(self, options: Sequence[str], inputs: Sequence[Any], replace: bool) -> None:
        self.asked: list[tuple[str, Destination]] = []
        for option in options:
            named = re.fullmatch(r"(\w+)=(.+)", option, re.DOTALL)
            what, where = named.groups() if named else ("clusters", option)
            self.asked.append((what, Destination.among(where, inputs, replace)))
        if len({(own.address.url, own.table.lower()) for _, own in self.asked}) < len(self.asked):
            raise InputError("--write-table names one table twice. Give each its own name.")

    def check(self, table: Table, names: list[str]) -> None:
        """Before the fit of that table, whose result will have these."""
        for what, destination in self.asked:
            check_among(what, names)
            headings = list(with_clusters(table, 0, 1))
            if what == "lookup":
                headings = [f"{name}{side}" for name in table.given for side in SIDES]
            destination.check(headings, table.tables_read)

    def write(self, linkage: Linkage) -> None:
        tables = [
            (destination, Contents(result_table(linkage, what), declared_types(linkage, what)))
            for what, destination in self.asked
        ]
        write_tables(tables, linkage.table.tables_read)
        for what, destination in self.asked:
            typer.echo(f"Wrote {what} to the table {destination.table}.")
