"""Weights on disk, so that a pair of grids is worked out once."""

import hashlib
import os
import zipfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from ice_component.compute.arrays import Array
from ice_component.compute.jit import cache_folder
from ice_component.grid import sphere, topology
from ice_component.grid.grid import Grid

Arrays = dict[str, Array]


def cached(grids: tuple[Grid, Grid], recipe: object, compute: Callable[[], Arrays]) -> Arrays:
    """The arrays stored for these grids and this recipe, computed first if they are absent or damaged.

    One process computes while the others wait. A cache that cannot be written only costs time.
    """
    digest = hashlib.sha256(repr((_code_digest(), recipe)).encode())
    for grid in grids:
        digest.update(grid.fingerprint.encode() + grid.area.tobytes())
    key = digest.hexdigest()[:32]
    path = cache_folder() / "weights" / f"{key}.npz"
    if arrays := _load(path, key):
        return arrays
    with ExitStack() as stack:
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(path.with_suffix(".lock")))
        if not (arrays := _load(path, key)):
            arrays = compute()
            _store(path, key, arrays)
    return arrays


def _load(path: Path, key: str) -> Arrays:
    try:
        with zipfile.ZipFile(path) as archive:
            intact = archive.testzip() is None
        with np.load(path) as stored:
            arrays = dict(stored)
        names = arrays.pop(key).tolist()
    except Exception:  # damage shows as any of a dozen errors, and the cure is always the same
        return {}
    return arrays if intact and names == sorted(arrays) else {}


def _store(path: Path, key: str, arrays: Arrays) -> None:
    unfinished = path.with_suffix(f".{os.getpid()}.npz")
    try:
        members: dict[str, Any] = {**arrays, key: np.array(sorted(arrays))}
        np.savez(unfinished, **members)
        unfinished.replace(path)
    except OSError:
        with suppress(OSError):
            unfinished.unlink()


@cache
def _code_digest() -> str:
    """Weights made by other code are never reused, which also makes the files' layout safe to change."""
    files = [*sorted(Path(__file__).parent.glob("*.py")), Path(sphere.__file__), Path(topology.__file__)]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
