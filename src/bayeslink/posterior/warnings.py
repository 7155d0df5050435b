"""Signs that the model does not fit, in words. None of them uses the truth."""

from itertools import compress
from typing import Any

import numpy as np

from bayeslink.chains.diagnostics import is_main, main_draws
from bayeslink.chains.store import Posterior
from bayeslink.columns.encoding import Records
from bayeslink.columns.guidance import PERSON, PROGRAM
from bayeslink.columns.roles import about_entity, roles_of
from bayeslink.distances import LOOSE
from bayeslink.errors import listed
from bayeslink.posterior.metrics import pairwise_scores

# The share of duplicates with a stranger's value that is implausible in an identifying column.
MOST_REPLACED = 0.5
# How far the clusters may outnumber the entities, as a share.
MOST_SURPLUS = 0.1
# The least F1 that the samples may have against the point estimate.
LEAST_AGREEMENT = 0.88
# Fewer links than this are too few to judge by.
FEWEST_LINKS = 10
SAMPLES_SCORED = 50
# With this many, the model's probabilities have been put to the test.
ENOUGH_ANSWERS = 20


def fit_warnings(records: Records, posterior: Posterior, estimate: np.ndarray, agreement: float) -> list[str]:
    """`estimate` labels each row by its cluster, and `agreement` is its `expected_f1`."""
    traces, rows = posterior.traces, len(estimate)
    if len(records) == 0:
        found = "No record has a value to compare" if rows else "The input holds no records"
        return [f"{found}. Check that this is the right file, and its sheet and header row."]
    entities, clusters = float(np.median(traces["entities"])), np.count_nonzero(np.bincount(estimate))
    if rows - entities < FEWEST_LINKS:
        return []
    warnings = []
    context = posterior.fit.get("weightiest_context", np.zeros(len(records.attributes), bool))
    compared = [name for name, aside in zip(records.attributes, context) if not aside]
    by_one_text = len(compared) == 1 and records.attributes[compared[0]].distance in LOOSE
    if by_one_text and posterior.fit and not is_calibrated(posterior):
        warnings.append(
            f"Only {compared[0]} is compared, so how far its spellings vary is assumed and not learned."
        )
    if names := _often_replaced(records, traces, context):
        warnings.append(
            f"In {listed(names)}, most supposed duplicates hold unrelated values. If that describes the record, as a "
            "time stamp does, say so with --role COLUMN=context. If it tells entities apart, say --role COLUMN=trait."
        )
    doubts = []
    if clusters - entities > max(MOST_SURPLUS * entities, FEWEST_LINKS):
        doubts.append(f"it counts {entities:,.0f} entities but can only form {clusters:,} clusters")
    if agreement < LEAST_AGREEMENT and rows - clusters >= FEWEST_LINKS:
        doubts.append(f"it expects an F1 of only {agreement:.2f}, and is often too hopeful then")
    if doubts:
        warnings.append(
            f"The model cannot settle who is who from {listed(compared)}: {', and '.join(doubts)}."
            f"{_remedy(records)}"
        )
    return warnings


def is_calibrated(posterior: Posterior) -> bool:
    return bool(np.isin(posterior.fit.get("answer_kind", []), [PERSON, PROGRAM]).sum() >= ENOUGH_ANSWERS)


def expected_f1(posterior: Posterior, estimate: np.ndarray, fixed: np.ndarray | None) -> float:
    """The mean F1 of the point estimate, if each sample in turn were the truth. All hold the `fixed` rows' clusters."""
    main = is_main(posterior.traces).ravel()  # Other interpretations have their own warning.
    chosen = np.flatnonzero(main | (not main.any()))
    # At random, since the backgrounds take regular turns.
    scored = np.isin(range(len(main)), np.random.default_rng(0).permutation(chosen)[:SAMPLES_SCORED])
    samples = compress(posterior.partitions(), scored)
    return float(pairwise_scores(samples, estimate, fixed)["f1"].mean())


def _often_replaced(records: Records, traces: Any, context: np.ndarray) -> list[str]:
    """Judged by the source that errs least, since sources may describe one entity in different words."""
    if "replacement_share" not in traces:
        return []
    theta, share = (main_draws(traces, name) for name in ("distortion_probability", "replacement_share"))
    replaced = (theta * share[:, :, None]).mean(axis=(0, 1))
    may_change = about_entity(records) & (np.array(roles_of(records)) == "shared")  # People move.
    often = records.identifying & (replaced.min(axis=0) > MOST_REPLACED) & ~context & ~may_change
    return [name for name, flagged in zip(records.attributes, often) if flagged]


def _remedy(records: Records) -> str:
    if len(records.source_names) < 2 or records.duplicate_free:
        return ""
    return (
        " If no source holds an entity twice, say so with --duplicate-free; if just one is so clean, name it with "
        "--duplicate-free-source."
    )
