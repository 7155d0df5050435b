"""A Geweke plot and a trace plot for one fit."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayeslink.chains.diagnostics import geweke, scalar_traces
from bayeslink.chains.store import Posterior
from bayeslink.paper.grid import FITS, dataset_label
from bayeslink.report.style import save_figure, styled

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
            shown, iterations, f"{dataset_label(folder.parent.name)}: {FITS[folder.name].label}"
        )
        for path in paths:
            save_figure(figure, path, dpi=100)


def _chain_plots(shown: dict[str, np.ndarray], iterations: np.ndarray, title: str) -> Figure:
    height = 0.9 + 0.42 * len(shown)
    # Fixed margins: there are many of these figures, and automatic layout would triple their cost.
    figure = Figure(figsize=(7.2, height))
    figure.set_layout_engine("none")
    grid = figure.add_gridspec(
        len(shown),
        2,
        width_ratios=[1, 2.4],
        left=0.17,
        right=0.98,
        bottom=0.5 / height,
        top=1 - 0.35 / height,
        wspace=0.3,
    )
    figure.suptitle(title, y=1 - 0.08 / height, va="top", fontsize="medium")
    scores = figure.add_subplot(grid[:, 0])
    scores.axvspan(-2, 2, color="#eeeeee")
    scores.plot(
        [[geweke(chain) for chain in draws] for draws in shown.values()],
        np.arange(len(shown)),
        "o",
        markersize=3.5,
    )
    scores.set_yticks(range(len(shown)), list(shown))
    scores.set(xlabel="Geweke z-score", ylim=(len(shown) - 0.5, -0.5))
    step = -(-len(iterations) // MOST_POINTS)
    for row, draws in enumerate(shown.values()):
        axes = figure.add_subplot(grid[row, 1])
        axes.plot(iterations[::step], draws[:, ::step].T, linewidth=0.4)
        axes.yaxis.set_major_locator(MaxNLocator(2))
        axes.tick_params(labelsize=7)
        if row < len(shown) - 1:
            axes.set_xticks([])
    axes.set_xlabel("Iteration")
    return figure
