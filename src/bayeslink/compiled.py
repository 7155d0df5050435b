"""Decorators for numba kernels, and their on-disk cache.

Kernels take named tuples of arrays. Counting references to those arrays on every call would cost more
than the work itself, so kernels are compiled without numba's runtime and may not allocate: their
scratch space is passed in. Indices are unsigned where they can be, which spares a check for negative ones.
"""

import functools
import logging
import os
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from platformdirs import user_cache_path

from bayeslink.digests import code_digest

Function = TypeVar("Function", bound=Callable[..., Any])

_njit: Any = numba.njit  # Its stubs leave out the options used here.
_config: Any = numba.config
_INNER = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_compiling = threading.Lock()


def kernel(function: Function) -> Function:
    """A function that only other kernels call."""
    return cast(Function, _njit(**_INNER)(function))


def inline(function: Function) -> Function:
    """A kernel on a hot path, where passing its arguments would cost more than running it."""
    return cast(Function, _njit(forceinline=True, **_INNER)(function))


def allocating(function: Function) -> Function:
    """A kernel that keeps numba's runtime, for library routines that need it."""
    return cast(Function, _njit(**_INNER | {"_nrt": True})(function))


def entry(function: Function) -> Function:
    """A kernel that Python calls, always with the same argument types. It releases the GIL.

    numba's own cache misses edits to a callee in another file, and processes race to fill it. So the
    cache folder is named after all the code that the kernel can reach, and is filled under a lock.
    """
    dispatcher = _njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if not dispatcher.overloads:
            with _compiling:
                _load_or_compile(dispatcher, arguments)
        return dispatcher(*arguments)

    return cast(Function, call)


def _load_or_compile(dispatcher: Any, arguments: tuple[Any, ...]) -> None:
    folder = _cache_folder(f"{dispatcher.__name__}-{code_digest(dispatcher.__module__)}")
    previous, _config.CACHE_DIR = _config.CACHE_DIR, str(folder)
    try:
        dispatcher.enable_caching()
    finally:
        _config.CACHE_DIR = previous
    with FileLock(folder / "lock"):
        if not any(folder.rglob("*.nbi")):
            logging.getLogger("bayeslink").info(
                "Compiling %s. This happens only once.", dispatcher.__module__
            )
        dispatcher.compile(tuple(numba.typeof(argument) for argument in arguments))


def _cache_folder(name: str) -> Path:
    root = os.environ.get("BAYESLINK_CACHE") or _config.CACHE_DIR or user_cache_path("bayeslink")
    folder = Path(root) / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:  # A read-only home costs compilation, not the run.
        return Path(tempfile.mkdtemp(prefix="bayeslink-"))
    return folder
