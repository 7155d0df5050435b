"""An audit in the live page. Its answers judge the result, and so teach it nothing."""

from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from bayeslink.answers.files import Answer
from bayeslink.answers.labels import as_arrays, laid_over
from bayeslink.audits.design import design
from bayeslink.audits.sequential import SequentialAudit
from bayeslink.errors import InputError
from bayeslink.live.journal import Journal
from bayeslink.posterior.linkage import Linkage
from bayeslink.report.review import side_by_side
from bayeslink.runtime.files import write_json
from bayeslink.storage.folder import AUDIT, check_names_are_free
from bayeslink.storage.loading import load_linkage

JOURNAL = "live-audit.csv"


class Audit:
    def __init__(self, folder: Path, linkage: Linkage) -> None:
        self.folder, self.linkage = folder, linkage
        self.journal = Journal(folder / JOURNAL, linkage.identity)
        # Each result gets its own sample, since the user may have mended the pairs that the last one showed.
        seed = int(linkage.signature[:8], 16)
        self.sequence = SequentialAudit(design(linkage), len(linkage.clusters), seed)

    def state(self, labels: list[Answer]) -> dict[str, Any]:
        """`labels` are the review's, which spare questions too."""
        pair, found = self.sequence.advance(as_arrays(reduce(laid_over, self.journal.steps, labels)))
        question = pair and side_by_side(self.linkage, np.array([pair]))[0] | {"pair": pair}
        return {"question": question, "steps": len(self.journal.steps), "findings": found}

    def answer(self, one: int, two: int, same: bool | None) -> None:
        self.journal.write([*self.journal.steps, [Answer(one, two, same, "an answer")]])

    def undo(self) -> None:
        self.journal.write(self.journal.steps[:-1])

    def save(self, labels: list[Answer]) -> None:
        if not (found := self.state(labels)["findings"]):
            raise InputError("The audit has no findings yet. Answer some of its questions.")
        if load_linkage(self.folder).signature != self.linkage.signature:
            raise InputError("The result has been replaced meanwhile. Stop this review, and start it again.")
        check_names_are_free(self.folder, [AUDIT])
        write_json(self.folder / AUDIT, found)
