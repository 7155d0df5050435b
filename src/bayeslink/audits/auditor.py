"""The two halves of an audit. The result remembers the seeds in between, and the findings after."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayeslink.answers.files import read_answers
from bayeslink.audits.design import design
from bayeslink.audits.earlier import earlier_designs
from bayeslink.audits.estimates import audit
from bayeslink.audits.sample import draw_sample
from bayeslink.errors import InputError
from bayeslink.posterior.linkage import Linkage
from bayeslink.tables.inputs import as_inputs


class Auditor:
    def __init__(self, linkage: Linkage) -> None:
        self.linkage = linkage

    @cached_property
    def design(self) -> pd.DataFrame:
        return design(self.linkage)

    def draw(self, pairs: int, seed: int) -> np.ndarray:
        if pairs < 1 or seed < 0:
            raise InputError(
                f"An audit needs at least 1 pair and a seed of at least 0 (got {pairs} and {seed})."
            )
        self.linkage.audit_seeds = [*dict.fromkeys([seed, *self.linkage.audit_seeds])]
        return draw_sample(self.design, pairs, seed).questions

    def score(self, answers: Any, seed: int | None) -> dict[str, Any]:
        linkage = self.linkage
        replies = [
            own for source in as_inputs(answers) for own in read_answers(source, linkage.identity, [], True)
        ]
        seeds = [*dict.fromkeys([*linkage.audit_seeds, 0])] if seed is None else [seed]
        linkage.audit = audit(self._designs(), len(linkage.clusters), replies, seeds)
        return linkage.audit

    def _designs(self) -> Iterator[pd.DataFrame]:
        yield self.design
        yield from earlier_designs(self.linkage)
