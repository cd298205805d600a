"""Units, dates and names as files spell them."""

import re
from pathlib import Path

import numpy as np
import pytest
from support import ROOT
from support.weather import write

from coupler_adapters.forcing import ForcingFile
from coupler_adapters.forcing.csv.dates import parse_dates
from coupler_adapters.forcing.header import Header
from coupler_adapters.forcing.names import NAMES, recognise
from coupler_adapters.forcing.units import conversion
from ice_component.errors import InputError

WATER = "kg m-2 s-1"
FIRST_DAYS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


@pytest.mark.parametrize(
    ("spellings", "wanted", "of_ten"),
    [
        ("degC|deg C|DEG C|degrees Celsius|°C|ºC|℃|degree_C|Celsius|C|Deg. C", "K", 283.15),
        ("degK|deg K|degrees K|Kelvin|degrees_Kelvin|k", "K", 10),
        ("°F|degrees F", "K", 260.92778),
        ("MB|mb|millibars|hPa|HPA", "Pa", 1000),
        ("M/S|ms-1|m s**-1|m.s-1|m s⁻¹|meter second-1|metres per second|m/sec", "m s-1", 10),
        ("knots|kt", "m s-1", 5.144444),
        ("km/h|kmh|km h-1", "m s-1", 2.777778),
        ("G/KG|g kg**-1|grams/kg|gkg-1", "kg kg-1", 0.01),
        ("W/m^2|Wm-2|W M-2|watt/m2|W/(m2)|Wm2", "W m-2", 10),
        ("MJ/m2/day", "W m-2", 115.74074),
        ("mm/hr|mm h-1|kg/(m2 h)", WATER, 1 / 360),
        ("m of water equivalent s**-1|m/s", WATER, 1e4),
        ("%|percent|(0 - 100)", "1", 0.1),
        ("(0 - 1)|fraction|", "1", 10),
        ("oktas", "1", 1.25),
        ("psu|PSS-78|1|1e-3|0.001|g/kg|", "g kg-1", 10),
    ],
)
def test_units(spellings, wanted, of_ten):
    for spelling in spellings.split("|"):
        scale, offset = conversion(spelling, wanted)
        assert 10 * scale + offset == pytest.approx(of_ten), spelling


@pytest.mark.parametrize(("given", "wanted"), [("s/m", "m s-1"), ("degrees", "K"), ("J/m2", "W m-2"), ("", "Pa")])
def test_units_that_do_not_convert(given, wanted):
    with pytest.raises(InputError, match="units"):
        conversion(given, wanted)


def timeline(folder, values, dimension="time", **attributes):
    variables = {"x": ((dimension,), np.zeros(len(values)), {}), dimension: ((dimension,), values, attributes)}
    with ForcingFile(write(folder / "f.nc", variables)) as file:
        return file.timeline("x")


@pytest.mark.parametrize(
    ("values", "attributes", "last", "calendar", "repeats"),
    [
        ([0, 59], {"units": "days since 2004-1-1", "calendar": "NOLEAP"}, "2004-03-01 00:00", "noleap", False),
        ([0, 59], {"units": "days since 2003-1-1", "calendar": "366_day"}, "2003-02-29 00:00", "all_leap", False),
        ([0, 59], {"units": "days since 1900-1-1", "calendar": "Julian"}, "1900-02-29 00:00", "julian", False),
        (
            15 + 30 * np.arange(12),
            {"units": "days since 0000-01-01 00:00:00.0", "calendar_type": "THIRTY_DAY_MONTHS"},
            "0000-12-16 00:00",
            "360_day",
            True,
        ),
        (
            366 + 730.485 * np.arange(12),
            {"units": "hour since 0000-01-01"},
            "0000-12-16 01:20",
            "proleptic_gregorian",
            True,
        ),
        ([730486, 730487], {"units": "days since 0000-01-00"}, "2000-01-02 00:00", "standard", False),  # MATLAB
        ([17067072, 17067078], {"units": "hours since 1-1-1 00:00:0.0"}, "1948-01-01 06:00", "standard", False),  # NCEP
        (24 * FIRST_DAYS - 15769752, {"units": "hours since 1800-01-01"}, "0001-12-16 12:00", "standard", True),
        (
            372.5 + np.arange(12),
            {"units": "months since 1955-01-01", "climatology": "b"},
            "1986-12-16 12:00",
            "standard",
            True,
        ),
        (np.arange(24), {"units": "months since 1980-01-01"}, "1981-12-16 12:00", "standard", False),
        (1 + np.arange(12), {"units": "month"}, "2001-12-16 12:00", "noleap", True),
        (
            np.add.outer(365 * np.arange(5), FIRST_DAYS).ravel(),
            {"units": "days", "time_origin": "01-JAN-0000:00:00:00"},
            "0004-12-16 12:00",
            "noleap",
            False,
        ),
        (
            np.float32(43099 + np.arange(3) / 24),
            {"units": "days since 1900-01-01"},
            "2018-01-01 02:00",
            "standard",
            False,
        ),
        ([20180131.0, 20180131.75], {"units": "day as %Y%m%d.%f"}, "2018-01-31 18:00", "standard", False),
        ([0, 1], {"units": "Hours since 2018-01-31T06:00:00+02:00"}, "2018-01-31 05:00", "standard", False),
        ([20180101, 20180201], {}, "2018-02-15 00:00", "standard", False),
        ([0, 2], {"units": "3 hours since 2018-01-31"}, "2018-01-31 06:00", "standard", False),
        (
            [0, 24],
            {"units": "hours since 2018-01-30", "avg_period": "0000-00-01 00:00:00"},
            "2018-01-31 12:00",
            "standard",
            False,
        ),
    ],
)
def test_time_axes(tmp_path, values, attributes, last, calendar, repeats):
    line = timeline(tmp_path, values, **attributes)
    assert (str(line.dates[-1])[:16], line.dates[-1].calendar, line.cyclic) == (last, calendar, repeats)


