"""A Geweke plot and a trace plot for one fit."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayeslink.chains.diagnostics import scalar_traces
from bayeslink.chains.estimators import geweke
from bayeslink.chains.store import Posterior
from bayeslink.paper.figures.style import save_figure, styled
from bayeslink.paper.grid import Fit, dataset_label

SYMBOLS = {
    "entities": "E",
    "alpha": "α",
    "sigma": "σ",
    "kappa": "κ",
    "population": "m",
    "distortion_probability": "θ",
    "m": "m",
}
MOST_PANELS, MOST_POINTS = 10, 1000
HALF_ROW = 0.32


def write_chain_plots(folder: Path, paths: Iterable[Path]) -> None:
    posterior = Posterior.open(folder)
    shown: dict[str, np.ndarray] = {}
    for name, draws in scalar_traces(posterior.traces).items():
        variable, bracket, labels = name.partition("[")
        if variable in SYMBOLS and (variable != "m" or labels.endswith(", 1]")) and len(shown) < MOST_PANELS:
            shown[SYMBOLS[variable] + bracket + labels] = draws
    iterations = posterior.about["burn_in"] + posterior.about["thin"] * np.arange(
        1, posterior.about["draws"] + 1
    )
    with styled():
        figure = _chain_plots(
            shown, iterations, f"{dataset_label(folder.parent.name)}: {Fit.named(folder.name).label}"
        )
        for path in paths:
            save_figure(figure, path, dpi=100)


def _chain_plots(shown: dict[str, np.ndarray], iterations: np.ndarray, title: str) -> Figure:
    """There are many of these figures. Automatic layout, or axes for each trace, would multiply their cost."""
    height = 0.9 + 0.42 * len(shown)
    figure = Figure(figsize=(7.2, height))
    figure.set_layout_engine("none")
    margins = {"left": 0.17, "right": 0.98, "bottom": 0.5 / height, "top": 1 - 0.35 / height, "wspace": 0.3}
    scores, traces = figure.subplots(1, 2, width_ratios=[1, 2.4], gridspec_kw=margins)
    figure.suptitle(title, y=1 - 0.08 / height, va="top", fontsize="medium")
    rows, limits = np.arange(len(shown)), (len(shown) - 0.5, -0.5)
    scores.axvspan(-2, 2, color="#eeeeee")
    scores.plot([[geweke(chain) for chain in draws] for draws in shown.values()], rows, "o", markersize=3.5)
    scores.set_yticks(rows, list(shown))
    scores.set(xlabel="Geweke z-score", ylim=limits)
    traces.set(xlabel="Iteration", yticks=[], ylim=limits)
    for boundary in rows[1:] - 0.5:
        traces.axhline(boundary, xmin=-0.12, color="#cccccc", linewidth=0.5, clip_on=False)
    step = -(-len(iterations) // MOST_POINTS)
    for row, draws in enumerate(shown.values()):
        _trace(traces, row, iterations[::step], draws[:, ::step])
    return figure


def _trace(axes: Axes, row: int, iterations: np.ndarray, draws: np.ndarray) -> None:
    """Stretched over its row, and labelled with its least and greatest value."""
    ends = np.unique([draws.min(), draws.max()])
    heights = row + (np.array([HALF_ROW, -HALF_ROW]) if len(ends) == 2 else np.zeros(1))
    axes.set_prop_cycle(None)  # Each chain has one colour in all rows.
    axes.plot(iterations, np.interp(draws.T, ends, heights), linewidth=0.4)
    beside_axes = axes.get_yaxis_transform()
    for end, height in zip(ends, heights):
        label = f"{end:,.0f}" if end >= 100 else f"{end:.3g}"
        axes.text(-0.015, height, label, transform=beside_axes, ha="right", va="center", size=7)
