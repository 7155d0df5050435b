"""A result as rows and arrays. It is derived from what every release stores, so older results serve too."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from scipy import sparse

from bayeslink.chains.store import Posterior
from bayeslink.columns.guidance import Answers, Guidance
from bayeslink.columns.prepare import Prepared, prepare
from bayeslink.columns.rules import Rules
from bayeslink.reading.cells import as_arrow, as_text
from bayeslink.reading.sources import groups_of
from bayeslink.reading.table import Table, load_table
from bayeslink.review.identity import Identity
from bayeslink.spec import Description

ADDED = ("cluster_id", "cluster_probability")


@dataclass(frozen=True, eq=False)
class Resolved:
    clusters: pd.DataFrame
    pairs: pd.DataFrame
    summary: dict[str, Any]
    posterior: Posterior
    read: Table | None = None  # the input, if it is still at hand

    def __setstate__(self, state: dict[str, Any]) -> None:
        """What an earlier release had derived, and pickled, is derived again."""
        vars(self).update({field.name: state[field.name] for field in fields(self)})

    def __len__(self) -> int:
        return len(self.clusters)

    @cached_property
    def settings(self) -> Description:
        return Description(**self.summary["settings"])

    @cached_property
    def table(self) -> Table:
        """The input again."""
        if self.read is not None:
            return self.read
        given, settings = self.clusters.drop(columns=list(ADDED)), self.settings
        files = given.pop("source_file") if self._several_files else None
        names = [*ADDED, *["source_file"] * (files is not None)]
        given = given.rename(
            columns=lambda c: c[6:] if c.replace("input_", "") in names and c not in names else c
        )
        if files is None and (name := self.summary.get("source_name")):
            files = pd.Series(name, given.index, "str")
        roles = settings.model_dump(include={"id", "truth", "source", "limits"})
        return load_table([given], Description(**roles), [], files)

    @property
    def _several_files(self) -> bool:
        if "files" in self.summary:
            return self.summary["files"] > 1
        # Older results do not say, and the column `source_file` may be the user's own.
        settings, columns = self.settings, list(self.clusters.columns.drop(list(ADDED)))
        own = [
            *self.summary["skipped_columns"],
            *(settings.attributes or {}),
            settings.id,
            settings.truth,
            settings.source,
        ]
        return columns[-1:] == ["source_file"] and (
            "input_source_file" in columns or "source_file" not in own
        )

    @cached_property
    def prepared(self) -> Prepared:
        """The input cleaned again, which takes a while."""
        return prepare(self.table, self.settings, [])

    @cached_property
    def identity(self) -> Identity:
        return Identity(self.table, self.settings.id)

    @cached_property
    def cluster(self) -> np.ndarray:
        """By row, numbered from 0."""
        return pd.factorize(self.clusters.cluster_id)[0]

    @cached_property
    def links(self) -> sparse.csr_array:
        """[row, row]: the probabilities of `pairs`, both ways round."""
        ends = pd.concat([as_text(self.pairs[end]).str.strip() for end in ("record_a", "record_b")])
        one, two = np.split(pc.index_in(as_arrow(ends), as_arrow(self.identity.ids)).to_numpy(), 2)
        links = sparse.csr_array((self.pairs.probability.to_numpy(float), (one, two)), (len(self), len(self)))
        return (links + links.T).tocsr()

    def probability(self, one: np.ndarray, two: np.ndarray) -> np.ndarray:
        """0 for a pair below 0.01."""
        return self.links[one, two] if len(one) else np.zeros(0)

    @cached_property
    def answers(self) -> Answers:
        fit = self.posterior.fit
        return Answers(fit["answered"], fit["same"]) if "answered" in fit else Answers()

    @cached_property
    def lookalikes(self) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of rows, and their log odds of being duplicates if there were no relatives and no other records."""
        fit = self.posterior.fit
        if "lookalikes" not in fit:
            return np.zeros((0, 2), int), np.zeros(0)
        return fit["rows"][fit["lookalikes"]], fit["lookalike_log_odds"]

    @cached_property
    def parts(self) -> dict[str, list[str]]:
        """The input's columns behind each attribute."""
        combined = self.settings.reading.combine or {}
        return {
            name: [c for c in dict.fromkeys([name, *combined.get(name, [])]) if c in self.table.text]
            for name in self.settings.attributes or {}
        }

    @cached_property
    def compared(self) -> list[str]:
        return list(dict.fromkeys(column for columns in self.parts.values() for column in columns))

    def may_link(self, one: np.ndarray, two: np.ndarray) -> np.ndarray:
        return (self.groups[one] != self.groups[two]) & ~self.rules.forbid(one, two)

    @cached_property
    def groups(self) -> np.ndarray:
        """By row. No entity has two records of one group."""
        return groups_of(self.table.sources, self.settings.duplicate_free)

    @cached_property
    def rules(self) -> Rules:
        """By row."""
        fit = self.posterior.fit
        if "same_if" not in fit:
            return Rules()
        keys = [np.zeros((len(self), fit[name].shape[1]), np.uint64) for name in ("must_agree", "same_if")]
        keys[0][fit["rows"]], keys[1][fit["rows"]] = fit["must_agree"], fit["same_if"]
        return Rules(*keys)

    @cached_property
    def known(self) -> Answers:
        """The labels, and the links that the rules make."""
        return Guidance(self.answers, rules=self.rules).known

    def question_table(self, pairs: np.ndarray, columns: dict[str, Any]) -> pd.DataFrame:
        """The form that questions and answers share, with `columns` and both records' values for the reader."""
        table, ends = self.table, dict(zip("ab", pairs.T))
        form = {f"record_{end}": table.ids.array[rows] for end, rows in ends.items()} | {
            "same": [""] * len(pairs)
        }
        values: dict[str, Any] = {}
        for name in dict.fromkeys([*self.compared, *table.text]):
            cells = {f"{name}_{end}": table.text[name].array[rows] for end, rows in ends.items()}
            if any((column != "").any() for column in cells.values()):
                values |= {f"input_{key}" if key in form else key: column for key, column in cells.items()}
        return pd.DataFrame(form | values | columns | {"check": self.identity.checks(pairs)})
