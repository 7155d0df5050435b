"""The work in a saved result that a new one would destroy: labels, an audit, or a line of cluster ids."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from bayeslink.review.resolved import Resolved
from bayeslink.runtime.digests import digest
from bayeslink.writing.files import as_json, read_json
from bayeslink.writing.folder import AUDIT, AUDIT_SEEDS, SUMMARY


@dataclass(frozen=True)
class Succession:
    """How a result follows from its previous one."""

    signature: str  # of the previous result
    records_gone: int


def signature(summary: dict[str, Any]) -> str:
    """Tells results apart. Saving may add to the notes."""
    return digest(as_json(summary | {"notes": None}))


def work_at_risk(
    folder: Path,
    open_saved: Callable[[], Resolved],
    new: Resolved,
    succession: Succession | None,
    audit_files: dict[str, Any],
) -> list[str]:
    """In words, what the result in `folder` holds and `new` does not carry on."""
    if not any((folder / name).exists() for name in (SUMMARY, AUDIT, "posterior/posterior.json")):
        return []
    old = cache(open_saved)  # Most results can be judged by their summary alone.
    try:
        summary = read_json(folder / SUMMARY)
        if succession and succession.signature == signature(summary):
            ids_lost = succession.records_gone > 0
        else:
            ids_lost = "changes" in summary and not _same_ids(old(), new)
        at_risk = {
            "labels": any(summary.get("labels", {}).values()) and not _labels(old()) <= _labels(new),
            "an audit": any(
                (folder / name).exists()
                and as_json(read_json(folder / name)) != as_json(audit_files.get(name))
                for name in (AUDIT, AUDIT_SEEDS)
            ),
            "cluster ids": ids_lost,
        }
    except (OSError, ValueError, TypeError, AttributeError):
        return ["files that cannot be read"]
    return [work for work, lost in at_risk.items() if lost]


def _labels(resolved: Resolved) -> set[tuple[frozenset[str], bool]]:
    """Records are named by their ids, or else by their values, since rows may have moved."""
    answers, identity = resolved.answers, resolved.identity
    ends = [
        identity.fingerprints(rows) if identity.by_row else identity.ids[rows] for rows in answers.pairs.T
    ]
    return {(frozenset(pair), bool(same)) for *pair, same in zip(*ends, answers.same)}


def _same_ids(old: Resolved, new: Resolved) -> bool:
    """As when one command is run twice."""
    return (
        np.array_equal(old.clusters.cluster_id, new.clusters.cluster_id)
        and old.summary.get("next_cluster_id") == new.summary.get("next_cluster_id")
        and old.identity.ids.equals(new.identity.ids)
        and old.table.text.equals(new.table.text)
    )
