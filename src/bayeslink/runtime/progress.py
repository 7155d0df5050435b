"""Telling whoever listens how far a long stage has come."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

# Hears a stage's name, the steps done and the steps planned.
Listener = Callable[[str, int, int], None]
Item = TypeVar("Item")

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def reporter(stage: str) -> Callable[[int, int], None]:
    """Takes the steps done and planned. Other threads may call it."""
    listener = _listener.get()
    return lambda done, planned: listener(stage, done, planned) if listener and stage else None


def tracked(stage: str, items: Iterable[Item], planned: int | None = None) -> Iterator[Item]:
    """`items`, each counted as a step once it has been dealt with. A stage without a name is not reported."""
    report = reporter(stage)
    planned = len(items) if planned is None and isinstance(items, Sequence) else planned or 0
    report(0, planned)
    for done, item in enumerate(items, 1):
        yield item
        report(done, planned)
