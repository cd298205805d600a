"""Loads netCDF4 safely into a process that holds another NetCDF library, as ESMPy's and most host models' do.

The wheel brings its own NetCDF and HDF5. The loader would bind some of their calls to the other ones, and crash.
"""

import ctypes
import os
import sys
from importlib import import_module


def _import_netcdf() -> None:
    if not hasattr(os, "RTLD_DEEPBIND"):  # macOS and Windows bind each library to its own
        return
    process = ctypes.CDLL(None)
    if not (hasattr(process, "nc_open") or hasattr(process, "H5open")):
        return
    import_module("cftime")  # with numpy; neither needs the flag
    usual = sys.getdlopenflags()
    sys.setdlopenflags(usual | os.RTLD_DEEPBIND)
    try:
        import_module("netCDF4")
    finally:
        sys.setdlopenflags(usual)


_import_netcdf()
