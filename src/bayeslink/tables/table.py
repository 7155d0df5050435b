"""Several files or frames as one table, with its id, truth and source columns set apart."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from bayeslink.errors import InputError
from bayeslink.spec import Description, Limits
from bayeslink.tables.headings import column_key, find_column
from bayeslink.tables.inputs import Input
from bayeslink.tables.stacking import Stack, read_stack
from bayeslink.values.cells import as_text
from bayeslink.values.cleaning import by_value, clean, clean_values, tidy_values
from bayeslink.values.coded import Coded


@dataclass(frozen=True, kw_only=True)
class Table(Stack):
    text: pd.DataFrame  # the columns that may be compared, as text: never the id, the truth or the source
    sources: pd.Series
    ids: pd.Series
    truth_text: pd.Series | None

    @cached_property
    def truth(self) -> np.ndarray | None:
        """Integer labels; -1 where unknown."""
        if self.truth_text is None:
            return None
        labels = Coded.of(self.truth_text).changed(
            lambda own: clean_values(tidy_values(own, None), ["number"])
        )
        return labels.codes.astype(np.int64) - 1


def load_table(inputs: Sequence[Input], description: Description, notes: list[str]) -> Table:
    return set_apart(read_stack(inputs, description, notes), description)


def set_apart(stack: Stack, description: Description) -> Table:
    given = stack.given
    named = {"id": description.id, "truth": description.truth, "source": description.source}
    text = pd.DataFrame({column: as_text(given[column]) for column in given}, index=given.index)
    roles = {
        role: find_column(name, text, f"the {role}", ", ".join(stack.headings))
        for role, name in named.items()
        if name
    }
    _check_not_compared(roles, description)
    sources = sources_in(stack, description)
    return Table(
        **{field.name: getattr(stack, field.name) for field in fields(Stack)},
        text=text.drop(columns=list(set(roles.values()))),
        sources=sources,
        ids=_ids(stack, text[roles["id"]], sources) if "id" in roles else pd.Series(np.arange(len(given))),
        truth_text=text[roles["truth"]] if "truth" in roles else None,
    )


def check_cells(column: pd.Series, where: Callable[[int], str], limits: Limits) -> None:
    """Only for a column that is compared: any other is just carried along."""
    lengths = column.str.len().to_numpy()
    if len(lengths) and lengths[row := int(lengths.argmax())] > limits.cell_length:
        raise InputError(
            f"{where(row)}: the cell in column {column.name!r} has {lengths[row]:,} "
            f"characters, and the limit is {limits.cell_length:,}. Look for an unclosed quote, leave the column out, "
            "or raise limits.cell_length."
        )


def _check_not_compared(roles: dict[str, str], description: Description) -> None:
    compared = {column_key(name) for name in [*(description.columns or []), *(description.attributes or {})]}
    for role, column in roles.items():
        if column_key(column) in compared:
            raise InputError(
                f"Column {column!r} is the {role}, so it cannot be compared too. Drop it from the columns."
            )
        if role != "truth" and column == roles.get("truth"):
            raise InputError(
                f"Column {column!r} is the truth, which is for scoring only. Choose another {role}."
            )


def sources_in(stack: Stack, description: Description) -> pd.Series:
    """By record: the value of the column of sources, or else its file, without the folder if that is clear."""
    if not description.source:
        short = {file: Path(file).name for file in stack.files.unique()}
        clear = len({*short.values()}) == len(short)
        return by_value(stack.files, lambda names: [short[name] for name in names]) if clear else stack.files
    column = find_column(description.source, stack.given, "the source", ", ".join(stack.headings))
    sources = clean(as_text(stack.given[column]).str.strip(), ["number"])
    if (blank := np.flatnonzero(sources == "")).size:
        raise InputError(f"{stack.where(blank[0])}: the source {column!r} is blank. Fill it in.")
    return sources.groupby(sources.str.lower()).transform("first")


def _ids(stack: Stack, text: pd.Series, sources: pd.Series) -> pd.Series:
    """The ids as given or, if two sources share one, as `source:id`."""
    text = text.str.strip()
    if (blank := np.flatnonzero(text == "")).size:
        raise InputError(
            f"{stack.where(blank[0])}: the id {text.name!r} is blank. Fill it in, or leave out --id."
        )
    qualified = sources + ":" + text
    if (repeats := np.flatnonzero(qualified.duplicated())).size:
        row = repeats[0]
        first = np.flatnonzero(qualified == qualified[row])[0]
        raise InputError(
            f"{stack.where(row)}: the id {text[row]!r} in column {text.name!r} is repeated; it is "
            f"also on line {stack.lines[first]}. Make the ids unique, or leave out --id."
        )
    return qualified if text.duplicated().any() else stack.given[text.name]
