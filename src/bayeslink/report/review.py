"""The page on which questions are answered by keyboard."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from rapidfuzz.distance import Indel

from bayeslink.answers.explanation import explain_pairs
from bayeslink.models import method_of
from bayeslink.posterior.linkage import Linkage
from bayeslink.report.pages import render
from bayeslink.runtime.digests import digest
from bayeslink.writing.text_tables import neutralise

CHARACTERS_SHOWN, ROWS_DIGESTED = 1000, 500
# A shorter stretch that two values share, between differences, is chance.
SHORTEST_MATCH = 3


def review_page(linkage: Linkage, questions: pd.DataFrame) -> str:
    pairs, answers = questions[["one", "two"]].to_numpy(int), linkage.answers
    shown = [own | {"why": why} for own, why in zip(_shown(linkage, pairs), questions.why)]
    earlier = [
        [*row, "yes" if same else "no"] for row, same in zip(_as_saved(linkage, answers.pairs), answers.same)
    ]
    return _page(linkage, shown, earlier, None)


def audit_page(linkage: Linkage, pairs: np.ndarray, saved_as: str) -> str:
    """Without the model's opinion, which would sway the answers that are to judge it."""
    blind = [
        {key: own[key] for key in ("record_a", "record_b", "saved", "sources", "others")}
        | {"compared": [row | {"weight": None} for row in own["compared"]]}
        for own in _shown(linkage, pairs)
    ]
    return _page(linkage, blind, [], saved_as)


def is_audit_page(path: Path) -> bool:
    return path.is_file() and b'<p id="audit"' in path.read_bytes()


def _page(linkage: Linkage, shown: list[Any], earlier: list[list[str]], audit: str | None) -> str:
    # Browsers keep one store for all local files, so the answers are filed under this result and these questions.
    store = "bayeslink-" + digest(
        linkage.signature, repr([audit, *(question["saved"] for question in shown)])
    )
    data = {"questions": shown, "earlier": earlier, "store": store, "records": _records_digest(linkage)}
    takes_labels = method_of(linkage.settings).takes_labels
    return render("review.html", data=data | {"audit": audit}, takes_labels=takes_labels)


def _shown(linkage: Linkage, pairs: np.ndarray) -> list[dict[str, Any]]:
    text, sources = linkage.table.text, linkage.table.sources
    others = text.drop(columns=linkage.compared).iloc[pairs.ravel()].to_numpy()
    names = list(text.columns.drop(linkage.compared))
    several = sources.nunique() > 1
    shown = []
    for k, (explanation, saved) in enumerate(zip(explain_pairs(linkage, pairs), _as_saved(linkage, pairs))):
        rows = [
            _row(c["column"], c["value_a"], c["value_b"], c["weight"]) for c in explanation.pop("columns")
        ]
        shown.append(
            explanation
            | {
                "saved": saved,
                "sources": sources[pairs[k]].tolist() if several else ["", ""],
                "compared": rows,
                "others": [_row(*cells, None) for cells in zip(names, others[2 * k], others[2 * k + 1])],
            }
        )
    return shown


def _records_digest(linkage: Linkage) -> str:
    """The same for all results of one table, so that a page knows which stray answers are about its records."""
    rows = np.arange(0, len(linkage.clusters), len(linkage.clusters) // ROWS_DIGESTED + 1)
    return digest(
        str(len(linkage.clusters)), *linkage.identity.ids[rows], *linkage.identity.fingerprints(rows)
    )


def _as_saved(linkage: Linkage, pairs: np.ndarray) -> list[list[str]]:
    """The two ids and the check, as they go into a file of labels."""
    ids, checks = linkage.identity.ids, linkage.identity.checks(pairs)
    return [[neutralise(ids[one]), neutralise(ids[two]), check] for (one, two), check in zip(pairs, checks)]


def _row(name: str, one: str, two: str, weight: float | None) -> dict[str, Any]:
    one, two = (
        text if len(text) <= CHARACTERS_SHOWN else text[:CHARACTERS_SHOWN] + "…" for text in (one, two)
    )
    return {"name": name, "values": _marked(one, two), "weight": weight}


def _marked(one: str, two: str) -> list[list[str]]:
    """Each text in stretches that are, by turns, shared with the other and not."""
    if not (one and two) or one == two:
        return [[one] * bool(one), [two] * bool(two)]
    folded = ([c.lower() for c in text] for text in (one, two))
    stretches: list[list[str]] = [["", ""], ["", ""]]
    for step in Indel.opcodes(*folded):
        pieces = one[step.src_start : step.src_end], two[step.dest_start : step.dest_end]
        at_start = step.src_start == step.dest_start == 0
        at_end = step.src_end == len(one) and step.dest_end == len(two)
        for own, piece in zip(stretches, pieces):
            if step.tag == "equal" and (len(piece) >= SHORTEST_MATCH or at_start or at_end):
                own += [piece, ""]
            else:
                own[-1] += piece
    return stretches
