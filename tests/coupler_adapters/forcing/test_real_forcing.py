"""Files as their producers wrote them, against values taken from them by hand with the NetCDF library alone."""

import netCDF4
import numpy as np
import pytest
from support.forcing import CALM
from support.weather import air

from coupler_adapters.cli.description import summarise
from coupler_adapters.forcing.bathymetry import read_sea_floor
from coupler_adapters.harness.members.observed_ice import ObservedIce
from coupler_adapters.standins import SlabOceanSettings
from coupler_adapters.standins.ocean.climatology import Climatology
from ice_component import Clock, Domain, Grid
from ice_component.errors import InputError

STILL = {"air_temperature": 260.0, "northward_wind": 0.0}
AROUND = np.s_[99:101, 19:21]  # POP's file has only the corners of its cells


@pytest.fixture
def foreign(reference_data):
    return lambda name: next((reference_data / "foreign").glob(f"*/{name}*"))


def by_hand(path, variable, index, lon, lat):
    """A stored value, unpacked, and a plane at its place. `lon` and `lat` are a coordinate's name and an index."""
    with netCDF4.Dataset(path) as dataset:
        dataset.set_auto_maskandscale(False)
        stored = dataset[variable]
        value = np.float64(stored[index]) * getattr(stored, "scale_factor", 1) + getattr(stored, "add_offset", 0)
        east, north = (float(np.mean(dataset[name][at])) for name, at in (lon, lat))
    return value, Grid.cartesian(1, 1, 1e3, 1e3, north, longitude=east)


def at(path, place, time, **settings):
    """The air during the two seconds around a time."""
    exports = air(path, str(np.datetime64(time, "s") - 1), 2, 1, place, **settings)
    return {name: values.item() for name, values in exports.items()}


@pytest.mark.parametrize(
    ("file", "variable", "index", "axes", "time", "settings", "field", "scale", "offset"),
    [
        ("t_10", "T_10_MOD", (2, 88, 7), "LAT LON", "1948-01-01T15", CALM, "Sa_tbot", 1, 0),
        ("ncar_rad", "LWDN_MOD", (3, 88, 7), "LAT LON", "1948-01-04T12", STILL | CALM, "Faxa_lwdn", 1, 0),
        ("ncar_rad", "SWDN_MOD", (3, 9, 7), "LAT LON", "1948-01-04T12", STILL | CALM, "Faxa_swdn", 1, 0),
        ("uwnd", "uwnd", (6, 5, 100), "lat lon", "2030-07-16T12", STILL, "Sa_u", 1, 0),
        ("era5_1995", "t2m", (20, 30), "latitude longitude", "2001-01-01", {"cycle": True}, "Sa_tbot", 1, 0),
        ("*instant", "v10", (30, 4, 9), "latitude longitude", "2023-09-02T06", {"air_temperature": 300}, "Sa_v", 1, 0),
        ("coads", "AIRT", (0, 72, 165), "COADSY COADSX", "2001-01-16T06", {}, "Sa_tbot", 1, 273.15),
        ("coads", "SLP", (0, 72, 165), "COADSY COADSX", "2001-01-16T06", {}, "Sa_pbot", 100, 0),
        ("coads", "SPEH", (0, 72, 165), "COADSY COADSX", "2001-01-16T06", {}, "Sa_shum", 1e-3, 0),
        ("Ustorm", "u", (5, 16, 18), "lat lon", "1996-01-06T06", STILL | {"attributes": {"u": {"units": "m/s"}}},
         "Sa_u", 1, 0),
    ],
)  # fmt: skip
def test_the_air_at_a_point(foreign, file, variable, index, axes, time, settings, field, scale, offset):
    lat, lon = zip(axes.split(), index[-2:], strict=True)
    value, place = by_hand(foreign(file), variable, index, lon, lat)
    assert at(foreign(file), place, time, **settings)[field] == pytest.approx(value * scale + offset, rel=1e-5)


def test_nemos_column_of_era5_gives_the_air_of_its_converted_twin(foreign, reference_data):
    files = foreign("ERA5_NorthGreenland"), reference_data / "github/column_era5_84N_36W_2018.nc"
    place = Grid.cartesian(1, 1, 1e3, 1e3, 84, longitude=-36)
    for start in ("2018-01-01", "2018-07-20"):
        raw, twin = (air(file, start, 21600, 4, place) for file in files)
        assert raw.pop("Sa_ztq") == pytest.approx(2)  # which the twin does not state
        assert raw.keys() == twin.keys()
        for name in twin:
            assert raw[name] == pytest.approx(twin[name], rel=5e-4 if name == "Sa_shum" else 1e-6, abs=1e-12), name


