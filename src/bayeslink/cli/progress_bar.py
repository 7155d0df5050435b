"""Showing progress: a bar with the time left on a terminal, and now and then a line in a log."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress

from bayeslink.runtime.progress import listening

LOG_SECONDS = 5.0


class _Lines:
    """Logs sampling when it starts, and any stage that has gone on for a while."""

    def __init__(self) -> None:
        self.started: dict[tuple[str, int], tuple[float, int]] = {}
        self.logged = time.monotonic()

    def hear(self, stage: str, done: int, planned: int) -> None:
        now, new = time.monotonic(), (stage, planned) not in self.started
        if new or done <= self.started[stage, planned][1]:
            self.started[stage, planned] = now, done
        since, before = self.started[stage, planned]
        if new and stage == "Sampling":
            self._log(f"Sampling: {done:,} of {planned:,} iterations over all chains.")
        elif before < done < planned and now - self.logged > max(LOG_SECONDS, (now - since) / 4):
            left = (now - since) * (planned - done) / (done - before)
            self._log(f"{stage}: {done / planned:.0%}, with about {left:,.0f} s left.")

    def _log(self, line: str) -> None:
        self.logged = time.monotonic()
        logging.getLogger("bayeslink").info("%s", line)


class _Bar:
    def __init__(self, console: Console) -> None:
        self.bar = Progress(console=console, transient=True, refresh_per_second=4, redirect_stdout=False)
        self.task, self.stage = self.bar.add_task("Starting", total=None), ""

    def hear(self, stage: str, done: int, planned: int) -> None:
        if stage != self.stage or done == 0:
            self.stage = stage
            self.bar.reset(self.task, description=escape(stage), completed=done)
        self.bar.update(self.task, completed=done, total=planned or None)


@contextmanager
def progress_bar() -> Iterator[None]:
    console = Console(stderr=True)
    if console.is_terminal:
        shown = _Bar(console)
        with shown.bar, listening(shown.hear):
            yield
    else:
        with listening(_Lines().hear):
            yield
