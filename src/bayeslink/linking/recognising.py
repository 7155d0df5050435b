"""Which record of an earlier result each of today's records is."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayeslink.errors import InputError
from bayeslink.tables.headings import column_key, find_column
from bayeslink.tables.table import Table
from bayeslink.values.cells import as_text

NEW = -1
# Without ids, a record with one edited cell is recognised if it has this many columns.
FEWEST_COLUMNS = 3
# Records with the same ids that are less alike than this are of two tables.
STRANGERS = 0.1


def match_records(
    old: Table, new: Table, id_columns: tuple[str | None, str | None]
) -> tuple[np.ndarray, int]:
    """For each new row, its old row or NEW. Also the number of records that came, went or were edited."""
    cells = _shared_cells(old, new)
    whole = [hashes.sum(axis=1) for hashes in cells]
    origin = np.full(len(new.given), NEW)
    if id_columns[0] and id_columns[1]:
        ids = [
            as_text(t.given[find_column(str(c), t.given, "the id", "")]).str.strip()
            for t, c in zip((old, new), id_columns)
        ]
        ids, sources = _hashes(*ids), _hashes(old.sources, new.sources)
        pair_rows(origin, [a * np.uint64(3) + b for a, b in zip(ids, sources)], repeats=False)
        # A file may have been renamed.
        pair_rows(origin, [a * np.uint64(3) + b for a, b in zip(ids, whole)], repeats=False)
        if old.sources.nunique() == 1 or not old.sources.isin(new.sources.unique()).all():
            pair_rows(origin, ids, repeats=False)
        if likeness(cells[0], cells[0][origin[origin != NEW]], cells[1][origin != NEW]) < STRANGERS:
            raise InputError(
                "--previous: these records have the ids of that result's, but unrelated values, so it is of another "
                "table. Leave it out."
            )
    elif not cells[0].shape[1]:
        raise InputError(
            "--previous: that result has no column in common with these files. Use --id, or leave it out."
        )
    else:
        pair_rows(origin, [a + b for a, b in zip(whole, _hashes(old.sources, new.sources))], repeats=True)
        pair_rows(origin, whole, repeats=True)
        for keys in _but_for_one_cell(cells, whole):
            pair_rows(origin, keys, repeats=False)
    kept = origin != NEW
    unchanged = int(np.sum(whole[0][origin[kept]] == whole[1][kept]))
    return origin, len(old.given) + len(origin) - int(kept.sum()) - unchanged


def likeness(every: np.ndarray, old: np.ndarray, new: np.ndarray) -> float:
    """How far the cells of `new` agree with those of `old`: 0 if as with `every` row, and 1 if wholly (Cohen's κ)."""
    if not new.size or (old == new).all():
        return 1.0
    shares = [
        pd.Series(all_).value_counts(normalize=True).reindex(own).sum() for all_, own in zip(every.T, new.T)
    ]
    chance = sum(shares) / new.size
    return float(((old == new).mean() - chance) / max(1 - chance, 1e-9))


def _hashes(old: pd.Series, new: pd.Series, salt: int = 0) -> list[np.ndarray]:
    """Equal texts get equal random numbers."""
    codes, distinct = pd.factorize(pd.concat([old, new], ignore_index=True))
    numbers = np.random.default_rng([salt, len(distinct)]).integers(
        2**64, size=len(distinct), dtype=np.uint64
    )
    return np.split(numbers[codes], [len(old)])


def _shared_cells(old: Table, new: Table) -> list[np.ndarray]:
    """For each table, [row, column] over the columns that both have."""
    known = {column_key(name): name for name in old.text}
    shared = [(known[column_key(name)], name) for name in new.text if column_key(name) in known]
    cells = [np.zeros((len(table.given), len(shared)), np.uint64) for table in (old, new)]
    for k, (was, name) in enumerate(shared):
        cells[0][:, k], cells[1][:, k] = _hashes(old.text[was].str.strip(), new.text[name].str.strip(), k + 1)
    return cells


def _but_for_one_cell(cells: list[np.ndarray], whole: list[np.ndarray]) -> Iterator[list[np.ndarray]]:
    for column in range(cells[0].shape[1]) if cells[0].shape[1] >= FEWEST_COLUMNS else ():
        yield [total - own[:, column] for total, own in zip(whole, cells)]


def pair_rows(origin: np.ndarray, keys: list[np.ndarray], repeats: bool) -> None:
    """Pair the rows that are still unmatched by `keys`. With `repeats`, rows with one key are paired in order."""
    free = np.ones(len(keys[0]), bool)
    free[origin[origin != NEW]] = False
    sides = []
    for rows, own in zip((np.flatnonzero(free), np.flatnonzero(origin == NEW)), keys):
        side = pd.Series(rows, index=own[rows])
        if repeats:  # Keys are random numbers, so those of later turns clash with no others.
            side.index += side.groupby(level=0, sort=False).cumcount().to_numpy(np.uint64)
        sides.append(side[~side.index.duplicated(keep=False)])
    position = sides[0].index.get_indexer(sides[1].index)
    origin[sides[1][position >= 0]] = sides[0].iloc[position[position >= 0]]
