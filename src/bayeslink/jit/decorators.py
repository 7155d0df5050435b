"""Decorators for numba kernels, and their on-disk cache.

Kernels take named tuples of arrays. Counting references to those arrays on every call would cost more
than the work itself, so kernels are compiled without numba's runtime and may not allocate: their
scratch space is passed in. Indices are unsigned where they can be, which spares a check for negative ones.
"""

import functools
import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core.types import unliteral

from bayeslink.jit.cache import cache_folder
from bayeslink.jit.frame_stack import call_with_room
from bayeslink.jit.link_only import Entry, LinkOnly
from bayeslink.runtime.digests import code_digest
from bayeslink.runtime.garbage import uncollected

Function = TypeVar("Function", bound=Callable[..., Any])

_njit: Any = numba.njit  # Its stubs leave out the options used here.
_config: Any = numba.config
_INNER = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "no_rewrites": True,
    "pipeline_class": LinkOnly,
}
_configuring = threading.Lock()


def kernel(function: Function) -> Function:
    """A function that only other kernels call."""
    return _inner(function)


def inline(function: Function) -> Function:
    """A kernel on a hot path, where passing its arguments would cost more than running it."""
    return _inner(function, forceinline=True)


def allocating(function: Function) -> Function:
    """A kernel that keeps numba's runtime, for library routines that need it."""
    return _inner(function, _nrt=True)


def _inner(function: Function, **options: bool) -> Function:
    if _config.DISABLE_JIT:
        return function
    dispatcher = _njit(**_INNER | options)(function)
    # numba would compile it anew for each constant that a caller passes.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, named: template(tuple(map(unliteral, types)), named)
    return cast(Function, dispatcher)


def entry(function: Function) -> Function:
    """A kernel that Python calls, always with the same argument types. It releases the GIL.

    numba's own cache misses edits to a callee in another file, and processes race to fill it. So the
    cache folder is named after all the code that the kernel can reach, and is filled under a lock.
    """
    if _config.DISABLE_JIT:
        return function
    loading = threading.Lock()
    dispatcher = _njit(
        nogil=True, error_model="numpy", no_cfunc_wrapper=True, no_rewrites=True, pipeline_class=Entry
    )(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if not dispatcher.overloads:
            with loading:
                if not dispatcher.overloads:
                    call_with_room(_load_or_compile, dispatcher, arguments)
        return dispatcher(*arguments)

    return cast(Function, call)


def _folder(function: Callable[..., Any]) -> Path:
    module = function.__module__
    return cache_folder(f"{module.removeprefix('bayeslink.')}.{function.__name__}", code_digest(module))


def _load_or_compile(dispatcher: Any, arguments: tuple[Any, ...]) -> None:
    folder, types = _folder(dispatcher), tuple(numba.typeof(argument) for argument in arguments)
    with _configuring:
        previous, _config.CACHE_DIR = _config.CACHE_DIR, str(folder)
        try:
            dispatcher.enable_caching()
        finally:
            _config.CACHE_DIR = previous
    with FileLock(folder / "lock"), uncollected():
        if cached := list(folder.rglob("*.nb[ic]")):
            # A damaged pickle can raise anything. A fault in the code is raised again below.
            with suppress(Exception):
                dispatcher.compile(types)
                return
            for file in cached:
                file.unlink(missing_ok=True)
        _announce()
        dispatcher.compile(types)


@functools.cache
def _announce() -> None:
    logging.getLogger("bayeslink").info("Compiling for this machine. Later runs skip this.")
