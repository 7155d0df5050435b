"""The paper's figures. Each is a grid of panels of posterior medians with 95% intervals."""

import math
import textwrap
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import seaborn
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from bayeslink.paper.grid import BASELINES, DISTORTIONS, PRIORS, SAMPLERS, TRUNCATIONS, dataset_label, variant
from bayeslink.paper.study import Estimate, Study
from bayeslink.report.style import COLOURS, MARKERS, save_figure, styled

WIDTH = 7.2  # inches: a journal's full page
LEGEND_CHARACTERS = 110  # across it
METRIC_LABELS = {"precision": "Precision", "recall": "Recall", "f1": "F1"}
# A point's panel row, panel column, position, series and estimate.
Point = tuple[str, str, str, str, Estimate | None]


def interval_grid(points: Iterable[Point], label: str, sharex: Any = "col", log: bool = False) -> Figure:
    frame = pd.DataFrame([dict(zip(("row", "column", "at", "series"), keys)) | e for *keys, e in points if e])
    if frame.empty:
        return _empty()
    rows, columns, series = (list(frame[key].unique()) for key in ("row", "column", "series"))
    heights = [frame[frame.row == row]["at"].nunique() + 0.6 for row in rows]
    figure = Figure(
        figsize=(
            WIDTH,
            1.0 + sum(heights) * (0.12 + 0.04 * len(series)) + (0.25 if sharex is False else 0.1) * len(rows),
        )
    )
    grid = figure.subplots(
        len(rows), len(columns), sharex=sharex, sharey="row", squeeze=False, height_ratios=heights
    )
    for row, line in zip(rows, grid):
        in_row = frame[frame.row == row]
        positions = list(in_row["at"].unique())
        for column, axes in zip(columns, line):
            _draw_intervals(axes, in_row[in_row.column == column], positions, series)
            axes.set(title=column if row == rows[0] else "")
            if log:
                axes.set_xscale("log")
                axes.xaxis.set_major_formatter("{x:,g}")  # The default needs maths, which is off.
                axes.xaxis.set_minor_formatter("")
            else:
                axes.xaxis.set_major_locator(MaxNLocator(4 if len(columns) < 3 else 3, steps=[1, 2, 5, 10]))
        line[-1].yaxis.set_label_position("right")
        line[-1].set_ylabel(
            textwrap.fill(row, 13, break_long_words=False), rotation=0, ha="left", va="center"
        )
    figure.supxlabel(label, fontsize="medium")
    if len(series) > 1:
        handles = [Line2D([], [], label=name, linestyle="", **_look(k)) for k, name in enumerate(series)]
        rows_of_names = math.ceil(sum(len(name) + 8 for name in series) / LEGEND_CHARACTERS)
        figure.legend(
            handles=handles, loc="outside upper center", ncols=math.ceil(len(series) / rows_of_names)
        )
    return figure


def _look(series: int) -> dict[str, Any]:
    """Colour and shape both mark a series. Any more series than colours start over."""
    return {
        "color": COLOURS[series % len(COLOURS)],
        "marker": MARKERS[series % len(MARKERS)],
        "markersize": 3.5,
    }


def _draw_intervals(axes: Axes, frame: pd.DataFrame, positions: list[str], series: list[str]) -> None:
    for k, name in enumerate(series):
        own = frame[frame.series == name]
        y = np.array([positions.index(at) for at in own["at"]]) + (k - (len(series) - 1) / 2) * 0.7 / len(
            series
        )
        errors = [own["median"] - own.low, own.high - own["median"]]
        axes.errorbar(own["median"], y, xerr=errors, linestyle="", elinewidth=1, **_look(k))
    axes.set_yticks(range(len(positions)), positions)
    axes.set_ylim(len(positions) - 0.5, -0.5)


def _empty() -> Figure:
    figure = Figure(figsize=(WIDTH, 0.6))
    figure.text(0.5, 0.5, "This run has no fits for this figure.", ha="center", va="center")
    return figure


def entity_error(study: Study) -> Figure:
    points = (
        (
            dataset_label(dataset),
            "",
            prior_label,
            sampler_label,
            study.estimate(dataset, variant(prior, sampler=sampler), "entity_error"),
        )
        for dataset in study.datasets
        for prior, prior_label in PRIORS.items()
        for sampler, sampler_label in SAMPLERS.items()
    )
    figure = interval_grid(points, "Error in the number of entities (%)", sharex=False)
    for axes in figure.axes:
        axes.axvline(0, color="black", linewidth=0.7)
    return figure


