"""Running a pool's pieces on Dask's workers. Dask moves the data, and does again what a lost worker had done."""

import io
import logging
import os
import pickle
import signal
import threading
import warnings
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any
from unittest.mock import patch

import dask
import numpy as np
from distributed import Client, Future, KilledWorker, LocalCluster, Security, get_worker
from distributed.versions import VersionMismatchWarning

from bayeslink.errors import InputError
from bayeslink.runtime.digests import code_digest
from bayeslink.runtime.pool import Pool, Result, pools_from

log = logging.getLogger("bayeslink")
LOOPBACK, CONNECT_SECONDS, WATCH_SECONDS = "127.0.0.1", 20, 15
# Those that the samples depend on, or that carry the work.
PACKAGES = ["bayeslink", "distributed", "numba", "numpy", "pandas", "pyarrow", "rapidfuzz", "scipy"]
# Each of a worker's threads has one piece to run and one on its way.
IN_FLIGHT, MOST_IN_FLIGHT = 2, 128
LOCAL_SETTINGS = {
    # Dask would give up for good on a worker that is not back 15 s after it died.
    "distributed.deploy.lost-worker-timeout": "1000d",
    # There is no dashboard to watch the workers, and handing back each freed page at once would slow them.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
}
SAME_EVERYWHERE = "Install the same versions on every machine, and restart the cluster."


class ClusterPool(Pool):
    """Pieces travel as pickles, which the scheduler keeps and need not open. So a lost one can be made again."""

    remote = True

    def __init__(self, client: Client, modules: tuple[str, ...], threads: int) -> None:
        super().__init__(max(threads, min(IN_FLIGHT * sum(client.nthreads().values()), MOST_IN_FLIGHT)))
        self.client, self.code = client, (modules, _code(modules))
        # By an array's id: the arrays that it went with, and its place among them.
        self.shared: dict[int, tuple[Future, int]] = {}

    def run(self, function: Callable[..., Result], *arguments: Any) -> Result:
        try:
            return self._submit(function, *arguments).result()
        except KilledWorker:
            raise InputError(
                "The cluster's workers keep dying on one piece of work. Give them more memory, and run this again."
            ) from None
        except (CancelledError, OSError, RuntimeError):
            if self.client.status == "running":
                raise
            raise InputError(
                "The cluster's scheduler was lost. Start it, and run this again to resume."
            ) from None

    def delegate(self, function: Callable[..., Result], *arguments: Any) -> Result:
        return self.run(_on_own_threads, function, *arguments)

    def keep(self, function: Callable[..., Any], *arguments: Any) -> Future:
        return self._submit(_on_own_threads, function, *arguments)

    def share(self, *arrays: np.ndarray) -> None:
        for array in arrays:
            self.shared.pop(id(array), None)
        sent = self._submit(tuple, arrays)
        for place, array in enumerate(arrays):
            self.shared[id(array)] = sent, place
            weakref.finalize(array, self.shared.pop, id(array), None)

    def _submit(self, *call: Any) -> Future:
        packer = Packer(file := io.BytesIO(), self.shared)
        packer.dump(call)
        packed = np.frombuffer(file.getbuffer(), np.uint8)
        return self.client.submit(_call, self.code, packed, packer.needed, pure=False)


class Packer(pickle.Pickler):
    """In place of what the workers have already, it writes where that is among the `needed`."""

    def __init__(self, file: io.BytesIO, shared: dict[int, tuple[Future, int]]) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.shared, self.needed = shared, list[Future]()

    def reducer_override(self, value: Any) -> Any:
        """Unlike `persistent_id`, this is not called for each of a million strings."""
        future, place = (
            (value, None) if isinstance(value, Future) else self.shared.get(id(value), (None, None))
        )
        if future is None:
            return NotImplemented
        self.needed.append(future)
        return _among_needed, (len(self.needed) - 1, place)


class Unpacker(pickle.Unpickler):
    def __init__(self, packed: np.ndarray, needed: list[Any]) -> None:
        super().__init__(io.BytesIO(packed.data))
        self.needed = needed

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        return partial(found, self.needed) if found is _among_needed else found


def _among_needed(needed: list[Any], number: int, place: int | None) -> Any:
    return needed[number] if place is None else needed[number][place]


def _on_own_threads(function: Callable[..., Result], *arguments: Any) -> Result:
    with Pool(get_worker().state.nthreads) as pool:
        return function(pool, *arguments)


