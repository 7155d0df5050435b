"""Stopping early at a file that is too large."""

from bayeslink.errors import InputError
from bayeslink.spec import Limits

# Memory taken by a table, for each byte of its text: at most, and if Arrow reads it.
EXPANSION, LEAST_EXPANSION = 20, 8


def check_width(columns: int, name: str, limits: Limits) -> None:
    if columns > limits.columns:
        raise InputError(
            f"{name}: {columns:,} columns, and the limit is {limits.columns:,}. Raise limits.columns."
        )


def check_size(size: int, name: str, limits: Limits, expansion: int = EXPANSION) -> None:
    if size * expansion > limits.memory_gb * 2**30:
        raise InputError(
            f"{name}: reading this file needs more than {limits.memory_gb:g} GB. Raise limits.memory_gb."
        )
