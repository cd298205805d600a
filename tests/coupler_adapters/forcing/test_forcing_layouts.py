"""The same weather, stored as each data set stores it, gives the same air."""

import numpy as np
import pytest
from support.command import refusal, succeed
from support.mpi import on_ranks
from support.weather import (
    FLUXES,
    GRID,
    HOURS,
    LAT,
    LON,
    MAP,
    UNITS,
    air,
    assert_is_the_weather,
    axes,
    clean,
    era5,
    packed,
    weather,
    write,
)  # fmt: skip

from coupler_adapters.cli.description import describe, summarise
from coupler_adapters.standins import DataAtmosphere, DataAtmosphereSettings
from ice_component import Clock, Grid, State
from ice_component.errors import InputError

AS_ERA5 = {"rtol": 1e-4, "humidity_rtol": 0.01}  # 16 bits, and two formulae for saturation at -30 °C


def each_field(variables, change):
    return {name: change(*each) if name in UNITS else each for name, each in variables.items()}


def with_expver(dimensions, values, attributes):
    both = np.stack([values, values], 1)
    both[14:, 0] = both[:14, 1] = np.nan
    return ("time", "expver", "lat", "lon"), both, attributes


LAYOUTS = {
    "clean": clean(),
    "north first": clean(lat=LAT[::-1]),
    "the latest first": clean(HOURS[::-1]),
    "westward": clean(lon=LON[::-1]),
    "from the date line": clean(lon=LON - 180),
    "from 45 to 375": clean(lon=LON + 30),
    "a repeated column": clean(lon=np.append(LON, 375)),
    "time last": each_field(clean(), lambda d, v, a: (d[::-1], v.T, a)),
    "time between": each_field(clean(), lambda d, v, a: (("lat", "time", "lon"), v.swapaxes(0, 1), a)),
    "a height": each_field(clean(), lambda d, v, a: (("time", "height", "lat", "lon"), v[:, None], a)),
    "two experiments": each_field(clean(), with_expver),
    "a range in other units": each_field(clean(), lambda d, v, a: (d, v, a | {"valid_range": [-1e9, -9e8]})),
    "uneven records": clean(np.array([0.0, 5, 11, 14, 20, 24])),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, layout):
    assert_is_the_weather(air(write(tmp_path / "f.nc", LAYOUTS[layout])))


@pytest.mark.parametrize("in_stored_numbers", [True, False])
def test_packed_values_with_a_valid_range(tmp_path, in_stored_numbers):
    def pack(dimensions, values, attributes):
        span = np.int16([-32767, 32767]) if in_stored_numbers else np.float32([-1, 1]) * 2 * np.abs(values).max()
        return dimensions, *packed(values, valid_range=span, **attributes)

    assert_is_the_weather(air(write(tmp_path / "f.nc", each_field(clean(), pack), "NETCDF3_CLASSIC")), rtol=1e-4)


@pytest.mark.parametrize("style", ["old", "new"])
@pytest.mark.parametrize(("every", "period"), [(1, 1), (3, 1), (6, 1), (6, 6)])
def test_era5(tmp_path, style, every, period):
    instant, amounts = era5(style, HOURS[::every], period)
    for number, variables in enumerate([instant | amounts] if style == "old" else [instant, amounts]):
        write(tmp_path / f"{number}.nc", variables)
    assert_is_the_weather(air(tmp_path), **AS_ERA5)


def test_era5_serves_the_whole_of_its_last_day_and_changes_style_midway(tmp_path):
    for name, (instant, amounts) in {"a": era5("old", HOURS[:24]), "b": era5("new", HOURS[24:])}.items():
        write(tmp_path / f"{name}.nc", instant | amounts)
    assert_is_the_weather(air(tmp_path, "2001-01-01", steps=24), 23.5, **AS_ERA5)
    assert air(tmp_path, "2001-01-01", 1800, 96)["Sa_tbot"] == pytest.approx(weather([47])["tas"][0])
    with pytest.raises(InputError, match=r"\*\.nc has records from .* but 2001-01-03 00:15:00 is needed"):
        air(tmp_path, "2001-01-01", 1800, 97)


def test_era5s_monthly_means_are_of_a_day_and_belong_mid_month(tmp_path):
    instant, amounts = era5("new", np.array([0.0, 12, 24]), period=24)
    months = {"valid_time": (("valid_time",), [0, 31, 59], {"units": "days since 2001-01-01"})}
    exports = air(write(tmp_path / "f.nc", instant | amounts | months), "2001-02-14T23:00", 7200, 1)
    assert exports["Faxa_lwdn"] == pytest.approx(weather([0])["rlds"][0])
    assert exports["Faxa_snow"] == pytest.approx(weather([0])["prsn"][0])


