import numpy as np
import pytest
from pytest import approx
from support.forcing import write_forcing
from support.grids import folded_grid
from support.mpi import on_ranks

from coupler_adapters.harness.case.frequency import Frequency
from coupler_adapters.harness.case.region_grid import RegionGrid
from coupler_adapters.harness.history.file import HistoryWriter
from coupler_adapters.harness.history.set_aside import SetAside
from coupler_adapters.harness.history.timing import Timing
from coupler_adapters.standins import DataBoundary, DataBoundarySettings
from ice_component import Clock, Domain, Grid, State
from ice_component.constants import DAY
from ice_component.coupling.variable import Variable
from ice_component.errors import InputError
from ice_component.grid.ranks import Ranks
from ice_component.grid.sphere import east_and_north, unit_vectors
from ice_component.io.slabs import Part

PLANE = Grid.cartesian(3, 2, 1e4, 1e4)
UNITS = {"siconc": "%", "sisnconc": "%", "siitdconc": "%", "siu": "m s-1", "siv": "m s-1"}
PACK = {"siconc": 80, "sivol": 1.6}


def exports_of(grid, day=0.0, step=3600, comm=None, **settings):
    """For the interval whose middle is that day."""
    boundary = DataBoundary(grid, DataBoundarySettings(**settings), comm)
    imports, exports, clock = State(), State(), Clock("2001-01-01", step, elapsed=max(day * DAY - step / 2, 0))
    boundary.init(imports, exports, clock)
    boundary.run(imports, exports, clock)
    return {name: field.data for name, field in exports.items()}


def write_history(folder, grid, windows, stream="daily"):
    """As a run does. `windows` maps (first day, last day) to the variables' values."""
    (folder / "history").mkdir(exist_ok=True)
    for (first, last), fields in windows.items():
        variables, parts = [], {}
        for name, values in fields.items():
            levels = "category" if np.ndim(values) == 3 else None
            variables.append(Variable(name, UNITS.get(name, "m"), name, levels=levels))
            parts[name] = Part(np.where(grid.counted, values, np.nan), Domain(grid))
        path, clock = folder / f"history/{stream}.{first}.nc", Clock("2001-01-01", 1, elapsed=last * DAY)
        writer = HistoryWriter(grid, variables, Ranks(None), Timing(Frequency("step")))
        writer.write(path, parts, first * DAY, clock, {"source": "test"}, SetAside(folder))
    return folder


def region(longitude, latitude, size, cells):
    return RegionGrid(longitude=longitude, latitude=latitude, width=size, height=size, resolution=size / cells).build()


def test_constants_by_category_or_summed():
    given = {"concentration": [0.2, 0.5], "thickness": [0.5, 2], "snow_depth": 0.1, "categories": 2}
    given |= {"eastward_velocity": 0.1, "northward_velocity": -0.2}
    cell = {name: values[0, 0] for name, values in exports_of(PLANE, boundary_velocity="data", **given).items()}
    assert cell == approx({"Sb_ifrac": 0.7, "Sb_vice": 1.1, "Sb_vsno": 0.07, "Sb_u": 0.1, "Sb_v": -0.2})
    by_category = exports_of(PLANE, boundary_data="category", **given)
    assert list(by_category) == ["Sb_ifrac_n", "Sb_vice_n", "Sb_vsno_n"]
    assert by_category["Sb_vice_n"][:, 1, 2] == approx([0.1, 1])


def test_a_cf_file_is_found_by_standard_names_and_converted(tmp_path):
    variables = {
        "a": ([40, 80], {"standard_name": "sea_ice_area_fraction", "units": "percent"}),
        "h": ([100, 200], {"standard_name": "sea_ice_thickness", "units": "cm"}),
        "u": ([30, 0], {"standard_name": "eastward_sea_ice_velocity", "units": "cm s-1"}),
        "v": ([0, 0], {"standard_name": "northward_sea_ice_velocity", "units": "cm s-1"}),
    }
    file = write_forcing(tmp_path / "ice.nc", [0, 10], variables, shape=(36, 72))
    found = exports_of(region(30, 60, 1e5, 4), 5, file=file, snow_depth=0.2, boundary_velocity="data")
    for name, value in {"Sb_ifrac": 0.6, "Sb_vice": 1.0, "Sb_vsno": 0.12, "Sb_u": 0.1, "Sb_v": 0}.items():
        assert found[name] == approx(value, abs=2e-4)


