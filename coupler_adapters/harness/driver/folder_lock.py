"""One run at a time in a folder. The system frees the lock when its process ends, however that happens."""

import errno
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ice_component.errors import InputError

_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


@contextmanager
def owning(folder: Path) -> Iterator[None]:
    """Make the folder if need be, and hold its lock."""
    file = folder / ".lock"
    lock = FileLock(file, timeout=0, thread_local=False, fallback_to_soft=False)  # a soft lock outlives a kill
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(f"Another run is using {folder}. Wait for it to end, or choose another folder.") from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise InputError(f"Cannot write into {folder}: {error.strerror}.") from None
        warnings.warn(f"The file system of {folder} has no locks, so nothing keeps a second run out.", stacklevel=1)
    try:
        yield
    finally:
        with suppress(OSError):  # while it is held; filelock does not accept a file that has lost its name
            file.unlink()
        lock.release()
