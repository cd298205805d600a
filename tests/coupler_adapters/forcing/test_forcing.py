import numpy as np
import pytest
from support.forcing import MID_MONTHS, write_forcing

from coupler_adapters.forcing import ForcingFile
from coupler_adapters.forcing.timeline import Series
from coupler_adapters.harness.case.paths import DATA_FOLDER
from ice_component import Clock
from ice_component.errors import InputError
from ice_component.grid.decomposition import Block


def record_numbers(folder, days, cycle=False, **options):
    """A series whose value is the number of its record."""
    file = ForcingFile(write_forcing(folder / "f.nc", days, {"n": (range(len(days)), {})}, **options), cycle)
    series = Series(file.timeline("n"), lambda record: file.read("n", record=record))
    return lambda start, step=86400, calendar="noleap": series.over(Clock(start, step, calendar))[0, 0]


def test_interpolates_to_the_middle_of_the_interval(tmp_path):
    at = record_numbers(tmp_path, [0, 10, 20])
    assert at("2001-01-03") == pytest.approx(0.25)
    assert at("2001-01-13T06:00", 3600) == pytest.approx((12 + 6.5 / 24) / 10)


def test_a_long_step_averages_the_records_it_spans(tmp_path):
    daylight = np.tile([0, 0, 100, 400, 100, 0], 2)
    path = write_forcing(tmp_path / "f.nc", (np.arange(12) + 0.5) / 6, {"sun": (daylight, {})})
    with ForcingFile(path) as file:
        series = Series(file.timeline("sun"), lambda record: file.read("sun", record=record))
        assert series.over(Clock("2001-01-01", 86400)) == pytest.approx(100)


@pytest.mark.parametrize("calendar", ["noleap", "standard", "360_day", "all_leap", "julian"])
@pytest.mark.parametrize("label", [{"climatology": "bounds"}, {"comment": "Monthly climatology"}])
def test_a_climatology_passes_from_december_to_january(tmp_path, calendar, label):
    at = record_numbers(tmp_path, MID_MONTHS, **label)
    assert at("1850-01-01", calendar=calendar) == pytest.approx(11 * 15 / 31)
    assert at("2300-12-30", calendar=calendar) == pytest.approx(11 * 17 / 31)


@pytest.mark.parametrize(
    ("file_calendar", "days", "calendar", "date", "record"),
    [
        ("standard", 366, "standard", "2100-03-01", 60),
        ("standard", 366, "standard", "2100-12-31", 365),
        ("standard", 366, "standard", "2104-02-29", 59),
        ("standard", 366, "noleap", "2100-03-01", 60),
        ("standard", 366, "360_day", "2100-03-01", 60),
        ("standard", 366, "360_day", "2100-02-30", 59),
        ("noleap", 365, "standard", "2104-02-29", 58),
        ("noleap", 365, "standard", "2104-03-01", 59),
        ("360_day", 360, "noleap", "2100-03-01", 60),
        ("360_day", 360, "noleap", "2100-01-31", 29),
        ("standard", 731, "noleap", "1979-03-01", 366 + 59),
        ("standard", 731, "noleap", "1982-03-01", 60),
    ],
)
def test_cycled_forcing_keeps_the_month_and_day(tmp_path, file_calendar, days, calendar, date, record):
    at = record_numbers(tmp_path, np.arange(days) + 0.5, cycle=True, year=1980, calendar=file_calendar)
    assert at(date, calendar=calendar) == record


def test_a_cycle_may_begin_in_any_month_and_repeat_its_first_record(tmp_path):
    at = record_numbers(tmp_path, 120 + np.arange(366), cycle=True)  # 1 May to 1 May
    assert (at("2010-05-01"), at("2010-04-30"), at("2010-01-01")) == (0.5, 364.5, 245.5)


def test_a_time_series_holds_for_half_a_spacing_and_then_refuses(tmp_path):
    at = record_numbers(tmp_path, MID_MONTHS)
    assert (at("2001-01-01", 60), at("2001-12-31T23:59", 60)) == (0, 11)
    for date in ("2000-12-31", "2002-01-01"):
        with pytest.raises(InputError, match=r"f\.nc has records from 2001-01-16.*cycle = true"):
            at(date)


@pytest.mark.parametrize(
    ("days", "options", "message"),
    [
        ([0, 1, 2], {"cycle": True}, "do not fill whole years"),
        ([0, 2, 1], {}, "time must increase"),
        ([0, np.nan], {}, "missing values"),
        ([0, 1], {"units": "months"}, "cannot read time in 'months'"),
    ],
)
def test_unusable_time_axes_are_refused(tmp_path, days, options, message):
    with pytest.raises(InputError, match=message):
        record_numbers(tmp_path, days, **options)


@pytest.mark.parametrize(
    ("value", "units", "wanted", "expected"),
    [
        (-20, "degC", "K", 253.15),
        (8.64, "mm/day", "kg m-2 s-1", 1e-4),
        (1013, "hPa", "Pa", 101300),
        (2, "g/kg", "kg kg-1", 0.002),
        (81, "%", "1", 0.81),
    ],
)
def test_units_are_converted(tmp_path, value, units, wanted, expected):
    with ForcingFile(write_forcing(tmp_path / "f.nc", [0], {"x": ([value], {"units": units})})) as file:
        assert file.read("x", wanted) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("name", "message"),
    [("bare", "no `units`"), ("speed", "do not convert to K"), ("odd", "'boo'"), ("sped", "Did you mean 'speed'")],
)
def test_unusable_variables_are_refused(tmp_path, name, message):
    variables = {"bare": ([1], {}), "speed": ([1], {"units": "m/s"}), "odd": ([1], {"units": "boo"})}
    with (
        ForcingFile(write_forcing(tmp_path / "f.nc", [0], variables)) as file,
        pytest.raises(InputError, match=message),
    ):
        file.read(name, "K")


def test_variables_are_found_by_name_and_then_by_standard_name(tmp_path):
    air = {"standard_name": "air_temperature"}
    variables = {"t2": ([1], air), "t10": ([1], air), "q": ([1], {"standard_name": "specific_humidity"})}
    with ForcingFile(write_forcing(tmp_path / "f.nc", [0], variables)) as file:
        assert file.find("t2", "air_temperature") == "t2"
        assert file.find("huss", "specific_humidity") == "q"
        assert file.find("uas", "eastward_wind") is None
        with pytest.raises(InputError, match="t2 and t10 could each be air_temperature"):
            file.find("tas", "air_temperature")


def test_a_block_and_the_mask_of_a_variable(tmp_path):
    values = np.arange(96.0).reshape(2, 6, 8)
    values[:, 1, 2] = np.nan
    with ForcingFile(write_forcing(tmp_path / "f.nc", [0, 1], {"x": (values, {})})) as file:
        np.testing.assert_array_equal(
            file.read("x", record=1, block=Block(slice(1, 3), slice(2, 7))), values[1, 1:3, 2:7]
        )
        assert np.argwhere(~file.grid_of("x").mask).tolist() == [[1, 2]]


def test_the_packaged_data_are_small_and_credited():
    files = list(DATA_FOLDER.glob("*.nc"))
    credits = (DATA_FOLDER / "CREDITS.md").read_text(encoding="utf-8")
    assert len(files) >= 4 and all(f"`{file.name}`" in credits for file in files)
    assert sum(file.stat().st_size for file in files) < 4e6
