"""The report on one fit. People pass it on, so it is made from counts and traces, and never from the records."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayeslink.chains.diagnostics import MONITORED, interval, levelled_draws, scalar_traces
from bayeslink.chains.estimators import ess, rhat
from bayeslink.chains.traces import Traces
from bayeslink.errors import InputError
from bayeslink.linking.tables import has_tables, population_of, tables_of
from bayeslink.posterior.linkage import Linkage
from bayeslink.report.charts import bar_chart, line_chart
from bayeslink.report.pages import render
from bayeslink.report.verdict import matched_by_source, verdict_on
from bayeslink.tables.sources import short_names

# R-hat is listed for this many parameters, since sources times columns can be thousands.
PARAMETERS_SHOWN = 120
SOURCES_SHOWN, MOST_BARS = 12, 40


def fit_report(linkage: Linkage, summary: dict[str, Any]) -> str:
    sizes = linkage.clusters.cluster_id.value_counts()
    traces = linkage.posterior.traces
    if linkage.settings.source and "source" in traces.labels:  # Their names are the values of a column.
        numbered = [f"source {k + 1}" for k in range(len(traces.labels["source"]))]
        traces = replace(traces, labels=traces.labels | {"source": numbered})
    scalars = list(scalar_traces(traces).items())[:PARAMETERS_SHOWN]
    return render(
        "fit.html",
        summary=summary,
        verdict=verdict_on(linkage),
        tables=tables_of(linkage),
        **_sources(linkage),
        notes=[
            note for note in summary["notes"] if not re.search("['\"]", note)
        ],  # A value is always quoted.
        overview=_overview(sizes, traces),
        trace_plots=[_trace_plot(traces, name) for name in MONITORED],
        sizes=sizes.clip(upper=10).value_counts().sort_index().to_dict(),
        error_rates=_error_rates(traces),
        diagnostics=[(name, interval(draws), rhat(draws), ess(draws)) for name, draws in scalars],
    )


def _sources(linkage: Linkage) -> dict[str, Any]:
    if not has_tables(linkage):
        return {"sources": [], "population": None}
    matched = matched_by_source(linkage)
    names = list(short_names(matched.index).values())
    if linkage.settings.source:
        order = list(linkage.posterior.traces.labels.get("source", matched.index))
        order += [name for name in matched.index if name not in order]  # Those with no value to compare.
        names = [f"source {order.index(name) + 1}" for name in matched.index]
    try:
        population = population_of(linkage)
    except InputError:
        population = None
    return {"sources": list(matched.set_axis(names).itertuples()), "population": population}


def _overview(sizes: pd.Series, traces: Traces) -> list[dict[str, Any]]:
    entities, counts = traces["entities"].ravel(), sizes.value_counts()
    step = int(np.ptp(entities)) // MOST_BARS + 1
    shares = np.bincount((entities - entities.min()) // step) / len(entities)
    centres = entities.min() + step * np.arange(len(shares)) + (step - 1) / 2
    return [
        bar_chart(centres, shares, step, ("Number of entities", "Posterior probability")),
        bar_chart(counts.index.to_numpy(), counts.to_numpy(), 1, ("Records in the cluster", "Clusters")),
    ]


def _trace_plot(traces: Traces, name: str) -> dict[str, Any]:
    titles = "Draw (a colour for each chain)", name.replace("_", " ").capitalize()
    return line_chart(levelled_draws(traces, name), titles)


def _error_rates(traces: Traces) -> dict[str, dict[str, dict[str, float]]]:
    """By column and source. Sadinle's model has pairs that disagree in place of records that err."""
    if "distortion_probability" in traces:
        rates, sources = traces["distortion_probability"], traces.labels["source"][:SOURCES_SHOWN]
    elif "m" in traces:
        rates, sources = 1 - traces["m"][:, :, None, :, 0], ["linked pairs"]
    else:
        return {}
    return {
        attribute: {source: interval(rates[:, :, s, a]) for s, source in enumerate(sources)}
        for a, attribute in enumerate(traces.labels["attribute"])
    }
