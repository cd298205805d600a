"""Loading ESMPy and mpi4py so that the process has one MPI, and netCDF4 keeps its own NetCDF."""

import ctypes
import os
import sys
from importlib import import_module
from typing import Any

from coupler_adapters.regrid.esmpy_backend import require_esmpy
from ice_component.errors import InputError

_BUILD_MPI4PY = "Build it with ESMF's MPI compiler: MPICC=mpicc pip install --no-binary mpi4py mpi4py"


def import_esmpy() -> Any:
    """The module `esmpy`, with ESMF started. Call this before you import mpi4py."""
    if "esmpy" not in sys.modules:
        require_esmpy()
        import_module("netCDF4")  # ESMPy loads its libraries globally, and a later netCDF4 would bind to them
    try:
        esmpy = import_module("esmpy")
    except (ImportError, OSError) as error:
        order = " Call import_esmpy() before you import mpi4py, which may have loaded another MPI than ESMF's."
        raise InputError(f"Cannot import ESMPy: {error}" + order * ("mpi4py.MPI" in sys.modules)) from None
    esmpy.Manager()
    return esmpy


def esmpy_communicator() -> Any:
    """All of ESMPy's ranks as an mpi4py communicator, to be a component's `comm`; None on one rank."""
    return mpi_of(ctypes.CDLL(None)).COMM_WORLD if import_esmpy().pet_count() > 1 else None


def mpi_of(library: ctypes.CDLL) -> Any:
    """mpi4py's MPI, on the MPI that a loaded library uses and has started. The wheel would prefer one of its own."""
    os.environ.setdefault("MPI4PY_LIBMPI", _file_of(library.MPI_Init))
    try:
        if "mpi4py.MPI" not in sys.modules:
            import_module("mpi4py").rc(initialize=False, finalize=False)
        mpi = import_module("mpi4py.MPI")
    except (ImportError, RuntimeError) as error:
        raise InputError(f"Several ranks need mpi4py ({str(error).splitlines()[0]}). {_BUILD_MPI4PY}") from None
    if not mpi.Is_initialized():
        raise InputError(f"mpi4py has loaded another MPI library than ESMF. {_BUILD_MPI4PY}")
    return mpi


def _file_of(function: Any) -> str:
    found = (ctypes.c_char_p * 4)()  # a Dl_info, which starts with the file's name
    ctypes.CDLL(None).dladdr(function, found)
    return os.fsdecode(found[0] or b"")
