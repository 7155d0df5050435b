"""All that a result holds, as plain data, and the rows and arrays that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from scipy import sparse

from bayeslink.chains.store import Posterior
from bayeslink.columns.guidance import Answers, Guidance
from bayeslink.columns.prepare import Prepared, prepare
from bayeslink.columns.rules import Rules
from bayeslink.posterior.entities import Survivors
from bayeslink.posterior.links import LARGE, share_together
from bayeslink.runtime.digests import digest
from bayeslink.runtime.files import as_json
from bayeslink.spec import Description
from bayeslink.tables.identity import Identity
from bayeslink.tables.sources import groups_of
from bayeslink.tables.stacking import Stack
from bayeslink.tables.table import Table, set_apart
from bayeslink.values.cells import as_arrow, as_text

ADDED = ("cluster_id", "cluster_probability")


@dataclass(eq=False)
class Linkage:
    clusters: pd.DataFrame  # numbered from 0
    pairs: pd.DataFrame
    entities: pd.DataFrame
    summary: dict[str, Any]
    posterior: Posterior
    changes: pd.DataFrame | None = None
    index: pd.Index | None = None  # the caller's
    audit: dict[str, Any] = field(default_factory=dict)
    audit_seeds: list[int] = field(default_factory=list)
    # These are known only to the process that made it.
    inputs: Sequence[Path] = ()
    follows: str | None = None  # the signature of its previous result
    records_gone: int = 0  # since that one

    def __getstate__(self) -> dict[str, Any]:
        return {own.name: getattr(self, own.name) for own in fields(self)}

    @property
    def signature(self) -> str:
        """Tells results apart. Saving may add to the notes."""
        return digest(as_json(self.summary | {"notes": None}))

    @cached_property
    def settings(self) -> Description:
        return Description(**self.summary["settings"])

    @cached_property
    def table(self) -> Table:
        """The input again."""
        given = self.clusters.drop(columns=list(ADDED))
        origin = self.summary["origin"]
        several = self.summary["files"] > 1
        files = given.pop("source_file") if several else pd.Series(origin["file"], given.index, "str")
        added = [*ADDED, *["source_file"] * several]
        names = {c: c[6:] if c.replace("input_", "") in added else c for c in given}
        types = {names[name]: kind for name, kind in origin["types"].items()}
        headings = {"the result": list(names.values())}
        lines = np.arange(len(given))
        stack = Stack(given.rename(columns=names), headings, files, lines, None, types, origin["tables"])
        return set_apart(stack, self.settings)

    @cached_property
    def survivors(self) -> Survivors:
        return Survivors(self.table, self.prepared, self.settings)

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
        links = sparse.csr_array(
            (self.pairs.probability.to_numpy(float), (one, two)), (len(self.clusters), len(self.clusters))
        )
        return (links + links.T).tocsr()

    @cached_property
    def in_large(self) -> np.ndarray:
        """By row: whether its cluster is large enough that `pairs` may leave out some of its likely pairs."""
        return np.bincount(self.cluster)[self.cluster] > LARGE // 2

    def probability(self, one: np.ndarray, two: np.ndarray) -> np.ndarray:
        """0 for a pair below 0.01."""
        found = self.links[one, two] if len(one) else np.zeros(0)
        unlisted = np.flatnonzero((found == 0) & (self.in_large[one] | self.in_large[two]))
        found[unlisted] = share_together(self.posterior.partitions(), one[unlisted], two[unlisted])
        return found

    @cached_property
    def capture_histories(self) -> tuple[np.ndarray, np.ndarray]:
        """[set, source]: the sets of sources that occur, as 0 or 1. And [sample, set]: the entities in just those."""
        source, names = pd.factorize(self.table.sources)
        bit, samples = 1 << source.astype(np.int64), []
        for labels in self.posterior.partitions():
            seen_in = np.zeros(len(labels), np.int64)
            np.bitwise_or.at(seen_in, labels, bit)
            samples.append(pd.Series(seen_in[seen_in > 0]).value_counts().to_dict())
        sets = sorted(set().union(*samples), key=lambda bits: (bits.bit_count(), bits))
        listed = np.array(sets)[:, None] >> np.arange(len(names)) & 1
        return listed, np.array([[sample.get(bits, 0) for bits in sets] for sample in samples])

    @cached_property
    def answers(self) -> Answers:
        fit = self.posterior.fit
        return (
            Answers(*(fit[name] for name in ("answered", "same", "answer_kind", "known_entities")))
            if fit
            else Answers()
        )

    @cached_property
    def lookalikes(self) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of rows, and their log odds of being duplicates if there were no relatives and no other records."""
        fit = self.posterior.fit
        return (
            (fit["rows"][fit["lookalikes"]], fit["lookalike_log_odds"])
            if fit
            else (np.zeros((0, 2), int), np.zeros(0))
        )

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
        if not fit:
            return Rules()
        keys = [
            np.zeros((len(self.clusters), fit[name].shape[1]), np.uint64)
            for name in ("must_agree", "same_if")
        ]
        keys[0][fit["rows"]], keys[1][fit["rows"]] = fit["must_agree"], fit["same_if"]
        return Rules(*keys)

    @cached_property
    def known(self) -> Answers:
        """The labels, and the links that the rules make."""
        return Guidance(self.answers, rules=self.rules).known

    def question_table(self, pairs: np.ndarray, columns: dict[str, Any]) -> pd.DataFrame:
        return self.identity.question_table(self.compared, pairs, columns)
