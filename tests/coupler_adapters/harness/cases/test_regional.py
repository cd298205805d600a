"""Region grids, a small version of run/experiments/nesting.py, and the svalbard case."""

import json
import re
import runpy
from types import SimpleNamespace

import netCDF4
import numpy as np
import pytest
from matplotlib.path import Path as Outline
from pytest import approx
from support import ROOT
from support.command import SEAICE, refusal, succeed
from support.mpi import finish, launcher

from coupler_adapters.forcing.bathymetry import read_sea_floor
from coupler_adapters.harness import Simulation, load_case, run_case
from coupler_adapters.harness.case.paths import DATA_FOLDER
from coupler_adapters.harness.case.region_grid import RegionGrid
from ice_component.errors import InputError

nesting = SimpleNamespace(**runpy.run_path(str(ROOT / "run/experiments/nesting.py")))


def test_the_packaged_coast_has_svalbards_area_and_places():
    grid = load_case("svalbard", {"ice.grid.resolution": 4000}).components["ice"].grid.build()
    assert grid.dx == approx(4000, rel=1e-3) and grid.dy == approx(4000, rel=1e-3)
    assert grid.area[~grid.mask].sum() == approx(61e9, rel=0.04)
    for lon, lat, is_sea in [(19.5, 77.5, True), (22.5, 77.8, False), (14.5, 78.25, True), (24, 79.7, False)]:
        assert grid.mask.flat[np.hypot((grid.lon - lon) / 5, grid.lat - lat).argmin()] == is_sea


def test_a_map_of_heights_gives_depths_and_coasts_but_no_lakes(tmp_path):
    lat, lon = np.arange(2, -2, -0.01) - 0.005, np.arange(178, 182, 0.01) + 0.005
    lake = (abs(lat[:, None]) < 0.2) & (abs(lon - 180.5) < 0.2)
    with netCDF4.Dataset(tmp_path / "map.nc", "w") as file:
        for name, values, units in (("lat", lat, "degrees_north"), ("lon", lon, "degrees_east")):
            file.createDimension(name, values.size)
            file.createVariable(name, "f8", [name])[:] = values
            file[name].units = units
        file.createVariable("elevation", "f4", ["lat", "lon"])[:] = np.where(lake, -50, 1000 * (lon - 180))
    size = {"width": 2e5, "height": 1e5, "resolution": 1e4}
    grid = RegionGrid(longitude=-180, latitude=0, bathymetry=tmp_path / "map.nc", **size).build()
    assert np.array_equal(grid.mask, grid.lon > 0)
    assert read_sea_floor(tmp_path / "map.nc", grid).depth[grid.mask] == approx(
        1000 * (180 - grid.lon[grid.mask]), abs=2
    )


@pytest.mark.long
def test_a_child_stays_close_to_its_parent(tmp_path):
    names = ["data, daily cell means", "interior, daily cell means", "closed walls"]
    changes = {"run.days": 4, "run.step": 10800, "ice.grid.resolution": 16e3, "history.step": None}
    runs = nesting.experiment(tmp_path, {name: nesting.SETUPS[name] for name in names}, **changes)
    parent = runs["parent"]["sivol"]
    data, interior, closed = (nesting.rms(runs[name]["sivol"] - parent)[-1] for name in names)
    assert data < 0.3 * closed and interior < 0.7 * closed


@pytest.mark.long
def test_the_gale_opens_the_polynya_and_its_mass_balance_adds_up(tmp_path):
    case = load_case("svalbard", {"ice.grid.resolution": 16e3, "run.days": 6, "run.step": 7200})
    folder = run_case(case, tmp_path / "run", quiet=True)
    summary = json.loads((folder / "summary.json").read_text())
    for role in ("ice", "ocean"):
        for account in summary["components"][role]["budget"].values():
            assert abs(account["residual"]) < 1e-13 and account["terms"]["boundary"]
    section = re.search(r'<section id="polynya">.*?</section>', (folder / "report.html").read_text(), re.S)[0]
    assert 1000 < float(re.search(r"It reached ([\d,]+) km², 6 March", section)[1].replace(",", "")) < 8000
    rows = re.findall(r"<tr><td>(.*?)</td><td>(.*?)</td><td>(.*?)</td>", section.replace(",", "").replace("−", "-"))
    polynya, fjord = ({row[0]: float(row[column]) for row in rows} for column in (1, 2))
    assert polynya["New ice in open water"] > polynya["Growth at the base"] > 0 > polynya["Drift in or out"]

    ice = Simulation(case)
    ice.init()
    grid = ice["ice"].grid
    inside = Outline(case.report.polynya.outline).contains_points(np.stack([grid.lon.flat, grid.lat.flat], -1))
    before = ice["ice"].model.diagnose("simass").copy()
    ice = Simulation(case)
    ice.init(folder / "restart.nc")
    change = ((ice["ice"].model.diagnose("simass") - before) * grid.area * grid.mask).ravel()[inside].sum()
    assert fjord["Net"] == approx(change / 1e9, abs=1)


@pytest.mark.long
def test_svalbard_resumed_on_two_ranks_has_the_same_bits(tmp_path):
    small = ["svalbard", "--set", "ice.grid.resolution=40e3", "--set", "report.enabled=false"]
    small += ["--set", "ocean.max_depth=100", "--set", "ice.subcycles=10"]
    succeed("run", *small, "--days", 0.125, "--out", tmp_path / "whole")
    succeed("run", *small, "--days", 0.0625, "--out", tmp_path / "first")
    resumed = ["--days", "0.0625", "--restart", str(tmp_path / "first/restart.nc"), "--out", str(tmp_path / "second")]
    result = finish([*launcher(2), *SEAICE, "run", *small, *resumed])
    assert result.returncode == 0, result.stderr
    succeed("compare", tmp_path / "whole/restart.nc", tmp_path / "second/restart.nc")


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("ice.grid.latitude=60", "covers the latitudes 75.0 to 82.0"),
        ("ice.grid.resolution=2", "greater than or equal to 50"),
        ("ice.grid.width=480", "in metres"),
        ("ice.grid.bathymetry=nowhere.nc", "does not exist"),
        (f"ice.grid.bathymetry={DATA_FOLDER / 'atmosphere.nc'}", "has no map of the sea floor"),
        ("boundary.open_boundaries=[]", "No side is open"),
        ("ice.boundary_velocity=data", "needs eastward_velocity"),
        ("report.polynya.outline=[[1, 2]]", "at least 3 items"),
    ],
)
def test_mistakes_are_named(assignment, message):
    assert message in refusal("check", "svalbard", "--set", assignment)


def test_open_sides_ask_for_boundary_data():
    with pytest.raises(InputError, match=r"open sides need the table \[boundary\]"):
        Simulation(load_case("svalbard", {"boundary": None, "ice.grid.resolution": 40e3})).init()