def test_amounts_without_a_known_period(tmp_path):
    instant, amounts = era5("new", HOURS[::6])
    del amounts["strd"]
    path = write(tmp_path / "f.nc", instant | amounts)
    with pytest.raises(InputError, match=r"f\.nc: ssrd is an amount in 'J m\*\*-2'.*accumulation_period"):
        air(path)
    assert air(path, accumulation_period=3600)["Faxa_swdn"] == pytest.approx(weather([14.5])["rsds"][0])


def test_running_totals_are_refused(tmp_path):
    instant, amounts = era5("new", HOURS[1:])
    dimensions, values, attributes = amounts["strd"]
    with pytest.raises(InputError, match="strd seems to be a total that runs on"):
        air(write(tmp_path / "f.nc", instant | amounts | {"strd": (dimensions, values.cumsum(0), attributes)}))


NAMINGS = {
    "CORE": "T_10_MOD:Kelvin U_10_MOD:m/s V_10_MOD:M/S Q_10_MOD:kg/kg SLP:Pa SWDN_MOD:W/m2 LWDN_MOD:W/M2 "
    "PRC_MOD:kg/m2/s SNOW:kg/m2s",
    "NCEP": "air:degK uwnd:m/s vwnd:m/s shum:kg/kg slp:Pascals dswrf:W/m^2 dlwrf:W/m^2 prate:Kg/m^2/s snow:mm/s",
    "NEMO": "t2:K u10:ms-1 v10:ms**-1 q2:kg.kg-1 msl:Pa radsw:Wm-2 radlw:W/m² precip:kgm-2s-1 snow:kg/m**2/s",
    "MERRA-2": "T2M:K U10M:m/s V10M:m/s QV2M:1 SLP:Pa SWGDN:W/m2 LWDN:W/m2 PRECTOT:kg/m2/s PRECSNO:kg/m2/s",
}


@pytest.mark.parametrize("naming", NAMINGS)
def test_names_and_units_in_a_file_for_each_variable_and_day(tmp_path, naming):
    for cmip, entry in zip(UNITS, NAMINGS[naming].split(), strict=True):
        name, units = entry.split(":")
        for day, hours in enumerate([HOURS[:13:6], HOURS[12::6]]):  # they share a record
            write(tmp_path / f"{name}.{day}.nc", axes(hours) | {name: (MAP, weather(hours)[cmip], {"units": units})})
    assert_is_the_weather(air(tmp_path / "*.nc", "2001-01-01T09:00", steps=6))


def write_jra55(folder):
    """Means of three hours lie between the instants, and rain is apart from snow."""
    for name, units in UNITS.items():
        hours = HOURS[::3] + 1.5 * (name in FLUXES)
        fields = weather(hours)
        name, values = ("prra", fields["pr"] - fields["prsn"]) if name == "pr" else (name, fields[name])
        method = "time: mean" if name in (*FLUXES, "prra") else "time: point"
        time = {
            "time": (("time",), 36890 + hours / 24, {"units": "days since 1900-01-01 00:00:00", "bounds": "time_bnds"})
        }
        bounds = {"time_bnds": (("time", "bnds"), 36890 + (hours[:, None] + [-1.5, 1.5]) / 24, {})}
        field = {name: (MAP, values, {"units": units, "cell_methods": f"area: mean {method}"})}
        write(folder / f"{name}_input4MIPs_2001.nc", axes(hours, lat=LAT) | time | bounds | field)


def test_jra55_do(tmp_path):
    write_jra55(tmp_path)
    assert_is_the_weather(air(tmp_path))


def test_means_dated_at_their_end(tmp_path):
    hours = HOURS[3::6]
    time = axes(hours + 3, bounds="b") | {
        "b": (("time", "two"), (hours[:, None] + [-3, 3]) / 24, {"units": "days since 2001-1-1"})
    }
    assert_is_the_weather(air(write(tmp_path / "f.nc", clean(hours) | time)))


def test_variables_on_two_grids_and_the_earlier_of_a_list(tmp_path):
    first = write(tmp_path / "first.nc", clean(lon=LON - 180, lat=LAT[::-1], only=["tas", "rlds"]))
    second = clean() | {"tas": (MAP, weather()["tas"] + 9, {"units": "K"})}
    assert_is_the_weather(air((first, write(tmp_path / "second.nc", second))))
    with pytest.raises(InputError, match=r'first\.nc and tas in .*second\.nc.*air_temperature = "first.nc:tas"'):
        air(tmp_path)
    assert_is_the_weather(air(tmp_path, air_temperature="f*.nc:tas", longwave="second.nc:rlds"))


