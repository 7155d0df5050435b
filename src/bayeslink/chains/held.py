"""A posterior's files, as they were when it was opened. A large fit stays out of memory until it is wanted."""

import io
import shutil
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from bayeslink.chains.segments import DAMAGE
from bayeslink.errors import InputError

Opened = AbstractContextManager[IO[bytes]]


class Copy:
    """Of a file, in one that has no name. It is pickled as its bytes."""

    def __init__(self, path: Path) -> None:
        self._file, self._lock = tempfile.TemporaryFile(), threading.Lock()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        with path.open("rb") as file:
            shutil.copyfileobj(file, self._file)
        self._file.flush()

    @contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        with self._lock:
            self._file.seek(0)
            yield self._file

    def __reduce__(self) -> tuple[Any, ...]:
        with self.opened() as file:
            return bytes, (file.read(),)


def hold(path: Path, most_bytes: float) -> bytes | Copy:
    try:
        return Copy(path) if path.stat().st_size > most_bytes else path.read_bytes()
    except OSError:  # No room among the temporary files.
        return path.read_bytes()


def opened(held: bytes | Copy) -> Opened:
    return io.BytesIO(held) if isinstance(held, bytes) else held.opened()


@contextmanager
def undamaged(path: Path) -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        raise InputError(f"{path}: the file is damaged ({error}). Restore it, or fit again.") from None


class Arrays(Mapping[str, np.ndarray]):
    """Those of an .npz file, each read when it is first asked for."""

    def __init__(
        self,
        path: Path,
        open_file: Callable[[], Opened],
        supplied: dict[str, np.ndarray],
        renamed: dict[str, str],
    ) -> None:
        self._path, self._open, self._read = path, open_file, dict(supplied)
        self._names = {renamed.get(name, name): name for name in [*self._from_file(list), *supplied]}

    def _from_file(self, take: Callable[[Any], Any]) -> Any:
        with undamaged(self._path), self._open() as file, np.load(file) as stored:
            return take(stored)

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._names:
            raise KeyError(name)
        if name not in self._read:
            self._read[name] = self._from_file(lambda stored: stored[self._names[name]])
        return self._read[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)
