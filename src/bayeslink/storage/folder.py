"""Which files of a folder are a result's, and which are the user's."""

import os
import re
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from bayeslink.chains.store import FILES, FIT
from bayeslink.errors import InputError
from bayeslink.linking.tables import HELD, NAMES
from bayeslink.runtime.files import is_url, json_if_any
from bayeslink.storage.replacing import WORK
from bayeslink.storage.upgrade import files_of_unlisted_result

SUMMARY, AUDIT, CHECKPOINT = "summary.json", "audit.json", ".checkpoint/bayeslink"
AUDIT_SEEDS, INDEX, LISTING = "posterior/audit-seeds.json", "posterior/index.parquet", "posterior/files.json"
# A result may write any of these, and lists those that lie beside the user's own.
INNER = (
    *(f"posterior/{name}" for name in (*FILES, FIT, *(f"{own}.parquet" for own in HELD))),
    AUDIT_SEEDS,
    INDEX,
    LISTING,
)
OUTER = ("review.csv", "review.html", "records.html", "report.html", SUMMARY)
WORKBOOK = "tables"
TABLE_NAME = re.compile(rf"({'|'.join(NAMES)})(-\d+)?\.(csv|parquet)|{WORKBOOK}(-\d+)?\.xlsx")


def owned_in(folder: Path) -> list[str]:
    """The files that a result there wrote, with the summary last, since it vouches for the others."""
    listed = json_if_any(folder / LISTING, list) or files_of_unlisted_result(folder)
    listed = [
        name
        for name in listed
        if name in (*OUTER, "posterior/further-tables.json") or TABLE_NAME.fullmatch(name)
    ]
    audit = [AUDIT] * ("cannot_see" in json_if_any(folder / AUDIT, dict))
    return [*INNER, *audit, *sorted(listed, key=lambda name: name == SUMMARY)] if listed else []


def is_part_of_result(path: Path, folder: Path) -> bool:
    names = (*owned_in(folder), *INNER, *OUTER, CHECKPOINT, WORK)
    return any(
        path.resolve().is_relative_to(target) or (target.exists() and path.exists() and target.samefile(path))
        for target in ((folder / name).resolve() for name in names)
    )


def check_destination(folder: Path, inputs: Sequence[Path]) -> None:
    if is_url(folder):
        raise InputError(f"{folder}: --out takes a folder, not a URL. For a database, use --write-table.")
    for path in inputs:
        if is_part_of_result(path, folder):
            raise InputError(
                f"{path}: the results would overwrite this input. Rename it, or choose another --out folder."
            )
        if path.is_dir() and folder.resolve().is_relative_to(path):
            raise InputError(
                f"{folder}: this lies among the parts of the input. Choose another --out folder."
            )
    existing = next(path for path in [folder, *folder.absolute().parents] if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(
            f"{existing}: this is not a folder that can be written to. Choose another --out folder."
        )


def check_names_are_free(folder: Path, names: Sequence[str] = (*INNER, *OUTER)) -> None:
    owned = owned_in(folder)
    for name in names:
        if name not in owned and os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name}: a result needs this name, but bayeslink did not write the file. Move it, or "
                "choose another folder."
            )


def free_name(folder: Path, pattern: str) -> str:
    """`pattern` with the lowest number, from 1, that names nothing in the folder."""
    return next(name for name in map(pattern.format, count(1)) if not os.path.lexists(folder / name))