def test_a_missing_file_is_refused_only_by_a_run_that_needs_it(tmp_path):
    for part in (0, 1, 3):
        write(tmp_path / f"{part}.nc", clean(HOURS[12 * part : 12 * part + 12]))
    assert_is_the_weather(air(tmp_path))
    with pytest.raises(
        InputError, match=r"no records between 2001-01-01 23:00:00 and 2001-01-02 12.*longest_gap = 46800"
    ):
        air(tmp_path, steps=30)
    assert_is_the_weather(air(tmp_path, steps=18, longest_gap=46800), 29.5)


def relabelled(name, factor=1.0, offset=0.0, as_name=None, **attributes):
    variables = clean()
    dimensions, values, own = variables.pop(name)
    return variables | {as_name or name: (dimensions, values * factor + offset, own | attributes)}


@pytest.mark.parametrize(
    ("variables", "message", "remedy"),
    [
        (relabelled("tas", offset=-273.15), 'tas is -.*attributes.tas.units = "degC"', {"tas": {"units": "degC"}}),
        (relabelled("tas", units="degC"), 'attributes.tas.units = "K"', {"tas": {"units": "K"}}),
        (relabelled("psl", 0.01), 'attributes.psl.units = "hPa"', {"psl": {"units": "hPa"}}),
        (relabelled("huss", 1000), 'attributes.huss.units = "g kg-1"', {"huss": {"units": "g kg-1"}}),
        (relabelled("huss", units="g/kg"), 'attributes.huss.units = "kg kg-1"', {"huss": {"units": "kg kg-1"}}),
        (relabelled("uas", units=""), 'uas has no `units`.*attributes.uas.units = "m s-1"', {"uas": {"units": "m/s"}}),
        (relabelled("rlds", 3600), 'attributes.rlds.units = "J m-2"', None),
        (relabelled("pr", 3600), "pr averages .* mm a day", {"pr": {"units": "mm/h"}}),
        (relabelled("rlds", offset=-260), "never negative: this may be net radiation", None),
        (relabelled("rlds", -1, 220), "too little for the sky.*may be net radiation", None),
        (relabelled("rsds", long_name="Surface net solar radiation"), "rsds is net or upward radiation", None),
        (relabelled("prsn", 1e4, units="cm"), "may be of snow or of water", None),
        (relabelled("vas", 0, -9999), "attributes.vas.missing_value = -9999", None),
        (clean() | {"clt": (MAP, weather()["rlds"] / 3, {"units": "1"})}, 'attributes.clt.units = "%"', None),
        (clean() | {"clt": (MAP, weather()["rlds"] / 300, {"units": "%"})}, "clt is said to be in per cent", None),
        (
            clean() | axes(units="hours"),
            'attributes.time.units = "hours since',
            {"time": {"units": "hours since 2001-1-1"}},
        ),
        (clean() | axes(calendar="martian"), "attributes.time.calendar", {"time": {"calendar": "noleap"}}),
    ],
)
def test_what_cannot_be_right_is_refused_and_the_named_setting_mends_it(tmp_path, variables, message, remedy):
    path = write(tmp_path / "f.nc", variables)
    with pytest.raises(InputError, match=rf"f\.nc: .*{message}"):
        air(path)
    if remedy:
        assert_is_the_weather(air(path, attributes=remedy))


def test_net_radiation_never_stands_in_for_downward(tmp_path):
    instant, amounts = era5("new")
    amounts["ssr"] = amounts.pop("ssrd")
    path = write(tmp_path / "f.nc", instant | amounts)
    for settings in ({}, {"shortwave": "ssr"}):
        with pytest.raises(InputError, match=r'ssr is net.*ssrd.*shortwave = "parameterised"'):
            air(path, **settings)
    assert air(path, shortwave="parameterised")["Faxa_swdn"][-1].max() == 0  # the polar night


def test_round_off_below_zero_is_zero(tmp_path):
    assert (air(write(tmp_path / "f.nc", relabelled("prsn", 0, -2e-7)))["Faxa_snow"] == 0).all()


def case_with(folder, file, grid="{ type = 'lonlat', nx = 9, ny = 5, south = 55 }"):
    text = f"[run]\ndays = 1\nstep = 21600\n[ice]\ngrid = {grid}\n[ocean]\nmodel = 'slab'\n"
    (folder / "case.toml").write_text(f"{text}[atmosphere]\nmodel = 'data'\nfile = {file}\n", encoding="utf-8")
    return folder / "case.toml"


def test_check_reads_all_that_the_run_needs_and_no_more(tmp_path):
    variables = clean()
    variables["uas"][1][30, 3, 4] = np.nan
    write(tmp_path / "air_2001.nc", variables)
    case = case_with(tmp_path, "['air_*.nc']")
    assert "air temperature (tas)" in succeed("check", case)
    message = refusal("check", case, "--set", "run.days=2")
    assert "uas has a gap at latitude 67.50, longitude 135.00 on 2001-01-02 06:00:00" in " ".join(message.split())
    assert "No file fits" in refusal("check", case, "--set", "atmosphere.file=wind_*.nc")


