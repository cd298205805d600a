"""Maps from files for the slab, and the data ocean."""

import numpy as np
import pytest
from support.forcing import write_forcing
from support.grid_files import Cap, axes, write
from support.grids import folded_grid
from support.oceans import CLIMATOLOGY, Driven, site

from coupler_adapters.standins import DataOcean, DataOceanSettings, SlabOcean, SlabOceanSettings
from coupler_adapters.standins.ocean.surface import HEAT_PER_VOLUME
from ice_component import Grid
from ice_component.constants import DAY, GRAVITY
from ice_component.errors import InputError
from ice_component.grid.sphere import unit_vectors

SPEED, CELSIUS = {"units": "m s-1"}, {"units": "degC"}
PATCH = Grid.lonlat(4, 3, west=0, east=16, south=72, north=78)


def slab(grid=PATCH, step=3600, **settings):
    return Driven(SlabOcean(grid, SlabOceanSettings(**settings)), step)


def data(grid=PATCH, step=3600, **settings):
    return Driven(DataOcean(grid, DataOceanSettings(**settings)), step)


def transpolar_drift(lon, lat):
    """Eastward and northward: a rotation of the globe about the axis through 0°E on the equator."""
    lon, lat = np.radians([lon, lat])
    return -0.1 * np.sin(lat) * np.cos(lon), 0.1 * np.sin(lon)


@pytest.mark.parametrize("ocean", [slab, data])
def test_a_current_crosses_the_pole_unbent(tmp_path, ocean):
    lon, lat = np.arange(5, 360, 10), np.arange(41, 90, 2)
    u, v = transpolar_drift(*np.meshgrid(lon, lat))
    path = write(tmp_path / "uv.nc", axes(lon, lat) | {"uo": ("lat lon", u, SPEED), "vo": ("lat lon", v, SPEED)})
    grid = folded_grid("F")
    run, (u, v) = ocean(grid, file=path), transpolar_drift(grid.lon, grid.lat)
    assert np.hypot(run["So_u"] - u, run["So_v"] - v)[grid.mask].max() < 1e-3
    assert run["So_dhdx"] * GRAVITY == pytest.approx(grid.coriolis * run["So_v"])


def test_a_current_along_the_axes_of_a_curvilinear_grid_is_turned(tmp_path):
    cap = Cap("F")
    j, i = cap.indices()
    steps = (
        unit_vectors(*cap.position(j + dj, i + di)) - unit_vectors(*cap.position(j - dj, i - di))
        for dj, di in ((0, 0.01), (0.01, 0))
    )
    flow = np.cross([0.1, 0, 0], unit_vectors(*cap.position(j, i)))
    along = [(flow * step).sum(axis=-1) / np.linalg.norm(step, axis=-1) for step in steps]
    variables = {
        name: ("y x", values, SPEED | {"coordinates": "lon lat"})
        for name, values in zip(("uo", "vo"), along, strict=True)
    }
    grid = Grid.lonlat(12, 2, south=84, north=88)
    run = data(grid, file=write(tmp_path / "uv.nc", cap.cf(j, i) | variables))
    assert np.array([run["So_u"], run["So_v"]]) == pytest.approx(
        np.array(transpolar_drift(grid.lon, grid.lat)), abs=2e-3
    )


def test_a_setting_overrides_the_files_current(tmp_path):
    path = write_forcing(
        tmp_path / "uv.nc", [0], {"uo": ([0.1], SPEED), "drift": ([20], {"units": "cm/s"})}, shape=(45, 90)
    )
    with pytest.raises(InputError, match="has uo, but no northward_current"):
        slab(file=path)
    assert slab(file=path, eastward_current="drift", northward_current=0)["So_u"] == pytest.approx(0.2, rel=1e-3)


def test_the_slabs_depth_and_deep_heat_may_be_maps(tmp_path):
    lat = np.broadcast_to((np.arange(45) * 4 - 88.0)[:, None], (45, 90))
    variables = {"hblt": ([lat**0 * 10, np.abs(lat) + 10], {"units": "m"}), "q": ([0, 48], {"units": "W m-2"})}
    path = write_forcing(tmp_path / "slab.nc", [0, 1], variables, shape=(45, 90))
    ocean = slab(file=path, depth="hblt", deep_heat_flux="q", initial_temperature=280).run(24)
    assert ocean["So_dz"] == pytest.approx(PATCH.lat / 2 + 10, rel=1e-3)
    assert ocean["So_t"] - 280 == pytest.approx(24 * DAY / (HEAT_PER_VOLUME * ocean["So_dz"]), rel=1e-9)
    assert ocean.worst_residual() < 1e-13
    with pytest.raises(InputError, match="has records from 2001-01-01"):
        ocean.ocean.require_dates(ocean.clock, 5 * DAY)


def test_a_restart_with_another_map_of_depth_is_refused(tmp_path):
    writer, reader = slab(depth="= lat"), slab(depth="= lat + 1")
    writer.ocean.write_restart(tmp_path / "restart.nc", writer.exports, writer.clock)
    with pytest.raises(InputError, match="has depth = "):
        reader.ocean.read_restart(tmp_path / "restart.nc", reader.exports, reader.clock)


@pytest.mark.parametrize(
    ("depth", "cause"),
    [("= 74 - lat", "depth is -1 in cell"), ("= 10 + t", "cannot change"), ("mld", "give the `file`")],
)
def test_an_impossible_depth_is_refused(depth, cause):
    with pytest.raises(InputError, match=cause):
        slab(depth=depth)


def test_the_data_ocean_follows_its_file_but_never_below_freezing(tmp_path):
    variables = {"tos": ([4, -4], CELSIUS), "sos": ([30, 20], {"units": "0.001"})}
    ocean = data(step=DAY / 4, file=write_forcing(tmp_path / "sst.nc", [0, 1], variables), freezing_point="linear")
    seen = np.array([(ocean.run()["So_t"][0, 0] - 273.15, ocean["So_s"][0, 0]) for _ in range(4)])
    assert seen[:, 1] == pytest.approx([27.5, 25, 22.5, 20])
    assert seen[:, 0] == pytest.approx([2, 0, -0.054 * 22.5, -0.054 * 20], abs=1e-12)
    assert data(temperature=260, freezing_point="linear")["tos"] == pytest.approx(-0.054 * 34)


def test_the_data_ocean_offers_the_files_depth():
    assert 2000 < data(site(85), file=CLIMATOLOGY)["So_depth"] < 5000
