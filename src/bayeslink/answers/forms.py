"""The table that answers are written to."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayeslink.answers.files import KINDS, Answer
from bayeslink.tables.identity import Identity

WORDS = {True: "yes", False: "no", None: "unsure"}


def labels_table(answers: Sequence[Answer], identity: Identity) -> pd.DataFrame:
    """As `read_answers` takes it."""
    pairs = np.array([(answer.one, answer.two) for answer in answers], int).reshape(-1, 2)
    names = {kind: name for name, kind in KINDS.items()}
    columns = {f"record_{end}": identity.ids.array[rows] for end, rows in zip("ab", pairs.T)}
    columns["same"] = [WORDS[answer.same] for answer in answers]
    columns["kind"] = [names.get(answer.kind, "") for answer in answers]
    return pd.DataFrame(columns | {"check": identity.checks(pairs)})
