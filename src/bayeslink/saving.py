"""Writing a result's folder. docs/results.md gives the format."""

import logging
import os
import shutil
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayeslink.linking.tables import MOST_SOURCES, has_tables
from bayeslink.reading.table import counts_rows
from bayeslink.review.answer_files import holds_answers
from bayeslink.review.keeping import work_at_risk
from bayeslink.review.page import review_page
from bayeslink.review.resolved import Resolved
from bayeslink.runtime.progress import tracked
from bayeslink.writing.exact_tables import write_exact, write_index
from bayeslink.writing.files import write_json, write_text
from bayeslink.writing.folder import (
    AUDIT,
    AUDIT_SEEDS,
    FURTHER,
    INDEX,
    OWNED,
    SUMMARY,
    TABLES,
    check_destination,
    free_name,
    owned_in,
)
from bayeslink.writing.replacing import locked, replace_files
from bayeslink.writing.text_tables import write_as_named, write_csv

if TYPE_CHECKING:
    from bayeslink.result import Result

log = logging.getLogger("bayeslink")
# These follow from the others, so they need no exact copy.
DERIVED = ("linked", "overlap")


def save_result(result: "Result", folder: Path, open_saved: Callable[[], Resolved]) -> None:
    check_destination(folder, result._inputs)
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        at_risk = work_at_risk(folder, open_saved, result._resolved, result._succession, _audit_files(result))
        keep_as, answered_as, notes, owned = None, None, [], owned_in(folder)
        if at_risk:
            keep_as = free_name(folder, "earlier-{}")
            notes.append(
                f"The result that this one replaced is kept in {folder / keep_as}, since it holds "
                f"{' and '.join(at_risk)} that this one does not carry on."
            )
        if (folder / "review.csv").is_file() and holds_answers(folder / "review.csv"):
            answered_as = free_name(folder, "review-answered-{}.csv")
            notes.append(f"{folder / 'review.csv'} held answers, so it is kept as {answered_as}.")
        files = _table_files(result, folder, owned, notes)
        summary = result.summary | {"notes": [*result.summary["notes"], *notes]}

        def write(staging: Path) -> None:
            _write(result, staging, files, summary)
            if answered_as:
                shutil.copy2(folder / "review.csv", staging / answered_as)

        replace_files(folder, write, owned, keep_as)
    result.summary["notes"] = summary["notes"]
    for note in notes:
        log.warning("Note: %s", note)


def _table_files(result: "Result", folder: Path, owned: list[str], notes: list[str]) -> dict[str, str]:
    """By table: the name of its file, which must not be that of a user's own."""
    resolved, files = result._resolved, {}
    names = [
        *TABLES,
        *["changes"] * (result.changes is not None),
        *DERIVED * has_tables(resolved.table.sources),
    ]
    for name in names:
        file = files[name] = f"{name}.{resolved.settings.format}"
        if file not in owned and os.path.lexists(folder / file):
            pattern = file.replace(".", "-{}.")
            ours = (own for own in owned if own.startswith(f"{name}-") and own.endswith(Path(file).suffix))
            files[name] = next(ours, None) or free_name(folder, pattern)
            notes.append(
                f"{folder / file} is not part of a result, so that table is written as {files[name]}."
            )
    if resolved.table.sources.nunique() > MOST_SOURCES:
        notes.append(
            f"With more than {MOST_SOURCES} sources, there is no linked table and no table of overlaps."
        )
    return files


def _audit_files(result: "Result") -> dict[str, Any]:
    files = {AUDIT: result._audited, AUDIT_SEEDS: result._audit_seeds}
    return {name: content for name, content in files.items() if content}


def _write(result: "Result", folder: Path, files: dict[str, str], summary: dict[str, Any]) -> None:
    result._posterior.copy_to(folder / "posterior")
    pages: list[Callable[[Result, Path], None]] = [_write_review, partial(_write_report, summary)]
    with ThreadPoolExecutor(1) as pool:  # Arrow writes the tables without the GIL.
        tables = pool.map(partial(_write_table, result, folder), files, files.values())
        for write in tracked("Writing", pages):
            write(result, folder)
        list(tables)  # Raises what their thread did.
    if not counts_rows(result.clusters.index):
        write_index(result.clusters.index, folder / INDEX)
    if further := [file for file in files.values() if file not in OWNED]:
        write_json(folder / FURTHER, further)
    for name, content in (_audit_files(result) | {SUMMARY: summary}).items():
        write_json(folder / name, content)


def _write_table(result: "Result", folder: Path, name: str, file: str) -> None:
    write_as_named(getattr(result, name), folder / file)
    if name not in DERIVED:
        write_exact(getattr(result, name), folder / "posterior" / f"{name}.parquet")


def _write_review(result: "Result", folder: Path) -> None:
    write_csv(result.review, folder / "review.csv", marked=True)
    write_text(folder / "review.html", review_page(result._resolved, result._questions))


def _write_report(summary: dict[str, Any], result: "Result", folder: Path) -> None:
    from bayeslink.report.fit import fit_report

    write_text(folder / "report.html", fit_report(result._resolved, summary))
