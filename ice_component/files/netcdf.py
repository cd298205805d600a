"""Opening NetCDF files, with errors that a user can act on."""

from contextlib import suppress
from os import PathLike, stat_result
from pathlib import Path

import netCDF4

from ice_component.errors import InputError
from ice_component.files.classic import needed_size

_OTHER_FORMATS = {
    (b"PK\x03\x04", b"\x1f\x8b", b"BZh"): "it is compressed with zip, gzip or bzip2. Unpack it",
    (b"GRIB",): "it is GRIB, which serves only as data. Convert it with cdo -f nc copy",
    (b"version https://git-lfs",): "it is only a pointer of Git LFS. Fetch the file with git lfs pull",
    (b"<!DOCTYPE", b"<!doctype", b"<html"): "it is a web page, as a failed download leaves",
}


def is_netcdf(path: str | PathLike[str]) -> bool:
    """Whether a file begins as NetCDF does, in the classic formats or as HDF5."""
    start = _start(path)
    return start.startswith(b"CDF") or any(start.startswith(b"\x89HDF", at) for at in (0, 512, 1024, 2048))


def is_grib(path: str | PathLike[str]) -> bool:
    start = _start(path)
    return start.startswith(b"GRIB") and start[7:8] in (b"\x01", b"\x02")  # the edition


def open_dataset(path: str | PathLike[str]) -> netCDF4.Dataset:
    """Open a local file for reading."""
    if not Path(path).is_file():
        raise InputError(f"The file {path} does not exist.")
    try:
        dataset = netCDF4.Dataset(Path(path).resolve())
    except OSError as error:
        cause = other_format(path) or f"{error.strerror}{'. It may be cut short' * is_netcdf(path)}"
        raise InputError(f"Cannot read {path} as NetCDF: {cause}.") from None
    if dataset.disk_format == "NETCDF3" and (lack := _lack(Path(path), dataset)):
        dataset.close()
        raise InputError(f"{path} is cut short: {lack}.")
    return dataset


def require_uncut(path: Path, opened: stat_result) -> None:
    """For a file that stays open, after reading from it. One that was removed or replaced is still whole."""
    with suppress(FileNotFoundError):
        now = path.stat()
        if now.st_ino == opened.st_ino and now.st_size < opened.st_size:
            raise InputError(f"{path} was cut short while in use, from {opened.st_size:,} to {now.st_size:,} bytes.")


def other_format(path: str | PathLike[str]) -> str | None:
    """What a file is instead, if it is one of the things that a download leaves under a NetCDF file's name."""
    if not (start := _start(path).lstrip()):
        return "it is empty"
    return next((words for marks, words in _OTHER_FORMATS.items() if start.startswith(marks)), None)


def _lack(path: Path, dataset: netCDF4.Dataset) -> str | None:
    try:
        needed, size = needed_size(path, dataset), path.stat().st_size
    except EOFError:
        return "it ends within its header"
    return f"it has {size:,} bytes, but its variables need {needed:,}" if size < needed else None


def _start(path: str | PathLike[str]) -> bytes:
    try:
        with Path(path).open("rb") as file:
            return file.read(4096)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
