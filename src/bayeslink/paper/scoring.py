"""Reducing one stored fit to the numbers that the tables and figures show."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

from bayeslink.chains.diagnostics import MONITORED, interval, levelled_draws, scalar_traces
from bayeslink.chains.estimators import ess, rhat
from bayeslink.chains.store import Posterior
from bayeslink.errors import InputError
from bayeslink.posterior.metrics import pairwise_scores
from bayeslink.runtime.files import read_json

NOT_SHOWN = ("distortion_probability", "distortion_concentration", "replacement_share", "u[")


def score_fit(folder: Path, truth: np.ndarray, benchmark: Path) -> dict[str, Any]:
    """R-hat and the effective sample size are the worst over the entities, the linked pairs and F1."""
    posterior = Posterior.open(folder)
    about, traces = posterior.about, posterior.traces
    # The default model's samples come from a mixture. All count, but only its main part is diagnosed.
    draws = scalar_traces(traces) | {name: traces[name] for name in MONITORED}
    if (truth >= 0).any():
        scores = pairwise_scores(posterior.partitions(), truth)
        draws |= {name: values.reshape(about["chains"], -1) for name, values in scores.items()}
    if (truth >= 0).all():
        draws["entity_error"] = 100 * (draws["entities"] / len(np.unique(truth)) - 1)
    monitored = [levelled_draws({**traces, **draws}, name) for name in (*MONITORED, "f1") if name in draws]
    return (
        {"fit": folder.name}
        | {key: about[key] for key in ("chains", "iterations", "burn_in", "draws")}
        | read_json(folder / "provenance.json")
        | _cost(benchmark)
        | {
            "ms_per_iteration": _rounded(about["ms_per_iteration"]),
            "max_rhat": _rounded(np.max([rhat(chains) for chains in monitored])),
            "min_ess": _rounded(np.min([ess(chains) for chains in monitored])),
            "estimates": {
                name: [_rounded(end) for end in interval(values).values()]
                for name, values in draws.items()
                if not name.startswith(NOT_SHOWN)
            },
        }
    )


def _cost(benchmark: Path) -> dict[str, int]:
    """From Snakemake's benchmark of the job, which has NA for what it could not measure."""
    if not benchmark.exists():
        return {}
    row = next(csv.DictReader(benchmark.read_text(encoding="utf-8").splitlines(), delimiter="\t"))
    columns = {"cpu_seconds": "cpu_time", "peak_mb": "max_rss"}
    return {key: round(float(row[column])) for key, column in columns.items() if row[column][:1].isdigit()}


def reused_scores(recorded: Path, dataset: str, fits: list[str], facts: Path) -> list[dict[str, Any]]:
    """Those of `fits` in a recorded run, which must have had the same files."""
    stored = read_json(recorded)
    theirs = next(each["sha256"] for each in stored["facts"] if each["dataset"] == dataset)
    if theirs != read_json(facts)["sha256"]:
        raise InputError(
            f"{dataset} is not the file that the scores in {recorded} were made from. Run without `reuse`."
        )
    return [score for score in stored["fits"] if score["dataset"] == dataset and score["fit"] in fits]


def _rounded(number: float) -> float:
    return float(f"{number:.5g}")
