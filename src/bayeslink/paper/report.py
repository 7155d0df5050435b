"""The replication report."""

from collections import Counter
from pathlib import Path
from typing import Any

from bayeslink.fitting import fit_code
from bayeslink.paper.claims import CLAIMS
from bayeslink.paper.exhibits import FIGURES, TABLES
from bayeslink.paper.figures.style import data_uri
from bayeslink.paper.grid import DEFAULT, SAMPLERS, STAND_IN, TABLE_ROWS, Fit, dataset_label
from bayeslink.paper.headline import headline
from bayeslink.paper.study import MARGIN, Study
from bayeslink.paper.tables import rows_of, table_of
from bayeslink.paper.typesetting import for_reading
from bayeslink.posterior.metrics import METRICS
from bayeslink.report.pages import render

AT_THE_TOP = ("priors", "baselines")


def replication_report(
    study: Study, figures: list[Path], captions: list[Path], chain_plots: list[Path]
) -> str:
    cells = study.replication()
    tables = [(exhibit, table_of(study, exhibit)) for exhibit in TABLES if exhibit.name not in AT_THE_TOP]
    return render(
        "replication.html",
        study=study,
        margin=MARGIN,
        samplers=SAMPLERS,
        stand_in=STAND_IN in study.datasets,
        counts=Counter(cells.verdict),
        headline=headline(study),
        other_seeds=study.other_seeds(),
        differing=cells[cells.verdict == "differs"].to_dict("records"),
        not_run=cells[cells.verdict == "not run"].dataset.value_counts(sort=False).to_dict(),
        flagged=Counter(flag for key in study.scores for flag in study.flags(*key)),
        comparisons={table: _side_by_side(study, table) for table in TABLE_ROWS},
        claims=[(claim, {s: claim.judge(study, s) for s in claim.samplers}) for claim in CLAIMS],
        tables=[(exhibit, for_reading(frame)) for exhibit, frame in tables if len(frame)],
        figures=_figures(figures, captions),
        fits=_fits(study, chain_plots),
        has_plots=bool(chain_plots),
        same_code={score["code"] for score in study.scores.values()}
        <= set(map(fit_code, ("graphical", "sadinle", "anchored"))),
    )


def _side_by_side(study: Study, table: str) -> list[dict[str, Any]]:
    return [
        _compared(study, table, dataset, row, fit)
        for dataset in study.datasets
        for row, fit in rows_of(study, table, dataset).items()
        if any(study.estimate(dataset, fit.under(sampler), "f1") for sampler in SAMPLERS)
    ]


def _compared(study: Study, table: str, dataset: str, row: str, fit: Fit) -> dict[str, Any]:
    verdicts = ["" if fit == DEFAULT else study.verdict(table, dataset, row, metric) for metric in METRICS]
    seeds, exact = study.medians(dataset, fit, "f1"), fit.under("exact")
    return {
        "dataset": dataset_label(dataset),
        "label": row,
        "cells": [
            {
                "ours": study.estimate(dataset, fit, metric),
                "paper": study.papers(table, dataset, row, metric),
                "differs": verdict == "differs",
            }
            for metric, verdict in zip(METRICS, verdicts)
        ],
        "marks": study.marks(dataset, fit),
        "verdict": "differs" if "differs" in verdicts else verdicts[0],
        "seeds": f"{min(seeds):.3f} to {max(seeds):.3f}" if len(seeds) > 1 else "–",
        "exact": "the same" if exact == fit else study.f1_text(dataset, exact),
    }


def _figures(images: list[Path], captions: list[Path]) -> dict[str, dict[str, Any]]:
    """By kind, with an image for each sampler."""
    image, caption = ({path.stem: path for path in paths} for paths in (images, captions))
    return {
        exhibit.kind: {
            "title": exhibit.title,
            "caption": caption[exhibit.kind].read_text(encoding="utf-8"),
            "images": [
                data_uri(image[own.name]) for own in FIGURES if own.kind == exhibit.kind and own.name in image
            ],
        }
        for exhibit in FIGURES
        if exhibit.name in image
    }


def _fits(study: Study, chain_plots: list[Path]) -> dict[str, list[dict[str, Any]]]:
    plots = {(folder.name, path.stem): path for folder in chain_plots for path in folder.glob("*.png")}
    fits: dict[str, list[dict[str, Any]]] = {}
    for (dataset, fit), score in study.scores.items():
        plot = plots.get((dataset, fit.name))
        about = {"fit": fit.label, "flags": study.flags(dataset, fit), "trouble": study.trouble(dataset, fit)}
        fits.setdefault(dataset_label(dataset), []).append(score | about | {"plot": plot and data_uri(plot)})
    return fits