def _call(code: tuple[tuple[str, ...], str], packed: np.ndarray, needed: list[Any]) -> Any:
    if code[1] != _code(code[0]):
        raise InputError(f"A worker has another version of bayeslink's code. {SAME_EVERYWHERE}")
    function, *arguments = Unpacker(packed, needed).load()
    return function(*arguments)


def _code(modules: tuple[str, ...]) -> str:
    return code_digest(*modules, __name__)


@contextmanager
def on_cluster(cluster: Any, cores: int, modules: tuple[str, ...]) -> Iterator[None]:
    """Within it, pools use "local" worker processes, the scheduler at an address, or a caller's client.

    Every worker must have the same code for `modules`.
    """
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        # Dask advises scattering instead, but what is scattered dies with its worker.
        warnings.filterwarnings("ignore", "Sending large graph")
        warnings.filterwarnings("ignore", category=VersionMismatchWarning)
        if isinstance(cluster, Client):
            client = cluster
        elif cluster == "local":
            # Dask sets variables for its workers, and leaves them set.
            stack.enter_context(patch.dict(os.environ))
            client = stack.enter_context(local_client(cores))
        else:
            client = stack.enter_context(_connect(cluster))
        _check(client, modules)
        workers = len(client.nthreads())
        log.info("Fitting on %d Dask worker%s.", workers, "s" * (workers != 1))
        stack.callback((finished := threading.Event()).set)
        threading.Thread(target=_watch, args=[client, finished], daemon=True).start()
        with pools_from(partial(ClusterPool, client, modules)):
            yield


def _watch(client: Client, finished: threading.Event) -> None:
    """A queue may yet send other workers, so the run waits. But it says why."""
    had_workers = True
    with suppress(CancelledError, OSError, RuntimeError):  # The pool reports a lost scheduler.
        while not finished.wait(WATCH_SECONDS):
            has_workers = bool(client.nthreads())
            if had_workers and not has_workers:
                log.warning("The cluster has lost all its workers. Waiting for one.")
            had_workers = has_workers


@contextmanager
def local_client(workers: int) -> Iterator[Client]:
    with (
        dask.config.set(LOCAL_SETTINGS),
        _local_cluster(workers) as cluster,
        Client(cluster, set_as_default=False, direct_to_workers=True) as client,
    ):
        client.run(_ignore_interrupts)
        yield client


def _local_cluster(workers: int) -> LocalCluster:
    try:
        return LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host=LOOPBACK,
            security=Security.temporary(),  # Or else any user of the machine could send it code to run.
            dashboard_address=f"{LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )
    except RuntimeError as error:
        raise InputError(
            f'The local workers did not start ({error}). In a script, call resolve under `if __name__ == "__main__":`.'
        ) from None


def _ignore_interrupts() -> None:
    """On Ctrl-C, the workers must still finish the iteration that is under way."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _connect(address: Any) -> Client:
    if not isinstance(address, str):
        kind = type(address).__name__
        raise InputError(
            f'cluster must be "local", a scheduler\'s address or a distributed.Client, not a {kind}.'
        )
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({error}). Check the address, as in tcp://host:8786, "
            "or use --cluster local."
        ) from None


def _check(client: Client, modules: tuple[str, ...]) -> None:
    if client.status != "running":
        raise InputError(f"The cluster's client is {client.status}. Make a new one.")
    if not client.nthreads():
        log.warning("The cluster has no workers yet. Waiting for one.")
        client.wait_for_workers(1)
    found: Any = client.get_versions(packages=PACKAGES)
    ours = _versions(found["client"])
    workers = {f"worker {address}": own for address, own in found["workers"].items()}
    for who, own in (workers | {"scheduler": found["scheduler"]}).items():
        for name, version in _versions(own).items():
            if version != ours[name]:
                raise InputError(
                    f"The {who} has {f'{name} {version}' if version else f'no {name}'}, but this process has "
                    f"{ours[name]}. {SAME_EVERYWHERE}"
                )
    for address, code in client.run(_code, modules, on_error="return").items():
        if code != _code(modules):
            raise InputError(
                f"The worker {address} has another version of bayeslink's code. {SAME_EVERYWHERE}"
            )


def _versions(found: dict[str, Any]) -> dict[str, str | None]:
    python = ".".join(found["packages"]["python"].split(".")[:2])
    return {name: found["packages"].get(name) for name in PACKAGES} | {"Python": python}
