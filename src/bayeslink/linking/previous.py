"""What a run takes over from an earlier one: its labels, its fit and its cluster ids."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayeslink.answers.files import Answer
from bayeslink.answers.labels import as_list
from bayeslink.columns.guidance import CONFIRMED, FIRM, Answers, Guidance
from bayeslink.linking.recognising import NEW, match_records
from bayeslink.posterior.linkage import Linkage
from bayeslink.spec import Description
from bayeslink.tables.table import Table

# The settings, beside the columns, that a background depends on.
SHAPING = {"model", "duplicate_free", "must_agree", "same_if"}


@dataclass(frozen=True)
class Previous:
    linkage: Linkage
    origin: np.ndarray  # by row: its row then, or NEW
    changed: int
    new_source: bool

    @classmethod
    def of(cls, linkage: Linkage, table: Table, description: Description, notes: list[str]) -> "Previous":
        origin, changed = match_records(linkage.table, table, (linkage.settings.id, description.id))
        kept = np.count_nonzero(origin != NEW)
        notes.append(
            f"Since the previous result, {kept:,} records stayed, {len(origin) - kept:,} came and "
            f"{len(linkage.clusters) - kept:,} went. They were recognised by their "
            f"{'ids' if linkage.settings.id and description.id else 'values'}."
        )
        if 2 * kept < len(linkage.clusters):
            notes.append(
                "Most records of the previous result are not in these files, and so not in this result. "
                "To add records, use `bayeslink add`."
            )
        return cls(linkage, origin, changed, _more_sources(linkage, table))

    @classmethod
    def before(cls, linkage: Linkage, table: Table, updated: int) -> "Previous":
        """For a table that starts with its records."""
        rows, n = np.arange(len(table.given)), len(linkage.clusters)
        return cls(
            linkage, np.where(rows < n, rows, NEW), len(rows) - n + updated, _more_sources(linkage, table)
        )

    def answers(self, notes: list[str]) -> list[Answer]:
        """The earlier labels. What followed from those of a record that has gone still holds for the others."""
        earlier = self.linkage.answers
        now = np.full(len(self.linkage.clusters), NEW)
        now[self.origin[self.origin != NEW]] = np.flatnonzero(self.origin != NEW)
        listed = as_list(earlier, self.linkage.identity.ids.array, "the previous result's")
        group, stayed, moved = earlier.groups(len(now)), earlier.records[now[earlier.records] != NEW], []
        heir = dict(zip(group[stayed[::-1]].tolist(), stayed[::-1].tolist()))
        # A new record may belong to a confirmed cluster.
        closed = CONFIRMED if (self.origin != NEW).all() else FIRM
        for answer in listed:
            ends = [row if now[row] != NEW else heir.get(group[row], NEW) for row in (answer.one, answer.two)]
            if NEW not in ends and (ends[0] != ends[1] or answer.one == answer.two):
                kind = closed if answer.kind == CONFIRMED else answer.kind
                moved.append(replace(answer, one=int(now[ends[0]]), two=int(now[ends[1]]), kind=kind))
        if listed:
            notes.append(f"Of the previous result's {len(listed):,} labels, {len(moved):,} carry over.")
        return moved

    def guidance(self, settings: Description, answers: Answers, new_answers: bool) -> Guidance:
        """The earlier fit serves as a start if the model and the columns are as they were, and no label is new."""
        fit, then = dict(self.linkage.posterior.fit), self.linkage.settings
        columns = [
            [(n, a.role, a.distance, a.cutoff, a.numbers) for n, a in (s.attributes or {}).items() if a]
            for s in (then, settings)
        ]
        same_model = then.model_dump(include=SHAPING) == settings.model_dump(include=SHAPING)
        # A new source beside clean ones may be the first to hold duplicates, of which the fit knows nothing.
        unseen = bool(then.duplicate_free) and self.new_source
        alike = same_model and not unseen and columns[0] == columns[1]
        # A fit keeps the background of one interpretation, which would hide the doubt of several.
        if new_answers or not alike or not fit or not self.linkage.summary["settled"]:
            return Guidance(answers)
        own = len(self.linkage.clusters) + np.arange(len(self.origin))
        clusters = np.where(self.origin == NEW, own, self.linkage.cluster[self.origin])
        place = np.full(len(self.linkage.clusters) + 1, NEW)  # A new record reaches the spare last cell.
        place[fit["rows"]] = np.arange(len(fit["rows"]))
        return Guidance(answers, fit, clusters, place[self.origin], self.changed)

    def pass_on_ids(self, new: Linkage) -> None:
        """Give a new result's clusters, which are numbered from 0, their lasting ids."""
        summary = new.summary
        ids, summary["next_cluster_id"], new.changes = self._lasting_ids(new.clusters.cluster_id.to_numpy())
        for frame in (new.clusters, new.entities):
            frame["cluster_id"] = ids[frame.cluster_id]
        new.entities = new.entities.sort_values("cluster_id", ignore_index=True)
        summary["changes"] = new.changes.change.value_counts().to_dict()
        new.follows = self.linkage.signature
        new.records_gone = len(self.linkage.clusters) - int(np.sum(self.origin != NEW))

    def _lasting_ids(self, cluster: np.ndarray) -> tuple[np.ndarray, int, pd.DataFrame]:
        """For today's clusters, numbered from 0: their ids, the next free id, and the table of changes.

        An old and a new cluster that share records are matched in order of how many they share, and then of age.
        """
        old = self.linkage.clusters.cluster_id.to_numpy(np.int64)
        kept = self.origin != NEW
        shared = pd.DataFrame({"old": old[self.origin[kept]], "new": cluster[kept]})
        shared = (
            shared.value_counts()
            .reset_index()
            .sort_values(["count", "old", "new"], ascending=[False, True, True])
        )
        ids, waiting = np.full(cluster.max(initial=-1) + 1, NEW), shared
        while len(waiting):
            first = waiting[~waiting.old.duplicated() & ~waiting.new.duplicated()]
            ids[first.new] = first.old
            waiting = waiting[~waiting.old.isin(first.old) & ~waiting.new.isin(first.new)]
        free, unnamed = self.linkage.summary["next_cluster_id"], ids == NEW
        ids[unnamed] = free + np.arange(unnamed.sum())
        changes = _changes(shared.assign(new=ids[shared.new]), pd.Series(old), pd.Series(ids[cluster]))
        return ids, free + int(unnamed.sum()), changes


