"""ERA5 as GRIB, and as cfgrib converts it."""

import os

import numpy as np
import pytest
from support.command import succeed
from support.weather import HOURS, air, assert_is_the_weather, era5, write

from ice_component.errors import InputError

AS_ERA5 = {"rtol": 1e-4, "humidity_rtol": 0.01}
PARAMETERS = {
    "t2m": 167,
    "d2m": 168,
    "u10": 165,
    "v10": 166,
    "msl": 151,
    "ssrd": 169,
    "strd": 175,
    "tp": 228,
    "sf": 144,
}
RECORDS = HOURS[9:22:3]


def forecast(hour):
    """The start of the one that gives an hour's amounts, and the step."""
    start = (hour - 7) // 12 * 12 + 6
    return int(start), int(hour - start)


def write_grib(path, hours=RECORDS, period=1, copies=1):
    eccodes = pytest.importorskip("eccodes")
    instant, amounts = era5("new", hours, period)
    grid = {"Ni": 12, "Nj": 8, "iDirectionIncrementInDegrees": 30, "jDirectionIncrementInDegrees": 5}
    grid |= {"latitudeOfFirstGridPointInDegrees": 87.5, "latitudeOfLastGridPointInDegrees": 52.5}
    grid |= {"longitudeOfFirstGridPointInDegrees": -165, "longitudeOfLastGridPointInDegrees": 165, "bitsPerValue": 24}
    with path.open("wb") as file:
        for record, hour in list(enumerate(hours)) * copies:
            for name, number in PARAMETERS.items():
                start, step = forecast(hour) if name in amounts else (int(hour), 0)
                keys = grid | {"paramId": number, "dataDate": 20010101, "dataTime": 100 * start}
                keys |= {"stepType": "accum", "stepRange": f"{step - period}-{step}"} if step else {}
                message = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib1")
                for key, value in keys.items():
                    eccodes.codes_set(message, key, value)
                eccodes.codes_set_values(message, (instant | amounts)[name][1][record].ravel().astype(float))
                eccodes.codes_write(message, file)
                eccodes.codes_release(message)
    return path


@pytest.mark.parametrize("period", [1, 3])
def test_a_folder_of_grib(tmp_path, period):
    write_grib(tmp_path / "download.grib", period=period)
    exports = air(tmp_path)
    assert_is_the_weather(exports, **AS_ERA5)
    assert (exports["Sa_ztq"] == 2).all()
    assert [path.name for path in tmp_path.iterdir()] == ["download.grib"]


def test_grib_in_the_commands(tmp_path):
    file = write_grib(tmp_path / "data")
    assert "air temperature" in str(succeed("inspect", file))
    grid = 'ice.grid={type="lonlat",nx=4,ny=3,west=0,east=40,south=70,north=80}'
    options = f"atmosphere.file={file}", "run.start=2001-01-01T12:00", "run.step=3600", grid
    text = succeed("check", "column", "--days", "0.25", *(word for each in options for word in ("--set", each)))
    assert "(t2m)" in str(text)


def test_faulty_grib(tmp_path):
    with pytest.raises(InputError, match="t2m several times for one date"):
        air(write_grib(tmp_path / "twice.grib", copies=2))
    file = write_grib(tmp_path / "cut.grib")
    os.truncate(file, file.stat().st_size - 200)
    with pytest.raises(InputError, match="cut short"):
        air(file)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::FutureWarning")  # of xarray, to cfgrib
@pytest.mark.parametrize("hours", [RECORDS, RECORDS[:3]])
def test_as_cfgrib_converts_it(tmp_path, hours):
    cfgrib = pytest.importorskip("cfgrib")
    for number, part in enumerate(cfgrib.open_datasets(str(write_grib(tmp_path / "a.grib", hours)), indexpath="")):
        part.to_netcdf(tmp_path / f"{number}.nc")
    assert_is_the_weather(air(tmp_path, steps=2), hour=13.5, **AS_ERA5)


def test_forecast_steps_with_empty_maps_at_both_ends(tmp_path):
    hours = np.arange(-5.0, 31)
    instant, amounts = era5("new", hours)
    write(tmp_path / "instant.nc", instant)
    variables = {name: amounts[name] for name in ("latitude", "longitude")}
    variables["valid_time"] = ("time", "step"), hours.reshape(3, 12), {"units": "hours since 2001-01-01"}
    for name in ("ssrd", "strd", "tp", "sf"):
        dimensions, values, attributes = amounts[name]
        values[(hours < 0) | (hours > 23)] = np.nan
        variables[name] = ("time", "step", *dimensions[1:]), values.reshape(3, 12, 8, 12), attributes
    write(tmp_path / "amounts.nc", variables)
    assert_is_the_weather(air(tmp_path, "2001-01-01T00:00", steps=19), hour=18.5, **AS_ERA5)
    with pytest.raises(InputError, match="has records from"):
        air(tmp_path, "2001-01-02T02:00", steps=1)
