"""Analyses that carry the doubt about the links: a table for each of several samples, and Rubin's rules."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype
from scipy import special

from bayeslink.errors import InputError
from bayeslink.posterior.links import cluster_probabilities

if TYPE_CHECKING:
    from bayeslink.chains.store import Posterior

# A drawn cluster's probability is its share of about this many samples.
COMPARED = 100
NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "boolean")


def drawn_partitions(posterior: "Posterior", n: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For `n` samples spread over all chains: the rows' clusters from 0, and each cluster's probability."""
    # A chain's interpretations take turns, so the samples are drawn at random, one from each stretch.
    edges = np.arange(n + 1) * posterior.samples // n
    chosen = set(np.random.default_rng(0).integers(edges[:-1], edges[1:]).tolist())
    step = -(-posterior.samples // COMPARED)
    others = [labels.copy() for labels in islice(posterior.partitions(), 0, None, step)]
    for number, labels in enumerate(posterior.partitions()):
        if number in chosen:
            first, cluster = np.unique(labels, return_inverse=True)
            yield cluster, cluster_probabilities([labels, *others], labels)[first].round(6)


def with_plain_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """Numbers that have gaps as floats with NaN, since statsmodels and others cannot read pandas' own missing value."""
    table = table.infer_objects()
    for name, column in table.items():
        if infer_dtype(column) in NUMBERS and (column.hasnans or column.dtype == object):
            numbers = pd.to_numeric(column).astype(float)
            table[name] = column if numbers.abs().max() > 2**53 else numbers  # Long ids would be rounded.
    return table


def pool(estimates: Iterable[Any], variances: Iterable[Any], level: float = 0.95) -> dict[str, Any]:
    """Combine one analysis of each table from `Result.draws`, by Rubin's rules.

    Each analysis gives an estimate and its squared standard error: numbers, or arrays or series of them. Returns the
    `estimate`, its `variance`, the `low` and `high` ends of an interval, and `linkage_share`, the part of the
    variance that is due to doubt about the links.
    """
    estimates, variances = list(estimates), list(variances)
    index = estimates[0].index if estimates and isinstance(estimates[0], pd.Series) else None
    values, within = _stacked(estimates, index, "estimates"), _stacked(variances, index, "variances")
    m = len(values)
    if m < 2 or values.shape != within.shape:
        raise InputError(
            f"pool needs two analyses or more, and a variance for each estimate (got the shapes {values.shape} and "
            f"{within.shape}). Of a covariance matrix, give the diagonal."
        )
    if (within < 0).any() or not 0 < level < 1:
        raise InputError("pool needs variances of at least 0, and a level between 0 and 1.")
    estimate, between = values.mean(axis=0), (1 + 1 / m) * values.var(axis=0, ddof=1)
    variance = within.mean(axis=0) + between
    share = between / np.where(variance > 0, variance, 1)
    half = special.stdtrit((m - 1) / np.maximum(share, 1e-6) ** 2, (1 + level) / 2) * np.sqrt(variance)
    pooled = {"estimate": estimate, "variance": variance, "low": estimate - half, "high": estimate + half}
    pooled["linkage_share"] = share
    if index is not None:
        return {name: pd.Series(value, index) for name, value in pooled.items()}
    return {name: value if np.ndim(value) else float(value) for name, value in pooled.items()}


def _stacked(analyses: list[Any], index: pd.Index | None, what: str) -> np.ndarray:
    """[analysis, ...]. Series are lined up by name."""
    named = [own for own in analyses if isinstance(own, pd.Series) and index is not None]
    if any(set(own.index) != set(index if index is not None else ()) for own in named):
        raise InputError(
            f"pool: the {what} do not all have the same names. Fit the same terms to every table."
        )
    try:
        stacked = np.array(
            [own.reindex(index) if isinstance(own, pd.Series) else own for own in analyses], float
        )
    except (TypeError, ValueError):
        raise InputError(f"pool: the {what} must be numbers, or arrays of one shape.") from None
    if not np.isfinite(stacked).all():
        raise InputError(
            f"pool: some of the {what} are missing or infinite. Look for an analysis that failed."
        )
    return stacked
