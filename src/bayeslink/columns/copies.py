"""Columns that repeat others, and would count the same evidence twice. One error would also strike them together."""

import re

import numpy as np

from bayeslink.errors import listed
from bayeslink.spec import Attribute
from bayeslink.values.coded import Coded

# A copy agrees with its original this much of the way from chance to always (Cohen's κ), over this many rows.
AGREEMENT, FEWEST_ROWS, MOST_ROWS = 0.95, 10, 100_000
# Several parts replace their whole if they hold this share of its words. Or else it replaces each with this share.
MOST_OF_IT, MUCH_OF_IT = 2 / 3, 1 / 3
ROWS_JUDGED = 500


def find_repeats(
    given: dict[str, Coded],
    cleaned: dict[str, Coded],
    attributes: dict[str, Attribute],
    kept: set[str],
) -> dict[str, str]:
    """The columns to leave out, with the reason for each. Those `kept` go only as copies."""
    copies = _copies(cleaned, attributes)
    words = {name: _words(given[name]) for name in attributes if name not in copies}
    return {name: f"a copy of {other}" for name, other in copies.items()} | _wholes_or_parts(words, kept)


def _copies(cleaned: dict[str, Coded], attributes: dict[str, Attribute]) -> dict[str, str]:
    """Each copy's original: the fuller column, or the first. Text compared in two ways is no copy."""
    copies: dict[str, str] = {}
    originals: list[str] = []
    for name in sorted(attributes, key=lambda name: -cleaned[name].filled.sum()):
        for other in originals:
            if attributes[other].distance == attributes[name].distance and _repeats(
                cleaned[name], cleaned[other]
            ):
                copies[name] = other
                break
        else:
            originals.append(name)
    return copies


def _repeats(copy: Coded, original: Coded) -> bool:
    filled = np.flatnonzero(copy.filled)
    filled = filled[:: len(filled) // MOST_ROWS + 1]
    one, two = copy.take(filled).text(), original.take(filled).text()
    if len(filled) < FEWEST_ROWS or (agree := (one == two).mean()) < AGREEMENT:
        return False
    chance = (one.value_counts(normalize=True) * two.value_counts(normalize=True)).sum()
    return chance < 1 and agree - chance >= AGREEMENT * (1 - chance)


def _wholes_or_parts(words: dict[str, list[set[str]]], kept: set[str]) -> dict[str, str]:
    """Such as a full name beside a surname."""
    reasons: dict[str, str] = {}
    for whole in sorted(words, key=lambda name: -sum(map(len, words[name]))):
        if whole in reasons:
            continue
        others = (name for name in words if name != whole and name not in reasons)
        parts = [name for name in others if _lies_within(words[name], words[whole])]
        mostly_parts = (
            len(parts) > 1 and _share_held([words[name] for name in parts], words[whole]) >= MOST_OF_IT
        )
        if mostly_parts and whole not in kept:
            reasons[whole] = f"made of {listed(parts)}"
            continue
        for name in parts:
            if _share_held([words[name]], words[whole]) >= MUCH_OF_IT and name not in kept:
                reasons[name] = f"a part of {whole}"
    return reasons


def _words(column: Coded) -> list[set[str]]:
    """As they were given, since a whole and its parts are cleaned in different ways."""
    judged = column.take(slice(None, None, len(column.codes) // ROWS_JUDGED + 1))
    return [set(re.findall(r"\w+", value.casefold())) for value in judged.text()]


def _lies_within(part: list[set[str]], whole: list[set[str]]) -> bool:
    """Nearly always, and not just because few values are on offer."""
    rows = [(own, held) for own, held in zip(part, whole) if own]
    if len(rows) < FEWEST_ROWS or (within := np.mean([own <= held for own, held in rows])) < AGREEMENT:
        return False
    strangers = np.random.default_rng(0).permutation(len(rows))
    chance = np.mean([own <= rows[other][1] for (own, _), other in zip(rows, strangers)])
    return bool(chance < 1 and within - chance >= AGREEMENT * (1 - chance))


def _share_held(parts: list[list[set[str]]], whole: list[set[str]]) -> float:
    return float(
        np.mean([len(held & set().union(*own)) / len(held) for held, *own in zip(whole, *parts) if held])
    )
