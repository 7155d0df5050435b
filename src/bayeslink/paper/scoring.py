"""Reducing one stored fit to the numbers that the tables and figures show."""

from pathlib import Path
from typing import Any

import numpy as np

from bayeslink.chains.diagnostics import MONITORED, ess, interval, rhat, scalar_traces
from bayeslink.chains.store import Posterior
from bayeslink.posterior.metrics import pairwise_scores
from bayeslink.writing.files import read_json

NOT_SHOWN = ("distortion_probability", "distortion_concentration", "u[")


def score_fit(folder: Path, truth: np.ndarray) -> dict[str, Any]:
    """R-hat and the effective sample size are the worst over the entities, the linked pairs and F1."""
    posterior = Posterior.open(folder)
    about, draws = posterior.about, scalar_traces(posterior.traces)
    if (truth >= 0).any():
        draws |= pairwise_scores(posterior.partitions(), truth)
    if (truth >= 0).all():
        draws["entity_error"] = 100 * (draws["entities"] / len(np.unique(truth)) - 1)
    monitored = [draws[name].reshape(about["chains"], -1) for name in (*MONITORED, "f1") if name in draws]
    return (
        {"fit": folder.name}
        | {key: about[key] for key in ("chains", "iterations", "burn_in", "draws")}
        | read_json(folder / "provenance.json")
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


def _rounded(number: float) -> float:
    return float(f"{number:.5g}")
