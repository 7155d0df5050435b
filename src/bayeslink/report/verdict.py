"""What a user wants to know first: how many duplicates there are, whether to trust that, and what to do next."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayeslink.linking.tables import tables_of
from bayeslink.models import method_of
from bayeslink.posterior.linkage import Linkage

USES = {
    "lookup": "each record with its entry on the list",
    "linked": "the sources side by side, with a row for each entity",
    "entities": "one merged row for each entity",
}


class Verdict(NamedTuple):
    """Sentences. None holds a record's value."""

    headline: str
    doubt: str
    sound: bool
    trust: str
    step: str
    command: str  # the one of bayeslink's that the step runs on the result's folder, if any


def verdict_on(linkage: Linkage) -> Verdict:
    summary, entities = linkage.summary, linkage.summary["entities"]
    records, clusters = summary["records"], summary["clusters"]
    headline = f"{records - clusters:,} of the {records:,} records are duplicates, which leaves {clusters:,} entities."
    if records == clusters:
        headline = f"No duplicates were found among the {records:,} records."
    doubt = (
        f"With the doubtful links, the model counts {entities['median']:,.0f} entities "
        f"(95% interval {entities['low']:,.0f} to {entities['high']:,.0f})."
    )
    return Verdict(headline, doubt, not summary["warnings"] and summary["converged"], *_advice(linkage))


def _advice(linkage: Linkage) -> tuple[str, str, str]:
    """Of the ways to mend a poor fit, only answers help whatever its cause."""
    summary, in_doubt = linkage.summary, "Do not rely on this result yet."
    if summary["warnings"] and not linkage.compared:
        return in_doubt, "Check the input.", ""
    if summary["warnings"] and not method_of(linkage.settings).takes_labels:
        return in_doubt, "Try the default model, which can learn from your answers.", ""
    if summary["warnings"]:
        return in_doubt, "Answer about fifty questions, which the model learns from.", "review"
    if not summary["converged"]:
        step = f"Run the same command with --iterations {max(4 * summary['iterations'], 400)}."
        return "The chains have not converged, so the probabilities are rough.", step, ""
    trust = "The run shows no sign of a poor fit."
    if summary["records"] == summary["clusters"]:
        return trust, "Use your records as they are.", ""
    if summary["expected_f1"] is not None:
        trust += f" It expects an F1 of {summary['expected_f1']:.2f}, where 1 is perfect; only an audit measures that."
    name, form = next(name for name in USES if name in tables_of(linkage)), linkage.settings.format
    where = f"the sheet {name} of tables.xlsx" if form == "xlsx" else f"{name}.{form}"
    return trust, f"Use {where}, which has {USES[name]}.", ""


def matched_by_source(linkage: Linkage) -> pd.DataFrame:
    """By source: its `records`, those `matched` to another source's, and those that are `repeats` of its own."""
    source, names = pd.factorize(linkage.table.sources)
    first = ~pd.Series(linkage.cluster * len(names) + source).duplicated().to_numpy()
    matched = np.bincount(linkage.cluster, first)[linkage.cluster] > 1
    kinds = {"records": np.ones(len(source), bool), "matched": matched, "repeats": ~first}
    return pd.DataFrame(
        {k: np.bincount(source[own], minlength=len(names)) for k, own in kinds.items()}, names
    )
