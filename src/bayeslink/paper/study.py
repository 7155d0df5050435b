"""The scores of a run, beside the paper's."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bayeslink.chains.diagnostics import RHAT_LIMIT, Diagnosis
from bayeslink.paper.grid import FITS, TABLE_ROWS, Fit, Scenario
from bayeslink.posterior.metrics import METRICS
from bayeslink.spec.validation import read_yaml
from bayeslink.writing.files import read_json, write_text

# A cell replicates if our median lies in the paper's 95% interval, widened by this on each side.
MARGIN = 0.01
PAPER_ITERATIONS = 200_000
Estimate = dict[str, float]
ENDS = ("median", "low", "high")


def write_scores(path: Path, run: dict[str, Any], facts: list[Path], scores: list[Path]) -> None:
    """All that the tables, figures and report need, as JSON with a line for each data set and each fit."""
    lists = {
        "facts": [{"dataset": file.parent.name} | read_json(file) for file in facts],
        "fits": [{"dataset": file.stem} | score for file in scores for score in read_json(file)],
    }
    parts = [f'"run": {json.dumps(run)}']
    parts += [f'"{name}": [\n' + ",\n".join(map(json.dumps, rows)) + "\n]" for name, rows in lists.items()]
    write_text(path, "{\n" + ",\n".join(parts) + "\n}\n")


@dataclass(frozen=True)
class Study:
    protocol: str
    paper: bool
    seed: int
    datasets: list[str]
    scenarios: dict[str, Scenario]
    missing: list[str]
    versions: dict[str, str]
    facts: dict[str, dict[str, Any]]  # by data set
    scores: dict[tuple[str, Fit], dict[str, Any]]
    published: dict[str, Any]

    @classmethod
    def load(cls, scores: Path | str, published: Path | str) -> "Study":
        stored = read_json(Path(scores))
        scenarios = {name: Scenario(**fields) for name, fields in stored["run"]["scenarios"].items()}
        return cls(
            **stored["run"] | {"scenarios": scenarios},
            facts={facts["dataset"]: facts for facts in stored["facts"]},
            scores={(score["dataset"], FITS[score["fit"]]): score for score in stored["fits"]},
            published=read_yaml(Path(published)),
        )

    @property
    def real(self) -> list[str]:
        """The paper's data sets that were run, on files with its numbers of records and entities."""
        counts = self.published["datasets"]
        return [
            name
            for name in self.datasets
            if name in counts and counts[name].items() <= self.facts[name].items()
        ]

    @property
    def unlike(self) -> list[str]:
        """Those that bear the name of one of the paper's, but have other counts."""
        return [
            name for name in self.datasets if name in self.published["datasets"] and name not in self.real
        ]

    @property
    def core_hours(self) -> float:
        return (
            sum(s["ms_per_iteration"] * s["iterations"] * s["chains"] for s in self.scores.values()) / 3.6e6
        )

    def provenance(self, key: str) -> str:
        """The `commit` or the `libraries` that the fits were sampled with."""
        return "; ".join(sorted({score.get(key, f"unknown {key}") for score in self.scores.values()}))

    def estimate(self, dataset: str, fit: Fit, quantity: str) -> Estimate | None:
        found = self.scores.get((dataset, fit), {}).get("estimates", {}).get(quantity)
        return found and dict(zip(ENDS, found))

    def trouble(self, dataset: str, fit: Fit) -> str:
        """Why a fit has not converged, if it has not."""
        found = Diagnosis(*(self.scores[dataset, fit][key] or math.nan for key in ("max_rhat", "min_ess")))
        return "" if found.converged else "few samples" if found.max_rhat <= RHAT_LIMIT else "unconverged"

    def flags(self, dataset: str, fit: Fit) -> list[str]:
        if (dataset, fit) not in self.scores:
            return []
        short = self.scores[dataset, fit]["iterations"] < PAPER_ITERATIONS
        return [flag for flag in ("short" * short, self.trouble(dataset, fit)) if flag]

    def verdict(self, table: str, dataset: str, row: str, metric: str) -> str:
        ours = self.estimate(dataset, TABLE_ROWS[table][row], metric)
        if ours is None:
            return "not run"
        if dataset not in self.real:
            return "not compared"
        _, low, high = self.published["tables"][table][dataset][row][metric]
        return "replicates" if low - MARGIN - 1e-9 <= ours["median"] <= high + MARGIN + 1e-9 else "differs"

    def replication(self) -> pd.DataFrame:
        rows = [
            self._cell(table, dataset, row, metric)
            for table, datasets in self.published["tables"].items()
            for dataset in datasets
            for row in TABLE_ROWS[table]
            for metric in METRICS
        ]
        return pd.DataFrame(rows).astype({"converged": "boolean", "iterations": "Int64"})

    def _cell(self, table: str, dataset: str, row: str, metric: str) -> dict[str, Any]:
        fit, paper = TABLE_ROWS[table][row], self.published["tables"][table][dataset][row][metric]
        score = self.scores.get((dataset, fit), {})
        return (
            {"table": table, "dataset": dataset, "row": row, "metric": metric}
            | dict(zip(("paper", "paper_low", "paper_high"), paper))
            | (self.estimate(dataset, fit, metric) or dict.fromkeys(ENDS, float("nan")))
            | {
                "verdict": self.verdict(table, dataset, row, metric),
                "converged": not self.trouble(dataset, fit) if score else None,
                "rhat": score.get("max_rhat"),
                "ess": score.get("min_ess"),
                "iterations": score.get("iterations"),
                "protocol": self.protocol,
                "commit": score.get("commit"),
            }
        )
