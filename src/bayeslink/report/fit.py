"""The report on one fit. People pass it on, so it is made from counts and traces, and never from the records."""

import re
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayeslink.chains.diagnostics import MONITORED, ess, interval, levelled_draws, rhat, scalar_traces
from bayeslink.errors import InputError
from bayeslink.linking.tables import has_tables, population_of, tables_of
from bayeslink.posterior.linkage import Linkage
from bayeslink.report.pages import render
from bayeslink.report.style import data_uri, styled
from bayeslink.report.verdict import matched_by_source, verdict_on
from bayeslink.tables.sources import short_names

# R-hat is listed for this many parameters, since sources times columns can be thousands.
PARAMETERS_SHOWN = 120


def fit_report(linkage: Linkage, summary: dict[str, Any]) -> str:
    sizes = linkage.clusters.cluster_id.value_counts()
    traces = linkage.posterior.traces
    if linkage.settings.source and "source" in traces.dims:  # Their names are the values of a column.
        traces = traces.assign_coords(source=[f"source {k + 1}" for k in range(traces.sizes["source"])])
    with styled():
        overview, trace_plot = data_uri(_overview(sizes, traces)), data_uri(_trace_plot(traces))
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
        overview=overview,
        trace_plot=trace_plot,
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
        order = linkage.posterior.traces.coords.get("source", matched.index).values.tolist()
        order += [name for name in matched.index if name not in order]  # Those with no value to compare.
        names = [f"source {order.index(name) + 1}" for name in matched.index]
    try:
        population = population_of(linkage)
    except InputError:
        population = None
    return {"sources": list(matched.set_axis(names).itertuples()), "population": population}


def _overview(sizes: pd.Series, traces: Any) -> Figure:
    figure = Figure(figsize=(8, 2.6))
    left, right = figure.subplots(1, 2)
    entities = traces["entities"].values.ravel()
    step = int(np.ptp(entities)) // 40 + 1
    left.hist(
        entities,
        bins=np.arange(entities.min(), entities.max() + step + 1, step) - 0.5,
        weights=np.full(len(entities), 1 / len(entities)),
        rwidth=0.9,
    )
    left.set(xlabel="Number of entities", ylabel="Posterior probability")
    counts = sizes.value_counts()
    right.bar(counts.index, counts.to_numpy())
    right.set(xlabel="Records in the cluster", ylabel="Clusters")
    for axis in (left.xaxis, right.xaxis, right.yaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    return figure


def _trace_plot(traces: Any) -> Figure:
    figure = Figure(figsize=(8, 2.4))
    for axes, name in zip(figure.subplots(1, len(MONITORED)), MONITORED):
        axes.plot(levelled_draws(traces, name).T, linewidth=0.5, alpha=0.8)
        axes.set(xlabel="Draw (a colour for each chain)", ylabel=name.replace("_", " ").capitalize())
    return figure


def _error_rates(traces: Any) -> dict[str, dict[str, dict[str, float]]]:
    """By column and source. Sadinle's model has pairs that disagree in place of records that err."""
    if "distortion_probability" in traces:
        rates = traces["distortion_probability"].isel(source=slice(12))
    elif "m" in traces:
        rates = (1 - traces["m"].isel(level=0)).expand_dims(source=["linked pairs"])
    else:
        return {}
    return {
        str(attribute): {
            str(s): interval(rates.sel(attribute=attribute, source=s).values) for s in rates.source.values
        }
        for attribute in rates.attribute.values
    }
