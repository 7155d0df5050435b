"""A review in progress: its answers, what has been learned from them, and the questions that wait."""

import threading
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from bayeslink.answers.contradictions import set_aside_contradictions
from bayeslink.answers.files import Answer
from bayeslink.answers.forms import labels_table
from bayeslink.answers.labels import as_arrays, as_list, laid_over
from bayeslink.answers.questions import CONTRADICTS, LOOKS_WRONG
from bayeslink.answers.tutor import Tutor
from bayeslink.columns.guidance import CONFIRMED, FIRM, PERSON, SET_ASIDE, Answers, Guidance
from bayeslink.errors import InputError
from bayeslink.linking.adding import settings_for_adding
from bayeslink.live import edits
from bayeslink.live.audit import Audit
from bayeslink.live.journal import Journal
from bayeslink.report.review import side_by_side
from bayeslink.resolving import Request, run
from bayeslink.spec import Description
from bayeslink.storage.loading import load_linkage

JOURNAL = "live-labels.csv"  # The answers that the result does not hold yet.
# It learns after so many steps. The questions last for longer, so that no one waits for that.
LEARN_EVERY, WAITING = 5, 12
MEMBERS_SHOWN, LOOKALIKES_SHOWN, SECOND_LOOKS_SHOWN = 200, 5, 20


