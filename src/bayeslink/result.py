"""What `resolve` returns, and the folder that holds it. docs/results.md gives the format."""

import logging
import os
import shutil
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayeslink.chains.store import Posterior
from bayeslink.errors import InputError
from bayeslink.reading.cells import cell_text
from bayeslink.reading.formats import as_frame
from bayeslink.reading.table import Table
from bayeslink.review.answer_files import holds_answers, read_answers
from bayeslink.review.audit import audit
from bayeslink.review.audit_sample import draw_sample, make_frame
from bayeslink.review.explanation import explain_pairs
from bayeslink.review.page import review_page
from bayeslink.review.questions import choose_questions
from bayeslink.review.resolved import Resolved
from bayeslink.runtime.progress import tracked
from bayeslink.writing.files import read_json, write_json, write_text
from bayeslink.writing.frames import read_exact, write_csv, write_exact

if TYPE_CHECKING:
    import xarray

TABLES = ("clusters", "pairs", "entities")
# In the order in which they are put in place: the summary comes last, and vouches for the others.
OUTPUTS = (
    *(f"{name}.csv" for name in (*TABLES, "changes", "review")),
    "review.html",
    "report.html",
    "posterior",
    "summary.json",
)
# Not every result has these, so they must not linger from an earlier one.
OPTIONAL = ("changes.csv", "audit.json", "posterior/changes.parquet", "posterior/fit.npz")


class Result:
    """`clusters`, `pairs` and `entities` are data frames and `summary` a dictionary, as in the saved files.

    So is `changes`, which is None without a previous result.
    """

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
    ) -> None:
        self.clusters, self.pairs, self.entities, self.summary = clusters, pairs, entities, summary
        self.changes, self._posterior, self._inputs = changes, posterior, inputs
        self._audit_seeds: list[int] = []
        # Its own frames, since callers may filter or sort theirs.
        self._resolved = Resolved(
            clusters.copy(deep=False), pairs.copy(deep=False), dict(summary), posterior, _table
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
        self._audit_seeds = [seed, *self._audit_seeds]
        return self._resolved.question_table(draw_sample(self._audit_frame, pairs, seed).questions, {})

    def audit(self, answers: Any, seed: int | None = None) -> dict[str, Any]:
        """Precision, recall and the number of entities, from a table or file of answers to `audit_questions`.

        `seed` is needed only if the questions were drawn elsewhere, with another than 0.
        """
        source = answers if isinstance(answers, pd.DataFrame | str | os.PathLike) else as_frame(answers)
        replies = read_answers(source, self._resolved.identity, [], blanks=True)
        seeds = [*dict.fromkeys([*self._audit_seeds, 0])] if seed is None else [seed]
        return audit(self._audit_frame, len(self._resolved), replies, seeds)

    def save(self, dir: str | os.PathLike[str]) -> None:
        """Write the result folder. An earlier result there is replaced only once all of this one is written."""
        folder = Path(dir)
        check_destination(folder, self._inputs)
        staging = folder / f".partial-{os.getpid()}"
        try:
            self._write(staging)
            _keep_answered_questions(folder / "review.csv")
            for name in ("summary.json", *OPTIONAL):
                (folder / name).unlink(missing_ok=True)
            outputs = (staging / name for name in OUTPUTS if name != "posterior")
            for file in filter(Path.exists, [*(staging / "posterior").iterdir(), *outputs]):
                target = folder / file.relative_to(staging)
                target.parent.mkdir(exist_ok=True)
                file.replace(target)
        finally:
            shutil.rmtree(staging, ignore_errors=True)

    def _write(self, folder: Path) -> None:
        self._posterior.copy_to(folder / "posterior")
        names = [*TABLES, *["changes"] * (self.changes is not None)]
        with ThreadPoolExecutor(1) as pool:  # Arrow writes the tables without the GIL.
            tables = pool.map(partial(self._write_table, folder), names)
            for write in tracked("Writing", [self._write_review, self._write_report]):
                write(folder)
            list(tables)  # Raises what their thread did.
        write_json(folder / "summary.json", self.summary)

    def _write_table(self, folder: Path, name: str) -> None:
        write_csv(getattr(self, name), folder / f"{name}.csv")
        write_exact(getattr(self, name), folder / "posterior" / f"{name}.parquet")

    def _write_review(self, folder: Path) -> None:
        write_csv(self.review, folder / "review.csv")
        write_text(folder / "review.html", review_page(self._resolved, self._questions))

    def _write_report(self, folder: Path) -> None:
        from bayeslink.report.fit import fit_report

        write_text(
            folder / "report.html",
            fit_report(self.clusters, self.summary, self.traces, self._resolved.compared),
        )


def _keep_answered_questions(path: Path) -> None:
    """Someone may have answered in the file itself."""
    if path.is_file() and holds_answers(path):
        kept = next(p for k in count(1) if not (p := path.with_name(f"review-answered-{k}.csv")).exists())
        path.rename(kept)
        logging.getLogger("bayeslink").warning("%s holds answers, so it is kept as %s.", path, kept.name)


def load(dir: str | os.PathLike[str]) -> Result:
    """Read a saved result again."""
    folder = Path(dir).resolve()
    posterior = Posterior.open(folder / "posterior").in_memory()
    try:
        clusters, pairs, entities = (read_exact(posterior.folder / f"{name}.parquet") for name in TABLES)
        result = Result(clusters, pairs, entities, read_json(folder / "summary.json"), posterior)
        if "changes" in result.summary:
            result.changes = read_exact(posterior.folder / "changes.parquet")
        return result
    except (OSError, ValueError, KeyError) as error:
        raise InputError(
            f"{dir}: the result is incomplete or damaged ({error}). Restore it, or resolve again."
        ) from None


def check_destination(folder: Path, inputs: Sequence[Path]) -> None:
    targets = [(folder / name).resolve() for name in (*OUTPUTS, ".checkpoint")]
    for path in inputs:
        if any(
            path.is_relative_to(t) or (t.exists() and path.exists() and t.samefile(path)) for t in targets
        ):
            raise InputError(
                f"{path}: the results would overwrite this input. Rename it, or choose another --out folder."
            )
    existing = next(path for path in [folder, *folder.absolute().parents] if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(
            f"{existing}: this is not a folder that can be written to. Choose another --out folder."
        )
