"""Invented weather, and files that hold it as the usual data sets would."""

import netCDF4
import numpy as np

from coupler_adapters.forcing.origin import Origin
from coupler_adapters.standins import DataAtmosphere, DataAtmosphereSettings
from ice_component import Clock, Grid, State

LON, LAT = np.arange(15.0, 360, 30), np.arange(52.5, 90, 5)
GRID = Grid.lonlat(12, 8, south=50)
MAP = ("time", "lat", "lon")
HOURS = np.arange(48.0)
UNITS = {
    "tas": "K", "uas": "m s-1", "vas": "m s-1", "huss": "kg kg-1", "psl": "Pa", "rsds": "W m-2", "rlds": "W m-2",
    "pr": "kg m-2 s-1", "prsn": "kg m-2 s-1",
}  # fmt: skip
FLUXES = ("rsds", "rlds", "pr", "prsn")


def weather(hours=HOURS, lon=LON, lat=LAT):
    """By CMIP's names. It is linear in time, so any records of it interpolate alike, and differs from cell to cell."""
    t, y, x = np.meshgrid(np.asarray(hours) / 48, (90 - lat) / 40, np.radians(lon), indexing="ij")
    pattern = y * (1 + 0.5 * np.sin(x + 1)) + t
    ranges = {
        "tas": (245, 8), "uas": (-6, 5), "vas": (4, -3), "huss": (3e-4, 2e-4), "psl": (99e3, 1500), "rsds": (5, 40),
        "rlds": (160, 25), "pr": (1e-5, 2e-5), "prsn": (8e-6, 1e-5),
    }  # fmt: skip
    return {name: least + slope * pattern for name, (least, slope) in ranges.items()}


def write(path, variables, file_format="NETCDF4", **attributes):
    """`variables` maps names to (dimensions, stored values, attributes)."""
    with netCDF4.Dataset(path, "w", format=file_format) as dataset:
        dataset.setncatts(attributes)
        for name, (dimensions, values, own) in variables.items():
            values, own = np.asarray(values), dict(own)
            for dimension, size in zip(dimensions, values.shape, strict=True):
                if dimension not in dataset.dimensions:
                    dataset.createDimension(dimension, size)
            kind = str if values.dtype.kind == "U" else values.dtype
            variable = dataset.createVariable(name, kind, dimensions, fill_value=own.pop("_FillValue", None))
            variable.set_auto_maskandscale(False)
            variable.setncatts(own)
            variable[...] = values.astype(object) if kind is str else values
    return path


def axes(hours=HOURS, lon=LON, lat=LAT, names=MAP, **time):
    time = {"units": "hours since 2001-01-01"} | time
    parts = (hours, time), (lat, {"units": "degrees_north"}), (lon, {"units": "degrees_east"})
    return {name: ((name,), *part) for name, part in zip(names, parts, strict=True)}


def clean(hours=HOURS, lon=LON, lat=LAT, only=UNITS):
    fields = weather(hours, lon, lat)
    return axes(hours, lon, lat) | {name: (MAP, fields[name], {"units": UNITS[name]}) for name in only}


def packed(values, **attributes):
    """As ECMWF's grib_to_netcdf does it."""
    scale, offset = np.ptp(values) / 65533, (values.max() + values.min()) / 2
    own = {"scale_factor": scale, "add_offset": offset, "_FillValue": np.int16(-32768)}
    return np.round((values - offset) / scale).astype("i2"), own | attributes


def dew_point(humidity, pressure):
    """By Alduchov and Eskridge's Magnus formula, which is not the model's."""
    ratio = np.log(humidity * pressure / (0.622 + 0.378 * humidity) / 610.94)
    return 273.15 + 243.04 * ratio / (17.625 - ratio)


def era5(style, hours=HOURS, period=1.0):
    """The instantaneous and the accumulated variables of a download. Amounts are of the `period` before, in hours."""
    lon, lat = np.roll(LON, 6) - np.repeat([360, 0], 6), LAT[::-1]
    now, before = weather(hours, lon, lat), weather(hours - period / 2, lon, lat)
    names = ({"old": "time", "new": "valid_time"}[style], "latitude", "longitude")
    if style == "old":
        times = axes(
            (hours + 885360).astype("i4"),
            lon,
            lat,
            names,
            units="hours since 1900-01-01 00:00:00.0",
            calendar="gregorian",
        )
    else:
        times = axes(
            (3600 * hours + 978307200).astype("i8"),
            lon,
            lat,
            names,
            units="seconds since 1970-01-01",
            calendar="proleptic_gregorian",
        )
        times |= {"number": ((), 0, {}), "expver": (names[:1], ["0001"] * len(hours), {})}

    def variable(values, units):
        if style == "old":
            return names, *packed(values, units=units)
        return names, values.astype("f4"), {"units": units, "standard_name": "unknown", "_FillValue": np.float32("nan")}

    instant = {
        "t2m": variable(now["tas"], "K"), "d2m": variable(dew_point(now["huss"], now["psl"]), "K"),
        "u10": variable(now["uas"], "m s**-1"), "v10": variable(now["vas"], "m s**-1"),
        "msl": variable(now["psl"], "Pa"),
    }  # fmt: skip
    seconds = 3600 * period
    amounts = {
        "ssrd": variable(before["rsds"] * seconds, "J m**-2"), "strd": variable(before["rlds"] * seconds, "J m**-2"),
        "tp": variable(before["pr"] * seconds / 1000, "m"),
        "sf": variable(before["prsn"] * seconds / 1000, "m of water equivalent"),
    }  # fmt: skip
    return times | instant, times | amounts


def air(file, start="2001-01-01T12:00", step=3600, steps=3, grid=GRID, **settings):
    """The exports after some steps, once all that they need has been checked."""
    atmosphere = DataAtmosphere(grid, DataAtmosphereSettings(file=file, **settings))
    imports, exports, clock = State(), State(), Clock(start, step)
    atmosphere.init(imports, exports, clock)
    atmosphere.require_values(clock, steps * step)
    for _ in range(steps):
        atmosphere.run(imports, exports, clock)
        clock.advance()
    atmosphere.finalize(imports, exports, clock)
    return {name: field.data for name, field in exports.items()}


def said(file, start="2001-01-01T12:00", grid=GRID, **settings):
    """What a run would print of its air."""
    atmosphere = DataAtmosphere(grid, DataAtmosphereSettings(file=file, **settings))
    atmosphere.init(State(), State(), Clock(start, 3600))
    return " ".join(sentence for sentence in atmosphere.describe() if isinstance(sentence, Origin))


def assert_is_the_weather(exports, hour=14.5, rtol=1e-9, humidity_rtol=None):
    true = {name: values[0] for name, values in weather([hour]).items()}
    expected = {
        "Sa_tbot": true["tas"], "Sa_u": true["uas"], "Sa_v": true["vas"], "Sa_pbot": true["psl"],
        "Faxa_swdn": true["rsds"], "Faxa_lwdn": true["rlds"], "Faxa_snow": true["prsn"],
        "Faxa_rain": true["pr"] - true["prsn"],
    }  # fmt: skip
    for name, values in expected.items():
        np.testing.assert_allclose(exports[name], values, rtol=0, atol=rtol * np.abs(values).max(), err_msg=name)
    np.testing.assert_allclose(exports["Sa_shum"], true["huss"], rtol=humidity_rtol or rtol)
