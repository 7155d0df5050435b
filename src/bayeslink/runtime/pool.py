"""Where the heavy steps of a fit run: on this process's threads, or on a cluster's workers.

A step is cut into pieces that each carry all that they need. A thread cuts a piece, `run`s it and waits, so only as
many pieces exist at once as there are threads. No piece depends on the pool, and so no result does.
"""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

Result = TypeVar("Result")
# Steps on longer arrays go a block at a time, so that their temporary arrays stay small.
BLOCK = 2**20


class Pool(ThreadPoolExecutor):
    """`map` runs on the threads of this process, whatever `run` does."""

    remote = False  # whether `run` uses other processes

    def __init__(self, threads: int = 1) -> None:
        super().__init__(threads)
        self.threads = threads

    def __exit__(self, *error: object) -> None:
        self.shutdown(cancel_futures=True)

    def run(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """`function` is defined in a module, and changes none of its arguments. It may be run more than once."""
        return function(*arguments)

    def each(self, function: Callable[..., Result], pieces: Iterable[Any], *others: Any) -> Iterator[Result]:
        """`run` for each piece and the `others`, side by side. The results come in order."""
        return self.map(lambda piece: self.run(function, piece, *others), pieces)

    def delegate(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """As `run`, for a step whose pieces would cost more to send than to do. It gets a pool for them first."""
        return function(self, *arguments)

    def keep(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """As `delegate`, but the result stays where it is made. What comes back serves only as an argument."""
        return function(self, *arguments)

    def share(self, *arrays: np.ndarray) -> None:
        """Many pieces will hold these, so they are to travel only once. Share one again after changing it."""


_maker: ContextVar[Callable[[int], Pool]] = ContextVar("pool", default=Pool)


def make_pool(threads: int) -> Pool:
    """Of threads, unless called within `pools_from`."""
    return _maker.get()(threads)


@contextmanager
def pools_from(maker: Callable[[int], Pool]) -> Iterator[None]:
    token = _maker.set(maker)
    try:
        yield
    finally:
        _maker.reset(token)


def stretches(count: int, longest: int) -> list[slice]:
    """`range(count)` in the fewest parts of about equal length."""
    parts = -(-count // longest)
    return [slice(count * k // parts, count * (k + 1) // parts) for k in range(parts)]
