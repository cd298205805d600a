"""What a file says of itself counts, and the run says what it made of it."""

import os

import numpy as np
import pytest
from pytest import approx
from support.command import succeed
from support.weather import GRID, HOURS, LAT, LON, MAP, air, assert_is_the_weather, axes, clean, era5, said, write

from coupler_adapters.forcing import ForcingFile
from coupler_adapters.harness.case.region_grid import RegionGrid
from ice_component import Grid
from ice_component.errors import InputError

BASIC = ("tas", "uas", "vas")


def marked(variables, names, **attributes):
    return variables | {name: (*variables[name][:2], variables[name][2] | attributes) for name in names}


def height(metres, units="m"):
    return (), metres, {"standard_name": "height", "units": units}


@pytest.mark.parametrize(
    ("attributes", "others", "expected"),
    [
        ({}, {}, None),
        ({"long_name": "Air temperature at 3 m"}, {}, 3),
        ({"height": "1.5 m", "long_name": "2 metre temperature"}, {}, 1.5),
        ({"coordinates": "level"}, {"level": height(250, "cm")}, 2.5),
        ({"coordinates": "a b"}, {"a": height(10), "b": height(2)}, 2),
        ({"coordinates": "a", "long_name": "10m Air Temperature"}, {"a": height(2)}, None),
    ],
)
def test_the_height_of_the_temperature(tmp_path, attributes, others, expected):
    exports = air(write(tmp_path / "f.nc", marked(clean(), ["tas"], **attributes) | others))
    assert_is_the_weather(exports)
    assert "Sa_ztq" not in exports if expected is None else exports["Sa_ztq"] == approx(expected)


def test_heights_that_contradict_each_other_are_refused_until_one_is_given(tmp_path):
    file = write(tmp_path / "f.nc", marked(clean(), ["tas"], coordinates="a b") | {"a": height(4), "b": height(30)})
    with pytest.raises(InputError, match=r"tas may be at 4 or 30 m.*attributes.tas.height"):
        air(file)
    assert air(file, attributes={"tas": {"height": 4}})["Sa_ztq"] == approx(4)


def test_a_low_wind_is_raised_along_the_neutral_profile(tmp_path):
    low = write(tmp_path / "low.nc", marked(clean(), ["uas", "vas"], height=3.0))
    roughness = 10 * np.exp(-0.4 / np.sqrt(1.4e-3))
    plain, raised = air(write(tmp_path / "f.nc", clean())), air(low)
    for name in ("Sa_u", "Sa_v", "Sa_wspd"):
        assert raised[name] == approx(plain[name] * np.log(10 / roughness) / np.log(3 / roughness))
    assert "At 3 m and brought to 10 m: uas, vas" in said(low)


def means(path, hours, lag, **attributes):
    return write(path, marked(clean(hours + lag), clean().keys() - axes().keys(), **attributes) | axes(hours))


@pytest.mark.parametrize(
    ("attributes", "lag"),
    [
        ({"cell_methods": "area: time: mean"}, 12),
        ({"long_name": "Daily mean"}, 12),
        ({"cell_methods": "time: point"}, 0),
    ],
)
def test_a_daily_mean_at_midnight_is_that_days(tmp_path, attributes, lag):
    file = means(tmp_path / "f.nc", np.array([0.0, 24, 48]), lag, **attributes)
    assert_is_the_weather(air(file))
    assert ("dated at the start" in said(file)) == bool(lag)


@pytest.mark.parametrize(("dated", "lag"), [("start", 3), ("middle", 0), ("end", -3)])
def test_shorter_means_need_to_be_told_where_they_are_dated(tmp_path, dated, lag):
    file = means(tmp_path / "f.nc", HOURS[::6], lag, cell_methods="time: mean")
    with pytest.raises(InputError, match=r"attributes.tas.dated"):
        air(file)
    assert_is_the_weather(air(file, attributes={name: {"dated": dated} for name in clean().keys() - axes().keys()}))


def test_amounts_of_three_hours_every_six(tmp_path):
    instant, amounts = era5("new", HOURS[::6], 3)
    assert_is_the_weather(air(write(tmp_path / "f.nc", instant | amounts)), rtol=1e-4, humidity_rtol=0.01)


def test_precipitation_in_parts_is_summed_and_a_lone_part_is_named(tmp_path):
    variables = clean()
    for whole, parts in (("pr", ("PRECC", "PRECL")), ("prsn", ("PRECSC", "PRECSL"))):
        flux = variables.pop(whole)[1]
        variables |= {
            name: (MAP, share * flux / 1000, {"units": "m/s"}) for name, share in zip(parts, (0.3, 0.7), strict=True)
        }
    file = write(tmp_path / "f.nc", variables)
    assert_is_the_weather(air(file))
    assert "although" not in said(file)
    lone = write(tmp_path / "lone.nc", clean(only=BASIC) | {"PRECL": variables["PRECL"]})
    assert "Precipitation is parameterised, although the files have PRECL" in said(lone)
    assert "although" not in said(lone, precipitation="parameterised")


def test_a_run_says_where_its_data_come_from(tmp_path):
    sunlight = MAP, clean()["rsds"][1], {"units": "W m-2", "long_name": "solar input"}
    file = write(tmp_path / "mine.nc", clean(only=BASIC) | {"qsr": sunlight})
    options = "--set", f"atmosphere.file={file}", "--set", "run.start=2001-01-01", "--set", "report.enabled=false"
    text = str(succeed("run", "column", "--days", "1", *options, "--out", tmp_path / "out"))
    assert text.index("air temperature (tas)") < text.index('set shortwave = "qsr"') < text.index(" steps of ")