@pytest.mark.parametrize("parent", [region(100, 88, 2e6, 40), folded_grid("T"), folded_grid("F")], ids=str)
def test_a_drift_across_the_pole_is_turned_from_the_parents_axes(tmp_path, parent):
    def drift(grid):
        """A rigid turn about an axis through the equator, as east + i north."""
        velocity = 0.1 * np.cross([1, 0, 0], unit_vectors(grid.lon, grid.lat))
        east, north = ((velocity * direction).sum(axis=-1) for direction in east_and_north(grid.lon, grid.lat))
        return east + 1j * north

    along_axes = drift(parent) * np.exp(-1j * parent.angle)
    write_history(tmp_path, parent, {(0, 1): PACK | {"siu": along_axes.real, "siv": along_axes.imag}})
    child = region(-20, 89.5, 3e5, 10)
    found = exports_of(child, 0.9, file=tmp_path, boundary_velocity="data")
    assert found["Sb_u"] + 1j * found["Sb_v"] == approx(drift(child), abs=2e-3)
    assert found["Sb_vice"] == approx(1.6)


def test_land_takes_the_nearest_sea_and_open_water_dilutes_no_mean(tmp_path):
    parent = Grid.cartesian(5, 1, 1e4, 1e4, mask=[[1, 1, 1, 1, 0]], angle=90)
    row = {"siconc": [0, 0, 80, 40, 0], "sithick": [np.nan, np.nan, 2, 1, 0], "siu": [np.nan, np.nan, 0.1, 0.4, 0]}
    write_history(tmp_path, parent, {(0, 1): row | {"siv": 0.0, "sisnthick": [np.nan] * 3 + [0.2, 0], "sisnconc": 50}})
    child = Grid.cartesian(4, 1, 1e4, 1e4, angle=90)
    found = exports_of(child, file=tmp_path, offset=(7500, 0), boundary_velocity="data")
    assert found["Sb_ifrac"][0] == approx([0, 0.6, 0.5, 0.4])
    assert found["Sb_vice"][0] == approx([0, 1.2, 0.7, 0.4])
    assert found["Sb_vsno"][0] == approx([0, 0, 0.03, 0.04])
    assert found["Sb_v"][0] == approx([0, 0.1, 0.28, 0.4])


def test_months_in_many_files_hold_to_their_bounds_and_no_further(tmp_path):
    months = {(0, 31): 10, (31, 59): 69, (59, 90): 100}
    write_history(tmp_path, PLANE, {window: {"siconc": area, "sivol": 1} for window, area in months.items()}, "monthly")
    write_history(tmp_path, PLANE, {(day, day + 1): {"tos": 0} for day in range(5)})
    for day, area in {0: 0.1, 15.5: 0.1, 25.5: 0.3, 45: 0.69, 89.9: 1}.items():
        assert exports_of(PLANE, day, file=tmp_path)["Sb_ifrac"] == approx(area)
    boundary = DataBoundary(PLANE, DataBoundarySettings(file=tmp_path / "history"))
    boundary.require_dates(Clock("2001-01-01", 3600), 90 * DAY)
    with pytest.raises(InputError, match="2001-04-01 00:30:00 is needed"):
        boundary.require_dates(Clock("2001-01-01", 3600), 90 * DAY + 3600)


def test_a_bad_record_is_found_before_the_run_reaches_it(tmp_path):
    write_history(tmp_path, PLANE, {(day, day + 1): PACK | {"siconc": 250 if day == 3 else 80} for day in range(4)})
    boundary = DataBoundary(PLANE, DataBoundarySettings(file=tmp_path))
    boundary.require_values(Clock("2001-01-01", 3600), 2 * DAY)
    with pytest.raises(InputError, match="siconc lies outside 0 to 1"):
        boundary.require_values(Clock("2001-01-01", 3600), 4 * DAY)


