"""A checksum over a kernel's files in the cache. numba keeps none, and would run damaged machine code."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def sealed(folder: Path, kernel: str) -> Iterator[None]:
    """Remove the kernel's files unless they are as the last such block left them. The caller holds its lock."""
    seal, pattern = folder / f"{kernel}.crc32", f"*.{kernel}-*.nb[ic]"
    written = _bytes_of(seal)
    if _checksum(folder, pattern) != written:
        for file in folder.glob(pattern):
            file.unlink(missing_ok=True)
    yield
    if (checksum := _checksum(folder, pattern)) != written:
        with suppress(OSError):  # the next run then compiles again
            seal.write_bytes(checksum)


def _checksum(folder: Path, pattern: str) -> bytes:
    return "".join(f"{zlib.crc32(_bytes_of(file)):08x} {file.name}\n" for file in sorted(folder.glob(pattern))).encode()


def _bytes_of(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError:
        return b""
