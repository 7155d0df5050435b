"""Decorators for numba kernels, and their on-disk cache.

Kernels take named tuples of arrays. Counting references to those arrays on every call would cost more
than the work itself, so kernels are compiled without numba's runtime and may not allocate: their
scratch space is passed in. Indices are unsigned where they can be, which spares a check for negative ones.
"""

import functools
import logging
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock

from bayeslink.compile_cache import cache_folder
from bayeslink.digests import code_digest

Function = TypeVar("Function", bound=Callable[..., Any])

_njit: Any = numba.njit  # Its stubs leave out the options used here.
_config: Any = numba.config
_INNER = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_configuring = threading.Lock()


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
    if _config.DISABLE_JIT:
        return function
    loading = threading.Lock()
    dispatcher = _njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if not dispatcher.overloads:
            with loading:
                if not dispatcher.overloads:
                    _load_or_compile(dispatcher, arguments)
        return dispatcher(*arguments)

    return cast(Function, call)


def _load_or_compile(dispatcher: Any, arguments: tuple[Any, ...]) -> None:
    module, types = dispatcher.__module__, tuple(numba.typeof(argument) for argument in arguments)
    folder = cache_folder(f"{module.removeprefix('bayeslink.')}.{dispatcher.__name__}", code_digest(module))
    with _configuring:
        previous, _config.CACHE_DIR = _config.CACHE_DIR, str(folder)
        try:
            dispatcher.enable_caching()
        finally:
            _config.CACHE_DIR = previous
    with FileLock(folder / "lock"):
        if cached := list(folder.rglob("*.nb[ic]")):
            try:
                dispatcher.compile(types)
                return
            except (
                Exception
            ):  # A damaged pickle can raise anything. A fault in the code is raised again below.
                for file in cached:
                    file.unlink(missing_ok=True)
        logging.getLogger("bayeslink").info("Compiling %s. This happens only once.", module)
        dispatcher.compile(types)
