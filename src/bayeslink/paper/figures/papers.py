"""The paper's figures, with its numbers, its layouts and its colours for the distortion models."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayeslink.paper.exhibits import FIGURES, Exhibit, exhibit_named
from bayeslink.paper.figures.panels import METRIC_LABELS, WIDTH, Point, empty, interval_grid, shown
from bayeslink.paper.figures.style import COLOURS, save_figure, styled
from bayeslink.paper.grid import (
    BASELINES,
    DEFAULT,
    DISTORTIONS,
    PRIORS,
    SAMPLERS,
    TRUNCATIONS,
    dataset_label,
    variant,
)
from bayeslink.paper.study import Study

IN_THE_PAPER = "Ours, as the paper's Table 2 has it"
DISTORTION_COLOURS = {"Ours": COLOURS[1], "blink": COLOURS[2], IN_THE_PAPER: "black"}
DUPLICATION = {0.1: "Low", 1: "Medium", 8: "High", 100: "Very high"}


def entity_error(study: Study, sampler: str) -> Figure:
    points = (
        (
            dataset_label(dataset),
            "",
            label,
            "",
            shown(study, dataset, variant(prior, sampler=sampler), "entity_error"),
        )
        for dataset in study.datasets
        for prior, label in PRIORS.items()
    )
    figure = interval_grid(points, "Error in the number of entities (%)")
    for axes in figure.axes:
        axes.axvline(0, color="black", linewidth=0.7)
    return figure


def distortion(study: Study, sampler: str) -> Figure:
    points = (
        (
            dataset_label(dataset),
            "",
            name,
            label,
            shown(study, dataset, variant(distortion=model, sampler=sampler), f"distorted_share[{name}]"),
        )
        for dataset in study.datasets
        for name in study.facts[dataset]["attributes"]
        for model, label in DISTORTIONS.items()
    )
    label = "Share of records marked distorted (GenCoupon prior)"
    return interval_grid(points, label, shared=True, colours=DISTORTION_COLOURS)


def variants(study: Study, sampler: str) -> Figure:
    def points(dataset: str, metric: str, prior: str) -> Iterator[Point]:
        where = dataset_label(dataset), METRIC_LABELS[metric], PRIORS[prior]
        for model, label in DISTORTIONS.items():
            yield *where, label, shown(study, dataset, variant(prior, model, sampler), metric)
        if dataset in study.real:
            yield *where, IN_THE_PAPER, study.papers("2", dataset, PRIORS[prior], metric)

    cases = (
        (dataset, metric, prior) for dataset in study.datasets for metric in METRIC_LABELS for prior in PRIORS
    )
    every = [point for case in cases for point in points(*case)]
    ours = any(estimate for *_, series, estimate in every if series != IN_THE_PAPER)
    return interval_grid(every if ours else [], upright=True, colours=DISTORTION_COLOURS)


def prior_parameters(study: Study, sampler: str) -> Figure:
    parameters = {
        "PY: α": ("pitman_yor", "alpha"),
        "PY: σ": ("pitman_yor", "sigma"),
        "Ewens: α": ("ewens", "alpha"),
        "GenCoupon: κ": ("gen_coupon", "kappa"),
        "GenCoupon: m": ("gen_coupon", "population"),
    }
    points = (
        (label, "", dataset_label(dataset), "", shown(study, dataset, variant(prior, sampler=sampler), name))
        for label, (prior, name) in parameters.items()
        for dataset in study.datasets
    )
    return interval_grid(points, "Posterior value", log=True)


def simulation(study: Study, sampler: str) -> Figure:
    points = (
        (
            f"{_duplication(scenario.duplication, '{level} duplication')}, "
            f"{scenario.distortion}\N{NO-BREAK SPACE}distortion",
            label,
            model,
            f"{scenario.records:,} records",
            shown(study, name, fit.under(sampler), metric),
        )
        for name, scenario in study.scenarios.items()
        for metric, label in METRIC_LABELS.items()
        for model, fit in (BASELINES | {"bayeslink*": DEFAULT}).items()
    )
    figure = interval_grid(points, shared=True)
    if any((name, DEFAULT) in study.scores for name in study.scenarios):
        figure.axes[-2].set_xlabel("* Our addition: bayeslink's default model, which was tuned on such data")
    return figure


def m_probabilities(study: Study, sampler: str) -> Figure:
    points = (
        (
            dataset_label(dataset),
            f"truncation {point}",
            name,
            f"level {level}",
            shown(study, dataset, fit, f"m[{name}, {level}]"),
        )
        for dataset in study.datasets
        for point, fit in TRUNCATIONS.items()
        for name in study.facts[dataset]["attributes"]
        for level in range(1, len(COLOURS) + 1)
    )
    return interval_grid(points, "m-probability", shared=True)


def records_per_entity(study: Study, sampler: str) -> Figure:
    import seaborn  # It is slow to import, and each figure is a job.

    rows = [
        {
            "Duplication": _duplication(scenario.duplication, "{level} ({rate})"),
            "size": int(size),
            "count": count,
        }
        for name, scenario in study.scenarios.items()
        for size, count in study.facts[name]["cluster_sizes"].items()
    ]
    if not rows:
        return empty()
    counts = pd.DataFrame(rows).groupby(["Duplication", "size"], sort=False, as_index=False).sum()
    counts["share"] = counts["count"] / counts.groupby("Duplication")["count"].transform("sum")
    figure, sizes = Figure(figsize=(WIDTH, 2.2)), sorted(set(counts["size"]))
    panels = figure.subplots(1, counts.Duplication.nunique(), sharey=True, squeeze=False)[0]
    for axes, (title, own) in zip(panels, counts.groupby("Duplication", sort=False)):
        seaborn.barplot(own, x="size", y="share", order=sizes, color=COLOURS[0], saturation=1, ax=axes)
        axes.set(title=title, xlabel="Records per entity", ylabel="Share of entities")
    return figure


def _duplication(mu: float, form: str) -> str:
    rate = f"μ = {mu:g}"
    return form.format(level=DUPLICATION[mu], rate=rate) if mu in DUPLICATION else rate


DRAWINGS: dict[str, Callable[[Study, str], Figure]] = {
    draw.__name__: draw
    for draw in (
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
    exhibit = exhibit_named(name, FIGURES)
    with styled():
        figure = draw_figure(study, exhibit)
        for path in paths:
            save_figure(figure, path)
            figure.set_layout_engine("none")  # The layout takes longest, and serves every format.


def draw_figure(study: Study, exhibit: Exhibit) -> Figure:
    """Each panel has the scale of the same one under the other sampler, so that the two can be compared."""
    figure = DRAWINGS[exhibit.kind](study, exhibit.sampler or "published")
    figure.suptitle(exhibit.heading, fontsize="large")
    for other in set(SAMPLERS) - {exhibit.sampler} if exhibit.sampler else ():
        twin = DRAWINGS[exhibit.kind](study, other)
        for own, theirs in zip(figure.axes, twin.axes) if len(twin.axes) == len(figure.axes) else ():
            if np.isfinite(corners := theirs.dataLim.get_points()).all():
                own.update_datalim(corners)
                own.autoscale_view()
    return figure
