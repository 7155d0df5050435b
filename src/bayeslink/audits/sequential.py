"""An audit that is asked one question at a time, and so can leave out those that earlier answers make needless.

It has the design and the estimates of one that is drawn in advance. Only what it costs depends on the answers.
"""

from typing import Any

import numpy as np
import pandas as pd

from bayeslink.audits.estimates import findings
from bayeslink.audits.sample import draw_sample
from bayeslink.columns.guidance import UNSURE, Answers

MOST_QUESTIONS = 5000


class SequentialAudit:
    def __init__(self, frame: pd.DataFrame, records: int, seed: int) -> None:
        self.frame, self.records, self.seed = frame, records, seed
        self.sample = draw_sample(frame, MOST_QUESTIONS, seed)

    def advance(self, answers: Answers) -> tuple[list[int] | None, dict[str, Any]]:
        """The pair to ask next, if any is left, and the findings so far, if there are any."""
        said, spanned, waiting = self._known(answers), 0, None
        for needs in self.sample.needs:
            # The steps in the middle of a search matter only if its first and its last find no duplicate.
            needed = needs[:2] if any(said.get(k) for k in needs[:2]) else needs
            if unanswered := [k for k in needed if k not in said]:
                waiting = self.sample.questions[unanswered[0]].tolist()
                break
            spanned = max(spanned, max(needs) + 1)
        if not spanned:
            return waiting, {}
        replies = [said.get(k) for k in range(spanned)]
        unsure = sum(reply is None for k, reply in said.items() if k < spanned)
        return waiting, findings(self.frame, self.records, replies, self.seed) | {"unsure": unsure}

    def _known(self, answers: Answers) -> dict[int, bool | None]:
        """By question: its own answer, or else the one that follows from the others."""
        same, different = answers.implied(self.records, *self.sample.questions.T)
        known: dict[int, bool | None] = {k: bool(same[k]) for k in np.flatnonzero(same ^ different).tolist()}
        given = dict.fromkeys(map(frozenset, answers.of_kind(UNSURE).pairs.tolist()))
        binding = answers.binding
        given |= dict(zip(map(frozenset, binding.pairs.tolist()), binding.same.tolist()))
        for k, pair in enumerate(map(frozenset, self.sample.questions.tolist())):
            if pair in given:
                known[k] = given[pair]
        return known