@pytest.mark.parametrize(("start", "year"), [("0007-03-01", 1990), ("2001-03-01", 1992), ("1991-03-01", 1991)])
def test_the_year_that_a_cycle_reads_is_named(tmp_path, start, year):
    days = 15 + 30 * np.arange(36.0)
    variables = axes(days, units="days since 1990-01-01", calendar="360_day")
    variables["tas"] = MAP, np.broadcast_to((250 + days // 360)[:, None, None], (36, *GRID.shape)), {"units": "K"}
    file, settings = write(tmp_path / "f.nc", variables), {"cycle": True, "eastward_wind": 0, "northward_wind": 0}
    assert air(file, start, **settings)["Sa_tbot"] == approx(250 + year - 1990)
    assert f"reads {year}" in said(file, start, **settings)


@pytest.mark.parametrize("is_one_value", [True, False])
def test_the_wind_at_the_south_pole(tmp_path, is_one_value):
    lon, lat = np.arange(0.0, 360, 5), np.arange(-90.0, -85)
    angle = np.radians(lon) + np.zeros((2, 5, 1))
    u, v = 6 * np.cos(angle), -6 * np.sin(angle)
    u[:, 0], v[:, 0] = (6, 0) if is_one_value else (u[:, 0] / 2, v[:, 0] / 2)
    winds = {"uas": (MAP, u, {"units": "m/s"}), "vas": (MAP, v, {"units": "m/s"})}
    file = write(tmp_path / "f.nc", axes(np.array([0.0, 24]), lon, lat) | winds)
    grid = RegionGrid(longitude=0, latitude=-90, width=8e3, height=8e3, resolution=4e3).build()
    exports = air(file, grid=grid, air_temperature=250)
    assert np.hypot(exports["Sa_u"], exports["Sa_v"]) == approx(6 if is_one_value else 3, rel=0.05)


@pytest.mark.parametrize(
    ("names", "attributes", "has_angle", "is_turned"),
    [
        (("Uwind", "Vwind"), {}, True, True),
        (("Uwind", "Vwind"), {}, False, False),
        (("uas", "vas"), {}, True, False),
        (("u10", "v10"), {"GRIB_uvRelativeToGrid": 1}, False, True),
        (("u10", "v10"), {"GRIB_uvRelativeToGrid": 0}, True, False),
    ],
)
@pytest.mark.parametrize("cells", [8, 3])
def test_a_models_winds_lie_along_its_grid(tmp_path, names, attributes, has_angle, is_turned, cells):
    own, grid = (
        RegionGrid(longitude=20, latitude=84, width=size, height=size, resolution=size / count).build()
        for size, count in ((8e5, 8), (cells * 1e5, cells))
    )
    angle, plane = own.angle * is_turned, ("y", "x")
    winds = 7 * np.cos(angle) + 2 * np.sin(angle), 2 * np.cos(angle) - 7 * np.sin(angle)
    variables = {
        "lon": (plane, own.lon, {"units": "degrees_east"}),
        "lat": (plane, own.lat, {"units": "degrees_north"}),
    }
    variables |= {name: (plane, wind, {"units": "m/s"} | attributes) for name, wind in zip(names, winds, strict=True)}
    variables |= {"angle": (plane, own.angle, {"units": "radians"})} if has_angle else {}
    exports = air(write(tmp_path / "f.nc", variables), grid=grid, air_temperature=250)
    assert exports["Sa_u"] == approx(7, abs=0.06)
    assert exports["Sa_v"] == approx(2, abs=0.06)


@pytest.mark.parametrize("is_filled", [True, False])
def test_the_air_over_a_masks_land_counts_unless_it_is_a_filler(tmp_path, is_filled):
    land = np.broadcast_to(LON < 60, GRID.shape)
    wind = np.where(land, 0.0 if is_filled else 1 + LAT[:, None] / 1000, 9.0)
    variables = axes() | {"uas": (MAP[1:], wind, {"units": "m/s"}), "landmask": (MAP[1:], 1.0 * land, {})}
    grid = Grid.lonlat(36, 8, south=50, mask=np.repeat(~land, 3, axis=1))
    exports = air(write(tmp_path / "f.nc", variables), grid=grid, air_temperature=250, northward_wind=0)
    assert exports["Sa_u"][3, 6] == approx(9 if is_filled else 9 - (9 - wind[3, 0]) / 3, rel=0.01)


def test_overlapping_releases_of_other_names(tmp_path):
    def release(name, hours, kelvin, variable):
        values = np.full((hours.size, *GRID.shape), kelvin)
        return write(tmp_path / name, axes(hours) | {variable: (MAP, values, {"units": "K"})})

    for number, hours in enumerate((HOURS[12:18], HOURS[30:36])):
        release(f"best{number}.nc", hours, 240.0, "tas")
    files = tmp_path / "best*.nc", release("other.nc", HOURS, 270.0, "t2m")
    calm = {"eastward_wind": 0, "northward_wind": 0}
    for hour, kelvin, metres in ((2, 270, 2), (14, 240, 10), (22, 270, 2), (32, 240, 10), (40, 270, 2)):
        exports = air(files, f"2001-01-0{1 + hour // 24}T{hour % 24:02}:00", steps=1, **calm)
        assert (exports["Sa_tbot"][0, 0], exports["Sa_ztq"][0, 0]) == (kelvin, metres)
    assert "other.nc as of 2001-01-01 18:00" in said(files, **calm)


@pytest.mark.parametrize("file_format", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_file_that_is_cut_while_it_is_open(tmp_path, file_format):
    path = write(tmp_path / "f.nc", clean(), file_format)
    with ForcingFile(path) as file:
        file.read("prsn")
        os.truncate(path, path.stat().st_size // 2)
        with pytest.raises(InputError, match="cut short while in use"):
            file.read("prsn", record=47)
