"""Python's collector, which would look over and over at the millions of live objects of a table or a compiler."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def uncollected() -> Iterator[None]:
    if collecting := gc.isenabled():  # If not, another thread may be about to turn it back on.
        gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()
