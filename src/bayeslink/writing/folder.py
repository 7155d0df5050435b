"""The files of a result folder. docs/results.md gives their formats."""

import os
import re
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from bayeslink.chains.store import FILES, FIT
from bayeslink.errors import InputError
from bayeslink.writing.files import read_json
from bayeslink.writing.replacing import WORK

TABLES = ("clusters", "pairs", "entities")
AUDIT, AUDIT_SEEDS, INDEX = "audit.json", "posterior/audit-seeds.json", "posterior/index.parquet"
# The names of the tables beyond OWNED that a result wrote. In an older folder, a file of such a name is the user's.
FURTHER = "posterior/further-tables.json"
FURTHER_NAME = re.compile(r"(clusters|pairs|entities|changes|linked|overlap)(-\d+)?\.(csv|parquet)")
SUMMARY, CHECKPOINT = "summary.json", ".checkpoint"
# All else that a result may hold. The summary comes last, and vouches for the others.
OWNED = (
    *(f"{name}.csv" for name in (*TABLES, "changes", "review")),
    *(f"posterior/{name}.parquet" for name in (*TABLES, "changes")),
    *(f"posterior/{name}" for name in (*FILES, FIT)),
    INDEX,
    FURTHER,
    AUDIT,
    AUDIT_SEEDS,
    "review.html",
    "report.html",
    SUMMARY,
)


def owned_in(folder: Path) -> list[str]:
    try:
        further = [name for name in read_json(folder / FURTHER) if FURTHER_NAME.fullmatch(name)]
    except (OSError, ValueError, TypeError):
        further = []
    return [*further, *OWNED]


def is_part_of_result(path: Path, folder: Path) -> bool:
    targets = [(folder / name).resolve() for name in (*owned_in(folder), "posterior", CHECKPOINT, WORK)]
    return any(
        path.resolve().is_relative_to(target) or (target.exists() and path.exists() and target.samefile(path))
        for target in targets
    )


def check_destination(folder: Path, inputs: Sequence[Path]) -> None:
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


def free_name(folder: Path, pattern: str) -> str:
    """`pattern` with the lowest number, from 1, that names nothing in the folder."""
    return next(name for name in map(pattern.format, count(1)) if not os.path.lexists(folder / name))
