"""A chain on disk: numbered segments, each with its draws and the state needed to carry on after it."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from bayeslink.chains.chain import Chain
from bayeslink.runtime.files import atomic

DAMAGE = (OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile, zlib.error, NotImplementedError)


class Changes:
    """Partitions as the labels that differ from the one before; the first differs from all singletons."""

    def __init__(self, n: int) -> None:
        self._previous = np.arange(n, dtype=np.uint32)
        self._records: list[np.ndarray] = []
        self._labels: list[np.ndarray] = []
        self.entries = 0

    def __len__(self) -> int:
        return len(self._records)

    def add(self, labels: np.ndarray) -> None:
        changed = np.flatnonzero(labels != self._previous).astype(np.uint32)
        self._previous[changed] = labels[changed]
        self._records.append(changed)
        self._labels.append(self._previous[changed])
        self.entries += len(changed)

    def arrays(self) -> dict[str, np.ndarray]:
        nothing = np.zeros(0, np.uint32)
        return {
            "changes": np.array([len(changed) for changed in self._records], np.int64),
            "records": np.concatenate([nothing, *self._records]),
            "labels": np.concatenate([nothing, *self._labels]),
        }


def replay(n: int, changes: np.ndarray, records: np.ndarray, labels: np.ndarray) -> Iterator[np.ndarray]:
    """The partitions that `Changes.arrays` describes."""
    current = np.arange(n, dtype=np.int32)
    for stop, count in zip(np.cumsum(changes), changes):
        current[records[stop - count : stop]] = labels[stop - count : stop]
        yield current.copy()


def write_arrays(path: Path, arrays: Iterable[tuple[str, np.ndarray]]) -> None:
    """An .npz file, written an array at a time. Equal arrays give equal bytes."""
    with (
        atomic(path) as scratch,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name, array in arrays:
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asanyarray(array), allow_pickle=False)


def _arrays(file: BinaryIO, prefix: str = "") -> dict[str, np.ndarray]:
    with np.load(file) as stored:
        return {name.removeprefix(prefix): stored[name] for name in stored if name.startswith(prefix)}


class Segments:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.count = 0

    def _path(self, number: int) -> Path:
        return self.folder / f"{number:06}.npz"

    def append(self, chain: Chain, iteration: int, draws: dict[str, np.ndarray]) -> None:
        state = {f"state/{name}": array for name, array in chain.state.items()}
        rng = json.dumps(chain.rng.bit_generator.state, default=np.ndarray.tolist)
        position = {"iteration": np.array(iteration), "rng": np.array(rng)}
        write_arrays(self._path(self.count), (draws | state | position).items())
        self.count += 1

    def restore(self, chain: Chain) -> int:
        """Put `chain` where the last of the unbroken segments left it, and return that iteration."""
        last, stored = None, set(self.folder.iterdir() if self.folder.exists() else ())
        while self._path(self.count) in stored:
            # A failure to read proves nothing about the file, so it ends the run and deletes nothing.
            content = self._path(self.count).read_bytes()
            try:
                last = _arrays(io.BytesIO(content))  # Reading all of it checks every member's CRC.
            except DAMAGE:
                break  # What follows a torn segment is sampled again, and comes out the same.
            stored.remove(self._path(self.count))
            self.count += 1
        for stale in stored:
            if stale.suffix == ".npz":
                stale.unlink()
        if last is None:
            return 0
        for name, array in chain.state.items():
            array[...] = last[f"state/{name}"]
        chain.rng.bit_generator.state = json.loads(last["rng"].item())
        return int(last["iteration"])

    def _read(self, number: int, prefix: str) -> dict[str, np.ndarray]:
        with self._path(number).open("rb") as file:
            return _arrays(file, prefix)

    def traces(self) -> dict[str, np.ndarray]:
        parts = [part for number in range(self.count) if (part := self._read(number, "trace/"))]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def partitions(self, n: int) -> Iterator[np.ndarray]:
        for number in range(self.count):
            yield from replay(n, **self._read(number, "partition/"))

    def timing(self, after: int) -> tuple[float, int]:
        """Seconds spent sampling past iteration `after`, and the iterations that they covered."""
        parts = [self._read(number, "timing/")["steps"] for number in range(self.count)]
        _, steps, seconds = np.concatenate([part[part[:, 0] > after] for part in parts]).T
        return float(seconds.sum()), int(steps.sum())
