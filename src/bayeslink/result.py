"""What `resolve` returns, and the folder that holds it. docs/results.md gives the format."""

import logging
import os
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayeslink.chains.store import Posterior
from bayeslink.columns import guidance
from bayeslink.errors import InputError
from bayeslink.reading import table
from bayeslink.reading.arrow import as_frame
from bayeslink.reading.cells import cell_text
from bayeslink.reading.table import Table, counts_rows
from bayeslink.review.answer_files import holds_answers, read_answers
from bayeslink.review.audit import audit
from bayeslink.review.audit_sample import draw_sample, make_frame
from bayeslink.review.explanation import explain_pairs
from bayeslink.review.keeping import Succession, work_at_risk
from bayeslink.review.page import review_page
from bayeslink.review.questions import choose_questions
from bayeslink.review.resolved import Resolved
from bayeslink.runtime.progress import tracked
from bayeslink.writing.exact_tables import read_exact, read_index, write_exact, write_index
from bayeslink.writing.files import read_json, write_json, write_text
from bayeslink.writing.folder import (
    AUDIT,
    AUDIT_SEEDS,
    INDEX,
    OWNED,
    SUMMARY,
    TABLES,
    check_destination,
    free_name,
)
from bayeslink.writing.replacing import locked, replace_files, settle
from bayeslink.writing.text_tables import write_csv

if TYPE_CHECKING:
    import xarray

log = logging.getLogger("bayeslink")
# Results that were pickled by earlier releases name these modules.
sys.modules |= {"bayeslink.data.table": table, "bayeslink.data.guidance": guidance}


