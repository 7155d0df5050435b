"""The scores of a run, beside the paper's."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bayeslink.files import read_json
from bayeslink.paper.grid import STAND_IN, Scenario, table_rows
from bayeslink.posterior.metrics import METRICS
from bayeslink.spec import read_yaml

# A cell replicates if our median lies in the paper's 95% interval, widened by this on each side.
MARGIN = 0.01
PAPER_ITERATIONS = 200_000
Estimate = dict[str, float]


@dataclass(frozen=True)
class Study:
    protocol: str
    paper: bool
    seed: int
    datasets: list[str]
    scenarios: dict[str, Scenario]
    missing: list[str]
    facts: dict[str, dict[str, Any]]  # by data set
    scores: dict[tuple[str, str], dict[str, Any]]  # by data set and fit
    published: dict[str, Any]

    @classmethod
    def load(cls, plan: dict[str, Any], inputs: Any) -> "Study":
        """`inputs` names the files of `facts`, of `scores`, and the `published` numbers."""
        return cls(
            **plan | {"scenarios": {name: Scenario(**fields) for name, fields in plan["scenarios"].items()}},
            facts={path.parent.name: read_json(path) for path in map(Path, inputs.facts)},
            scores={
                (path.stem, fit): score
                for path in map(Path, inputs.scores)
                for fit, score in read_json(path).items()
            },
            published=read_yaml(Path(inputs.published)),
        )

    @property
    def real(self) -> list[str]:
        """The paper's data sets that were run."""
        return [name for name in self.datasets if name in self.published["datasets"] and name != STAND_IN]

    def estimate(self, dataset: str, fit: str, quantity: str) -> Estimate | None:
        return self.scores.get((dataset, fit), {}).get("estimates", {}).get(quantity)

    def flags(self, dataset: str, fit: str) -> list[str]:
        score = self.scores.get((dataset, fit))
        if score is None:
            return []
        return ["short"] * (score["iterations"] < PAPER_ITERATIONS) + ["unconverged"] * (
            not score["converged"]
        )

    def replication(self) -> pd.DataFrame:
        rows = []
        for table, datasets in self.published["tables"].items():
            for dataset, cells in datasets.items():
                for row, fit in table_rows()[table].items():
                    for metric in METRICS:
                        paper, ours = cells[row][metric], self.estimate(dataset, fit, metric)
                        found = (
                            [ours[key] for key in ("median", "low", "high")] if ours else [float("nan")] * 3
                        )
                        rows.append((table, dataset, row, metric, *paper, *found, verdict(paper, ours)))
        keys = ["table", "dataset", "row", "metric"]
        return pd.DataFrame(
            rows, columns=[*keys, "paper", "paper_low", "paper_high", "median", "low", "high", "verdict"]
        )


def verdict(paper: list[float], ours: Estimate | None) -> str:
    if ours is None:
        return "not run"
    _, low, high = paper
    return "replicates" if low - MARGIN - 1e-9 <= ours["median"] <= high + MARGIN + 1e-9 else "differs"
