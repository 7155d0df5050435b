"""Rubin's rules, which combine the analyses of several draws."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bayeslink.errors import InputError


def pool(
    estimates: Iterable[Any], variances: Iterable[Any], level: float = 0.95, df: Any = np.inf
) -> dict[str, Any]:
    """Combine one analysis of each table from `Result.draws`, by Rubin's rules.

    Each analysis gives an estimate and its squared standard error: numbers, or arrays, series or frames of them. For a
    vector of estimates it may give their covariance matrix instead. `df` is the residual degrees of freedom of the
    analyses, as one number or one for each.

    Returns the `estimate`, its `variance`, its `df` (Barnard and Rubin 1999), the `low` and `high` ends of an interval,
    `linkage_share`, the part of the variance that is due to doubt about the links, and given matrices the `covariance`.
    """
    estimates, variances, complete = list(estimates), list(variances), np.mean(df)
    if not 2 <= len(estimates) == len(variances):
        raise InputError("pool needs two analyses or more, and a variance for each estimate.")
    m, axes = len(estimates), getattr(estimates[0], "axes", [])
    matrices = np.ndim(estimates[0]) == 1 and np.ndim(variances[0]) == 2
    values = _stacked(estimates, axes, "estimates")
    given = _stacked(variances, axes * (1 + matrices), "variances")
    if given.shape != values.shape + values.shape[1:] * matrices:
        raise InputError(
            f"pool needs a variance for each estimate (got the shapes {values.shape} and {given.shape})."
        )
    within = np.diagonal(given, axis1=1, axis2=2) if matrices else given
    if (within < 0).any() or not 0 < level < 1 or not complete > 0:
        raise InputError("pool needs variances of at least 0, a level between 0 and 1, and df above 0.")
    estimate, between = values.mean(axis=0), (1 + 1 / m) * values.var(axis=0, ddof=1)
    variance = within.mean(axis=0) + between
    share = between / np.where(variance > 0, variance, 1)
    with np.errstate(divide="ignore"):
        observed = (
            complete if np.isinf(complete) else (complete + 1) / (complete + 3) * complete * (1 - share)
        )
        # An analysis with no variance of its own, such as a count, has no degrees of freedom to lose.
        freedom = 1 / (share**2 / (m - 1) + np.where(share < 1, np.divide(1, observed), 0))
    half = special.stdtrit(freedom, (1 + level) / 2) * np.sqrt(variance)
    pooled = {"estimate": estimate, "variance": variance, "low": estimate - half, "high": estimate + half}
    pooled = {
        name: _labelled(own, axes) for name, own in (pooled | {"linkage_share": share, "df": freedom}).items()
    }
    if matrices:
        pooled["covariance"] = _labelled(given.mean(axis=0) + (1 + 1 / m) * np.cov(values.T), axes * 2)
    return pooled


def _stacked(analyses: list[Any], axes: list[pd.Index], what: str) -> np.ndarray:
    """[analysis, ...]. Series and frames are lined up by their labels."""
    try:
        stacked = np.array([_lined_up(own, axes) for own in analyses], float)
    except (TypeError, ValueError):
        raise InputError(
            f"pool: the {what} must be numbers, or arrays of one shape, and all have the same names. Fit the same "
            "terms to every table."
        ) from None
    if not np.isfinite(stacked).all():
        raise InputError(
            f"pool: some of the {what} are missing or infinite. Look for an analysis that failed."
        )
    return stacked


def _lined_up(own: Any, axes: list[pd.Index]) -> Any:
    for number, (labels, wanted) in enumerate(zip(getattr(own, "axes", []), axes)):
        if set(labels) != set(wanted):
            raise ValueError("the labels differ")
        own = own.reindex(wanted, axis=number)
    return own


def _labelled(numbers: Any, axes: list[pd.Index]) -> Any:
    if axes:
        return (pd.Series if len(axes) == 1 else pd.DataFrame)(numbers, *axes)
    return numbers if np.ndim(numbers) else float(numbers)