def _more_sources(linkage: Linkage, table: Table) -> bool:
    return table.sources.nunique() > linkage.table.sources.nunique()


def _changes(shared: pd.DataFrame, old: pd.Series, new: pd.Series) -> pd.DataFrame:
    merged, split = shared.new.duplicated(keep=False), shared.old.duplicated(keep=False)
    plain = ~merged & ~split
    found = {
        "grew": shared[plain & (shared["count"] < shared.new.map(new.value_counts()))],
        "shrank": shared[plain & (shared["count"] < shared.old.map(old.value_counts()))],
        "merged": shared[merged],
        "split": shared[split],
        "appeared": pd.DataFrame({"new": new[~new.isin(shared.new)].unique()}),
        "went": pd.DataFrame({"old": old[~old.isin(shared.old)].unique()}),
    }
    parts = [
        part.reindex(columns=["old", "new"]).astype("Int64").assign(change=name)
        for name, part in found.items()
    ]
    changes = pd.concat(parts).sort_values(["old", "new"], kind="stable", ignore_index=True)
    return changes.set_axis(["previous_cluster_id", "cluster_id", "change"], axis=1)


def changes_in_words(changes: pd.DataFrame) -> str:
    """Such as "4 grew, 6 merged into 3"."""
    said = [
        f"{rows.previous_cluster_id.nunique():,} {change} into {rows.cluster_id.nunique():,}"
        if change in ("merged", "split")
        else f"{len(rows):,} {change}"
        for change, rows in changes.groupby("change")
    ]
    return ", ".join(said) or "none"