class Review:
    """Requests may come from several threads. Records are named by their rows."""

    def __init__(self, folder: Path, cores: int) -> None:
        self.folder, self.cores, self.linkage = folder, cores, load_linkage(folder)
        self.journal = Journal(folder / JOURNAL, self.linkage.identity)
        self._audit: Audit | None = None
        self._writing, self._learning = threading.RLock(), threading.RLock()
        prepared, n = self.linkage.prepared, len(self.linkage.clusters)
        fitted = np.isin(np.arange(n), prepared.fitted)
        guidance = Guidance(self._answers().about(fitted), rules=prepared.rules).among(prepared.fitted)
        records = replace(prepared.records, guidance=guidance)
        self.tutor = Tutor(records, prepared.fitted, n, self.linkage.settings, cores)
        self.history: dict[int, dict[str, Any]] = {}  # by the number of labels
        self.learn()

    def labels(self) -> list[Answer]:
        stored = as_list(self.linkage.answers, self.linkage.identity.ids.array, "the")
        return laid_over(stored, reduce(laid_over, self.journal.steps, list[Answer]()))

    def _answers(self) -> Answers:
        linkage = self.linkage
        rules = linkage.prepared.rules
        return as_arrays(set_aside_contradictions(self.labels(), rules, linkage.table, linkage.settings, []))

    def learn(self) -> None:
        with self._learning:
            steps, answers = self.journal.steps, self._answers()
            progress = self.tutor.learn(answers)
            waiting, figures = progress.questions(WAITING), progress.figures
            aside = answers.of_kind(SET_ASIDE).pairs
            looks = {CONTRADICTS: aside[aside[:, 0] != aside[:, 1]], LOOKS_WRONG: progress.doubted}
            with self._writing:
                self.progress, self.waiting, self.learned = progress, waiting.tolist(), steps
                self.second_looks = {
                    (a, b): why for why, own in looks.items() for a, b in np.sort(own).tolist()
                }
                self.history = {k: own for k, own in self.history.items() if k < len(answers)}
                self.history[len(answers)] = figures

    def state(self) -> dict[str, Any]:
        with self._writing:
            steps = self.journal.steps
            since = [step for step in steps if not any(step is old for old in self.learned)]
            asked = {frozenset((answer.one, answer.two)) for step in steps for answer in step}
            looked = {frozenset((answer.one, answer.two)) for step in since for answer in step}
            waiting = [pair for pair in self.waiting if frozenset(pair) not in asked]
            undone = len(steps) - len(since) < len(self.learned)
            looks = [(pair, why) for pair, why in self.second_looks.items() if frozenset(pair) not in looked]
            return {
                "question": self._question(waiting[0]) if waiting else None,
                "second_looks": [
                    self._question(pair) | {"why": why} for pair, why in looks[:SECOND_LOOKS_SHOWN]
                ],
                "steps": len(steps),
                "should_learn": undone or len(since) >= (LEARN_EVERY if waiting else 1),
                "history": [{"labels": count} | own for count, own in self.history.items()],
            }

    def _question(self, pair: Any) -> dict[str, Any]:
        return side_by_side(self.linkage, np.array([pair]))[0] | {"pair": list(pair)}

    def answer(self, one: int, two: int, same: bool | None) -> None:
        """An answer that has had its second look is doubted no more."""
        with self._writing:
            kind = FIRM if self.second_looks.get((min(one, two), max(one, two))) == LOOKS_WRONG else PERSON
            self.journal.write([*self.journal.steps, [Answer(one, two, same, "an answer", kind)]])

    def undo(self) -> None:
        """The question comes back."""
        with self._writing:
            if steps := self.journal.steps:
                self.journal.write(steps[:-1])
                self.waiting = [[a.one, a.two] for a in steps[-1] if a.kind == PERSON] + self.waiting

    def edit(self, action: str, members: list[int], record: int | None) -> None:
        """`members` are those that the page showed, whatever has been learned since."""
        with self._writing:
            labels = self.labels()
            if action == "take out" and record is not None:
                step = edits.take_out(record, members, labels)
            else:
                step = edits.confirm(members, labels) if action == "confirm" else edits.merge(members, labels)
            self.journal.write(self.journal.steps + [step] * bool(step))
        self.learn()

    def find(self, name: str) -> int:
        """A record by its id, or the first of a cluster of the result, as in #12."""
        ids = self.linkage.clusters.cluster_id.astype(str)
        if name.startswith("#") and len(rows := np.flatnonzero(ids == name[1:].strip())):
            return int(rows[0])
        return self.linkage.identity.row_of(name)

    def cluster(self, row: int) -> dict[str, Any]:
        """The record's cluster as it now stands, and those that look most like it."""
        members, others = self._members(row), list[dict[str, Any]]()
        pairs = self.progress.lookalikes(np.array(members))
        while len(pairs) and len(others) < LOOKALIKES_SHOWN:
            others.append(self._shown(self._members(int(pairs[0, 1]))))
            pairs = pairs[~np.isin(pairs[:, 1], others[-1]["members"])]
        confirmed = any(a.kind == CONFIRMED and row in (a.one, a.two) for a in self.labels())
        columns = [*dict.fromkeys([*self.linkage.compared, *self.linkage.table.text])]
        return self._shown(members) | {
            "row": row,
            "columns": columns,
            "confirmed": confirmed,
            "lookalikes": others,
        }

    def _members(self, row: int) -> list[int]:
        """Identical rows were fitted as one, so only the labels can show that one has been taken out."""
        rows = self.progress.cluster_of(row)
        apart = self.progress.answers.implied(len(self.linkage.clusters), np.full(len(rows), row), rows)[1]
        return rows[~apart].tolist()

    def _shown(self, members: list[int]) -> dict[str, Any]:
        linkage, rows = self.linkage, members[:MEMBERS_SHOWN]
        records = zip(rows, linkage.table.text.iloc[rows].to_dict("records"))
        return {
            "members": members,
            "records": [{"row": row, "id": linkage.identity.ids[row], "values": own} for row, own in records],
        }

    def audit(self, verb: str, rows: list[int], same: bool | None) -> dict[str, Any]:
        """One step of an audit of the result as it is stored. Returns the audit's state."""
        with self._writing:
            if self._audit is None or self._audit.linkage is not self.linkage:
                self._audit = Audit(self.folder, self.linkage)
            if verb == "answer":
                self._audit.answer(rows[0], rows[1], same)
            elif verb == "undo":
                self._audit.undo()
            elif verb == "save":
                self._audit.save(self.labels())
            return self._audit.state(self.labels())

    def update(self) -> dict[str, Any]:
        """Fit again with the answers, which the result then holds. Returns its summary."""
        with self._learning, self._writing:
            stored = load_linkage(self.folder)
            if stored.signature != self.linkage.signature:
                raise InputError(
                    f"The result has been replaced meanwhile. Your answers are in {self.journal.path}: stop this "
                    "review, and start it again."
                )
            new = reduce(laid_over, self.journal.steps, list[Answer]())
            labels = [labels_table(new, stored.identity)] * bool(new)
            description = settings_for_adding(stored, Description())
            run(Request(description, (), labels, stored, True, self.folder, self.cores))
            updated = load_linkage(self.folder)
            updated.prepared = self.linkage.prepared  # Spares cleaning the records again.
            self.linkage = updated
            self.journal.write([])
            self.learn()
            return self.linkage.summary
