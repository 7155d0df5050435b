"""A grid of panels of posterior medians with 95% intervals, which most figures are."""

import math
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from bayeslink.paper.figures.style import COLOURS, MARKERS
from bayeslink.paper.grid import Fit
from bayeslink.paper.study import Estimate, Study

WIDTH = 7.2  # inches: a journal's full page
LEGEND_CHARACTERS = 110  # across it
METRIC_LABELS = {"precision": "Precision", "recall": "Recall", "f1": "F1"}
# A point's panel row, panel column, position, series and estimate. A `rough` estimate gets a hollow marker.
Point = tuple[str, str, str, str, Estimate | None]
Look = dict[str, Any]


def shown(study: Study, dataset: str, fit: Fit, quantity: str) -> Estimate | None:
    estimate = study.estimate(dataset, fit, quantity)
    return estimate and estimate | {"rough": bool(study.trouble(dataset, fit))}


def interval_grid(
    points: Iterable[Point],
    label: str = "",
    shared: bool = False,
    log: bool = False,
    upright: bool = False,
    colours: Mapping[str, str] | None = None,
) -> Figure:
    """With `shared`, all panels have one scale. With `upright`, positions go across and values up."""
    keys = ("row", "column", "at", "series")
    frame = pd.DataFrame([dict(zip(keys, where)) | {"rough": False} | e for *where, e in points if e])
    if frame.empty:
        return empty()
    rows, columns, series = (list(frame[key].unique()) for key in ("row", "column", "series"))
    looks = {name: _look(k, (colours or {}).get(name)) for k, name in enumerate(series)}
    spread = 0.14 + 0.04 * len(series)
    heights = [1.2 if upright else (frame[frame.row == row]["at"].nunique() + 0.6) * spread for row in rows]
    figure = Figure(figsize=(WIDTH, 1.2 + sum(heights) + (0.1 if shared else 0.25) * len(rows)))
    grid = figure.subplots(
        len(rows),
        len(columns),
        sharex=upright or shared,
        sharey=shared if upright else "row",
        squeeze=False,
        height_ratios=heights,
    )
    for row, line in zip(rows, grid):
        in_row = frame[frame.row == row]
        positions = list((frame if upright else in_row)["at"].unique())
        for column, axes in zip(columns, line):
            _draw_intervals(axes, in_row[in_row.column == column], positions, looks, upright)
            axes.set(title=column if row == rows[0] else "", xlabel=label if row == rows[-1] else "")
            _set_scale(axes, axes.yaxis if upright else axes.xaxis, log, 5 if len(columns) < 3 else 3)
        line[-1].yaxis.set_label_position("right")
        line[-1].set_ylabel(
            textwrap.fill(row, 16, break_long_words=False), rotation=0, ha="left", va="center"
        )
    _add_legend(figure, looks if len(series) > 1 else {}, frame.rough.any())
    return figure


def empty() -> Figure:
    figure = Figure(figsize=(WIDTH, 0.8))
    figure.text(0.5, 0.3, "This run has no fits for this figure.", ha="center", va="center")
    return figure


def _look(series: int, colour: str | None) -> Look:
    """Colour and shape both mark a series. Any more series than colours start over."""
    return {
        "color": colour or COLOURS[series % len(COLOURS)],
        "marker": MARKERS[series % len(MARKERS)],
        "markersize": 3.8,
        "linestyle": "",
    }


def _draw_intervals(
    axes: Axes, frame: pd.DataFrame, positions: list[str], looks: dict[str, Look], upright: bool
) -> None:
    for k, (name, look) in enumerate(looks.items()):
        shift = (k - (len(looks) - 1) / 2) * 0.7 / len(looks)
        for rough, own in frame[frame.series == name].groupby("rough"):
            at = np.array([positions.index(position) for position in own["at"]]) + shift
            errors = [own["median"] - own.low, own.high - own["median"]]
            style = look | {"elinewidth": 1, "markerfacecolor": "white" if rough else look["color"]}
            if upright:
                axes.errorbar(at, own["median"], yerr=errors, **style)
            else:
                axes.errorbar(own["median"], at, xerr=errors, **style)
    if upright:
        axes.set_xticks(range(len(positions)), positions, rotation=30, ha="right", rotation_mode="anchor")
        axes.set_xlim(-0.5, len(positions) - 0.5)
    else:
        axes.set_yticks(range(len(positions)), positions)
        axes.set_ylim(len(positions) - 0.5, -0.5)


def _set_scale(axes: Axes, values: Axis, log: bool, ticks: int) -> None:
    if log:
        axes.set_xscale("log")
        values.set_major_formatter("{x:,g}")  # The default needs maths, which is off.
        values.set_minor_formatter("")
    else:
        values.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))


def _add_legend(figure: Figure, looks: dict[str, Look], any_rough: bool) -> None:
    if any_rough:
        looks = looks | {"hollow: not converged": _look(0, "#555555") | {"markerfacecolor": "white"}}
    if looks:
        handles = [Line2D([], [], label=name, **look) for name, look in looks.items()]
        lines = math.ceil(sum(len(name) + 8 for name in looks) / LEGEND_CHARACTERS)
        figure.legend(handles=handles, loc="outside lower center", ncols=math.ceil(len(looks) / lines))
