"""Writing a result's folder."""

import logging
import os
import shutil
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import copy_context
from pathlib import Path
from typing import Any

from bayeslink.answers.files import holds_answers
from bayeslink.answers.questions import choose_questions, questions_to_fill_in
from bayeslink.linking.tables import HELD, MOST_SOURCES, result_table, tables_of
from bayeslink.posterior.linkage import Linkage
from bayeslink.report.fit import fit_report
from bayeslink.report.records import records_page
from bayeslink.report.review import review_page
from bayeslink.runtime.files import write_json, write_text
from bayeslink.runtime.progress import reporter
from bayeslink.storage import folder as layout
from bayeslink.storage.folder import AUDIT, AUDIT_SEEDS, WORKBOOK, free_name
from bayeslink.storage.keeping import work_at_risk
from bayeslink.storage.replacing import locked, replace_files
from bayeslink.writing.exact_tables import write_exact, write_index
from bayeslink.writing.text_tables import write_as_named
from bayeslink.writing.workbook import write_workbook

log = logging.getLogger("bayeslink")


@contextmanager
def claimed(folder: Path, inputs: Sequence[Path]) -> Iterator[None]:
    """Sole use of a folder that can take a result. One that is made here goes again if nothing is put in it."""
    layout.check_destination(folder, inputs)
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with locked(folder, wait=False):
            layout.check_names_are_free(folder)
            yield
    finally:
        with suppress(OSError):
            for path in made:
                path.rmdir()


def save_linkage(linkage: Linkage, folder: Path, threads: int = 1) -> None:
    """The folder must be `claimed`."""
    layout.check_names_are_free(folder, [AUDIT] * bool(linkage.audit))
    keep_as, answered_as, notes, owned = None, None, [], layout.owned_in(folder)
    if owned and (at_risk := work_at_risk(folder, linkage)):
        keep_as = free_name(folder, "earlier-{}")
        notes.append(
            f"The result that this one replaced is kept in {folder / keep_as}, since it holds "
            f"{' and '.join(at_risk)} that this one does not carry on."
        )
    if (folder / "review.csv").is_file() and holds_answers(folder / "review.csv"):
        answered_as = free_name(folder, "review-answered-{}.csv")
        notes.append(f"{folder / 'review.csv'} held answers, so it is kept as {answered_as}.")
    files = _table_files(linkage, folder, owned, notes)
    summary = linkage.summary | {"notes": [*linkage.summary["notes"], *notes]}

    def write(staging: Path) -> None:
        _write(linkage, staging, files, summary, threads)
        if answered_as:
            shutil.copy2(folder / "review.csv", staging / answered_as)

    replace_files(folder, write, owned, layout.SUMMARY, keep_as)
    linkage.summary["notes"] = summary["notes"]
    for note in notes:
        log.warning("Note: %s", note)


def _table_files(linkage: Linkage, folder: Path, owned: list[str], notes: list[str]) -> dict[str, str]:
    """By table: the name of its file, which must not be that of a user's own."""
    files = {}
    for name in [WORKBOOK] if linkage.settings.format == "xlsx" else tables_of(linkage):
        file = files[name] = f"{name}.{linkage.settings.format}"
        if file not in owned and os.path.lexists(folder / file):
            ours = (own for own in owned if own.startswith(f"{name}-") and own.endswith(Path(file).suffix))
            files[name] = next(ours, None) or free_name(folder, file.replace(".", "-{}."))
            notes.append(
                f"{folder / file} is not part of a result, so that table is written as {files[name]}."
            )
    if linkage.table.sources.nunique() > MOST_SOURCES:
        notes.append(
            f"With more than {MOST_SOURCES} sources, there is no linked table and no table of overlaps."
        )
    return files


def _write_tables(linkage: Linkage, folder: Path, files: dict[str, str], threads: int) -> None:
    tables = ((name, result_table(linkage, name)) for name in tables_of(linkage))
    if WORKBOOK in files:
        write_workbook(tables, folder / files[WORKBOOK])
    else:
        for name, table in tables:
            write_as_named(table, folder / files[name], threads)
    for name in set(HELD) & set(tables_of(linkage)):
        write_exact(getattr(linkage, name), folder / f"posterior/{name}.parquet")


def _write(
    linkage: Linkage, folder: Path, files: dict[str, str], summary: dict[str, Any], threads: int
) -> None:
    reporter("Writing")(0, 0)
    linkage.posterior.copy_to(folder / "posterior")
    with ThreadPoolExecutor(1) as pool:  # Arrow writes the tables without the GIL.
        tables = pool.submit(copy_context().run, _write_tables, linkage, folder, files, threads)
        questions = choose_questions(linkage)
        write_as_named(questions_to_fill_in(linkage, questions), folder / "review.csv")
        write_text(folder / "review.html", review_page(linkage, questions))
        write_text(folder / "report.html", fit_report(linkage, summary))
        write_text(folder / "records.html", records_page(linkage, summary, threads))
        tables.result()
    if linkage.index is not None:
        write_index(linkage.index, folder / layout.INDEX)
    contents = {AUDIT: linkage.audit, AUDIT_SEEDS: linkage.audit_seeds, layout.SUMMARY: summary}
    for name, content in (contents | {layout.LISTING: [*files.values(), *layout.OUTER]}).items():
        if content:
            write_json(folder / name, content)
