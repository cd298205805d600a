import numpy as np
import pytest
from support.forcing import CALM, MID_MONTHS, PACKAGED_AIR, write_forcing
from support.grids import folded_grid
from support.mpi import on_ranks

from coupler_adapters.forcing import ForcingFile
from coupler_adapters.harness.case.paths import DATA_FOLDER
from coupler_adapters.regrid import weights
from coupler_adapters.standins.atmosphere.air.sunlight import sun
from coupler_adapters.standins.atmosphere.data import DataAtmosphere, DataAtmosphereSettings
from ice_component import Clock, Grid, State
from ice_component.errors import InputError

KELVIN = {"units": "K"}


def mean_exports(grid, start="2001-01-01", step=86400, steps=1, comm=None, layout=None, **settings):
    atmosphere = DataAtmosphere(grid, DataAtmosphereSettings(**settings), comm, layout)
    imports, exports, clock = State(), State(), Clock(start, step)
    atmosphere.init(imports, exports, clock)
    means = dict.fromkeys(exports, 0.0)
    for _ in range(steps):
        atmosphere.run(imports, exports, clock)
        clock.advance()
        means = {name: mean + exports[name].data / steps for name, mean in means.items()}
    atmosphere.finalize(imports, exports, clock)
    return means, atmosphere


def site(latitude=80.0, longitude=0.0):
    return Grid.cartesian(1, 1, 1e4, 1e4, latitude, longitude=longitude)


def test_the_sun_keeps_the_almanac():
    # Days since the year began, at noon in Greenwich: 11 February, 21 June, 3 November; then 3 January and 4 July.
    days = np.array([41.5, 171.5, 306.5, 2.5, 184.5])
    (x, y, z), irradiance = (part.T for part in sun(days / 365, days))
    assert np.degrees(np.arcsin(z[:3])) == pytest.approx([-13.9, 23.44, -15.1], abs=0.3)
    assert -4 * np.degrees(np.arctan2(y, x)[:3]) == pytest.approx([-14.2, -1.7, 16.4], abs=0.3)  # equation of time
    assert irradiance[3:] == pytest.approx(1361 / np.array([0.9833, 1.0167]) ** 2, rel=2e-4)


def test_shortwave_at_the_pole_in_midsummer_is_zillmans():
    given = {"air_temperature": 273.0, "specific_humidity": 0.003, "cloud_fraction": 0.7, **CALM}
    means, _ = mean_exports(site(90), "2001-06-21", **given)
    z, e = np.sin(np.radians(23.44)), 487.8
    expected = 1361 / 1.0163**2 * z**2 * (1 - 0.6 * 0.7**3) / ((z + 2.7) * e * 1e-5 + 1.085 * z + 0.1)
    assert means["Faxa_swdn"] == pytest.approx(expected, rel=5e-4)


def test_the_sun_rises_in_the_east():
    east, west = (
        mean_exports(site(0, longitude), "2001-03-21T05:30", 3600, air_temperature=290.0, **CALM)[0]["Faxa_swdn"]
        for longitude in (90, -90)
    )
    assert east > 700 and west == 0


