"""Drawing the questions, each with a known chance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Sample:
    questions: np.ndarray  # [question, 2]: rows
    chance: np.ndarray  # by pair of the frame
    drawn: np.ndarray  # pairs of the frame
    needs: list[list[int]]  # by drawn pair: its own question, and then those of its search's earlier steps


def draw_sample(frame: pd.DataFrame, questions: int, seed: int) -> Sample:
    """Priority sampling (Duffield, Lund and Thorup 2007). With the same seed, more questions extend fewer."""
    record, step, size, lot = (frame[name].to_numpy() for name in ("record", "step", "size", "lot"))
    key = np.random.default_rng(seed).random(lot.max(initial=-1) + 1)[lot] / size
    asked: dict[int, int] = {}
    drawn, needs, threshold = [], [], np.inf
    for pair in np.argsort(key, kind="stable")[: questions + 1]:
        own = range(*np.searchsorted(record, [record[pair], record[pair] + 1]))
        wanted = [
            asked.setdefault(k, len(asked)) for k in (pair, *(k for k in own if 0 <= step[k] < step[pair]))
        ]
        if len(asked) > questions:
            threshold = key[pair]
            break
        drawn.append(pair)
        needs.append(wanted)
    pairs = frame[["earlier", "later"]].to_numpy()[list(asked)[:questions]]
    return Sample(pairs, np.minimum(size * threshold, 1), np.array(drawn, int), needs)
