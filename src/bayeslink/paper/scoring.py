"""Reducing one stored fit to the numbers that the tables and figures show."""

from pathlib import Path
from typing import Any

import numpy as np

from bayeslink.chains.diagnostics import RHAT_LIMIT, diagnose, interval, rhat, scalar_traces
from bayeslink.chains.store import Posterior
from bayeslink.posterior.metrics import pairwise_scores


def score_fit(folder: Path, truth: np.ndarray) -> dict[str, Any]:
    posterior = Posterior.open(folder)
    diagnosis = diagnose(posterior.traces)
    draws = scalar_traces(posterior.traces)
    rhats = [diagnosis.max_rhat]
    if (truth >= 0).any():
        draws |= pairwise_scores(posterior.partitions(), truth)
        rhats.append(rhat(draws["f1"].reshape(posterior.about["chains"], -1)))
    if (truth >= 0).all():
        draws["entity_error"] = 100 * (draws["entities"] / len(np.unique(truth)) - 1)
    return posterior.about | {
        "max_rhat": float(np.max(rhats)),
        "min_ess": diagnosis.min_ess,
        "converged": bool(np.max(rhats) <= RHAT_LIMIT),
        "estimates": {name: interval(values) for name, values in draws.items()},
    }
