"""The answers given in the live page, as a file of labels with a column for undoing."""

from itertools import groupby
from operator import itemgetter
from pathlib import Path

import pandas as pd

from bayeslink.answers.files import Answer, read_answers
from bayeslink.answers.forms import labels_table
from bayeslink.errors import InputError
from bayeslink.tables.identity import Identity
from bayeslink.writing.text_tables import write_as_named

HEADINGS = b"record_a,record_b,same,kind,check,step"


class Journal:
    """A step is one answer, or all that follow from one edit of a cluster. Each is on disk before `write` returns."""

    def __init__(self, path: Path, identity: Identity) -> None:
        self.path, self.identity = path, identity
        self.steps: list[list[Answer]] = []
        if not self.path.exists():
            return
        if HEADINGS not in self.path.read_bytes()[:100]:
            raise InputError(f"{self.path}: a review needs this name, but did not write the file. Move it.")
        numbered = zip(pd.read_csv(self.path).step, read_answers(self.path, identity, [], blanks=True))
        self.steps = [[answer for _, answer in own] for _, own in groupby(numbered, itemgetter(0))]

    def write(self, steps: list[list[Answer]]) -> None:
        if steps:
            table = labels_table([answer for step in steps for answer in step], self.identity)
            write_as_named(table.assign(step=[k for k, step in enumerate(steps, 1) for _ in step]), self.path)
        else:
            self.path.unlink(missing_ok=True)
        self.steps = steps
