"""The replication report."""

import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bayeslink.paper.claims import CLAIMS
from bayeslink.paper.grid import SAMPLERS, STAND_IN, dataset_label, fit_label, table_rows
from bayeslink.paper.study import MARGIN, Study, verdict
from bayeslink.paper.tables import TABLES, for_reading
from bayeslink.posterior.metrics import METRICS
from bayeslink.report.pages import render
from bayeslink.report.style import data_uri

TITLES = {
    "2": "Table 2: priors on the partition",
    "3": "Table 3: baselines",
    "sadinle_truncation": "Sadinle's truncation point",
}
LIBRARIES = ("bayeslink", "snakemake", "numpy", "numba", "pandas", "rapidfuzz", "faker")


def replication_report(
    study: Study, figures: list[Path], captions: list[Path], chain_plots: list[Path], code: str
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
        flagged={
            flag: sum(flag in study.flags(*key) for key in study.scores) for flag in ("short", "unconverged")
        },
        datasets=for_reading(TABLES["datasets"](study)),
        comparisons={title: _side_by_side(study, table) for table, title in TITLES.items()},
        claims=[(claim, {s: claim.judge(study, s) for s in claim.samplers}) for claim in CLAIMS],
        figures=[
            (data_uri(path), caption.read_text(encoding="utf-8")) for path, caption in zip(figures, captions)
        ],
        fits=[
            score
            | {
                "dataset": dataset_label(key[0]),
                "fit": fit_label(key[1]),
                "flags": study.flags(*key),
                "plot": plots[key],
            }
            for key, score in study.scores.items()
        ],
        core_hours=sum(s["ms_per_iteration"] * s["iterations"] * s["chains"] for s in study.scores.values())
        / 3.6e6,
        versions={"python": platform.python_version()} | {name: version(name) for name in LIBRARIES},
        code=code,
    )


def _side_by_side(study: Study, table: str) -> list[dict[str, Any]]:
    rows = []
    for dataset in study.datasets:
        for row in table_rows()[table]:
            fits = [table_rows(sampler)[table][row] for sampler in SAMPLERS]
            for metric in METRICS:
                paper = study.published["tables"][table].get(dataset, {}).get(row, {}).get(metric)
                ours = [(study.estimate(dataset, fit, metric), study.flags(dataset, fit)) for fit in fits]
                if ours[0][0] or ours[1][0]:
                    rows.append(
                        {
                            "keys": (dataset_label(dataset), row, metric),
                            "paper": paper and dict(zip(("median", "low", "high"), paper)),
                            "ours": ours,
                            "verdict": verdict(paper, ours[0][0]) if paper else "not compared",
                        }
                    )
    return rows