@pytest.mark.parametrize("step", [120, 1728, 3600, 21600])
def test_every_step_gives_the_same_daily_sunlight(step):
    grid, air = Grid.lonlat(7, 18), {"air_temperature": 265.0, **CALM}
    daily = mean_exports(grid, "2001-12-31T07:10", **air)[0]["Faxa_swdn"]
    in_steps = mean_exports(grid, "2001-12-31T07:10", step, 86400 // step, **air)[0]["Faxa_swdn"]
    assert daily.max() > 200 and daily[-1].max() == 0
    np.testing.assert_allclose(in_steps, daily, rtol=1e-11, atol=1e-11)


def test_constants_are_exported_as_given_and_the_rest_is_called_parameterised():
    means, atmosphere = mean_exports(site(), air_temperature=248, eastward_wind=5, northward_wind=-1, shortwave=30)
    values = {name: mean.item() for name, mean in means.items()}
    assert [values[name] for name in ("Sa_tbot", "Sa_u", "Sa_v", "Faxa_swdn", "Faxa_rain")] == [248, 5, -1, 30, 0]
    assert values["Faxa_lwdn"] == pytest.approx(5.67e-8 * 248**4 * (0.765 + 0.22 * 0.6**3))
    assert values["Sa_shum"] == pytest.approx(0.9 * 0.622 * 79.7 / 101325, rel=0.015)  # Goff and Gratch: 79.7 Pa
    assert "Sa_wspd" not in values  # a steady wind has no gusts
    text = " ".join(atmosphere.describe())
    assert "shortwave 30 W m-2" in text and "Longwave is parameterised" in text and "Zillman" not in text


@pytest.mark.parametrize(
    ("given", "rain", "snow"),
    [
        ({"precipitation": 4e-5, "snowfall": 1e-5}, 3e-5, 1e-5),
        ({"precipitation": 4e-5, "rainfall": 1e-5}, 1e-5, 3e-5),
        ({"precipitation": 4e-5}, 1e-5, 3e-5),
        ({"rainfall": 2e-5, "precipitation_at_freezing": (0, 0)}, 2e-5, 0),
    ],
)
def test_rain_and_snow_come_from_whatever_is_given(given, rain, snow):
    means, _ = mean_exports(site(), air_temperature=273.65, **CALM, **given)
    assert (means["Faxa_rain"].item(), means["Faxa_snow"].item()) == pytest.approx((rain, snow))


def test_the_case_overrules_the_file(tmp_path):
    variables = {
        "tas": ([250] * 12, KELVIN),
        "t10": ([-10] * 12, {"units": "degC"}),
        "wind": ([8] * 12, {"units": "m/s", "standard_name": "eastward_wind"}),
        "rlds": ([100] * 12, {"units": "W m-2"}),
    }
    path = write_forcing(tmp_path / "f.nc", MID_MONTHS, variables)
    means, _ = mean_exports(Grid.from_file(path), file=path, northward_wind=0)
    assert [means[name][0, 0] for name in ("Sa_tbot", "Faxa_lwdn", "Sa_wspd")] == pytest.approx(
        [250, 100, np.hypot(8, 5.5)]
    )
    chosen = {"air_temperature": "t10", "longwave": "parameterised", "gustiness": 0}
    means, _ = mean_exports(Grid.from_file(path), file=path, northward_wind=0, **chosen)
    assert means["Sa_tbot"] == pytest.approx(263.15) and means["Faxa_lwdn"].min() > 200 and "Sa_wspd" not in means


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "needs air_temperature. There is no `file`"),
        ({"air_temperature": -20.0}, "outside 150 to 350 K"),
        ({"air_temperature": "t2m"}, "no `file` is given"),
        ({"air_temperature": "parameterised"}, "has no parameterisation"),
        ({"air_temperature": True}, "air_temperature"),
        ({"file": PACKAGED_AIR, "air_temperature": "tass"}, "Did you mean 'tas'"),
        ({"file": PACKAGED_AIR, "air_temperature": "uas"}, "do not convert to K"),
        ({"file": DATA_FOLDER / "ocean.nc"}, "has no tas or air_temperature"),
        ({"file": DATA_FOLDER / "ocean.nc", "air_temperature": "to"}, r"shape \(12, 180, 360\)"),
    ],
)
def test_unusable_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        mean_exports(site(), **CALM, **settings)


