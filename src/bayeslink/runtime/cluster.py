"""Running a pool's pieces on Dask's workers. Dask moves the data, and does again what a lost worker had done."""

import logging
import os
import pickle
import signal
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
from distributed import Client, Future, KilledWorker, LocalCluster, Security, get_worker
from distributed.versions import VersionMismatchWarning

from bayeslink.errors import InputError
from bayeslink.runtime.digests import code_digest
from bayeslink.runtime.pool import Pool, Result, pools_from

log = logging.getLogger("bayeslink")
LOOPBACK, CONNECT_SECONDS = "127.0.0.1", 20
# Those that the samples depend on, or that carry the work.
PACKAGES = ["bayeslink", "distributed", "numba", "numpy", "pandas", "rapidfuzz", "scipy"]
# Each of a worker's threads has one piece to run and one on its way.
IN_FLIGHT, MOST_IN_FLIGHT = 2, 128
SAME_EVERYWHERE = "Install the same versions on every machine, and restart the cluster."


class ClusterPool(Pool):
    """Pieces travel as pickles, which the scheduler keeps and need not open. So a lost one can be made again."""

    remote = True

    def __init__(self, client: Client, module: str, threads: int) -> None:
        super().__init__(max(threads, min(IN_FLIGHT * sum(client.nthreads().values()), MOST_IN_FLIGHT)))
        self.client, self.code = client, (module, _code(module))

    def run(self, function: Callable[..., Result], *arguments: Any) -> Result:
        held = {k: argument for k, argument in enumerate(arguments) if isinstance(argument, Future)}
        call = _packed((function, [None if k in held else own for k, own in enumerate(arguments)]))
        try:
            return self.client.submit(_call, self.code, call, held, pure=False).result()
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

    def hold(self, value: Any) -> Future:
        return self.client.submit(_unpacked, self.code, _packed(value), pure=False)


@dataclass(frozen=True)
class Held:
    value: Any
    size: int

    def __sizeof__(self) -> int:
        """By this, Dask takes work to the data and not data to the work."""
        return self.size


def _on_own_threads(function: Callable[..., Result], *arguments: Any) -> Result:
    with Pool(get_worker().state.nthreads) as pool:
        return function(pool, *arguments)


def _packed(value: Any) -> np.ndarray:
    return np.frombuffer(pickle.dumps(value, pickle.HIGHEST_PROTOCOL), np.uint8)


def _unpacked(code: tuple[str, str], packed: np.ndarray) -> Held:
    if code[1] != _code(code[0]):
        raise InputError(f"A worker has another version of bayeslink's code. {SAME_EVERYWHERE}")
    return Held(pickle.loads(packed.data), len(packed))


def _call(code: tuple[str, str], packed: np.ndarray, held: dict[int, Held]) -> Any:
    function, arguments = _unpacked(code, packed).value
    return function(*(held[k].value if k in held else own for k, own in enumerate(arguments)))


def _code(module: str) -> str:
    return code_digest(module, __name__)


@contextmanager
def on_cluster(cluster: Any, cores: int, module: str) -> Iterator[None]:
    """Within it, pools use "local" worker processes, the scheduler at an address, or a caller's client.

    Every worker must have the same code for `module`.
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
        _check(client, module)
        workers = len(client.nthreads())
        log.info("Fitting on %d Dask worker%s.", workers, "s" * (workers != 1))
        with pools_from(partial(ClusterPool, client, module)):
            yield


@contextmanager
def local_client(workers: int) -> Iterator[Client]:
    try:
        cluster = LocalCluster(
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
    with cluster, Client(cluster, set_as_default=False) as client:
        client.run(_ignore_interrupts)
        yield client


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


def _check(client: Client, module: str) -> None:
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
    for address, code in client.run(_code, module, on_error="return").items():
        if code != _code(module):
            raise InputError(
                f"The worker {address} has another version of bayeslink's code. {SAME_EVERYWHERE}"
            )


def _versions(found: dict[str, Any]) -> dict[str, str | None]:
    python = ".".join(found["packages"]["python"].split(".")[:2])
    return {name: found["packages"].get(name) for name in PACKAGES} | {"Python": python}
