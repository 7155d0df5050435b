"""The interpretations of a fit, for the summary: their weights, and the choice that is left to the user."""

from typing import Any

import numpy as np

from bayeslink.chains.chain import INTERPRETATION
from bayeslink.chains.store import Posterior
from bayeslink.tables.table import Table
from bayeslink.values.cells import cell_text

# Two interpretations disagree materially if they dispute this share of their links.
MATERIAL = 0.1
PAIRS_SHOWN, CHARACTERS_SHOWN = 3, 60


def summarise_interpretations(posterior: Posterior, table: Table, compared: list[str]) -> dict[str, Any]:
    fit = posterior.fit
    if not fit:
        return {"interpretations": [], "settled": True, "turning_pairs": []}
    names, weights = fit["interpretation_names"].tolist(), fit["interpretation_weights"]
    entities = posterior.traces["entities"]
    whose = posterior.traces[INTERPRETATION]
    unfitted = len(table.given) - len(fit["rows"])
    listed = [
        {
            "name": name,
            "description": str(fit["interpretation_descriptions"][k]),
            "weight": float(weights[k]),
            # One that was not sampled has only its pilot's count.
            "entities": float(
                np.median(entities[whose == k])
                if (whose == k).any()
                else fit["interpretation_entities"][k] + unfitted
            ),
        }
        for k, name in enumerate(names)
    ]
    alternatives = (weights > 0) & (fit["interpretation_disagreement"] >= MATERIAL)
    linked = fit["dispute_linked"]
    turning = np.flatnonzero((linked[:, alternatives] != linked[:, :1]).any(axis=1))[:PAIRS_SHOWN]
    pairs = [
        _pair(table, compared, fit["rows"][fit["disputes"][k]])
        | {"linked_under": [name for name, link in zip(names, linked[k] & (weights > 0)) if link]}
        for k in turning
    ]
    return {"interpretations": listed, "settled": not alternatives.any(), "turning_pairs": pairs}


def _pair(table: Table, compared: list[str], rows: np.ndarray) -> dict[str, Any]:
    pair: dict[str, Any] = {}
    for end, row in zip("ab", rows):
        pair[f"record_{end}"] = cell_text(table.ids[row])
        pair[f"values_{end}"] = [_short(table.text[name][row]) for name in compared]
    return pair


def _short(text: str) -> str:
    text = "".join(
        character if character.isprintable() else " " for character in text[: CHARACTERS_SHOWN + 1]
    )
    return text if len(text) <= CHARACTERS_SHOWN else text[: CHARACTERS_SHOWN - 1] + "…"


def unsettled_warning(summary: dict[str, Any]) -> str:
    names = [found["name"] for found in summary["interpretations"] if found["weight"]]
    return (
        f"The file can be read in {len(names)} ways that disagree ({', '.join(names)}), and the probabilities and "
        "the number of entities mix them. If you know which is meant, name it with --interpretation."
    )


def choice_in_words(summary: dict[str, Any]) -> list[str]:
    """The plausible interpretations, and the pairs on which the choice turns."""
    lines = [
        f"  {found['name']} (weight {found['weight']:.0%}, {found['entities']:,.0f} entities): {found['description']}"
        for found in summary["interpretations"]
        if found["weight"]
    ]
    for pair in summary["turning_pairs"]:
        lines.append(f"One entity under {' and '.join(pair['linked_under'])} only:")
        lines += [f"  {pair[f'record_{end}']}: {' | '.join(pair[f'values_{end}'])}" for end in "ab"]
    return lines