@pytest.mark.parametrize(("value", "message"), [(np.nan, "has a gap"), (-20, "is -20, outside 150 to 350 K,")])
def test_bad_values_are_refused_at_sea_and_ignored_on_land(tmp_path, value, message):
    values, sea = np.full((2, 6, 8), 260.0), np.ones((6, 8), bool)
    values[1, 5, 2], sea[5, 2] = value, False
    path = write_forcing(tmp_path / "f.nc", [0, 1], {"tas": (values, KELVIN)})
    with pytest.raises(InputError, match=f"tas {message} at latitude 75.00, longitude 112.50 on 2001-01-02"):
        mean_exports(Grid.lonlat(8, 6), file=path, **CALM)
    means, _ = mean_exports(Grid.lonlat(8, 6, mask=sea), file=path, **CALM)
    assert all(np.isfinite(mean).all() for mean in means.values()) and (means["Sa_tbot"][sea] == 260).all()


def test_a_run_that_would_outlast_the_file_is_refused_beforehand(tmp_path):
    path = write_forcing(tmp_path / "f.nc", MID_MONTHS, {"tas": ([250] * 12, KELVIN)})
    atmosphere = DataAtmosphere(site(), DataAtmosphereSettings(file=path, **CALM))
    atmosphere.require_dates(Clock("2001-01-01", 86400), 365 * 86400)
    with pytest.raises(InputError, match="2002-01-01 12:00:00 is needed"):
        atmosphere.require_dates(Clock("2001-01-01", 86400), 366 * 86400)


def test_a_coarser_grid_keeps_the_files_mean():
    fine, coarse = Grid.from_file(PACKAGED_AIR), Grid.lonlat(45, 30)
    means = [np.average(mean_exports(g, file=PACKAGED_AIR)[0]["Faxa_rain"], weights=g.area) for g in (fine, coarse)]
    assert means[1] == pytest.approx(means[0], rel=1e-10)


def exports_by_block(comm, layout):
    grids = Grid.from_file(PACKAGED_AIR), Grid.lonlat(25, 13), folded_grid("T")
    runs = (mean_exports(grid, "2001-05-16", 21600, 3, comm, layout, file=PACKAGED_AIR) for grid in grids)
    return [(atmosphere.domain.block, means) for means, atmosphere in runs]


@pytest.mark.long
@pytest.mark.parametrize("layout", [None, (3, 1)])
def test_three_ranks_give_the_same_bits(layout):
    serial = exports_by_block(None, None)
    for rank in on_ranks(3, exports_by_block, layout):
        for (block, means), (_, whole) in zip(rank, serial, strict=True):
            assert all(np.array_equal(means[name], whole[name][block]) for name in whole)


@pytest.fixture(scope="module")
def means_over_ice(reference_data):
    """Annual means over the observed ice of north and south, with the packaged file and with CORE."""
    grid, core = Grid.from_file(PACKAGED_AIR), reference_data / "github/atm_core_ncep_2deg.nc"
    with ForcingFile(DATA_FOLDER / "ice_observed.nc") as file:
        regrid = weights(file.grid_of("siconc"), grid, "conserve")
        ice = [regrid.apply(file.read("siconc", record=month)) > 0.5 for month in range(12)]
    results = []
    for path in (PACKAGED_AIR, core):
        months = [mean_exports(grid, f"2001-{month + 1}-15", file=path)[0] for month in range(12)]
        areas = [[cover * grid.area * (sign * grid.lat > 0) for cover in ice] for sign in (1, -1)]
        shares = np.array([[area / area.sum() / 12 for area in side] for side in areas])
        results.append({name: np.sum(shares * [m[name] for m in months], axis=(1, 2, 3)) for name in months[0]})
    return results


@pytest.mark.parametrize(
    ("name", "tolerance"),
    [("Faxa_swdn", 0.08), ("Faxa_lwdn", 0.04), ("Sa_shum", 0.1), ("Sa_wspd", 0.1), ("Faxa_snow", 0.05)],
)
def test_the_parameterisations_are_near_core_over_ice(means_over_ice, name, tolerance):
    parameterised, core = means_over_ice
    print(f"\n{name}, north and south: {parameterised[name]}; CORE {core[name]}")
    assert parameterised[name] == pytest.approx(core[name], rel=tolerance)


