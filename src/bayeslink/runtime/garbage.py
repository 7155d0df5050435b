"""Collecting garbage when that is worth it."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def uncollected() -> Iterator[None]:
    """The collector would look over and over at the millions of live objects of a table or a compiler."""
    if collecting := gc.isenabled():  # If not, another thread may be about to turn it back on.
        gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def release_memory() -> None:
    """Arrow and the C library each keep what they have freed, where the other cannot use it."""
    import pyarrow

    pyarrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
