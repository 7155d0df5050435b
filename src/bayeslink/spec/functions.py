"""The user's own functions, by name.

Only a name that the user has given in this process is ever imported. One in a stored result is not, since whoever
wrote that folder could then run any code.
"""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pkgutil import resolve_name
from typing import Any

from bayeslink.errors import InputError

_known: dict[str, Callable[..., Any]] = {}


def imported(name: str) -> Callable[..., Any]:
    """`module:function`. The module may lie in the working directory."""
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    try:
        _known[name] = _known.get(name) or resolve_name(name)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(
            f"{name}: cannot find this function ({error}). Write it as module:function."
        ) from None
    return _known[name]


def name_of(function: Callable[..., Any]) -> str:
    """Under which `given` finds it. One that cannot be imported is known to this process alone."""
    name = f"{getattr(function, '__module__', None)}:{getattr(function, '__qualname__', 'function')}"
    with suppress(ImportError, AttributeError, ValueError):
        if resolve_name(name) is function:
            _known[name] = function
            return name
    _known[name := f"{name}#{os.getpid()}-{id(function)}"] = function
    return name


def given(name: str) -> Callable[..., Any]:
    if name not in _known:
        raise InputError(
            f"The result compares a column by the function {name}, which is not run on a stored result's word. "
            "Pass the config that names it again, with --config or config=."
        )
    return _known[name]
