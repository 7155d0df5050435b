"""The paper's tables, as CSV, Markdown and LaTeX."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import pandas as pd

from bayeslink.paper.claims import CLAIMS
from bayeslink.paper.grid import TABLE_ROWS, dataset_label
from bayeslink.paper.study import Study
from bayeslink.posterior.metrics import METRICS
from bayeslink.report.pages import with_interval
from bayeslink.simulate.settings import DISTORTION
from bayeslink.writing.files import write_text
from bayeslink.writing.text_tables import write_csv

LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"}
LATEX |= {character: "\\" + character for character in "&%$#_{}"}
HEADINGS = {"dataset": "Data set", "f1": "F1"}


def datasets(study: Study) -> pd.DataFrame:
    rows = [
        (dataset_label(name), study.facts[name]["records"], study.facts[name]["entities"])
        for name in study.datasets
    ]
    return pd.DataFrame(rows, columns=["dataset", "records", "entities"]).astype({"entities": "Int64"})


def scores(table: str, heading: str, study: Study) -> pd.DataFrame:
    rows = []
    for dataset in study.datasets:
        for row, fit in TABLE_ROWS[table].items():
            estimates = [study.estimate(dataset, fit, metric) for metric in METRICS]
            numbers = [number for estimate in estimates if estimate for number in estimate.values()]
            if numbers:
                rows.append((dataset_label(dataset), row, *numbers, ", ".join(study.flags(dataset, fit))))
    columns = [metric + end for metric in METRICS for end in ("", "_low", "_high")]
    return pd.DataFrame(rows, columns=["dataset", heading, *columns, "chain"])


def distortion_levels(study: Study) -> pd.DataFrame:
    rows = [(name, *levels) for name, levels in DISTORTION.items()]
    return pd.DataFrame(rows, columns=["attribute", "low_distortion", "high_distortion"])


def claims(study: Study) -> pd.DataFrame:
    """A row for each case of each claim. The intervals behind it are in the run's scores."""
    judged = [(claim, sampler, claim.judge(study, sampler)) for claim in CLAIMS for sampler in claim.samplers]
    rows = [
        (
            claim.statement,
            claim.rule,
            sampler,
            found.verdict,
            f"{dataset}: {text}",
            holds,
            ", ".join(found.flags),
            study.protocol,
        )
        for claim, sampler, found in judged
        for dataset, (holds, text) in found.evidence.items()
    ]
    return pd.DataFrame(
        rows, columns=["claim", "rule", "sampler", "verdict", "case", "met", "chains", "protocol"]
    )


TABLES: dict[str, Callable[[Study], pd.DataFrame]] = {
    "datasets": datasets,
    "priors": partial(scores, "2", "prior"),
    "baselines": partial(scores, "3", "model"),
    "sadinle_truncation": partial(scores, "sadinle_truncation", "truncation"),
    "distortion_levels": distortion_levels,
    "replication": Study.replication,
    "claims": claims,
}


def for_reading(frame: pd.DataFrame) -> pd.DataFrame:
    """Text throughout, with each median and its interval in one cell."""
    shown = {}
    for name in frame:
        if f"{name}_low" in frame:
            parts = frame[[name, f"{name}_low", f"{name}_high"]].set_axis(["median", "low", "high"], axis=1)
            shown[name] = [with_interval(row) for row in parts.to_dict("records")]
        elif not name.endswith(("_low", "_high")):
            shown[name] = ["–" if pd.isna(value) else str(value) for value in frame[name]]
    return pd.DataFrame(shown).rename(
        columns=lambda name: HEADINGS.get(name, name.replace("_", " ").capitalize())
    )


def as_markdown(frame: pd.DataFrame) -> str:
    def line(cells: Iterable[str]) -> str:
        return (
            "| "
            + " | ".join(re.sub(r"([\\|*_`<>\[\]&])", r"\\\1", " ".join(cell.split())) for cell in cells)
            + " |\n"
        )

    return line(frame.columns) + "|---" * frame.shape[1] + "|\n" + "".join(map(line, frame.to_numpy()))


def as_latex(frame: pd.DataFrame) -> str:
    def line(cells: Iterable[str]) -> str:
        return (
            " & ".join("".join(LATEX.get(c, c) for c in " ".join(cell.split())) for cell in cells) + " \\\\\n"
        )

    head = f"\\begin{{tabular}}{{{'l' * frame.shape[1]}}}\n\\toprule\n{line(frame.columns)}\\midrule\n"
    return head + "".join(map(line, frame.to_numpy())) + "\\bottomrule\n\\end{tabular}\n"


def write_tables(study: Study, paths: Iterable[Path]) -> None:
    """Each path's name says which table it holds, and its suffix in which format."""
    for path in paths:
        frame = TABLES[path.stem](study)
        if path.suffix == ".csv":
            write_csv(frame.round(4), path)
        else:
            write_text(path, (as_markdown if path.suffix == ".md" else as_latex)(for_reading(frame)))
