"""Bayesian entity resolution. Only the names in `__all__` are public; submodules are internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayeslink.errors import InputError

if TYPE_CHECKING:
    from bayeslink.api import load, resolve
    from bayeslink.linking.pooling import pool
    from bayeslink.result import Result

__all__ = ["InputError", "Result", "load", "pool", "resolve"]
_HOMES = {"resolve": "api", "Result": "result", "load": "api", "pool": "linking.pooling"}


def __getattr__(name: str) -> Any:
    # On demand, so that `--help` and the Snakefile do not wait for numba and pandas.
    if name not in _HOMES:
        raise AttributeError(f"module 'bayeslink' has no attribute {name!r}")
    return getattr(import_module(f"bayeslink.{_HOMES[name]}"), name)
