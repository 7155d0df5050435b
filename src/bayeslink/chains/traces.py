"""The traced parameters of a fit, and their NetCDF file. xarray is slow to import, so only users get its form."""

import io
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import IO, TYPE_CHECKING, Any

import h5netcdf
import h5py
import numpy as np

from bayeslink.chains.chain import DIMENSIONS

if TYPE_CHECKING:
    import xarray

GROUP = "posterior"  # where ArviZ looks


def dimensions_of(name: str) -> tuple[str, ...]:
    return "chain", "draw", *DIMENSIONS.get(name, ())


@dataclass(frozen=True, eq=False)
class Traces(Mapping[str, np.ndarray]):
    """By name: an array over `dimensions_of` that name."""

    arrays: dict[str, np.ndarray]
    labels: dict[str, list[Any]]  # by dimension
    attributes: dict[str, Any]

    def __getitem__(self, name: str) -> np.ndarray:
        return self.arrays[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.arrays)

    def __len__(self) -> int:
        return len(self.arrays)

    @classmethod
    def of(cls, arrays: dict[str, np.ndarray], named: dict[str, list[str]], **attributes: Any) -> "Traces":
        """A dimension that is not `named` is numbered."""
        sizes = {
            dim: size for name, own in arrays.items() for dim, size in zip(dimensions_of(name), own.shape)
        }
        numbers = {dim: (np.arange(size) + (dim == "level")).tolist() for dim, size in sizes.items()}
        return cls(arrays, {dim: named.get(dim, own) for dim, own in numbers.items()}, attributes)

    @classmethod
    def read(cls, file: IO[bytes]) -> "Traces":
        with h5netcdf.File(file, "r", decode_vlen_strings=True) as stored:
            group = stored[GROUP]
            arrays = {name: variable[...] for name, variable in group.variables.items()}
            return cls(arrays, {dim: arrays.pop(dim).tolist() for dim in group.dimensions}, dict(group.attrs))

    def as_netcdf(self) -> bytes:
        """Made in memory, since HDF5 does not survive a full disk."""
        with h5netcdf.File(written := io.BytesIO(), "w") as file:
            group = file.create_group(GROUP)
            group.attrs.update(self.attributes)
            group.dimensions = {dim: len(own) for dim, own in self.labels.items()}
            for name, array in self.arrays.items():
                group.create_variable(name, dimensions_of(name), data=array)
            for dim, own in self.labels.items():
                text = isinstance(own[0], str)
                group.create_variable(dim, (dim,), data=np.array(own, h5py.string_dtype() if text else None))
        return written.getvalue()

    def as_dataset(self) -> "xarray.Dataset":
        import xarray

        variables = {name: (dimensions_of(name), array.copy()) for name, array in self.arrays.items()}
        return xarray.Dataset(variables, self.labels, self.attributes)
