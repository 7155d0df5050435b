"""`add`: a result's records and new ones as one table."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from bayeslink.errors import InputError
from bayeslink.reading.cells import as_text
from bayeslink.reading.inputs import Input
from bayeslink.reading.table import Table, find_column, load_table
from bayeslink.review.resolved import Resolved
from bayeslink.spec import Description
from bayeslink.spec.options import Config, describe
from bayeslink.spec.validation import merge


def settings_for_adding(resolved: Resolved, config: Config, **options: Any) -> Description:
    """The result's own, with the user's laid over them."""
    # Where the records came from is not kept.
    spent: Any = {"path": True, "labels": True, "previous": True, "reading": {"table", "query"}}
    stored = resolved.settings.model_dump(mode="json", exclude_none=True, exclude=spent)
    given = describe(config).model_dump(mode="json", exclude_unset=True)
    if "keep" in given:
        raise InputError("add keeps all the result's records, so it takes no new filter. Leave `keep` out.")
    survivor = stored["survivor"] | given["survivor"]
    return describe(merge(stored, given) | {"survivor": survivor}, **options)


def with_new_records(
    stored: Table, inputs: Sequence[Input], description: Description, notes: list[str]
) -> Table:
    table, n = load_table(inputs, description, notes, stored=stored), len(stored.given)
    by_id = not description.source and description.id
    keys = as_text(table.given[find_column(by_id, table.given, "the id", "")]) if by_id else table.sources
    rows = pd.util.hash_pandas_object(table.text.assign(**{"\0": keys}), index=False)
    if len(rows) > n + 1 and rows[n:].isin(rows[:n]).all():
        raise InputError(
            f"{table.files[n]}: the result already holds all these records. To add them again, give "
            f"{'them other ids' if by_id else 'their file or source another name'}."
        )
    return table
