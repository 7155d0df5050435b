"""Running a pool's pieces on Dask's workers. Dask moves the data, and does again what a lost worker had done."""

import io
import pickle
import weakref
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from distributed import Client, Future, KilledWorker, get_worker

from bayeslink.errors import InputError
from bayeslink.runtime.digests import code_digest
from bayeslink.runtime.pool import Pool, Result

# Each of a worker's threads has one piece to run and one on its way.
IN_FLIGHT, MOST_IN_FLIGHT = 2, 128
SAME_EVERYWHERE = "Install the same versions on every machine, and restart the cluster."


@dataclass(frozen=True)
class Shared:
    """What many pieces need. Dask takes this for small, which is nearly so for each of them.

    Given its true size, it would leave all those pieces to the one worker that has it.
    """

    items: tuple[Any, ...]


class ClusterPool(Pool):
    """Pieces travel as pickles, which the scheduler keeps and need not open. So a lost one can be made again."""

    remote = True

    def __init__(self, client: Client, modules: tuple[str, ...], threads: int) -> None:
        super().__init__(max(threads, min(IN_FLIGHT * sum(client.nthreads().values()), MOST_IN_FLIGHT)))
        self.client, self.code = client, (modules, workers_code(modules))
        # By an array's id: the arrays that it went with, and its place among them.
        self.shared: dict[int, tuple[Future, int]] = {}
        self.awaited, self.ended = set[Future](), False

    def __exit__(self, *error: object) -> None:
        """After Ctrl-C or an error, no thread goes on waiting for a worker, which may never come."""
        self.ended = True
        if (awaited := list(self.awaited)) and self.client.status == "running":
            self.client.cancel(awaited)
        super().__exit__(*error)

    def run(self, function: Callable[..., Result], *arguments: Any) -> Result:
        try:
            return self._result(self._submit(function, *arguments))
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
        return self._submit(_kept, function, *arguments)

    def share(self, *arrays: np.ndarray) -> None:
        for array in arrays:
            self.shared.pop(id(array), None)
        sent = self._submit(Shared, arrays)
        for place, array in enumerate(arrays):
            self.shared[id(array)] = sent, place
            weakref.finalize(array, self.shared.pop, id(array), None)

    def _result(self, future: Future) -> Any:
        self.awaited.add(future)
        try:
            if self.ended:
                raise CancelledError
            return future.result()
        finally:
            self.awaited.remove(future)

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
        future, place = (value, 0) if isinstance(value, Future) else self.shared.get(id(value), (None, 0))
        if future is None:
            return NotImplemented
        self.needed.append(future)
        return _among_needed, (len(self.needed) - 1, place)


class Unpacker(pickle.Unpickler):
    def __init__(self, packed: np.ndarray, needed: list[Shared]) -> None:
        super().__init__(io.BytesIO(packed.data))
        self.needed = needed

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        return partial(found, self.needed) if found is _among_needed else found


def _among_needed(needed: list[Shared], number: int, place: int) -> Any:
    return needed[number].items[place]


def _kept(function: Callable[..., Any], *arguments: Any) -> Shared:
    return Shared((_on_own_threads(function, *arguments),))


def _on_own_threads(function: Callable[..., Result], *arguments: Any) -> Result:
    with Pool(get_worker().state.nthreads) as pool:
        return function(pool, *arguments)


def _call(code: tuple[tuple[str, ...], str], packed: np.ndarray, needed: list[Shared]) -> Any:
    if code[1] != workers_code(code[0]):
        raise InputError(f"A worker has another version of bayeslink's code. {SAME_EVERYWHERE}")
    function, *arguments = Unpacker(packed, needed).load()
    return function(*arguments)


def workers_code(modules: tuple[str, ...]) -> str:
    return code_digest(*modules, __name__)