def rough_child(comm, folder):
    child = region(10, 75, 2e5, 13)
    settings = {"file": folder, "boundary_data": "category", "categories": 3, "boundary_velocity": "data"}
    return Domain(child, comm).block, exports_of(child, 0.8, comm=comm, **settings)


@pytest.mark.long
def test_categories_arrive_with_the_same_bits_on_three_ranks(tmp_path):
    parent, random = region(12, 75, 6e5, 15), np.random.default_rng(0)
    parent = Grid.from_corners(parent.lon, parent.lat, parent.lon_corners, parent.lat_corners, mask=parent.lon < 13)
    windows = {}
    for day in range(2):
        area = np.maximum(random.uniform(-10, 30, (3, 15, 15)), 0)
        windows[day, day + 1] = {"siitdconc": area, "siitdthick": np.where(area > 0, [[[0.4]], [[1]], [[3]]], np.nan)}
        windows[day, day + 1] |= {name: random.random((15, 15)) for name in ("sisnthick", "siu", "siv")}
    _, whole = rough_child(None, write_history(tmp_path, parent, windows))
    assert whole["Sb_vice_n"] == approx(whole["Sb_ifrac_n"] * [[[0.4]], [[1]], [[3]]])
    summed = exports_of(region(10, 75, 2e5, 13), 0.8, file=tmp_path)
    assert summed["Sb_vsno"] == approx(whole["Sb_vsno_n"].sum(axis=0))
    for block, part in on_ranks(3, rough_child, tmp_path):
        np.testing.assert_equal(part, {name: values[(..., *block)] for name, values in whole.items()})


@pytest.mark.parametrize(
    ("windows", "settings", "message"),
    [
        ({}, {}, "holds no NetCDF file"),
        ({(0, 1): PACK, (2, 3): PACK}, {}, "A file is missing"),
        ({(0, 1): PACK}, {"stream": "dayly"}, "Did you mean 'daily'"),
        ({(0, 1): PACK}, {"offset": (2e4, 0)}, "does not cover 4 cells"),
        ({(0, 1): PACK}, {"boundary_data": "category"}, "has 1 category, but the ice has 5"),
        ({(0, 1): PACK}, {"boundary_velocity": "data"}, "needs eastward_velocity"),
        ({(0, 1): PACK}, {"thickness": [1, 2]}, "thickness has 2 values in a cell"),
        ({(0, 1): PACK}, {"concentration": 1, "thickness": 1}, "Remove `file`"),
        ({(0, 1): PACK}, {"concentration": 80}, "outside 0 to 1"),
        ({(0, 1): {"siconc": 80}}, {}, "needs thickness"),
        ({(0, 1): PACK | {"sivol": np.nan}}, {}, "sivol has a gap where there is ice"),
        ({(0, 1): PACK | {"siconc": 250}}, {}, "siconc lies outside 0 to 1"),
        ({(0, 1): PACK, (1, 2): PACK | {"siconc": np.nan}}, {}, "a gap that its first record lacks"),
    ],
)
def test_mistakes_are_named(tmp_path, windows, settings, message):
    with pytest.raises(InputError, match=message):
        exports_of(PLANE, 0.9, file=write_history(tmp_path, PLANE, windows), **settings)


def test_a_parent_must_cover_the_open_sides_and_no_others(tmp_path):
    write_history(tmp_path, region(0, 70, 4e5, 10), {(0, 1): PACK})
    assert exports_of(region(0, 71, 3e5, 6), file=tmp_path, open_boundaries=["south"])["Sb_vice"] == approx(1.6)
    with pytest.raises(InputError, match="does not cover 6 cells"):
        exports_of(region(0, 71, 3e5, 6), file=tmp_path, open_boundaries=["north"])