def distortion(study: Study) -> Figure:
    points = (
        (
            dataset_label(dataset),
            sampler_label,
            name,
            label,
            study.estimate(dataset, variant(distortion=model, sampler=sampler), f"distorted_share[{name}]"),
        )
        for dataset in study.datasets
        for sampler, sampler_label in SAMPLERS.items()
        for name in study.facts[dataset]["attributes"]
        for model, label in DISTORTIONS.items()
    )
    return interval_grid(points, "Share of records marked distorted (GenCoupon prior)", sharex=True)


def variants(study: Study) -> Figure:
    points = (
        (
            dataset_label(dataset),
            metric_label,
            prior_label,
            f"{label}, {sampler_label}",
            study.estimate(dataset, variant(prior, model, sampler), metric),
        )
        for dataset in study.datasets
        for metric, metric_label in METRIC_LABELS.items()
        for prior, prior_label in PRIORS.items()
        for sampler, sampler_label in SAMPLERS.items()
        for model, label in DISTORTIONS.items()
    )
    return interval_grid(points, "Pairwise score", sharex=False)


def prior_parameters(study: Study) -> Figure:
    parameters = {
        "PY: α": ("pitman_yor", "alpha"),
        "PY: σ": ("pitman_yor", "sigma"),
        "Ewens: α": ("ewens", "alpha"),
        "GenCoupon: κ": ("gen_coupon", "kappa"),
        "GenCoupon: m": ("gen_coupon", "population"),
    }
    points = (
        (
            label,
            "",
            dataset_label(dataset),
            sampler_label,
            study.estimate(dataset, variant(prior, sampler=sampler), name),
        )
        for label, (prior, name) in parameters.items()
        for dataset in study.datasets
        for sampler, sampler_label in SAMPLERS.items()
    )
    return interval_grid(points, "Posterior value", sharex=False, log=True)


def simulation(study: Study) -> Figure:
    points = (
        (
            f"μ = {scenario.duplication:g}, {scenario.distortion} distortion",
            label,
            model,
            f"{scenario.records:,} records, {sampler_label}",
            study.estimate(name, fit.under(sampler), metric),
        )
        for name, scenario in study.scenarios.items()
        for metric, label in METRIC_LABELS.items()
        for model, fit in BASELINES.items()
        for sampler, sampler_label in SAMPLERS.items()
        if fit.under(sampler) != fit or sampler == "published"
    )
    return interval_grid(points, "Pairwise score", sharex=True)


def m_probabilities(study: Study) -> Figure:
    points = (
        (
            dataset_label(dataset),
            f"truncation {point}",
            name,
            f"level {level}",
            study.estimate(dataset, fit, f"m[{name}, {level}]"),
        )
        for dataset in study.datasets
        for point, fit in TRUNCATIONS.items()
        for name in study.facts[dataset]["attributes"]
        for level in range(1, len(COLOURS) + 1)
    )
    return interval_grid(points, "m-probability")


def records_per_entity(study: Study) -> Figure:
    rows = [
        {"Duplication": f"μ = {scenario.duplication:g}", "size": int(size), "count": count}
        for name, scenario in study.scenarios.items()
        for size, count in study.facts[name]["cluster_sizes"].items()
    ]
    if not rows:
        return _empty()
    counts = pd.DataFrame(rows).groupby(["Duplication", "size"], sort=False, as_index=False).sum()
    counts["share"] = counts["count"] / counts.groupby("Duplication")["count"].transform("sum")
    figure = Figure(figsize=(WIDTH, 2))
    panels = figure.subplots(1, counts.Duplication.nunique(), sharey=True, squeeze=False)[0]
    for axes, (title, own) in zip(panels, counts.groupby("Duplication", sort=False)):
        seaborn.barplot(
            own,
            x="size",
            y="share",
            order=sorted(set(counts["size"])),
            color=COLOURS[0],
            saturation=1,
            ax=axes,
        )
        axes.set(title=title, xlabel="Records per entity", ylabel="Share of entities")
    return figure


FIGURES: dict[str, Callable[[Study], Figure]] = {
    figure.__name__: figure
    for figure in (
        entity_error,
        distortion,
        variants,
        prior_parameters,
        records_per_entity,
        simulation,
        m_probabilities,
    )
}


def write_figure(study: Study, name: str, paths: Iterable[Path]) -> None:
    with styled():
        figure = FIGURES[name](study)
        for path in paths:
            save_figure(figure, path)