class Result:
    """`clusters`, `pairs` and `entities` are data frames and `summary` a dictionary, as in the saved files.

    So is `changes`, which is None without a previous result.
    """

    _succession: Succession | None = None
    _audited: dict[str, Any] | None = None

    def __init__(
        self,
        clusters: pd.DataFrame,
        pairs: pd.DataFrame,
        entities: pd.DataFrame,
        summary: dict[str, Any],
        posterior: Posterior,
        inputs: Sequence[Path] = (),
        changes: pd.DataFrame | None = None,
        *,
        _table: Table | None = None,
        _succession: Succession | None = None,
    ) -> None:
        self.clusters, self.pairs, self.entities, self.summary = clusters, pairs, entities, summary
        self.changes, self._posterior, self._inputs = changes, posterior, inputs
        self._succession = _succession
        self._audit_seeds: list[int] = []
        # Its own frames, since callers may filter or sort theirs.
        self._resolved = Resolved(
            clusters.reset_index(drop=True), pairs.copy(deep=False), dict(summary), posterior, _table
        )

    def __repr__(self) -> str:
        return f"<bayeslink.Result: {len(self.clusters):,} records in {len(self.entities):,} clusters>"

    @property
    def traces(self) -> "xarray.Dataset":
        """The sampled parameters, by chain and draw."""
        return self._posterior.traces

    def partitions(self) -> Iterator[np.ndarray]:
        """Each posterior sample as one label for each row of `clusters`: equal labels are one entity."""
        return self._posterior.partitions()

    @cached_property
    def _questions(self) -> pd.DataFrame:
        return choose_questions(self._resolved)

    @cached_property
    def _audit_frame(self) -> pd.DataFrame:
        return make_frame(self._resolved)

    @property
    def review(self) -> pd.DataFrame:
        """The questions most worth asking, best first. Fill in `same`, and pass them to `resolve` as `labels`."""
        asked = self._questions
        return self._resolved.question_table(
            asked[["one", "two"]].to_numpy(int), dict(asked[["probability", "why"]])
        )

    def explain(self, record_a: Any, record_b: Any) -> dict[str, Any]:
        """How much each column speaks for or against a link between two records, named as in `pairs`."""
        rows = [self._resolved.identity.row_of(cell_text(record).strip()) for record in (record_a, record_b)]
        if rows[0] == rows[1]:
            raise InputError(f"Both records are {record_a!r}. Name two different ones.")
        return explain_pairs(self._resolved, np.array([rows]))[0]

    def audit_questions(self, pairs: int, seed: int = 0) -> pd.DataFrame:
        """A random sample of that many questions, or all that there are. Fill in `same`, and pass them to `audit`."""
        if pairs < 1 or seed < 0:
            raise InputError(
                f"An audit needs at least 1 pair and a seed of at least 0 (got {pairs} and {seed})."
            )
        self._audit_seeds = [*dict.fromkeys([seed, *self._audit_seeds])]
        return self._resolved.question_table(draw_sample(self._audit_frame, pairs, seed).questions, {})

    def audit(self, answers: Any, seed: int | None = None) -> dict[str, Any]:
        """Precision, recall and the number of entities, from a table or file of answers to `audit_questions`.

        `seed` is needed only if the questions were drawn elsewhere, with another than 0.
        """
        source = answers if isinstance(answers, pd.DataFrame | str | os.PathLike) else as_frame(answers)
        replies = read_answers(source, self._resolved.identity, [], blanks=True)
        seeds = [*dict.fromkeys([*self._audit_seeds, 0])] if seed is None else [seed]
        self._audited = audit(self._audit_frame, len(self._resolved), replies, seeds)
        return self._audited

    def save(self, dir: str | os.PathLike[str]) -> None:
        """Write the result folder, whole or not at all.

        An earlier result there is kept in a subfolder if it holds work that this one does not carry on.
        """
        folder = Path(dir)
        check_destination(folder, self._inputs)
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder):
            at_risk = work_at_risk(
                folder, lambda: _read(folder)._resolved, self._resolved, self._succession, self._audit_files()
            )
            keep_as, answered_as, notes = None, None, []
            if at_risk:
                keep_as = free_name(folder, "earlier-{}")
                notes.append(
                    f"The result that this one replaced is kept in {folder / keep_as}, since it holds "
                    f"{' and '.join(at_risk)} that this one does not carry on."
                )
            if (folder / "review.csv").is_file() and holds_answers(folder / "review.csv"):
                answered_as = free_name(folder, "review-answered-{}.csv")
                notes.append(f"{folder / 'review.csv'} held answers, so it is kept as {answered_as}.")
            summary = self.summary | {"notes": [*self.summary["notes"], *notes]}

            def write(staging: Path) -> None:
                self._write(staging, summary)
                if answered_as:
                    shutil.copy2(folder / "review.csv", staging / answered_as)

            replace_files(folder, write, OWNED, keep_as)
        self.summary["notes"] = summary["notes"]
        for note in notes:
            log.warning("Note: %s", note)

    def _audit_files(self) -> dict[str, Any]:
        files = {AUDIT: self._audited, AUDIT_SEEDS: self._audit_seeds}
        return {name: content for name, content in files.items() if content}

    def _write(self, folder: Path, summary: dict[str, Any]) -> None:
        self._posterior.copy_to(folder / "posterior")
        names = [*TABLES, *["changes"] * (self.changes is not None)]
        pages: list[Callable[[Path], None]] = [self._write_review, partial(self._write_report, summary)]
        with ThreadPoolExecutor(1) as pool:  # Arrow writes the tables without the GIL.
            tables = pool.map(partial(self._write_table, folder), names)
            for write in tracked("Writing", pages):
                write(folder)
            list(tables)  # Raises what their thread did.
        if not counts_rows(self.clusters.index):
            write_index(self.clusters.index, folder / INDEX)
        for name, content in (self._audit_files() | {SUMMARY: summary}).items():
            write_json(folder / name, content)

    def _write_table(self, folder: Path, name: str) -> None:
        write_csv(getattr(self, name), folder / f"{name}.csv")
        write_exact(getattr(self, name), folder / "posterior" / f"{name}.parquet")

    def _write_review(self, folder: Path) -> None:
        write_csv(self.review, folder / "review.csv", marked=True)
        write_text(folder / "review.html", review_page(self._resolved, self._questions))

    def _write_report(self, summary: dict[str, Any], folder: Path) -> None:
        from bayeslink.report.fit import fit_report

        clusters = self.clusters.reset_index(drop=True)
        write_text(
            folder / "report.html", fit_report(clusters, summary, self.traces, self._resolved.compared)
        )


def load(dir: str | os.PathLike[str]) -> Result:
    """Read a saved result again."""
    settle(Path(dir))
    return _read(Path(dir))


def _read(dir: Path) -> Result:
    folder = dir.resolve()
    posterior = Posterior.open(folder / "posterior").in_memory()
    try:
        clusters, pairs, entities = (read_exact(posterior.folder / f"{name}.parquet") for name in TABLES)
        if (folder / INDEX).exists():
            clusters.index = read_index(folder / INDEX)
        result = Result(clusters, pairs, entities, read_json(folder / SUMMARY), posterior)
        if "changes" in result.summary:
            result.changes = read_exact(posterior.folder / "changes.parquet")
    except (OSError, ValueError, KeyError) as error:
        raise InputError(
            f"{dir}: the result is incomplete or damaged ({error}). Restore it, or resolve again."
        ) from None
    with suppress(OSError, ValueError):  # A result is whole without an audit.
        result._audit_seeds = read_json(folder / AUDIT_SEEDS)
    with suppress(OSError, ValueError):
        result._audited = read_json(folder / AUDIT)
    return result
