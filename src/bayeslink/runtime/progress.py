"""Telling whoever listens how far a long stage has come."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

# Hears a stage's name, the steps done and the steps planned. It may end the run with a CancelledError.
Listener = Callable[[str, int, int], None]
Item = TypeVar("Item")

_listeners: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listeners.set((*_listeners.get(), listener))
    try:
        yield
    finally:
        _listeners.reset(token)


def reporter(stage: str) -> Callable[[int, int], None]:
    """Takes the steps done and planned. Other threads may call it."""
    listeners = _listeners.get() if stage else ()

    def report(done: int, planned: int) -> None:
        for listener in listeners:
            listener(stage, done, planned)

    return report


def tracked(stage: str, items: Iterable[Item], planned: int | None = None) -> Iterator[Item]:
    """`items`, each counted as a step once it has been dealt with. A stage without a name is not reported."""
    report = reporter(stage)
    planned = len(items) if planned is None and isinstance(items, Sequence) else planned or 0
    report(0, planned)
    for done, item in enumerate(items, 1):
        yield item
        report(done, planned)
