"""The same ocean, stored as atlases and models store it."""

import numpy as np
import pytest
from support.forcing import MID_MONTHS
from support.weather import GRID, LAT, LON, axes, packed, write

from coupler_adapters.standins import SlabOceanSettings
from coupler_adapters.standins.ocean.climatology import Climatology
from ice_component import Clock, Domain
from ice_component.errors import InputError

DEPTHS, JULY = np.array([0.0, 50, 200]), Clock("2001-07-16T12:00", 3600)
CUBE = ("depth", "lat", "lon")


def water(depths=DEPTHS, lon=LON, lat=LAT):
    z, y, x = np.meshgrid(depths, lat, np.radians(lon), indexing="ij")
    return 9 - y / 10 + np.cos(x) / 2 + z / 100, 30 + y / 50 + np.sin(x) + z / 80


def grid_with(depths=DEPTHS, lon=LON, lat=LAT, units="m"):
    return {name: each for name, each in axes(lon=lon, lat=lat).items() if name != "time"} | {
        "depth": (("depth",), depths, {"units": units})
    }


def climatology(file, **settings):
    return Climatology(SlabOceanSettings(file=file, **settings), 31.0, Domain(GRID))


def assert_is_the_water(file, rtol=1e-9):
    depths = np.array([10.0, 120])
    np.testing.assert_allclose(climatology(file).profiles(depths, JULY), water(depths), rtol=rtol)


def test_an_atlas_with_a_file_for_each_variable_and_month(tmp_path):
    lon, lat = LON - 180, LAT[::-1]
    for month in range(12):
        time = {"time": (("time",), [372.5 + month], {"units": "months since 1955-01-01 00:00:00", "climatology": "b"})}
        for name, units, values in zip(
            ("t_an", "s_an"), ("degrees_celsius", "1e-3"), water(lon=lon, lat=lat), strict=True
        ):
            field = {name: (("time", *CUBE), values[None] + (month - 5.5) / 10, {"units": units})}
            write(tmp_path / f"woa_{name[0]}{month + 1:02}.nc", grid_with(lon=lon, lat=lat) | time | field)
    assert_is_the_water(tmp_path)
    np.testing.assert_allclose(climatology(tmp_path).surface(JULY), np.array(water([0]))[:, 0] + 0.05)


def test_heights_in_centimetres_from_the_floor_up_packed_and_in_kelvin(tmp_path):
    temperature, salinity = water(DEPTHS[::-1])
    fields = {
        "TEMP": (CUBE[::-1], *packed(temperature.T + 273.15, units="deg K", valid_range=[200.0, 350.0])),
        "SALT": (CUBE, salinity, {"units": "gram/kilogram"}),
    }
    assert_is_the_water(write(tmp_path / "f.nc", grid_with(-100 * DEPTHS[::-1], units="centimeters") | fields), 1e-3)


def test_land_left_at_zero_does_not_freshen_the_sea(tmp_path):
    temperature, salinity = np.full((2, 3, 8, 12), [[[[2.0]]], [[[34.0]]]])
    for values in (temperature, salinity):
        values[:, :3, :3] = values[2, :5] = 0
    fields = {"votemper": (CUBE, temperature, {"units": "degC"}), "vosaline": (CUBE, salinity, {"units": "PSU"})}
    profiles = climatology(write(tmp_path / "f.nc", grid_with() | fields)).profiles(DEPTHS, JULY)
    assert profiles[0] == pytest.approx(2) and profiles[1] == pytest.approx(34)


def sst_file(folder, values):
    months = axes(MID_MONTHS, units="days since 1990-01-01", calendar="noleap")
    return write(folder / "sst.nc", months | {"sst": (("time", "lat", "lon"), values, {"units": "degC"})})


def test_an_sst_alone_takes_the_cases_salinity_and_cycles_if_asked(tmp_path):
    path = sst_file(tmp_path, np.arange(12.0)[:, None, None] * np.ones(GRID.shape))
    with pytest.raises(InputError, match=r"sst\.nc has records from 1990.*cycle = true"):
        climatology(path).surface(JULY)
    ocean = climatology(path, cycle=True)
    assert ocean.surface(JULY)[:, 0, 0] == pytest.approx([6, 31]) and "no salinity" in " ".join(ocean.describe())
    with pytest.raises(InputError, match="has no profiles of temperature"):
        ocean.profiles(DEPTHS, JULY)


def test_a_later_gap_is_found_before_the_run(tmp_path):
    values = np.ones((12, *GRID.shape))
    values[9, 2, 3] = np.nan
    ocean = climatology(sst_file(tmp_path, values), cycle=True)
    ocean.require_values(JULY, 30 * 86400)
    with pytest.raises(InputError, match=r"sst has a gap .* latitude 62\.50, longitude 105\.00 on 1990-10-16"):
        ocean.require_values(JULY, 90 * 86400)


def test_salinity_as_a_fraction_is_refused(tmp_path):
    fields = {"to": (CUBE, water()[0], {"units": "degC"}), "so": (CUBE, water()[1] / 1000, {"units": "1"})}
    with pytest.raises(InputError, match=r'attributes.so.units = "kg kg-1"'):
        climatology(write(tmp_path / "f.nc", grid_with() | fields))
