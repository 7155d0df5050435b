"""Keeping the best few of many, inside a kernel."""

import numpy as np

from bayeslink.jit.decorators import inline


@inline
def insert_ranked(found: np.ndarray, scores: np.ndarray, other: int, score: float | np.float32) -> None:
    """Into a list in rising order of score, whose first entry drops out."""
    position = 0
    while position + 1 < len(scores) and scores[position + 1] < score:
        found[position], scores[position] = found[position + 1], scores[position + 1]
        position += 1
    found[position], scores[position] = other, score


@inline
def offer_ranked(found: np.ndarray, scores: np.ndarray, other: int, score: float | np.float32) -> None:
    """As `insert_ranked`, unless the score is too low or `other` is listed."""
    if score <= scores[0]:
        return
    for listed in found:
        if listed == other:
            return
    insert_ranked(found, scores, other, score)
