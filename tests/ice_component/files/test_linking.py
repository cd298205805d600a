import ctypes.util
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

PROGRAM = """
import ctypes, sys
ctypes.CDLL(sys.argv[1], ctypes.RTLD_GLOBAL)  # as `import esmpy` does
import {}
import netCDF4
with netCDF4.Dataset("file.nc", "w") as file:
    file.createVariable("a", "f8")[...] = 7
print(netCDF4.Dataset("file.nc")["a"][...])
"""


@pytest.mark.long
@pytest.mark.parametrize("package", ["ice_component", "coupler_adapters.harness"])
def test_netcdf_works_beside_another_netcdf_library(package, tmp_path):
    of_yac = Path(sysconfig.get_path("platlib")).glob("yac.libs/libnetcdf*")
    library = next(of_yac, None) or ctypes.util.find_library("netcdf")
    if library is None:
        pytest.skip("neither YAC's wheel nor the system has a second NetCDF library")
    command = [sys.executable, "-c", PROGRAM.format(package), library]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (ended.returncode, ended.stdout.strip()) == (0, "7.0"), ended.stderr
