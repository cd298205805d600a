"""Opening NetCDF files, with errors that a user can act on."""

import math
from os import PathLike
from pathlib import Path

import netCDF4

from ice_component.errors import InputError

_OTHER_FORMATS = {
    (b"PK\x03\x04", b"\x1f\x8b", b"BZh"): "it is compressed with zip, gzip or bzip2. Unpack it",
    (b"GRIB",): "it is GRIB. Download it as NetCDF, or convert it with cdo -f nc copy",
    (b"version https://git-lfs",): "it is only a pointer of Git LFS. Fetch the file with git lfs pull",
    (b"<!DOCTYPE", b"<!doctype", b"<html"): "it is a web page, as a failed download leaves",
}


def is_netcdf(path: str | PathLike[str]) -> bool:
    """Whether a file begins as NetCDF does, in the classic formats or as HDF5."""
    start = _start(path)
    return start.startswith(b"CDF") or any(start.startswith(b"\x89HDF", at) for at in (0, 512, 1024, 2048))


def open_dataset(path: str | PathLike[str]) -> netCDF4.Dataset:
    """Open a local file for reading."""
    if not Path(path).is_file():
        raise InputError(f"The file {path} does not exist.")
    try:
        dataset = netCDF4.Dataset(Path(path).resolve())
    except OSError as error:
        raise InputError(f"Cannot read {path} as NetCDF: {other_format(path) or error.strerror}.") from None
    if dataset.disk_format == "NETCDF3":  # whose library reads zeros beyond the end of a file
        needed = sum(math.prod(each.shape) * each.dtype.itemsize for each in dataset.variables.values())
        if (size := Path(path).stat().st_size) < needed:
            dataset.close()
            raise InputError(f"{path} is cut short: it has {size:,} bytes, but its variables need {needed:,}.")
    return dataset


def other_format(path: str | PathLike[str]) -> str | None:
    """What a file is instead, if it is one of the things that a download leaves under a NetCDF file's name."""
    if not (start := _start(path).lstrip()):
        return "it is empty"
    return next((words for marks, words in _OTHER_FORMATS.items() if start.startswith(marks)), None)


def _start(path: str | PathLike[str]) -> bytes:
    try:
        with Path(path).open("rb") as file:
            return file.read(4096)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
