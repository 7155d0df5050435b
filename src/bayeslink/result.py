"""What `resolve` returns, and the folder that holds it. docs/results.md gives the format."""

import logging
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayeslink.chains.store import Posterior
from bayeslink.columns import guidance
from bayeslink.databases.writing import Destination
from bayeslink.errors import InputError
from bayeslink.linking.adding import settings_for_adding
from bayeslink.linking.analysis import drawn_partitions, with_plain_numbers
from bayeslink.linking.lookup import Lookup
from bayeslink.linking.tables import MOST_SOURCES, has_tables, linked_table, overlap_table
from bayeslink.posterior.entities import Survivors
from bayeslink.reading import table
from bayeslink.reading.arrow import as_frame
from bayeslink.reading.cells import cell_text
from bayeslink.reading.inputs import PathLike, Sources, as_inputs
from bayeslink.report.notebook import notebook_view
from bayeslink.review.answer_files import read_answers
from bayeslink.review.auditing.design import design, first_design
from bayeslink.review.auditing.estimates import audit
from bayeslink.review.auditing.sample import draw_sample
from bayeslink.review.explanation import explain_pairs
from bayeslink.review.keeping import Succession
from bayeslink.review.questions import choose_questions
from bayeslink.review.resolved import Resolved
from bayeslink.saving import save_result
from bayeslink.spec.options import SECTIONS, Config, describe
from bayeslink.writing.exact_tables import read_exact, read_index
from bayeslink.writing.files import read_json
from bayeslink.writing.folder import (
    AUDIT,
    AUDIT_SEEDS,
    INDEX,
    SUMMARY,
    TABLES,
)
from bayeslink.writing.replacing import settle

if TYPE_CHECKING:
    import xarray
    from distributed import Client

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
        _survivors: Survivors | None = None,
        _succession: Succession | None = None,
    ) -> None:
        self.clusters, self.pairs, self.entities, self.summary = clusters, pairs, entities, summary
        self.changes, self._posterior, self._inputs = changes, posterior, inputs
        self._succession, self._entities = _succession, entities.copy(deep=False)
        if _survivors:
            self._survivors = _survivors
        self._audit_seeds: list[int] = []
        # Its own frames, since callers may filter or sort theirs.
        self._resolved = Resolved(
            clusters.reset_index(drop=True),
            pairs.copy(deep=False),
            dict(summary),
            posterior,
            _survivors.table if _survivors else None,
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

    def _repr_html_(self) -> str:
        return notebook_view(self._resolved)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_lookup", "_survivors")}

    @cached_property
    def _survivors(self) -> Survivors:
        return Survivors(self._resolved.table, self._resolved.prepared, self._resolved.settings)

    @cached_property
    def linked(self) -> pd.DataFrame | None:
        """One row for each entity, with each source's columns side by side. None for a single source."""
        if not has_tables(self._resolved.table.sources):
            return None
        clusters = self._resolved.clusters
        ids, first, cluster = np.unique(clusters.cluster_id, return_index=True, return_inverse=True)
        return linked_table(self._survivors, cluster, ids, clusters.cluster_probability.to_numpy()[first])

    @cached_property
    def overlap(self) -> pd.DataFrame | None:
        """For each set of sources, the number of entities that are in just those. None for a single source."""
        sources = self._resolved.table.sources
        return overlap_table(sources, self.partitions()) if has_tables(sources) else None

    def draws(self, n: int = 20, linked: bool = False) -> Iterator[pd.DataFrame]:
        """A table like `entities`, or like `linked`, for each of `n` posterior samples.

        Analyse each, and combine the analyses with `bayeslink.pool`. A table's cluster ids are its own.
        """
        if not 1 <= n <= self._posterior.samples:
            raise InputError(
                f"Ask for 1 to {self._posterior.samples:,} draws, which is all there are (got {n})."
            )
        if linked and not has_tables(self._resolved.table.sources):
            raise InputError(f"Linked tables need 2 to {MOST_SOURCES} sources. Leave out `linked`.")
        tables = (
            linked_table(self._survivors, cluster, np.arange(len(certainty)), certainty)
            if linked
            else self._survivors.entities(cluster, certainty)
            for cluster, certainty in drawn_partitions(self._posterior, n)
        )
        return map(with_plain_numbers, tables)

    @cached_property
    def _lookup(self) -> Lookup:
        return Lookup(self._resolved, vars(self).get("_entities", self.entities))  # Older pickles lack it.

    def match(
        self, frame: Sources | Mapping[str, Any] | pd.Series, *, config: Config = None, **reading: Any
    ) -> pd.DataFrame:
        """For each new record, up to three clusters that it may be of, best first. A blank one is a new entity.

        Takes records as `resolve` does, with its options on reading them, or one record as a dictionary or a series.
        The first call builds an index.
        """
        if unknown := set(reading) - set(SECTIONS["reading"]):
            raise TypeError(f"match() got an unexpected keyword argument {min(unknown)!r}")
        return self._lookup.match(self._lookup.as_inputs(frame), describe(config, **reading).reading)

    def add(
        self,
        frame: Sources,
        *,
        out: PathLike | None = None,
        config: Config = None,
        labels: Sources | None = None,
        cores: int | None = None,
        cluster: "str | Client | None" = None,
        **options: Any,
    ) -> "Result":
        """A new result, of these records and those in `frame`. Settings, cluster ids and labels carry over.

        Other options of `resolve` override the settings.
        """
        from bayeslink.api import run

        description = settings_for_adding(self._resolved, config, **options)
        folder = None if out is None else Path(out)
        return run(
            as_inputs(frame),
            description,
            folder,
            cores,
            as_inputs(labels),
            self,
            adding=True,
            cluster=cluster,
        )

    def to_database(self, url: str, table: str | None = None, *, replace: bool = False) -> None:
        """Write `clusters` to a new table. One that exists is left alone, unless you ask to `replace` it."""
        Destination.of(url, table, replace).write(self.clusters)

    @cached_property
    def _questions(self) -> pd.DataFrame:
        return choose_questions(self._resolved)

    @cached_property
    def _audit_design(self) -> pd.DataFrame:
        return design(self._resolved)

    def _audit_designs(self) -> Iterator[pd.DataFrame]:
        yield self._audit_design
        yield first_design(self._resolved)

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
        return self._resolved.question_table(draw_sample(self._audit_design, pairs, seed).questions, {})

    def audit(self, answers: Any, seed: int | None = None) -> dict[str, Any]:
        """Precision, recall and the number of entities, from a table or file of answers to `audit_questions`.

        `seed` is needed only if the questions were drawn elsewhere, with another than 0.
        """
        source = answers if isinstance(answers, pd.DataFrame | str | os.PathLike) else as_frame(answers)
        replies = read_answers(source, self._resolved.identity, [], blanks=True)
        seeds = [*dict.fromkeys([*self._audit_seeds, 0])] if seed is None else [seed]
        self._audited = audit(self._audit_designs(), len(self._resolved), replies, seeds)
        return self._audited

    def save(self, dir: str | os.PathLike[str]) -> None:
        """Write the result folder, whole or not at all.

        An earlier result there is kept in a subfolder if it holds work that this one does not carry on.
        """
        save_result(self, Path(dir), lambda: _read(Path(dir))._resolved)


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
