"""The stored posterior: traces for ArviZ, and compressed partitions. docs/results.md gives the format."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from bayeslink.chains.chain import DIMENSIONS
from bayeslink.chains.segments import DAMAGE, Changes, replay, write_arrays
from bayeslink.errors import InputError
from bayeslink.writing.files import atomic, read_json, write_json

if TYPE_CHECKING:
    import xarray

FORMAT_VERSION = 1
BLOCK_ENTRIES = 1_000_000
FILES = ("partitions.npz", "traces.nc", "posterior.json")
FIT = "fit.npz"  # Only the default model writes it.


@dataclass(frozen=True, eq=False)
class Posterior:
    folder: Path
    # records, chains, draws, iterations, burn_in, thin, ms_per_iteration; perhaps notes
    about: dict[str, Any]
    held: dict[str, bytes] | None = field(default=None, repr=False)  # the files, if they were read at once

    @classmethod
    def open(cls, folder: Path) -> "Posterior":
        try:
            about = read_json(folder / "posterior.json")
            version = about["format_version"]
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(
                f"{folder}: there is no complete bayeslink posterior here. Check the path, or fit again."
            ) from None
        if version != FORMAT_VERSION:
            raise InputError(
                f"{folder}: format version {version} is newer than this bayeslink reads. Upgrade bayeslink."
            )
        return cls(folder, about)

    def in_memory(self) -> "Posterior":
        """The same samples, whatever happens to the folder from now on."""
        files = [self.folder / name for name in (*FILES, FIT)]
        return replace(self, held={file.name: file.read_bytes() for file in files if file.exists()})

    def _open(self, name: str) -> BinaryIO:
        if self.held is None:
            return (self.folder / name).open("rb")
        if name not in self.held:
            raise InputError(f"{self.folder / name}: the file is missing. Restore it, or fit again.")
        return io.BytesIO(self.held[name])

    @property
    def samples(self) -> int:
        return int(self.about["chains"] * self.about["draws"])

    @cached_property
    def traces(self) -> "xarray.Dataset":
        import xarray

        with self._open("traces.nc") as file:
            return xarray.load_dataset(file, group="posterior", engine="h5netcdf")

    def _has(self, name: str) -> bool:
        return (self.folder / name).exists() if self.held is None else name in self.held

    @cached_property
    def fit(self) -> dict[str, np.ndarray]:
        """The fitted background, and the labels."""
        if not self._has(FIT):
            return {}
        try:
            with self._open(FIT) as file, np.load(file) as stored:
                return dict(stored)
        except DAMAGE as error:
            raise InputError(
                f"{self.folder / FIT}: the file is damaged ({error}). Restore it, or fit again."
            ) from None

    def partitions(self) -> Iterator[np.ndarray]:
        """Each sample, chain by chain. A record's label is the position of its cluster's first record."""
        path, file = self.folder / "partitions.npz", self._open("partitions.npz")
        try:
            with file, np.load(file) as stored:
                for block in range(len(stored) // 3):
                    parts = (stored[f"{block}/{name}"] for name in ("changes", "records", "labels"))
                    yield from replay(self.about["records"], *parts)
        except DAMAGE as error:
            raise InputError(f"{path}: the file is damaged ({error}). Restore it, or fit again.") from None

    def copy_to(self, folder: Path) -> None:
        for name in (*FILES, *[FIT] * self._has(FIT)):
            with self._open(name) as file, atomic(folder / name) as scratch:
                scratch.write_bytes(file.read())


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
    import xarray

    (folder / "posterior.json").unlink(missing_ok=True)  # It is written last, and vouches for the others.
    write_arrays(folder / "partitions.npz", _blocks(about["records"], partitions))
    dataset = xarray.Dataset(
        {name: (("chain", "draw", *DIMENSIONS.get(name, ())), v) for name, v in traces.items()}
    )
    labels = {
        dim: coordinates.get(str(dim), np.arange(size) + (dim == "level"))
        for dim, size in dataset.sizes.items()
    }
    dataset = dataset.assign_coords(labels).assign_attrs(
        inference_library="bayeslink", format_version=FORMAT_VERSION
    )
    with atomic(folder / "traces.nc") as scratch:
        # Through memory, since HDF5 does not survive a full disk.
        scratch.write_bytes(dataset.to_netcdf(group="posterior", engine="h5netcdf"))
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