def test_dates_beside_a_bare_counter(tmp_path):
    counter = ("time_counter",)
    variables = {
        "x": (counter, [1.0, 2.0], {}),
        "time_counter": (counter, [0, 0], {"axis": "T"}),
        "time_centered": (counter, [15, 45], {"units": "days since 2015-01-01", "calendar": "360_day"}),
    }
    with ForcingFile(write(tmp_path / "f.nc", variables)) as file:
        assert str(file.timeline("x").dates[1]) == "2015-02-16 00:00:00"


def test_a_valid_range_in_other_units_hides_no_later_record(tmp_path):
    per_cent = np.stack([np.zeros((12, 12)), np.linspace(0, 99.5, 144).reshape(12, 12)])
    variables = {"x": (("time", "j", "i"), per_cent, {"units": "%", "valid_range": [0.0, 1.0]})}
    with ForcingFile(write(tmp_path / "f.nc", variables)) as file:
        np.testing.assert_array_equal(file.read("x", record=1), per_cent[1])


def test_flags_beyond_a_valid_range_are_gaps(tmp_path):
    attributes = {"scale_factor": 0.004, "valid_range": np.uint8([0, 250]).view("i1"), "_Unsigned": "true"}
    with ForcingFile(
        write(tmp_path / "f.nc", {"x": (("n",), np.uint8([0, 200, 251, 254]).view("i1"), attributes)})
    ) as file:
        np.testing.assert_allclose(file.read("x"), [0, 0.8, np.nan, np.nan])


@pytest.mark.parametrize(
    "text",
    ["2018-01-31T18:00Z", "2018/1/31 6:00 PM", "31.01.2018 18.00", "31-Jan-2018 18:00", "January 31st, 2018 6 p.m.",
     "Wed, 31 Jan 2018 18:00:00 GMT", "2018013118", "20180131T1800", "43131.75", "2018-01-31 19:00+01:00",
     "1/31/2018 18:00", "2018-01-31 18:00 UTC"],
)  # fmt: skip
def test_dates_in_tables(text):
    assert str(parse_dates({1: text}, "f", "standard")[0]) == "2018-01-31 18:00:00"


def test_hours_that_run_on_show_whether_the_day_comes_first():
    texts = dict(enumerate(["01/02/2018 12:00", "01/02/2018 18:00", "01/02/2018 24:00", "02/02/2018 06:00"]))
    assert str(parse_dates(texts, "f", "standard")[0]) == "2018-02-01 12:00:00"


@pytest.mark.parametrize(
    ("name", "long_name", "quantity"),
    [
        ("Air Temp", "", "air_temperature"),
        ("air_temperature_2m", "", "air_temperature"),
        ("Incoming SW", "", "shortwave"),
        ("LW_down", "", "longwave"),
        ("x", "10 metre U wind component", "eastward_wind"),
        ("U10", "10m wind speed", "wind_speed"),
        ("u10", "Zonal wind speed", "eastward_wind"),
        ("RAIN", "Liquid precipitation", "rainfall"),
        ("tasmax", "Air temperature", None),
        ("Dewpoint", "", "dew_point"),
        ("RH", "", "relative_humidity"),
        ("snow", "Snow depth", None),
        ("u100", "100 metre U wind component", None),
        ("ts", "Surface temperature", None),
        ("u", "Zonal current", "eastward_current"),
        ("ssrdc", "Surface solar radiation downward clear-sky", None),
        ("SW up", "", None),
        ("cp", "Convective precipitation", "convective_precipitation"),
    ],
)
def test_names(name, long_name, quantity):
    header = Header(Path("f"), name, {"long_name": long_name})
    assert [each for each in NAMES if recognise(each, [header])] == ([quantity] if quantity else [])


def test_the_manuals_names_are_recognised():
    page = (ROOT / "docs/forcing.md").read_text(encoding="utf-8")
    rows = page[page.index("| `air_temperature`") : page.index("[`forcing/names.py`]")].strip().splitlines()
    assert len(rows) > 10
    for setting, *names in (re.findall(r"`(\w+)`", row) for row in rows):
        for name in names:
            found = [each for each in NAMES if recognise(each, [Header(Path("f"), name, {})])]
            assert [each.removeprefix("sea_level_") for each in found] == [setting], name
