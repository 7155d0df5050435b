"""The replication report."""

from collections import Counter
from itertools import product
from pathlib import Path
from typing import Any

from bayeslink.fitting import fit_code
from bayeslink.paper.claims import CLAIMS
from bayeslink.paper.grid import SAMPLERS, STAND_IN, TABLE_ROWS, dataset_label
from bayeslink.paper.study import ENDS, MARGIN, Study
from bayeslink.paper.tables import TABLES, for_reading
from bayeslink.posterior.metrics import METRICS
from bayeslink.report.pages import render
from bayeslink.report.style import data_uri

TITLES = {
    "2": "Table 2: priors on the partition",
    "3": "Table 3: baselines",
    "sadinle_truncation": "Sadinle's truncation point",
}


def replication_report(
    study: Study, figures: list[Path], captions: list[Path], chain_plots: list[Path]
) -> str:
    cells = study.replication()
    plots = {
        (folder.name, path.stem): data_uri(path) for folder in chain_plots for path in folder.glob("*.png")
    }
    return render(
        "replication.html",
        study=study,
        margin=MARGIN,
        samplers=SAMPLERS,
        stand_in=STAND_IN in study.datasets,
        counts=cells.verdict.value_counts().to_dict(),
        differing=cells[cells.verdict == "differs"].to_dict("records"),
        not_run=cells[cells.verdict == "not run"].dataset.value_counts(sort=False).to_dict(),
        flagged=Counter(flag for key in study.scores for flag in study.flags(*key)),
        datasets=for_reading(TABLES["datasets"](study)),
        comparisons={title: _side_by_side(study, table) for table, title in TITLES.items()},
        claims=[(claim, {s: claim.judge(study, s) for s in claim.samplers}) for claim in CLAIMS],
        figures=[
            (data_uri(path), caption.read_text(encoding="utf-8")) for path, caption in zip(figures, captions)
        ],
        fits=[
            score
            | {
                "dataset": dataset_label(dataset),
                "fit": fit.label,
                "flags": study.flags(dataset, fit),
                "trouble": study.trouble(dataset, fit),
                "plot": plots.get((dataset, fit.name)),
            }
            for (dataset, fit), score in study.scores.items()
        ],
        same_code={score["code"] for score in study.scores.values()}
        <= {fit_code("graphical"), fit_code("sadinle")},
    )


def _side_by_side(study: Study, table: str) -> list[dict[str, Any]]:
    rows = []
    for dataset, (row, fit), metric in product(study.datasets, TABLE_ROWS[table].items(), METRICS):
        paper = study.published["tables"][table].get(dataset, {}).get(row, {}).get(metric)
        fits = [fit.under(sampler) for sampler in SAMPLERS]
        ours = [(study.estimate(dataset, each, metric), study.flags(dataset, each)) for each in fits]
        if any(estimate for estimate, _ in ours):
            rows.append(
                {
                    "keys": (dataset_label(dataset), row, metric),
                    "paper": paper and dict(zip(ENDS, paper)),
                    "ours": ours,
                    "verdict": study.verdict(table, dataset, row, metric),
                }
            )
    return rows
