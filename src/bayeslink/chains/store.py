"""The stored posterior: traces for ArviZ, and compressed partitions. docs/stored-format.md gives the format."""

import shutil
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from bayeslink.chains.held import Arrays, Copy, Opened, hold, opened, undamaged
from bayeslink.chains.segments import Changes, replay, write_arrays
from bayeslink.chains.traces import Traces
from bayeslink.errors import InputError
from bayeslink.runtime.files import atomic, read_json, write_json

FORMAT_VERSION = 2
BLOCK_ENTRIES = 1_000_000
FILES = ("partitions.npz", "traces.nc", "posterior.json")
FIT = "fit.npz"  # Only the default model writes it.
LARGE_FIT = 2**26  # bytes


@dataclass(frozen=True, eq=False)
class Posterior:
    folder: Path
    # records, chains, draws, iterations, burn_in, thin, ms_per_iteration; perhaps notes
    about: dict[str, Any]
    # The files, if they were read at once.
    held: dict[str, bytes | Copy] | None = field(default=None, repr=False)
    supplied: dict[str, np.ndarray] = field(default_factory=dict, repr=False)  # in place of those of its fit
    # By stored trace or array: its name today.
    renamed: dict[str, str] = field(default_factory=dict, repr=False)

    @classmethod
    def open(cls, folder: Path) -> "Posterior":
        try:
            about = read_json(folder / "posterior.json")
            version = about["format_version"]
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(
                f"{folder}: there is no complete bayeslink posterior here. Check the path, or fit again."
            ) from None
        if version not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                f"{folder}: format version {version} is newer than this bayeslink reads. Upgrade bayeslink."
            )
        return cls(folder, about)

    def in_memory(self) -> "Posterior":
        """The same samples, whatever happens to the folder from now on."""
        most = dict.fromkeys(FILES, np.inf) | {FIT: LARGE_FIT}
        return replace(
            self, held={name: hold(self.folder / name, most[name]) for name in most if self._has(name)}
        )

    def _open(self, name: str) -> Opened:
        return _open(self.folder / name, self.held)

    @property
    def samples(self) -> int:
        return int(self.about["chains"] * self.about["draws"])

    @cached_property
    def traces(self) -> Traces:
        with undamaged(self.folder / "traces.nc"), self._open("traces.nc") as file:
            stored = Traces.read(file)
        return replace(stored, arrays={self.renamed.get(name, name): own for name, own in stored.items()})

    def _has(self, name: str) -> bool:
        return (self.folder / name).exists() if self.held is None else name in self.held

    @cached_property
    def fit(self) -> Mapping[str, np.ndarray]:
        """The fitted background, and the labels."""
        path = self.folder / FIT
        return (
            Arrays(path, partial(_open, path, self.held), self.supplied, self.renamed)
            if self._has(FIT)
            else {}
        )

    def partitions(self) -> Iterator[np.ndarray]:
        """Each sample, chain by chain. A record's label is the position of its cluster's first record."""
        with (
            undamaged(self.folder / "partitions.npz"),
            self._open("partitions.npz") as file,
            np.load(file) as stored,
        ):
            for block in range(len(stored) // 3):
                parts = (stored[f"{block}/{name}"] for name in ("changes", "records", "labels"))
                yield from replay(self.about["records"], *parts)

    def copy_to(self, folder: Path) -> None:
        for name in (*FILES, *[FIT] * self._has(FIT)):
            with self._open(name) as file, atomic(folder / name) as scratch, scratch.open("wb") as copy:
                shutil.copyfileobj(file, copy)


def _open(path: Path, held: dict[str, bytes | Copy] | None) -> Opened:
    if held is None:
        return path.open("rb")
    if path.name not in held:
        raise FileNotFoundError(f"there is no {path}")
    return opened(held[path.name])


def write_fit(folder: Path, fit: dict[str, np.ndarray]) -> None:
    (folder / FIT).unlink(missing_ok=True)
    if fit:
        with atomic(folder / FIT) as scratch:
            np.savez(scratch, allow_pickle=False, **fit)


def write_posterior(
    folder: Path,
    about: dict[str, Any],
    partitions: Iterable[np.ndarray],
    traces: dict[str, np.ndarray],
    coordinates: dict[str, list[str]],
) -> Posterior:
    (folder / "posterior.json").unlink(missing_ok=True)  # It is written last, and vouches for the others.
    write_arrays(folder / "partitions.npz", _blocks(about["records"], partitions))
    labelled = Traces.of(traces, coordinates, inference_library="bayeslink", format_version=FORMAT_VERSION)
    with atomic(folder / "traces.nc") as scratch:
        scratch.write_bytes(labelled.as_netcdf())
    write_json(folder / "posterior.json", {"format_version": FORMAT_VERSION} | about)
    return Posterior.open(folder)


def _blocks(n: int, partitions: Iterable[np.ndarray]) -> Iterator[tuple[str, np.ndarray]]:
    block, changes = 0, Changes(n)
    for labels in partitions:
        if changes.entries > max(BLOCK_ENTRIES, 4 * n) or len(changes) == 10_000:
            yield from ((f"{block}/{name}", array) for name, array in changes.arrays().items())
            block, changes = block + 1, Changes(n)
        changes.add(labels)
    yield from ((f"{block}/{name}", array) for name, array in changes.arrays().items())
