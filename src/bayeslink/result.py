"""What `resolve` returns. All that it holds is in its `Linkage`, which the layers below work on."""

import os
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from bayeslink.answers.explanation import explain_pair
from bayeslink.answers.questions import choose_questions, questions_to_fill_in
from bayeslink.audits.auditor import Auditor
from bayeslink.errors import InputError
from bayeslink.linking.adding import settings_for_adding
from bayeslink.linking.analysis import drawn_tables
from bayeslink.linking.matching import Matching
from bayeslink.linking.tables import check_among, declared_types, population_of, result_table, tables_of
from bayeslink.posterior.linkage import Linkage
from bayeslink.report.notebook import notebook_view
from bayeslink.resolving import Request, run
from bayeslink.spec.options import SECTIONS, Config, describe
from bayeslink.storage.saving import claimed, save_linkage
from bayeslink.tables.inputs import PathLike, Sources, as_inputs

if TYPE_CHECKING:
    import xarray
    from distributed import Client


class Result:
    """What `resolve` and `load` return. A notebook shows its summary.

    `clusters`, `pairs`, `entities` and `changes` are data frames and `summary` a dictionary, as in the saved files.
    `changes` is None without a previous result. The frames hold your values exactly as given, though sparse columns
    come back dense, and are yours to sort, filter or change.

    `clusters` has the index of your frame, so `frame.assign(cluster=result.clusters.cluster_id)` is right. Several
    frames give their indexes end to end, unless all are numbered from 0. Without `id`, `pairs` names records by
    position.

    A result holds its own copy of the samples, so it outlives its folder, and can be pickled to pass to another
    process. To keep it for a later release, `save` it.
    """

    def __new__(cls, linkage: Linkage | None = None) -> Self:
        if linkage is None:
            raise InputError(
                "This result was pickled by an earlier release. Save it to a folder with that release, and open the "
                "folder with bayeslink.load."
            )
        return super().__new__(cls)

    def __init__(self, linkage: Linkage) -> None:
        self._linkage = linkage
        self.summary = linkage.summary
        self.changes = linkage.changes
        self.clusters = linkage.clusters.set_axis(
            linkage.clusters.index if linkage.index is None else linkage.index
        )
        self.pairs = linkage.pairs.copy(deep=False)
        self.entities = linkage.entities.copy(deep=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, (self._linkage,), {name: value for name, value in vars(self).items() if name[0] != "_"}

    def __repr__(self) -> str:
        return f"<bayeslink.Result: {len(self.clusters):,} records in {len(self.entities):,} clusters>"

    def _repr_html_(self) -> str:
        return notebook_view(self._linkage)

    @cached_property
    def traces(self) -> "xarray.Dataset":
        """The sampled parameters, by chain and draw."""
        return self._linkage.posterior.traces.as_dataset()

    def partitions(self) -> Iterator[np.ndarray]:
        """Each posterior sample as one label for each row of `clusters`: equal labels are one entity."""
        return self._linkage.posterior.partitions()

    @cached_property
    def linked(self) -> pd.DataFrame | None:
        """One row for each entity, with each source's columns side by side. None for a single source."""
        return self._table("linked")

    @cached_property
    def overlap(self) -> pd.DataFrame | None:
        """For each set of sources, the number of entities that are in just those. None for a single source."""
        return self._table("overlap")

    @cached_property
    def lookup(self) -> pd.DataFrame | None:
        """For each record, its entry on the master list. None unless just one source is free of duplicates."""
        return self._table("lookup")

    def _table(self, name: str) -> pd.DataFrame | None:
        return result_table(self._linkage, name) if name in tables_of(self._linkage) else None

    def population(self) -> dict[str, float]:
        """`estimate`, `low` and `high` for the number of all entities, with those that no source lists.

        It needs several sources, and takes each to be a random sample of one closed population.
        """
        return population_of(self._linkage)

    def draws(self, n: int = 20, linked: bool = False) -> Iterator[pd.DataFrame]:
        """A table like `entities`, or like `linked`, for each of `n` posterior samples, spread over all chains.

        Analyse each, and combine the analyses with `bayeslink.pool`. A table's cluster ids are its own.
        """
        return drawn_tables(self._linkage, n, linked)

    @cached_property
    def _matching(self) -> Matching:
        return Matching(self._linkage)

    def match(
        self,
        frame: Sources | Mapping[str, Any] | pd.Series,
        *,
        config: Config = None,
        duplicate_free: bool = False,
        **reading: Any,
    ) -> pd.DataFrame:
        """For each new record, up to three clusters that it may be of, best first. A blank one is a new entity.

        Takes records as `resolve` does, with its options on reading them, or one record as a dictionary or a series.
        With `duplicate_free`, no two records of one frame or file go to one cluster. The first call builds an index.
        """
        if unknown := set(reading) - set(SECTIONS["reading"]):
            raise TypeError(f"match() got an unexpected keyword argument {min(unknown)!r}")
        inputs = self._matching.as_inputs(frame)
        return self._matching.match(inputs, describe(config, **reading).reading, duplicate_free)[0]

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
        description = settings_for_adding(self._linkage, describe(config, **options))
        folder, inputs = None if out is None else Path(out), as_inputs(frame)
        return Result(
            run(Request(description, inputs, as_inputs(labels), self._linkage, True, folder, cores, cluster))
        )

    def to_database(
        self, url: str, table: str | None = None, *, replace: bool = False, what: str = "clusters"
    ) -> None:
        """Write `clusters`, or the table that `what` names, to a new table of a database.

        One that exists is left alone, unless you ask to `replace` it.
        """
        from bayeslink.databases.writing import Contents, Destination, write_tables

        check_among(what, tables_of(self._linkage))
        contents = Contents(getattr(self, what), declared_types(self._linkage, what))
        write_tables([(Destination.of(url, table, replace), contents)], self.summary["origin"]["tables"])

    @cached_property
    def _questions(self) -> pd.DataFrame:
        return choose_questions(self._linkage)

    @property
    def review(self) -> pd.DataFrame:
        """The questions most worth asking, best first. Fill in `same`, and pass them to `resolve` as `labels`."""
        return questions_to_fill_in(self._linkage, self._questions)

    def explain(self, record_a: Any, record_b: Any) -> dict[str, Any]:
        """How much each column speaks for or against a link between two records, named as in `pairs`.

        | Key | Content |
        |---|---|
        | `record_a`, `record_b`, `linked`, `labelled` | The pair, whether a cluster holds it, and your answer |
        | `probability` | From the samples. It is 0 if below 0.01 |
        | `columns` | For each: `column`, `value_a`, `value_b`, `match`, `weight` and `weight_against_rival` |
        | `prior_weight`, `rival_weight`, `total_weight` | The rows Prior odds, Other readings and Total |
        | `pair_probability` | The total as a probability |
        | `why_it_differs` | Why `probability` may be another |
        | `rival` | The likeliest other reading, strangers or relatives, and any record that competes for the two |

        `match` is equal, near, unrelated, missing, context (not compared) or, for categories, different. It and the
        weights are None for the paper's models, and for old results that lack them.
        """
        return explain_pair(self._linkage, record_a, record_b)

    @cached_property
    def _auditor(self) -> Auditor:
        return Auditor(self._linkage)

    def audit_questions(self, pairs: int, seed: int = 0) -> pd.DataFrame:
        """A random sample of that many questions, or all that there are. Fill in `same`, and pass them to `audit`."""
        return self._linkage.question_table(self._auditor.draw(pairs, seed), {})

    def audit(self, answers: Any, seed: int | None = None) -> dict[str, Any]:
        """Precision, recall and the number of entities, from a table or file of answers to `audit_questions`.

        `seed` is needed only if the questions were drawn elsewhere, with another than 0.
        """
        return self._auditor.score(answers, seed)

    def save(self, dir: str | os.PathLike[str]) -> None:
        """Write the result folder, whole or not at all.

        An earlier result there is kept in a subfolder if it holds work that this one does not carry on.
        """
        with claimed(Path(dir), self._linkage.inputs):
            save_linkage(self._linkage, Path(dir))
