"""Initial, boundary and ocean files share one reading of their masks and gaps."""

import netCDF4
import numpy as np
import pytest
from pytest import approx
from support.weather import write

from coupler_adapters.harness.members.observed_ice import ObservedIce
from coupler_adapters.standins import DataBoundary, DataBoundarySettings, DataOcean, DataOceanSettings
from ice_component import Clock, Grid, State
from ice_component.errors import InputError

LON, LAT, MAP = np.arange(101.0, 120, 2), np.arange(-69.5, -64), ("lat", "lon")
AXES = {"lon": (("lon",), LON, {"units": "degrees_east"}), "lat": (("lat",), LAT, {"units": "degrees_north"})}
GRID = Grid.lonlat(10, 6, west=100, east=120, south=-70, north=-64)
LAND, OPEN = (np.broadcast_to(rows[:, None], GRID.shape) for rows in (LAT < -68, LAT > -66))
MASKS = {
    "a legend": {"mask": (MAP, 1.0 * LAND, {"flag_values": [0, 1], "flag_meanings": "ocean land"})},
    "a fraction": {"sftlf": (MAP, np.where(LAND, 100.0, np.where(OPEN, 70, 0)), {"units": "%"})},
    "a depth": {"deptho": (MAP, 300.0 * ~LAND, {"units": "m"})},
    "levels": {"tmask": (("z", *MAP), np.int8([~LAND, OPEN]), {})},
}


def first_exports(component):
    exports = State()
    component.init(State(), exports, Clock("2001-01-01", 3600))
    return {name: field.data for name, field in exports.items()}


def initial(file, grid=GRID):
    return ObservedIce(file, {"concentration": None}, Clock("2001-01-01", 1).time, grid).fields["concentration"]


def boundary(file, grid=GRID):
    return first_exports(DataBoundary(grid, DataBoundarySettings(file=file, thickness=1)))["Sb_ifrac"]


def ice_file(folder, on_land, in_open_water, others):
    area = np.where(LAND, on_land, np.where(OPEN, in_open_water, 0.6))
    return write(folder / "f.nc", AXES | {"siconc": (MAP, area, {"units": "1"})} | others)


@pytest.mark.parametrize("read", [initial, boundary])
@pytest.mark.parametrize("mask", MASKS)
@pytest.mark.parametrize(("on_land", "in_open_water"), [(0, 0), (0, np.nan), (np.nan, np.nan), (2.54, 0)])
def test_land_is_no_open_water_and_open_water_no_land(tmp_path, read, mask, on_land, in_open_water):
    assert read(ice_file(tmp_path, on_land, in_open_water, MASKS[mask])) == approx(0.6 * ~OPEN, abs=1e-3)


@pytest.mark.parametrize("read", [initial, boundary])
def test_a_field_of_the_ocean_shows_which_gaps_are_sea(tmp_path, read):
    salinity = {"sos": (MAP, np.where(LAND, np.nan, 34), {"units": "1e-3"})}
    assert read(ice_file(tmp_path, np.nan, np.nan, salinity)) == approx(0.6 * ~OPEN, abs=1e-3)


def test_a_mask_of_the_ice_is_none_of_the_land(tmp_path):
    file = ice_file(tmp_path, 0.6, 0, {"mask": (MAP, 1.0 * ~OPEN, {"long_name": "sea ice mask"})})
    assert initial(file) == approx(0.6 * ~OPEN)


def test_gaps_in_the_open_ocean_are_no_land_and_the_hole_at_the_pole_no_water(tmp_path):
    grid = Grid.lonlat(36, 45)
    area = np.where((grid.lat > 72) & (grid.lat < 86), 0.9, np.nan)
    axes = {"lon": (("lon",), grid.lon[0], AXES["lon"][2]), "lat": (("lat",), grid.lat[:, 0], AXES["lat"][2])}
    file = write(tmp_path / "f.nc", axes | {"siconc": (MAP, area, {"units": "1"})})
    assert initial(file, grid) == approx(0.9 * (grid.lat > 72), abs=1e-6)


@pytest.mark.parametrize("mask", MASKS)
def test_an_ocean_that_is_0_on_land(tmp_path, mask):
    file = write(tmp_path / "f.nc", AXES | {"tos": (MAP, 3.0 * ~LAND, {"units": "degC"})} | MASKS[mask])
    assert first_exports(DataOcean(GRID, DataOceanSettings(file=file)))["So_t"] == approx(276.15)


def sides_file(folder, sides, lat=LAT):
    """The concentration tells the place, and the file's rows may start in the north."""
    area = (LON - 100) / 40 + (lat[:, None] + 70) / 20
    rows = {"south": area[lat.argmin()], "north": area[lat.argmax()], "west": area[:, 0], "east": area[:, -1]}
    variables = AXES | {"lat": (("lat",), lat, AXES["lat"][2])}
    variables["time"] = ("time",), [0.0, 2.0], {"units": "days since 2000-12-31"}
    for side in sides:
        dimensions, values = ("time", MAP[side in ("south", "north")]), np.outer([0.9, 1.1], rows[side])
        for name, factor, units in (("siconc", 100, "%"), ("sivol", 2, "m"), ("snvol", 0.1, "m")):
            variables[f"{name}_{side}"] = dimensions, factor * values, {"units": units}
    return write(folder / "sides.nc", variables)


@pytest.mark.parametrize("lat", [LAT, LAT[::-1]])
@pytest.mark.parametrize("sides", [("west", "east", "south", "north"), ("north", "east")])
def test_boundary_data_side_by_side(tmp_path, lat, sides):
    settings = DataBoundarySettings(file=sides_file(tmp_path, sides, lat), open_boundaries=sides)
    exports, area = first_exports(DataBoundary(GRID, settings)), (GRID.lon - 100) / 40 + (GRID.lat + 70) / 20
    lines = {"west": np.s_[:, 0], "east": np.s_[:, -1], "south": np.s_[0], "north": np.s_[-1]}
    for name, factor in (("Sb_ifrac", 1), ("Sb_vice", 2), ("Sb_vsno", 0.1)):
        for side in sides:
            assert exports[name][lines[side]] == approx(factor * area[lines[side]])


def test_a_side_that_the_file_lacks_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"does not cover .* open sides, the first at j=0"):
        boundary(sides_file(tmp_path, ("west", "east", "north")))
    inner = Grid.lonlat(4, 2, west=106, east=114, south=-68, north=-66)
    with pytest.raises(InputError, match="does not cover"):
        boundary(sides_file(tmp_path, ("west", "east", "north", "south")), inner)


def test_the_sides_of_the_labrador_sea(reference_data):
    path = reference_data / "github/labsea_open_boundaries.nc"
    with netCDF4.Dataset(path) as dataset:
        sea = np.asarray(dataset["deptho"][:]) > 0
        north, west = (np.asarray(dataset[name][0]) for name in ("sivol_north", "siconc_west"))
    grid, exports = Grid.lonlat(10, 8, west=294, east=314, south=52, north=68, mask=sea), State()
    component = DataBoundary(grid, DataBoundarySettings(file=path, boundary_velocity="data"))
    component.init(State(), exports, Clock("1979-01-01", 3600))
    assert exports["Sb_vice"].data[-1] == approx(north, abs=1e-6)
    assert exports["Sb_ifrac"].data[:, 0] == approx(west, abs=1e-6)
