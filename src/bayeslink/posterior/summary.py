"""From a stored posterior to the tables and the summary that users get."""

import math
import platform
from collections.abc import Iterator
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslink.chains.diagnostics import diagnose, interval
from bayeslink.chains.store import Posterior
from bayeslink.columns.guidance import PROGRAM, SET_ASIDE, UNSURE, Answers
from bayeslink.columns.rules import Rules
from bayeslink.posterior.entities import Survivors, with_columns
from bayeslink.posterior.estimate import cores, point_estimate
from bayeslink.posterior.interpretations import summarise_interpretations, unsettled_warning
from bayeslink.posterior.linkage import Linkage
from bayeslink.posterior.links import cluster_probabilities, link_probabilities
from bayeslink.posterior.metrics import calibration_error, pairwise_scores
from bayeslink.posterior.warnings import expected_f1, fit_warnings, is_calibrated
from bayeslink.runtime.progress import tracked
from bayeslink.spec import Description
from bayeslink.spec.options import lasting
from bayeslink.tables.sources import clashes, groups_of
from bayeslink.tables.table import Table

LOWEST_THRESHOLD = 0.25
LIBRARIES = ("bayeslink", "numpy", "numba", "pandas", "rapidfuzz")


def summarise(
    survivors: Survivors,
    posterior: Posterior,
    description: Description,
    notes: list[str],
    answers: Answers,
) -> Linkage:
    table, prepared = survivors.table, survivors.prepared
    links, hubs = link_probabilities(lambda: _samples(posterior), posterior.samples)
    groups = groups_of(table.sources, description.duplicate_free)
    estimate_at = partial(
        obedient_estimate, links, hubs, groups=groups, answers=answers, rules=prepared.rules
    )
    threshold = description.threshold or 0.5
    estimate = estimate_at(threshold)
    if description.threshold is None and is_calibrated(posterior):
        # A link raises the expected F1 if its probability is over half of that (Lipton et al. 2014).
        threshold = round(max(expected_f1(posterior, estimate, None) / 2, LOWEST_THRESHOLD), 2)
        estimate = estimate_at(threshold)
    _, first, cluster_ids, sizes = np.unique(
        estimate, return_index=True, return_inverse=True, return_counts=True
    )
    certainty = cluster_probabilities(_samples(posterior), estimate)
    fixed, certainty = certainty == 1, certainty.round(6)
    clusters = with_clusters(table, cluster_ids, certainty)
    pairs = pd.DataFrame(
        {
            "record_a": table.ids.array[links.row],
            "record_b": table.ids.array[links.col],
            "probability": links.data,
        }
    )
    entities = survivors.entities(cluster_ids, certainty[first])
    types = {now: table.types[then] for now, then in zip(clusters, table.given) if then in table.types}
    agreement = expected_f1(posterior, estimate, fixed)
    summary = summarise_chains(posterior) | {
        "clusters": len(sizes),
        "files": table.files.nunique(),
        "origin": {"file": next(iter(table.files), ""), "types": types, "tables": table.tables_read},
        "next_cluster_id": len(sizes),
        "labels": _counted(answers, posterior),
        "expected_f1": agreement,
        "threshold": threshold,
        "seed": description.sampling.seed,
        "versions": {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES},
        "settings": prepared.settings(description).model_dump(mode="json", exclude_none=True),
        "options": lasting(description.model_dump(mode="json", exclude_unset=True)),
        "ruled_columns": {n: a.model_dump(mode="json", exclude_none=True) for n, a in prepared.ruled.items()},
        "skipped_columns": prepared.skipped,
        "notes": [*notes, *posterior.about["notes"]],
        "warnings": fit_warnings(prepared.records, posterior, estimate, agreement),
    }
    summary |= summarise_interpretations(posterior, table, prepared.compared(table))
    if not summary["settled"]:
        summary["warnings"].insert(0, unsettled_warning(summary))
    if table.truth is not None:
        summary |= _scores(posterior, links, estimate, table.truth, fixed)
    linkage = Linkage(clusters, pairs, entities, summary, posterior, index=table.index)
    linkage.table, linkage.survivors = table, survivors  # Spares cleaning the records again.
    return linkage


def _counted(answers: Answers, posterior: Posterior) -> dict[str, float]:
    """Beside yes and no, only what there is."""
    same, kinds = answers.binding.same, np.bincount(answers.kind, minlength=SET_ASIDE + 1)
    further = {
        "model_labelled": int(kinds[PROGRAM]),
        "answerer_error_rate": float(kinds[PROGRAM] and posterior.fit["answer_error_rates"][1]),
        "unsure": int(kinds[UNSURE]),
        "set_aside": int(kinds[SET_ASIDE]),
        "look_wrong": len(posterior.fit.get("doubted", ())),
        "known_entities": len(answers.entities),
    }
    return {"yes": int(same.sum()), "no": int((~same).sum())} | {
        key: own for key, own in further.items() if own
    }


def with_clusters(table: Table, ids: Any, certainty: Any) -> pd.DataFrame:
    files = {"source_file": table.files} if table.files.nunique() > 1 else {}
    return with_columns(table.given, files | {"cluster_id": ids, "cluster_probability": certainty})


def obedient_estimate(
    links: sparse.coo_array,
    hubs: np.ndarray,
    threshold: float,
    groups: np.ndarray,
    answers: Answers,
    rules: Rules,
) -> np.ndarray:
    """A pair that is known to differ must not be linked, whatever the rest of a cluster would gain.

    A hub stands for its core. A rule forbids too many pairs to list, so only those that an estimate joins are vetoed.
    """
    core, vetoed = cores(links, hubs, threshold), answers.denied
    kept = (core[links.row] == links.row) & (core[links.col] == links.col)
    links = sparse.coo_array((links.data[kept], (links.row[kept], links.col[kept])), links.shape)
    known = Rules(answers.entity_by_record(len(groups))[:, None])
    while True:
        one, two = np.sort(core[vetoed]).T
        links = (links + sparse.coo_array((np.full(len(one), -1e7), (one, two)), links.shape)).tocoo()
        estimate = point_estimate(links, threshold, groups)[core]
        dissenters = [own.dissenters(estimate)[:, :2] for own in (rules, known)]
        vetoed = np.concatenate([*dissenters, clashes(estimate, groups)])
        if not len(vetoed):
            _, first, cluster = np.unique(estimate, return_index=True, return_inverse=True)
            return first[cluster]


def _samples(posterior: Posterior) -> Iterator[np.ndarray]:
    return tracked("Summarising", posterior.partitions(), posterior.samples)


def summarise_chains(posterior: Posterior) -> dict[str, Any]:
    diagnosis = diagnose(posterior.traces)
    return posterior.about | {
        "entities": interval(posterior.traces["entities"]),
        "max_rhat": diagnosis.max_rhat if not math.isnan(diagnosis.max_rhat) else None,
        "min_ess": diagnosis.min_ess if not math.isnan(diagnosis.min_ess) else None,
        "converged": diagnosis.converged,
    }


def _scores(
    posterior: Posterior, links: sparse.coo_array, estimate: np.ndarray, truth: np.ndarray, fixed: np.ndarray
) -> dict[str, Any]:
    sampled = pairwise_scores(_samples(posterior), truth, fixed)
    return {
        "true_entities": int(truth.max(initial=-1)) + 1,
        "posterior": {name: interval(draws) for name, draws in sampled.items()},
        "point": {name: float(score[0]) for name, score in pairwise_scores([estimate], truth).items()},
        "calibration_error": calibration_error(links, truth),
    }