def test_the_core_file_needs_no_parameterisation(reference_data):
    path = reference_data / "github/atm_core_ncep_2deg.nc"
    means, atmosphere = mean_exports(Grid.from_file(path), "2001-01-16", file=path)
    assert "parameterised" not in " ".join(atmosphere.describe()) and "Sa_cloud" not in means
    with ForcingFile(path) as file:
        np.testing.assert_array_equal(means["Faxa_swdn"], file.read("rsds"))
        np.testing.assert_array_equal(means["Faxa_rain"], np.maximum(file.read("pr") - file.read("prsn"), 0))


@pytest.mark.parametrize("step", [21600, 4 * 86400])
def test_storms_keep_the_mean_wind_and_the_mean_speed(step):
    steady = {"air_temperature": 250.0, "eastward_wind": 3.0, "northward_wind": -1.0, "wind_speed": 8.0, "storms": True}
    globe = Grid.lonlat(24, 12)
    means, _ = mean_exports(globe, step=step, steps=400 * 86400 // step, **steady)
    assert abs(means["Sa_u"] - 3).max() < 0.3 and abs(means["Sa_v"] + 1).max() < 0.3
    assert means["Sa_wspd"] == pytest.approx(8.0, rel=0.1)
    assert mean_exports(globe, step=3600, **steady)[0]["Sa_u"].std() > 4


def test_storms_are_nearly_all_rotation():
    patch = Grid.lonlat(60, 60, west=0, east=30, south=-15, north=15)
    wind, _ = mean_exports(patch, step=60, air_temperature=250.0, gustiness=6.0, storms=True, **CALM)
    (du_dy, du_dx), (dv_dy, dv_dx) = np.gradient(wind["Sa_u"]), np.gradient(wind["Sa_v"])
    assert np.std(du_dx + dv_dy) < 0.05 * np.std(dv_dx - du_dy)


def test_storms_leave_a_wind_with_weather_alone(tmp_path):
    (tmp_path / "air.csv").write_text("time,tas,uas,vas,sfcWind\n2001-01-01,250,5,0,9\n2001-01-02,250,5,0,9\n")
    wind, _ = mean_exports(site(), file=tmp_path / "air.csv", storms=True)
    assert (wind["Sa_u"].item(), wind["Sa_wspd"].item()) == (5, 9)


WIND = {"units": "m s-1"}


@pytest.mark.parametrize(("hours", "gustiness"), [(1, None), (6, None), (12, 3.0)])
def test_a_wind_that_veers_keeps_its_speed_in_any_step(tmp_path, hours, gustiness):
    angle = np.radians(30 * np.arange(25))
    winds = {"uas": (10 * np.cos(angle), WIND), "vas": (10 * np.sin(angle), WIND)}
    path = write_forcing(tmp_path / "f.nc", np.arange(25) / 24, winds)
    air = {"file": path, "air_temperature": 250.0, "gustiness": gustiness}
    means, _ = mean_exports(Grid.from_file(path), step=3600 * hours, **air)
    assert np.hypot(means["Sa_u"], means["Sa_v"]).max() < 9.7
    np.testing.assert_allclose(means["Sa_wspd"], np.hypot(10, gustiness or 0), rtol=1e-6)


def test_opposite_winds_keep_their_speed_in_a_coarser_cell(tmp_path):
    to_and_fro = np.tile([8.0, -8.0], (2, 6, 4))
    path = write_forcing(tmp_path / "f.nc", [0, 1], {"uas": (to_and_fro, WIND)})
    means, _ = mean_exports(Grid.lonlat(4, 3), file=path, air_temperature=250.0, northward_wind=6)
    assert np.abs(means["Sa_u"]).max() < 1e-9
    np.testing.assert_allclose(means["Sa_wspd"], 10)
