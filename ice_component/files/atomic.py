"""Writing a file so that its name only ever stands for a whole one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ice_component.errors import InputError

PARTIAL = ".partial"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary name. Once the block ends well, that file is flushed to disk and becomes `path`."""
    with scratch_for(path) as partial:
        yield partial
        _flush(partial)
        partial.replace(path)
    with suppress(OSError):  # not every system can flush a folder
        _flush(path.parent, os.O_RDONLY)


@contextmanager
def scratch_for(path: Path) -> Iterator[Path]:
    """Yield a temporary file beside `path`. A failure within the block is reported as one to write `path`."""
    partial = path.with_name(f".{path.name}{PARTIAL}")
    try:
        partial.write_bytes(b"")  # the system explains a missing folder better than NetCDF does
        yield partial
    except (OSError, RuntimeError) as error:  # NetCDF raises both
        kept = " The previous file is untouched." if path.is_file() else ""
        raise InputError(f"Cannot write {path}: {_cause(error, partial)}.{kept}") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _flush(path: Path, mode: int = os.O_RDWR) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _cause(error: Exception, partial: Path) -> str:
    """A full disk is just an "HDF error" to NetCDF, so make the system refuse a write of our own."""
    try:
        with partial.open("ab") as file:
            file.write(bytes(2**20))
    except OSError as refusal:
        error = refusal
    return getattr(error, "strerror", None) or str(error)
