"""`add`: a result's records and new ones as one table, in which no record stands twice."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from bayeslink.errors import InputError
from bayeslink.linking.recognising import NEW, likeness, pair_rows
from bayeslink.posterior.linkage import Linkage
from bayeslink.spec import Description
from bayeslink.spec.options import carried_over, lasting
from bayeslink.tables.headings import find_column
from bayeslink.tables.inputs import Input, Named
from bayeslink.tables.sources import stem
from bayeslink.tables.stacking import Stack, read_stack
from bayeslink.tables.table import Table, set_apart, sources_in
from bayeslink.values.cells import as_text

# A file under a new name is a stored one if the rows with that one's ids are at least this like its own.
SAME_TABLE = 0.4


def settings_for_adding(linkage: Linkage, given: Description) -> Description:
    """All that the result chose stays, so that its fit can serve as the start."""
    if given.keep:
        raise InputError("add keeps all the result's records, so it takes no new filter. Leave `keep` out.")
    return carried_over(lasting(linkage.summary["settings"]), given)


def with_new_records(
    stored: Table, inputs: Sequence[Input], description: Description, notes: list[str]
) -> tuple[Table, int]:
    """The stored records keep their rows. Also the number of them that were updated."""
    stack, n = read_stack(inputs, description, notes, stored), len(stored.given)
    named = [own.name for own in inputs if isinstance(own, Named)]
    # By column: the row that each value comes from.
    rows = {name: np.arange(len(stack.given)) for name in stack.given}
    files = stack.files.copy()
    held = np.zeros(len(stack.given), bool)
    updated = np.zeros(n, bool)
    for file, headings in [*stack.headings.items()][1:]:
        new = n + np.flatnonzero(stack.files[n:] == file)
        files[new], origin, differs = _recognise(stack, n, new, file, description, file in named, notes)
        held[new], updated[origin[differs]] = origin != NEW, True
        for name in headings:
            rows[name][origin[differs]] = new[differs]
    notes.append(
        f"{np.sum(~held) - n:,} records were added to the result's {n:,}. Of the {held.sum():,} that it held already, "
        f"{updated.sum():,} have new values."
    )
    given = pd.DataFrame(
        {name: stack.given[name].take(own[~held]).reset_index(drop=True) for name, own in rows.items()}
    )
    kept = replace(stack, given=given, files=files[~held].reset_index(drop=True), lines=stack.lines[~held])
    return set_apart(kept, description), int(updated.sum())


def _recognise(
    stack: Stack, n: int, new: np.ndarray, file: str, description: Description, named: bool, notes: list[str]
) -> tuple[str, np.ndarray, np.ndarray]:
    """The stored file that `file` is, or its own name. And by row: its stored row or NEW, and whether that differs."""
    key, source = (
        name and find_column(name, stack.given, "a role", file)
        for name in (description.id, description.source)
    )
    if source and source not in stack.headings[file]:
        stack.given[source] = (
            stack.given[source].astype(object).mask(stack.given.index.isin(new), stem(Path(file).name))
        )
    cells = np.column_stack(
        [pd.factorize(as_text(stack.given[name]).str.strip())[0] for name in stack.headings[file]]
    )
    keys = pd.DataFrame({"id": as_text(stack.given[key]).str.strip()} if key else cells)
    keys["source"] = sources_in(stack, description) if source else ""
    keys = pd.util.hash_pandas_object(keys, index=False).to_numpy()
    others = [h != key for h in stack.headings[file]]
    stored = stack.files[:n]
    for name in [file] if source or named or (stored == file).any() else stored.unique():
        old = np.flatnonzero((stored == name) | bool(source))
        origin = np.full(len(new), NEW)
        pair_rows(origin, [keys[old], keys[new]], repeats=True)
        found = origin != NEW
        origin[found] = old[origin[found]]
        alike = likeness(cells[old][:, others], cells[origin[found]][:, others], cells[new[found]][:, others])
        if name == file or (found.any() and (alike >= SAME_TABLE if key else found.sum() == len(old))):
            if name != file:
                notes.append(f"{file} holds the records of {name}, and is taken for a later state of it.")
            return name, origin, found & (cells[origin] != cells[new]).any(axis=1)
    return file, np.full(len(new), NEW), np.zeros(len(new), bool)
