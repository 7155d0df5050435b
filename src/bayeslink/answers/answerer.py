"""Putting questions to a program of the user's."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayeslink.answers.files import Answer, read_answers
from bayeslink.answers.forms import labels_table
from bayeslink.answers.labels import as_arrays
from bayeslink.answers.tutor import Tutor
from bayeslink.columns.guidance import PROGRAM
from bayeslink.errors import InputError
from bayeslink.runtime.progress import reporter
from bayeslink.tables.identity import Identity
from bayeslink.writing.text_tables import write_as_named

AT_A_TIME, USUALLY = 10, 100


@dataclass(frozen=True)
class Answerer:
    function: Callable[[pd.DataFrame], Iterable[Any]]
    most: int

    @classmethod
    def of(cls, function: Any, most: int | None) -> "Answerer | None":
        if function is None and most is None:
            return None
        if not callable(function):
            raise InputError(f"To get answers, give a function as the answerer (got {function!r}).")
        if most is not None and most < 1:
            raise InputError(f"answers must be at least 1 (got {most}).")
        return cls(function, most or USUALLY)

    def consult(
        self, tutor: Tutor, known: list[Answer], identity: Identity, compared: list[str], checkpoint: Path
    ) -> list[Answer]:
        """Its answers. They may have cost money, so they go to the `checkpoint` at once, and a later call resumes."""
        given = read_answers(checkpoint, identity, []) if checkpoint.exists() else []
        while len(given) < self.most:
            reporter("Asking the answerer")(len(given), self.most)
            pairs = tutor.learn(as_arrays(known + given)).questions(min(AT_A_TIME, self.most - len(given)))
            if not len(pairs):
                break
            replies = _checked(self.function(identity.question_table(compared, pairs, {})), len(pairs))
            given += [
                Answer(one, two, same, "the answerer", PROGRAM)
                for (one, two), same in zip(pairs.tolist(), replies)
            ]
            write_as_named(labels_table(given, identity), checkpoint)
        reporter("Asking the answerer")(self.most, self.most)
        return given


def _checked(returned: Any, count: int) -> list[bool | None]:
    replies = list(returned) if isinstance(returned, Iterable) else [returned]
    valid = [
        isinstance(own, bool | np.bool_) or (pd.api.types.is_scalar(own) and pd.isna(own)) for own in replies
    ]
    if len(replies) != count or not all(valid):
        fault = f"{len(replies)} answers" if len(replies) != count else repr(replies[valid.index(False)])
        raise InputError(
            f"The answerer got {count} pairs, and returned {fault}. Return True, False or None for each."
        )
    return [None if pd.isna(own) else bool(own) for own in replies]