@pytest.mark.parametrize(
    ("file", "settings", "message"),
    [
        ("coads", {}, "AIRT has a gap .* over the sea"),
        ("*accum", STILL | CALM | {"shortwave": "ssr", "longwave": "str"}, "ssr is net or upward radiation"),
        ("*instant", {}, "needs air_temperature.* It has d2m, u10, v10, sp"),
        ("Ustorm", STILL | {"start": "1996-01-06"}, "does not cover"),
        ("t_10", CALM, "has records from 1948-01-01 03:00:00 to 1948-01-02 03:00:00"),
    ],
)
def test_what_cannot_drive_the_arctic(foreign, file, settings, message):
    with pytest.raises(InputError, match=message):
        air(foreign(file), **settings)


def ocean(path, place, **settings):
    return Climatology(SlabOceanSettings(file=path, **settings), 34.0, Domain(place))


@pytest.mark.parametrize(
    ("file", "variable", "index", "lon", "lat", "time"),
    [
        ("earth_sst", "tos", (7, 25, 2), ("lon", 2), ("lat", 25), "1999-08-16T12:00"),
        ("T_levitus", "otemp", (0, 0, 25, 2), ("lon", 2), ("lat", 25), "1999-08-16T12:00"),
        ("nemo_1m", "tos", (0, 200, 120), ("nav_lon", (200, 120)), ("nav_lat", (200, 120)), "2015-01-16"),
        ("pop", "t", (100, 20), ("lon2d", AROUND), ("lat2d", AROUND), "2001-01-01"),
    ],
)
def test_the_sst_at_a_point(foreign, file, variable, index, lon, lat, time):
    value, place = by_hand(foreign(file), variable, index, lon, lat)
    assert ocean(foreign(file), place).surface(Clock(time, 60))[0].item() == pytest.approx(value, abs=1e-3)


def test_levitus_profiles_despite_their_valid_range(foreign, reference_data):
    value, place = by_hand(foreign("T_levitus"), "otemp", (0, 6, 25, 2), ("lon", 2), ("lat", 25))
    files = foreign("T_levitus"), reference_data / "packages/ocean_levitus_1deg.nc"
    assert ocean(files, place).profiles(np.array([100.0]), Clock("2001-01-01", 60))[0].item() == pytest.approx(
        value, abs=1e-3
    )
    about = summarise(files[0])["variables"]["otemp"]
    assert (about["min"], about["max"]) == pytest.approx((273.15 - 2.10, 273.15 + 29.85), abs=0.01)


def test_speedys_sst_holds_the_temperature_of_the_ice_and_is_refused(foreign):
    with pytest.raises(InputError, match=r"sst is -\d\d.*, outside -10 to 50 degC"):
        ocean(foreign("forcing"), Grid.lonlat(4, 4)).surface(Clock("1981-02-01", 60))


@pytest.mark.parametrize(
    ("file", "variable", "index", "lon", "lat", "time"),
    [
        ("fice", "fice", (55, 42, 50), ("hlon", 50), ("hlat", 42), "0004-08-16T12:00"),
        ("siconc_clim", "siconc_clim_amip", (2, 165, 200), ("lon", 200), ("lat", 165), "2001-03-16"),
        ("forcing", "icec", (50, 44, 7), ("lon", 50), ("lat", 44), "1981-08-16T12:00"),
    ],
)
def test_initial_ice_at_a_point(foreign, file, variable, index, lon, lat, time):
    value, place = by_hand(foreign(file), variable, index, lon, lat)
    ice = ObservedIce(foreign(file), {"concentration": None}, Clock(time, 60).time, place)
    assert 0.1 < value < 1 and ice.fields["concentration"].item() == pytest.approx(value, abs=1e-5)


def test_a_relief_gives_the_depth(foreign):
    value, _ = by_hand(foreign("etopo"), "ROSE", (79, 170), ("ETOPO120X", 170), ("ETOPO120Y", 79))
    cell = Grid.lonlat(1, 1, west=0.5, east=1.5, south=68.5, north=69.5)
    assert read_sea_floor(foreign("etopo"), cell).depth.item() == pytest.approx(-value)
