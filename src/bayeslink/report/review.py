"""The page on which questions are answered by keyboard."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from rapidfuzz.distance import Indel

from bayeslink.answers.explanation import OTHER_READINGS, explain_pairs
from bayeslink.answers.forms import labels_table
from bayeslink.answers.labels import as_list
from bayeslink.answers.questions import LOOKS_WRONG
from bayeslink.models import method_of
from bayeslink.posterior.linkage import Linkage
from bayeslink.report.pages import render
from bayeslink.runtime.digests import digest
from bayeslink.writing.text_tables import neutralise

CHARACTERS_SHOWN, ROWS_DIGESTED = 1000, 500
# A shorter stretch that two values share, between differences, is chance.
SHORTEST_MATCH = 3


def review_page(linkage: Linkage, questions: pd.DataFrame) -> str:
    pairs, shown = questions[["one", "two"]].to_numpy(int), []
    explained = zip(side_by_side(linkage, pairs), explain_pairs(linkage, pairs), _as_saved(linkage, pairs))
    for (own, explanation, saved), why in zip(explained, questions.why):
        for row, column in zip(own["compared"], explanation.pop("columns")):
            row["weight"] = column["weight"]
        shown.append(own | explanation | {"saved": saved, "why": why, "kind": "firm" * (why == LOOKS_WRONG)})
    listed = [own for own in as_list(linkage.answers, linkage.identity.ids.array, "") if not own.entity]
    table = labels_table(listed, linkage.identity)
    earlier = [
        [neutralise(a), neutralise(b), check, same, kind] for a, b, same, kind, check in table.to_numpy()
    ]
    return _page(linkage, shown, [own["saved"] for own in shown], earlier=earlier, audit=None, command="")


def audit_page(linkage: Linkage, pairs: np.ndarray, saved_as: str, command: str) -> str:
    """Without the model's opinion, which would sway the answers that are to judge it."""
    shown = [
        own | {"saved": saved} for own, saved in zip(side_by_side(linkage, pairs), _as_saved(linkage, pairs))
    ]
    # A larger audit starts with the questions of a smaller one, and so finds its answers.
    return _page(
        linkage, shown, ["audit", linkage.audit_seeds[0]], earlier=[], audit=saved_as, command=command
    )


def is_audit_page(path: Path) -> bool:
    return path.is_file() and b'<p id="audit"' in path.read_bytes()


def _page(linkage: Linkage, shown: list[Any], key: list[Any], command: str, **more: Any) -> str:
    # Browsers keep one store for all local files, so the answers are filed under this result and `key`.
    store = "bayeslink-" + digest(linkage.signature, repr([None, *key]))
    data = {"questions": shown, "store": store, "records": _records_digest(linkage)} | more
    takes_labels = method_of(linkage.settings).takes_labels
    return render(
        "review.html", data=data, takes_labels=takes_labels, command=command, other_readings=OTHER_READINGS
    )


def side_by_side(linkage: Linkage, pairs: np.ndarray) -> list[dict[str, Any]]:
    """The values of each pair, with their differences marked."""
    table, ids, shown = linkage.table, linkage.identity.ids, []
    cells = table.text.iloc[pairs.ravel()].to_dict("records")
    others = [name for name in table.text if name not in linkage.compared]
    several = len(linkage.posterior.traces.labels.get("source", range(linkage.summary["files"]))) > 1
    for pair, one, two in zip(pairs, cells[::2], cells[1::2]):
        compared = [
            _row(name, *(" ".join(filter(None, map(own.get, parts))) for own in (one, two)))
            for name, parts in linkage.parts.items()
        ]
        shown.append(
            {
                "record_a": ids[pair[0]],
                "record_b": ids[pair[1]],
                "sources": table.sources[pair].tolist() if several else ["", ""],
                "compared": compared,
                "others": [_row(name, one[name], two[name]) for name in others],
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


def _row(name: str, one: str, two: str) -> dict[str, Any]:
    one, two = (
        text if len(text) <= CHARACTERS_SHOWN else text[:CHARACTERS_SHOWN] + "…" for text in (one, two)
    )
    return {"name": name, "values": _marked(one, two)}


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
