"""An experiment's scores, their spread over seeds and replicates, its figures and its report."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayeslink.paper.figures.panels import METRIC_LABELS, interval_grid, shown
from bayeslink.paper.figures.style import data_uri, save_figure, styled
from bayeslink.paper.grid import Fit
from bayeslink.paper.study import Study, cpu_seconds
from bayeslink.paper.typesetting import for_reading, write_table
from bayeslink.posterior.metrics import METRICS
from bayeslink.report.pages import render
from bayeslink.runtime.files import write_text

QUANTITIES = (*METRICS, "entities")
SPREAD = {"mean": "mean", "sd": "std", "min": "min", "max": "max"}
FIGURES = {"scores": METRIC_LABELS, "entities": {"entities": "Entities"}}


class Results:
    """`models` has each one's fit by its label."""

    def __init__(self, name: str, study: Study, models: dict[str, Fit]) -> None:
        self.name, self.study, self.models = name, study, models
        self.runs = [
            (dataset, label, own)
            for dataset in study.facts
            for label, fit in models.items()
            for own in study.seeds_of(dataset, fit)
        ]

    def _pooled(self, dataset: str) -> str:
        """The replicates of a simulated set go under one name."""
        scenario = self.study.scenarios.get(dataset)
        return replace(scenario, replicate=0).name if scenario else dataset

    def _replicate(self, dataset: str) -> int:
        return self.study.scenarios[dataset].replicate if dataset in self.study.scenarios else 0

    @cached_property
    def scores(self) -> pd.DataFrame:
        return pd.DataFrame([self._row(*run) for run in self.runs]).astype({"true_entities": "Int64"})

    def _row(self, dataset: str, label: str, fit: Fit) -> dict[str, Any]:
        score = self.study.scores[dataset, fit]
        row = {"dataset": self._pooled(dataset), "replicate": self._replicate(dataset), "model": label}
        row["seed"] = score["seed"]
        for name in QUANTITIES:
            row |= zip((name, f"{name}_low", f"{name}_high"), score["estimates"].get(name, [np.nan] * 3))
        return row | {
            "true_entities": self.study.facts[dataset]["entities"],
            "converged": not self.study.trouble(dataset, fit),
            "rhat": score["max_rhat"],
            "ess": score["min_ess"],
            "iterations": score["iterations"],
            "seconds": round(cpu_seconds(score), 1),
            "fit": fit.name,
        }

    @cached_property
    def spread(self) -> pd.DataFrame:
        """Of the posterior medians."""
        groups = self.scores.groupby(["dataset", "model"], sort=False)
        columns = {f"{name}_{short}": (name, how) for name in QUANTITIES for short, how in SPREAD.items()}
        counts = {"fits": ("converged", "size"), "converged": ("converged", "sum")}
        return groups.agg(**counts, **columns, true_entities=("true_entities", "mean")).reset_index()

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The spread, for reading."""
        spread = self.spread
        text = {name: _mean_and_sd(spread, name, 3 if name in METRICS else 0) for name in QUANTITIES}
        return spread[["dataset", "model"]].assign(
            **text,
            true_entities=spread.true_entities.round().astype("Int64"),
            converged=spread.converged.astype(str) + " of " + spread.fits.astype(str),
        )

    def figure(self, name: str) -> Figure:
        """A point for each fit."""
        points = (
            (
                self._pooled(dataset),
                heading,
                label,
                f"seed {self.study.scores[dataset, fit]['seed']}" + f", replicate {number}" * bool(number),
                shown(self.study, dataset, fit, quantity),
            )
            for dataset, label, fit in self.runs
            for number in [self._replicate(dataset)]
            for quantity, heading in FIGURES[name].items()
        )
        return interval_grid(points)

    def write(self, folder: Path) -> None:
        write_table(self.scores, "", folder / "scores.csv")
        write_table(self.spread, "", folder / "tables/summary.csv")
        for suffix in ("md", "tex"):
            title = f"{self.name}: mean ± SD of the posterior medians"
            write_table(self.summary, title, folder / f"tables/summary.{suffix}")
        with styled():
            for name in FIGURES:
                figure = self.figure(name)
                for suffix in ("png", "pdf"):
                    save_figure(figure, folder / f"figures/{name}.{suffix}")
        write_text(folder / "report.html", self._report(folder))

    def _report(self, folder: Path) -> str:
        scores = self.scores
        listed = ["dataset", "replicate", "model", "seed", "f1", "f1_low", "f1_high", "iterations", "rhat"]
        return render(
            "experiment.html",
            name=self.name,
            study=self.study,
            models=self.models,
            unconverged=int((~scores.converged).sum()),
            summary=for_reading(self.summary),
            fits=for_reading(
                scores[listed]
                .assign(
                    effective_samples=scores.ess.round().astype("Int64"),
                    converged=scores.converged.map({True: "yes", False: "no"}),
                )
                .rename(columns={"rhat": "R-hat"})
            ),
            figures={name: data_uri(folder / f"figures/{name}.png") for name in FIGURES},
        )


def _mean_and_sd(spread: pd.DataFrame, name: str, digits: int) -> list[str | None]:
    return [
        None if np.isnan(mean) else f"{mean:,.{digits}f}" + ("" if np.isnan(sd) else f" ± {sd:,.{digits}f}")
        for mean, sd in zip(spread[f"{name}_mean"], spread[f"{name}_sd"])
    ]
