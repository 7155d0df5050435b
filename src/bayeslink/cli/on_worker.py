"""`--on-worker`: a worker runs the command in this process's place, and what it prints is shown here."""

import io
import logging
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

from bayeslink.errors import InputError
from bayeslink.resolving import joined
from bayeslink.runtime.pool import make_pool
from bayeslink.runtime.progress import listening

log = logging.getLogger("bayeslink")
# The working directory and the streams are the whole process's, so a worker runs one command at a time.
_turn = threading.Lock()


def hand_over(command: Callable[..., None], options: dict[str, Any], functions: list[str]) -> None:
    """`functions` are those of the user's that the options name."""
    if options["cluster"] is None:
        raise InputError("--on-worker needs --cluster, with the address of that worker's scheduler.")
    if functions:
        raise InputError(
            f"A worker cannot run {functions[0]}, since it might have an older copy loaded. Leave out --on-worker."
        )
    topic, theirs = f"bayeslink-{uuid.uuid4()}", options | {"cluster": None, "on_worker": False}
    with joined(options["cluster"], options["cores"]) as client, make_pool(1) as pool:
        client.subscribe_topic(topic, _show)
        pool.run(_lead, partial(command, **theirs), Path.cwd(), topic)


def _show(event: tuple[float, tuple[str, str]]) -> None:
    stream, text = event[1]
    print(text, end="", file=getattr(sys, stream), flush=True)


def _lead(command: Callable[..., None], folder: Path, topic: str) -> None:
    from distributed import get_worker, worker_client

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def end_if_unwanted(stage: str, done: int, planned: int) -> None:
        """Dask cannot stop a task that has started."""
        if task.state == "cancelled":
            raise CancelledError

    if not folder.is_dir():
        raise InputError(f"The worker {worker.address} has no folder {folder}. Leave out --on-worker.")
    with (
        worker_client() as client,
        _turn,
        chdir(folder),
        _printing_to(partial(worker.log_event, topic)),
        listening(end_if_unwanted),
    ):
        command(cluster=client)


class _Relay(io.StringIO):
    def __init__(self, stream: str, send: Callable[[tuple[str, str]], None]) -> None:
        super().__init__()
        self.stream, self.send = stream, send

    def write(self, text: str) -> int:
        written = super().write(text)
        self.send((self.stream, text))
        return written


@contextmanager
def _printing_to(send: Callable[[tuple[str, str]], None]) -> Iterator[None]:
    with redirect_stdout(_Relay("stdout", send)), redirect_stderr(_Relay("stderr", send)):
        log.setLevel(logging.INFO)
        log.addHandler(handler := logging.StreamHandler())
        try:
            yield
        finally:
            log.removeHandler(handler)
