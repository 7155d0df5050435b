"""Columns that repeat another, and would count the same evidence twice."""

import pandas as pd

from bayeslink.spec import Attribute

# A copy agrees with its original this much of the way from chance to always (Cohen's κ), over this many rows.
AGREEMENT, FEWEST_ROWS = 0.95, 10


def find_copies(cleaned: dict[str, pd.Series], attributes: dict[str, Attribute]) -> dict[str, str]:
    """Each copy's original: the fuller column, or the first. Text compared in two ways is no copy."""
    copies: dict[str, str] = {}
    originals: list[str] = []
    for name in sorted(attributes, key=lambda name: (cleaned[name] == "").sum()):
        for other in originals:
            if attributes[other].distance == attributes[name].distance and _repeats(
                cleaned[name], cleaned[other]
            ):
                copies[name] = other
                break
        else:
            originals.append(name)
    return copies


def _repeats(copy: pd.Series, original: pd.Series) -> bool:
    filled = copy != ""
    if filled.sum() < FEWEST_ROWS or (agree := (copy == original)[filled].mean()) < AGREEMENT:
        return False
    chance = (copy[filled].value_counts(normalize=True) * original[filled].value_counts(normalize=True)).sum()
    return chance < 1 and agree - chance >= AGREEMENT * (1 - chance)
