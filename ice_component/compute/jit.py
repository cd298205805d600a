"""How code is compiled: every numba flag, and the cache on disk.

There is no fastmath, so results do not depend on how a loop was vectorised. Compiled code cannot
allocate: without reference counts a row view costs nothing, and callers own all scratch space.
"""

import hashlib
import os
import re
import sys
import tempfile
import warnings
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
import platformdirs
from filelock import FileLock
from numba.extending import register_jitable

from ice_component.compute.seal import sealed

Function = TypeVar("Function", bound=Callable[..., Any])

# numba's default error model tests every division for zero, which stops vectorisation.
_FLAGS = {"error_model": "numpy", "_nrt": False}
_PIPELINES = "ice_component.compute.pipelines"
_OWN_IMPORT = re.compile(r"^from ((?:ice_component|coupler_adapters)[\w.]*) import (\([^)]*\)|.*)", re.M)


def formula(function: Function) -> Function:
    """A scalar formula, inlined into the loop that calls it. It uses no negative index. Python runs it as it is."""
    return cast(Function, _jitable(function, "FORMULA", forceinline=True))


def stage(function: Function) -> Function:
    """Loops that a kernel calls. From Python they run uncompiled."""
    return cast(Function, _jitable(function, "STAGE"))


def vectorised(function: Function) -> Function:
    """A stage that makes the compiler three promises, which nothing checks.

    No index is negative. No argument that it writes to overlaps another. No pass of an innermost loop
    touches memory that another pass of that loop writes.
    """
    return cast(Function, _jitable(function, "VECTORISED"))


def stripwise(function: Function) -> Function:
    """As `vectorised`, for innermost loops over the cells of one strip. They must not sum floating-point numbers."""
    return cast(Function, _jitable(function, "STRIPWISE"))


def _jitable(function: Callable[..., Any], pipeline: str, **flags: bool) -> Any:
    chosen = {} if is_plain() else {"pipeline_class": getattr(import_module(_PIPELINES), pipeline)}
    return register_jitable(**chosen, **flags, **_FLAGS)(function)


def kernel(function: Function) -> Function:
    """Compiled code that Python calls. It is cached on disk and releases the interpreter lock."""
    if numba.config.DISABLE_JIT:
        return function
    folder = cache_folder() / ("plain-kernels" if is_plain() else "kernels") / _source_digest(function.__module__)
    users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher = numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, **_FLAGS)(function)
    finally:
        numba.config.CACHE_DIR = users_choice
    compile_or_load, name = dispatcher.compile, function.__name__

    def one_process_at_a_time(signature: Any) -> Any:
        # The first rank to arrive compiles; the others wait and then find its result in the cache.
        with FileLock(folder / f"{name}.lock", is_singleton=True), sealed(Path(dispatcher.stats.cache_path), name):
            return compile_or_load(signature)

    dispatcher.compile = one_process_at_a_time
    return cast(Function, dispatcher)


@cache
def is_plain() -> bool:
    """Whether to do without `pipelines`, which relies on numba's internals. A numba is tried with them only once."""
    if numba.config.DISABLE_JIT or os.environ.get("SEAICE_PLAIN_NUMBA") == "1":
        return True
    try:
        pipelines = import_module(_PIPELINES)
        passed = cache_folder() / f"suited-{numba.__version__}-{llvmlite.__version__}-{_source_digest(_PIPELINES)}"
        if not passed.exists():
            pipelines.try_out(_FLAGS)
            passed.touch()
    except Exception as error:  # internals that have changed can raise anything
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        warnings.warn(
            f"numba {numba.__version__} does not suit the ice's compiler settings ({cause}), so it is used without "
            "them. The results are the same, but compiling and running take longer. SEAICE_PLAIN_NUMBA=1 chooses "
            "that without this warning.",
            RuntimeWarning,
            stacklevel=1,
        )
        return True
    return False


@cache
def cache_folder() -> Path:
    """Where compiled code and weights are kept: SEAICE_CACHE, or else the user's cache folder."""
    folder = Path(os.environ.get("SEAICE_CACHE") or platformdirs.user_cache_dir("seaice-component"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        print(f"Cannot write the cache {folder} ({error.strerror}); set SEAICE_CACHE.", file=sys.stderr)
        return Path(tempfile.mkdtemp(prefix="seaice-cache-"))
    return folder


@cache
def _source_digest(module: str) -> str:
    """Fingerprint a module and all it imports from this project: numba itself watches only one file."""
    sources: dict[str, str] = {}
    pending = [module, _PIPELINES]
    while pending:
        name = pending.pop()
        file = getattr(sys.modules.get(name), "__file__", None)
        if file is None or name in sources:
            continue
        sources[name] = Path(file).read_text(encoding="utf-8")
        for package, members in _OWN_IMPORT.findall(sources[name]):
            # A package counts only for names that are no modules of it: its __init__ may import everything.
            within = (f"{package}.{member}" for member in re.findall(r"\w+", members))
            pending += [each if each in sys.modules else package for each in within]
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()[:16]
