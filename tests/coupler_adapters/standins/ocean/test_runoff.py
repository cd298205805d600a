"""River water reaches the sea whole, near its mouth, and once."""

import numpy as np
import pytest
from support.forcing import CALM
from support.grid_files import axes, write
from support.grids import folded_grid
from support.mpi import on_ranks
from support.oceans import Driven, by_column, site, small_case

from coupler_adapters.harness import Simulation, load_case
from coupler_adapters.harness.case.paths import DATA_FOLDER
from coupler_adapters.standins import (
    BarotropicOcean,
    BarotropicOceanSettings,
    ColumnOcean,
    ColumnOceanSettings,
    DataAtmosphere,
    DataAtmosphereSettings,
    SlabOcean,
    SlabOceanSettings,
)
from ice_component import Grid
from ice_component.constants import EARTH_RADIUS, WATER_DENSITY
from ice_component.errors import InputError

LON, LAT = np.arange(0.5, 360), np.arange(-89.5, 90)
AREA = EARTH_RADIUS**2 * np.radians(1) * 2 * np.sin(np.radians(0.5)) * np.cos(np.radians(LAT))


def write_rivers(path, mouths, elsewhere=np.nan):
    """`mouths` maps (lon, lat) to kg s-1."""
    flux = np.full((LAT.size, LON.size), elsewhere)
    for (lon, lat), discharge in mouths.items():
        flux[int(lat + 90), int(lon)] = discharge / AREA[int(lat + 90)]
    return write(path, axes(LON, LAT) | {"friver": ("lat lon", flux, {"units": "kg m-2 s-1"})})


def air(grid, path, comm=None):
    return Driven(DataAtmosphere(grid, DataAtmosphereSettings(file=path, air_temperature=260, **CALM), comm))


@pytest.mark.parametrize("name", ["grid_orca2.nc", "grid_t63.nc"])
@pytest.mark.parametrize(("lon", "lat"), [(127.5, 70.5), (225.5, 69.5), (73.5, 85.5)], ids=["inland", "coast", "sea"])
def test_a_river_reaches_the_sea_whole_and_nearby(tmp_path, name, lon, lat):
    grid = Grid.from_file(DATA_FOLDER / name)
    atmosphere = air(grid, write_rivers(tmp_path / "rivers.nc", {(lon, lat): 2e7}))
    runoff = atmosphere["Faxa_runoff"]
    assert atmosphere.ocean.domain.integral(runoff) == pytest.approx(2e7, rel=1e-4)
    north, east = grid.lat - lat, ((grid.lon - lon + 180) % 360 - 180) * np.cos(np.radians(lat))
    assert np.hypot(north, east)[runoff > 0].max() < 4.5
    if lat == 70.5:
        assert "100 % falls on the grid's land" in " ".join(atmosphere.ocean.describe())


def test_rivers_outside_a_regional_grid_stay_out_and_are_named(tmp_path):
    coast = np.ones((6, 8), bool)
    coast[:2] = False
    grid = Grid.lonlat(8, 6, west=0, east=16, south=72, north=78, mask=coast)
    path = write_rivers(tmp_path / "rivers.nc", {(4.5, 72.5): 1e6, (16.5, 77.5): 1e6, (100.5, 10.5): 2e6}, 0.0)
    atmosphere = air(grid, path)
    assert np.argwhere(atmosphere["Faxa_runoff"] > 1e-12).tolist() == [[2, 2]]
    assert atmosphere.ocean.domain.integral(atmosphere["Faxa_runoff"]) == pytest.approx(1e6, rel=1e-4)
    assert "75 % lies outside the grid" in " ".join(atmosphere.ocean.describe())


def test_runoff_on_the_land_of_the_models_own_cells_is_moved_too(tmp_path):
    grid = Grid.lonlat(360, 180, mask=np.broadcast_to(LAT[:, None] > 71, (180, 360)))
    runoff = air(grid, write_rivers(tmp_path / "rivers.nc", {(127.5, 68.5): 2e7}))["Faxa_runoff"]
    assert runoff[161, 127] * AREA[161] == pytest.approx(2e7, rel=1e-4)


def runoff_on_the_fold(comm, path):
    atmosphere = air(folded_grid("T"), path, comm)
    return atmosphere.ocean.domain.block, atmosphere["Faxa_runoff"]


@pytest.mark.long
def test_ranks_get_the_same_bits(tmp_path):
    path = write_rivers(tmp_path / "rivers.nc", {(0.5, 81.5): 1e7, (0.5, 80.5): 1e7, (181.5, 88.5): 1e6})
    _, whole = runoff_on_the_fold(None, path)
    for block, part in on_ranks(2, runoff_on_the_fold, path):
        assert np.array_equal(part, whole[block])


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        (SlabOcean, SlabOceanSettings(depth=20, initial_temperature=283.15)),
        (
            ColumnOcean,
            ColumnOceanSettings(level_thicknesses=(20,), initial_temperature=283.15, mode="persistent", categories=1),
        ),
        (BarotropicOcean, BarotropicOceanSettings(depth=20, initial_temperature=283.15)),
    ],
)
def test_an_ocean_is_diluted_and_books_the_water(kind, settings):
    ocean = Driven(kind(site(), settings)).run(Faxa_runoff=1e-3, **by_column([1, 0], Foxx_salt=4e-6))
    assert ocean["sos"] - 34 == pytest.approx((4 - 34) * 3.6 / (20 * WATER_DENSITY), rel=1e-3)
    assert ocean["tos"] == pytest.approx(10, abs=1e-12)
    assert ocean.budgets()["mass"].terms["runoff"] == pytest.approx(3.6e8)
    assert ocean.worst_residual() < 1e-12


def test_a_river_does_not_supercool_a_freezing_sea():
    ocean = Driven(SlabOcean(site(), SlabOceanSettings(frazil=True, freezing_point="linear")))
    assert ocean.run(24, Faxa_runoff=0.01)["tos"] == pytest.approx(-0.054 * ocean["sos"], abs=1e-12)
    assert ocean["Fioo_freezing"] < 1e-6


@pytest.mark.parametrize("of_ocean", ["", 'file = "rivers.nc"'], ids=["air", "both"])
def test_a_case_takes_the_runoff_once(tmp_path, of_ocean):
    write_rivers(tmp_path / "rivers.nc", {(4.5, 75.5): 1e6})
    case = small_case(tmp_path / "case.toml", f'model = "slab"\n{of_ocean}', air='file = "rivers.nc"')
    simulation = Simulation(load_case(case))
    simulation.init()
    simulation.step()
    summary = simulation.summary()
    assert summary["system"]["mass"]["terms"]["ocean.runoff"] == pytest.approx(3.6e9, rel=1e-4)
    assert max(summary["budget"].values()) < 1e-11


def test_negative_runoff_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"friver is -0\.\d+, outside 0 to 100"):
        air(folded_grid("F"), write_rivers(tmp_path / "rivers.nc", {(90.5, 85.5): -1e8}))
