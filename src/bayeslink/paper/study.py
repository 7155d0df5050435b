"""The scores of a run, beside the paper's."""

import json
import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from bayeslink.chains.diagnostics import RHAT_LIMIT, Diagnosis
from bayeslink.paper.grid import STAND_IN, TABLE_ROWS, Fit, Scenario
from bayeslink.posterior.metrics import METRICS
from bayeslink.runtime.files import read_json, write_text
from bayeslink.spec.validation import read_yaml

# A cell replicates if our median lies in the paper's 95% interval, widened by this on each side.
MARGIN = 0.01
PAPER_ITERATIONS = 200_000
Estimate = dict[str, float]
Stored = dict[str, Any]  # the content of a scores.json
MARKS = {"": "", "unconverged": " †", "few samples": " ‡"}
ENDS = ("median", "low", "high")


class Tally(NamedTuple):
    replicate: int
    compared: int


def gathered(
    run: dict[str, Any], fits: dict[str, dict[str, int]], facts: list[Path], scores: list[Path]
) -> Stored:
    """All that tables, figures and reports need. `fits` has the wanted ones of each data set, with their seeds."""
    found = {(file.stem, score["fit"]): score for file in scores for score in read_json(file)}
    return {
        "run": run,
        "facts": [{"dataset": file.parent.name} | read_json(file) for file in facts],
        "fits": [
            {"dataset": dataset} | found[dataset, name] | {"seed": seed}
            for dataset, seeds in fits.items()
            for name, seed in seeds.items()
        ],
    }


def write_scores(path: Path, stored: Stored) -> None:
    """As JSON, with a line for each data set and each fit."""
    parts = [f'"run": {json.dumps(stored["run"])}']
    parts += [
        f'"{name}": [\n' + ",\n".join(map(json.dumps, stored[name])) + "\n]" for name in ("facts", "fits")
    ]
    write_text(path, "{\n" + ",\n".join(parts) + "\n}\n")


def cpu_seconds(score: dict[str, Any]) -> float:
    """Its job's, unless the sampling took longer: a job may have resumed, or found its samples ready."""
    return max(
        score.get("cpu_seconds", 0), score["ms_per_iteration"] * score["iterations"] * score["chains"] / 1000
    )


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
        return cls.of(read_json(Path(scores)), read_yaml(Path(published)))

    @classmethod
    def of(cls, stored: Stored, published: dict[str, Any]) -> "Study":
        scenarios = {name: Scenario(**fields) for name, fields in stored["run"]["scenarios"].items()}
        datasets = sorted(stored["run"]["datasets"], key=lambda name: name == STAND_IN)
        return cls(
            **stored["run"] | {"datasets": datasets, "scenarios": scenarios},
            facts={facts["dataset"]: facts for facts in stored["facts"]},
            scores={(score["dataset"], Fit.named(score["fit"])): score for score in stored["fits"]},
            published=published,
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
        return sum(map(cpu_seconds, self.scores.values())) / 3600

    def has(self, dataset: str, fit: Fit, sampling: dict[str, Any]) -> bool:
        """Whether it holds this fit, with that seed and length."""
        score = self.scores.get((dataset, fit))
        if score is None or sampling["seed"] != self.seed + fit.seed:
            return False
        return all(
            score[key] == sampling[key] for key in ("chains", "iterations", "burn_in") if key in sampling
        )

    def seeds_of(self, dataset: str, fit: Fit) -> list[Fit]:
        """The fit with each seed that was run."""
        return [own for name, own in self.scores if name == dataset and replace(own, seed=0) == fit]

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
        short = fit.sampler != "anchored" and self.scores[dataset, fit]["iterations"] < PAPER_ITERATIONS
        return [flag for flag in ("short" * short, self.trouble(dataset, fit)) if flag]

    def medians(self, dataset: str, fit: Fit, quantity: str) -> list[float]:
        """One for each seed."""
        estimates = (self.estimate(dataset, own, quantity) for own in self.seeds_of(dataset, fit))
        return [estimate["median"] for estimate in estimates if estimate]

    def f1_text(self, dataset: str, fit: Fit) -> str:
        estimate = self.estimate(dataset, fit, "f1")
        return f"{estimate['median']:.3f}{self.marks(dataset, fit)}" if estimate else "–"

    def marks(self, dataset: str, fit: Fit) -> str:
        return MARKS[self.trouble(dataset, fit)] if (dataset, fit) in self.scores else ""

    def papers(self, table: str, dataset: str, row: str, metric: str) -> Estimate | None:
        found = self.published["tables"][table].get(dataset, {}).get(row, {}).get(metric)
        return found and dict(zip(ENDS, found))

    def verdict(self, table: str, dataset: str, row: str, metric: str, seed: int = 0) -> str:
        ours = self.estimate(dataset, replace(TABLE_ROWS[table][row], seed=seed), metric)
        if ours is None:
            return "not run"
        if dataset not in self.real:
            return "not compared"
        _, low, high = self.published["tables"][table][dataset][row][metric]
        return "replicates" if low - MARGIN - 1e-9 <= ours["median"] <= high + MARGIN + 1e-9 else "differs"

    def verdicts(self, table: str, dataset: str, row: str, metric: str) -> list[str]:
        """One for each seed."""
        fits = self.seeds_of(dataset, TABLE_ROWS[table][row])
        return [self.verdict(table, dataset, row, metric, own.seed) for own in fits]

    def other_seeds(self) -> Tally:
        """The cells of Tables 2 and 3, once for each seed but the first."""
        verdicts = Counter(
            self.verdict(table, dataset, row, metric, own.seed)
            for table, dataset, metric in product(("2", "3"), self.real, METRICS)
            for row, fit in TABLE_ROWS[table].items()
            for own in self.seeds_of(dataset, fit)
            if own.seed
        )
        return Tally(verdicts["replicates"], verdicts["replicates"] + verdicts["differs"])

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
        verdicts = self.verdicts(table, dataset, row, metric)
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
                "seeds": len(verdicts),
                "seeds_replicating": verdicts.count("replicates"),
            }
        )
