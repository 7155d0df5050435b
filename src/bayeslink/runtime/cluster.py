"""Starting or joining a Dask cluster, and checking that it can do the work."""

import logging
import os
import signal
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any
from unittest.mock import patch

import dask
from distributed import Client, LocalCluster, Security
from distributed.versions import VersionMismatchWarning

from bayeslink.errors import InputError
from bayeslink.runtime.cluster_pool import SAME_EVERYWHERE, ClusterPool, workers_code
from bayeslink.runtime.pool import pools_from

log = logging.getLogger("bayeslink")
LOOPBACK, CONNECT_SECONDS, WATCH_SECONDS = "127.0.0.1", 20, 15
# Those that the samples depend on, or that carry the work.
PACKAGES = ["bayeslink", "distributed", "numba", "numpy", "pandas", "pyarrow", "rapidfuzz", "scipy"]
LOCAL_SETTINGS = {
    # Dask would give up for good on a worker that is not back 15 s after it died.
    "distributed.deploy.lost-worker-timeout": "1000d",
    # There is no dashboard to watch the workers, and handing back each freed page at once would slow them.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
}


@contextmanager
def on_cluster(cluster: Any, cores: int, modules: tuple[str, ...]) -> Iterator[Client]:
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
        stack.callback((finished := threading.Event()).set)
        threading.Thread(target=_watch, args=[client, finished], daemon=True).start()
        with pools_from(lambda threads: stack.enter_context(ClusterPool(client, modules, threads))):
            yield client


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
    """A terminal sends Ctrl-C to the workers too, but it is for the client to stop them."""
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
    for address, code in client.run(workers_code, modules, on_error="return").items():
        if code != workers_code(modules):
            raise InputError(
                f"The worker {address} has another version of bayeslink's code. {SAME_EVERYWHERE}"
            )


def _versions(found: dict[str, Any]) -> dict[str, str | None]:
    python = ".".join(found["packages"]["python"].split(".")[:2])
    return {name: found["packages"].get(name) for name in PACKAGES} | {"Python": python}
