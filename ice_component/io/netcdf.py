"""Opening NetCDF files, with errors that a user can act on."""

from os import PathLike
from pathlib import Path

import netCDF4

from ice_component.errors import InputError


def is_netcdf(path: str | PathLike[str]) -> bool:
    """Whether a file begins as NetCDF does, in the classic formats or as HDF5."""
    try:
        with Path(path).open("rb") as file:
            start = file.read(4096)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    return start.startswith(b"CDF") or any(start.startswith(b"\x89HDF", at) for at in (0, 512, 1024, 2048))


def open_dataset(path: str | PathLike[str]) -> netCDF4.Dataset:
    """Open a local file for reading."""
    if not Path(path).is_file():
        raise InputError(f"The file {path} does not exist.")
    try:
        return netCDF4.Dataset(Path(path).resolve())
    except OSError as error:
        raise InputError(f"Cannot read {path} as NetCDF: {error.strerror}.") from None
