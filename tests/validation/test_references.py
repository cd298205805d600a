"""The quick comparisons of run/validation, at the figures that the manual requires."""

import shutil
import subprocess
import sys

import against_buoys
import against_cice
import against_icepack
import netCDF4
import numpy as np
import pytest
from slab import Slabs

BOX = "cice/box2001_dynamics.nc"


def velocities(group):
    return np.stack([group[name][:].filled(0) for name in "uv"], axis=1)


@pytest.mark.long
def test_the_converged_box_is_cices(reference_data, tmp_path):
    subprocess.run(
        [sys.executable, against_cice.__file__, reference_data / BOX, "--out", tmp_path / "u.nc"], check=True
    )
    with netCDF4.Dataset(reference_data / BOX) as theirs, netCDF4.Dataset(tmp_path / "u.nc") as ours:
        for found, expected in zip(velocities(ours), velocities(theirs["vp"]), strict=True):
            assert np.linalg.norm(found - expected) < 0.002 * np.linalg.norm(expected)


def test_the_box_takes_its_constants_from_the_file(reference_data, tmp_path):
    """Without strength or rotation, and after many inertial times, the ice is in free drift."""
    shutil.copyfile(reference_data / BOX, tmp_path / "box.nc")
    with netCDF4.Dataset(tmp_path / "box.nc", "a") as file:
        file.setncatts({"P_star": 0.0, "coriolis": 0.0, "drag_water": 0.01})
        file["taux_u"][:] = 0.1 * np.maximum(file["aice"][:], 0) * np.ones((3, 1, 1))
        for name in ("tauy_v", "uocn_u", "vocn_u", "uocn_v", "vocn_v"):
            file[name][:] = 0.0
    found, _ = against_cice.solve(against_cice.read_problem(tmp_path / "box.nc"))
    assert found[-1, 0, 40, 70] == pytest.approx(np.sqrt(0.1 / (1026 * 0.01)), rel=0.005)


@pytest.mark.long
@pytest.mark.parametrize("name", ["h010", "h100_snow"])
def test_winter_growth_is_icepacks(reference_data, name):
    case = against_icepack.read_cases("column_winter_growth")[name]
    assert against_icepack.run(case, 120, case.dt)[-1, 0, against_icepack.OURS] == pytest.approx(case.hi[-1], rel=0.01)


def test_a_buoy_grows_as_observed(reference_data):
    buoy = against_buoys.read_buoys()[0]
    assert against_buoys.grow(buoy)[-1, 0] == pytest.approx(buoy.thickness[-1], abs=0.15)


def test_a_slab_melts_by_the_ocean_heat_that_it_is_given():
    slabs = Slabs(
        [1.0], 0.0, top=-1.8, base=-1.8, ocean_heat=50.0, step=86400, salinity="constant", constant_salinity=0
    )
    slabs.step(0.0, 0.0)
    assert 1 - slabs.thickness == pytest.approx(50 * 86400 / (917 * (334000 + 2067 * 1.8)), rel=1e-6)
