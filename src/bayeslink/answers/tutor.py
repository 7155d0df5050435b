"""Learning from answers as they come, and choosing the next questions. Records are the rows of the table."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayeslink.columns.encoding import Records
from bayeslink.columns.guidance import Answers
from bayeslink.errors import InputError
from bayeslink.fitting import in_sampling_order, measure
from bayeslink.models import method_of
from bayeslink.models.anchored import method
from bayeslink.models.anchored.teaching.outlook import Outlook
from bayeslink.posterior.metrics import pairwise_scores
from bayeslink.posterior.warnings import ENOUGH_ANSWERS
from bayeslink.spec import Description

# The doubt about the correction is judged by its draws this many standard deviations off.
SPREAD = 1.28
# More answers would change little once that doubt costs less than this much F1.
LITTLE = 0.01


class Tutor:
    """It fits the background once, which takes a while."""

    def __init__(
        self, records: Records, fitted: np.ndarray, rows: int, description: Description, threads: int
    ) -> None:
        """The `records` are those `fitted` of so many `rows`."""
        if not method_of(description).takes_labels:
            raise InputError(
                f"Only the default model learns from answers, and this is {description.model.name}."
            )
        if len(records) < 2:
            raise InputError("There are not two records with a value to compare, so there is nothing to ask.")
        records, order = in_sampling_order(records, description)
        self.rows, self.position = fitted[order], np.full(rows, -1)
        self.position[self.rows] = np.arange(len(order))
        self.measured = measure(records, description, threads)
        self.learner = method.learner(records, self.measured, description, threads)

    def learn(self, answers: Answers) -> "Progress":
        return Progress(
            self, answers, Outlook(self.learner, answers.about(self.position >= 0).renumbered(self.position))
        )


@dataclass(frozen=True)
class Progress:
    """Where the answers so far leave the fit."""

    tutor: Tutor
    answers: Answers
    outlook: Outlook

    def questions(self, count: int) -> np.ndarray:
        return self.tutor.rows[self.outlook.questions(count)]

    def probability(self, pairs: np.ndarray) -> np.ndarray:
        return self.outlook.probability(self.tutor.position[pairs])

    @property
    def doubted(self) -> np.ndarray:
        """[pair, 2]: those whose answers look wrong."""
        return self.tutor.rows[self.outlook.taught.doubted.pairs]

    @cached_property
    def figures(self) -> dict[str, Any]:
        central, unfitted = self.outlook.samples, len(self.tutor.position) - len(self.tutor.rows)
        drawn = [self.outlook.partitions(quantile)[-1] for quantile in (-SPREAD, SPREAD)]
        low, median, high = sorted(
            np.count_nonzero(np.bincount(own)) + unfitted for own in [central[-1], *drawn]
        )
        estimate = _steadiest(central)
        given, *others = pairwise_scores([central[0], *drawn], estimate)["f1"]
        return {
            "entities": {"median": int(median), "low": int(low), "high": int(high)},
            "expected_f1": float(np.mean([given, *others])),
            "enough": bool(given - np.mean(others) < LITTLE and len(self.answers.teaching) >= ENOUGH_ANSWERS),
        }

    def cluster_of(self, row: int) -> np.ndarray:
        """The rows that are mostly with it."""
        samples, own = self.outlook.samples, self.tutor.position[row]
        if own < 0:
            return np.array([row])
        return np.sort(self.tutor.rows[(samples == samples[:, [own]]).mean(axis=0) > 0.5])

    def lookalikes(self, members: np.ndarray) -> np.ndarray:
        """[pair, 2]: a member, and a candidate that is none. The likeliest come first."""
        pairs = self.tutor.rows[self.outlook.pairs]
        inside = np.isin(pairs, members)
        across = np.vstack([pairs[inside[:, 0] & ~inside[:, 1]], pairs[inside[:, 1] & ~inside[:, 0], ::-1]])
        return across[np.argsort(-self.probability(across), kind="stable")]


def _steadiest(samples: np.ndarray) -> np.ndarray:
    """Each record goes by the label that it has in most samples, or else alone."""
    middle = np.sort(samples, axis=0)[len(samples) // 2].astype(np.int64)
    return np.where((samples == middle).mean(axis=0) > 0.5, middle, np.arange(len(middle)))
