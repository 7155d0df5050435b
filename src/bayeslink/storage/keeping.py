"""The work in a saved result that a new one would destroy: labels, an audit, or a line of cluster ids."""

from pathlib import Path

import numpy as np

from bayeslink.answers.labels import as_list
from bayeslink.posterior.linkage import Linkage
from bayeslink.runtime.files import as_json
from bayeslink.storage.loading import load_linkage


def work_at_risk(folder: Path, new: Linkage) -> list[str]:
    """In words, what the result in `folder` holds and `new` does not carry on."""
    try:
        old = load_linkage(folder)
        if new.follows == old.signature:
            ids_lost = new.records_gone > 0
        else:
            ids_lost = old.changes is not None and not _same_ids(old, new)
        audits = (old.audit, new.audit), (old.audit_seeds, new.audit_seeds)
        at_risk = {
            "labels": not _labels(old) <= _labels(new),
            "an audit": any(then and as_json(then) != as_json(now) for then, now in audits),
            "cluster ids": ids_lost,
        }
    except (OSError, ValueError, TypeError, AttributeError):
        return ["files that cannot be read"]
    return [work for work, lost in at_risk.items() if lost]


def _labels(linkage: Linkage) -> set[tuple[frozenset[str], bool, int]]:
    """Records are named by their ids, or else by their values, since rows may have moved."""
    identity, listed = linkage.identity, as_list(linkage.answers, linkage.identity.ids.array, "")
    rows = np.array([(answer.one, answer.two) for answer in listed], int).reshape(-1, 2)
    ends = [identity.fingerprints(own) if identity.by_row else identity.ids[own] for own in rows.T]
    return {
        (frozenset(pair), own.same, own.entity) for *pair, own in zip(*ends, listed) if own.same is not None
    }


def _same_ids(old: Linkage, new: Linkage) -> bool:
    """As when one command is run twice."""
    return (
        np.array_equal(old.clusters.cluster_id, new.clusters.cluster_id)
        and old.summary["next_cluster_id"] == new.summary["next_cluster_id"]
        and old.identity.ids.equals(new.identity.ids)
        and old.table.text.equals(new.table.text)
    )
