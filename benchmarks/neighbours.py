"""What the approximate search for neighbours misses: python benchmarks/neighbours.py

It is forced on columns that are small enough to search exactly, with the shortest lists that it ever keeps.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from contacts import contacts
from labelled import labelled_files
from workloads import print_table

from bayeslink.columns.prepare import prepare
from bayeslink.distances import neighbour_table
from bayeslink.distances.table import Budget
from bayeslink.models.anchored.background.nearness import FEWEST, NEAREST
from bayeslink.runtime.pool import Pool
from bayeslink.spec import Description
from bayeslink.spec.options import available_cores
from bayeslink.tables.table import Input, load_table

REAL = {"cddb": ["title", "tracks"], "abt_buy": ["name"], "amazon_google": ["title"], "imdb_tmdb": ["name"]}


def misses(name: str, data: Input, columns: list[str]) -> Iterator[dict[str, Any]]:
    description = Description(truth="entity", columns=columns)
    table = load_table([data], description, [])
    prepared = prepare(table, description, [])
    records, threads = prepared.records, available_cores()
    for codes, values, (column, attribute) in zip(
        records.codes.T, records.domains, records.attributes.items()
    ):
        held = pd.DataFrame({"entity": table.truth[prepared.fitted], "code": codes})[
            codes >= 0
        ].drop_duplicates()
        y, x = held.merge(held, on="entity").query("code_x != code_y")[["code_x", "code_y"]].to_numpy().T
        exact, found = (
            np.isfinite(neighbour_table(values, attribute, budget).between(y, x))
            for budget in (
                Budget(Pool(threads), nearest=NEAREST),
                Budget(Pool(threads), nearest=FEWEST, exact_up_to=0),
            )
        )
        row = {"Data": name, "Column": column, "Values": f"{len(values):,}"}
        yield row | {"Listed, exact": f"{exact.mean():.1%}", "Listed, approximate": f"{found.mean():.1%}"}


if __name__ == "__main__":
    rows = list(misses("contacts", contacts(50_000), ["street", "postcode", "email"]))
    files = labelled_files()
    for name, columns in REAL.items():
        rows += misses(name, files[name].path, columns)
    print_table(rows)