def test_gaps_at_the_models_coast_are_land_and_others_are_refused(tmp_path):
    sea = np.ones((10, 18), bool)
    sea[:4, :5] = False
    grid = Grid.lonlat(18, 10, south=50, mask=sea)
    variables = relabelled("tas", 0, 250)
    variables["tas"][1][:, :4, :4] = np.nan  # a little more than that land
    assert air(write(tmp_path / "f.nc", variables), grid=grid)["Sa_tbot"][sea] == pytest.approx(250)
    variables["tas"][1][:20, 4, 1] = np.nan  # at the coast, but only for a time
    with pytest.raises(InputError, match=r"tas has a gap at latitude 72\.50, longitude 45\.00"):
        air(write(tmp_path / "f.nc", variables), grid=grid)
    variables["tas"][1][:, 4, 1], variables["tas"][1][:, 6, 8] = 250, np.nan
    with pytest.raises(InputError, match=r"tas has a gap at latitude 82.50, longitude 255.00 .*over the sea"):
        air(write(tmp_path / "f.nc", variables), grid=grid)


def test_a_wind_across_the_pole_is_regridded_as_a_vector(tmp_path):
    def towards_greenwich(lon, lat):
        return -10 * np.sin(np.radians(lon)), -10 * np.cos(np.radians(lon)) * np.sin(np.radians(lat))

    for component, name in enumerate(["uas", "vas"]):
        lon = np.arange(0.0, 360, 4) + 2 * component  # staggered, as in some models
        wind = towards_greenwich(*np.meshgrid(lon, LAT))[component] * np.ones((2, 1, 1))
        write(tmp_path / f"{name}.nc", axes([0, 48], lon) | {name: (MAP, wind, {"units": "m/s"})})
    grid = Grid.lonlat(40, 6, south=87)
    exports = air(tmp_path, grid=grid, air_temperature=250)
    np.testing.assert_allclose([exports["Sa_u"], exports["Sa_v"]], towards_greenwich(grid.lon, grid.lat), atol=0.03)


def test_monthly_totals_are_shared_over_their_own_month(tmp_path):
    totals = np.array([31.0, 28, 31])[:, None, None] * np.ones(GRID.shape)
    variables = axes([0, 31, 59], units="days since 2001-01-01") | {"precip": (MAP, totals, {"units": "mm"})}
    exports = air(
        write(tmp_path / "f.nc", variables), "2001-02-10", air_temperature=250, eastward_wind=0, northward_wind=0
    )
    assert exports["Faxa_snow"] == pytest.approx(1 / 86400)


def test_inspect_shows_a_folder_as_one_set(tmp_path):
    for part in (0, 1):
        write(tmp_path / f"air{part}.nc", clean(HOURS[24 * part : 24 * part + 24], only=["tas"]))
    shown = succeed("inspect", tmp_path)
    assert "48 records" in shown and "In air*.nc, 2 files" in shown


def exports_on_a_rank(comm, folder):
    atmosphere, exports = DataAtmosphere(GRID, DataAtmosphereSettings(file=folder), comm), State()
    atmosphere.init(State(), exports, Clock("2001-01-01T23:00", 7200))
    return atmosphere.domain.block, {name: field.data for name, field in exports.items()}


@pytest.mark.long
def test_two_ranks_read_the_same_bits(tmp_path):
    for name, (instant, amounts) in {"a": era5("old", HOURS[:24]), "b": era5("new", HOURS[24:])}.items():
        write(tmp_path / f"{name}.nc", instant | amounts)
    _, whole = exports_on_a_rank(None, tmp_path)
    for block, exports in on_ranks(2, exports_on_a_rank, tmp_path):
        assert all(np.array_equal(exports[name], whole[name][block]) for name in whole)


@pytest.mark.parametrize(
    ("start", "message"), [(b"PK\x03\x04", "zip archive"), (b"GRIB", "is GRIB"), (b"<html>", "as NetCDF")]
)
def test_downloads_that_are_no_netcdf(tmp_path, start, message):
    (tmp_path / "f.nc").write_bytes(start + bytes(99))
    with pytest.raises(InputError, match=message):
        air(tmp_path / "f.nc")


def test_a_description_gives_fields_dates_and_ranges_in_si(tmp_path):
    path = write(tmp_path / "f.nc", relabelled("tas", offset=-273.15, as_name="AIRT", units="DEG C"))
    about, kelvin = summarise(path)["variables"]["AIRT"], weather()["tas"]
    assert (about["gives"], about["units"]) == ("air_temperature", "K")
    assert (about["min"], about["max"]) == pytest.approx((kelvin.min(), kelvin.max()))
    assert describe(path)[0].startswith("48 records, 1 h apart, from 2001-01-01 00:00:00 to 2001-01-02 23:00:00")
