from dataclasses import replace

import numpy as np
import pytest
from support.grids import folded_grid
from support.oceans import CLIMATOLOGY, Driven, weather

from coupler_adapters.harness.case.paths import DATA_FOLDER
from coupler_adapters.standins.ocean.barotropic import BarotropicOcean, BarotropicOceanSettings
from ice_component import Grid
from ice_component.constants import DAY, GRAVITY, WATER_DENSITY
from ice_component.errors import ModelError

FRICTIONLESS = {"bottom_drag": 0, "linear_drag": 0}


def barotropic(grid, step, **settings):
    return Driven(BarotropicOcean(grid, BarotropicOceanSettings(**settings)), step)


def period_of(series, step):
    """From the rising zero crossings."""
    before = np.flatnonzero((series[:-1] < 0) & (series[1:] >= 0))
    return np.diff(before - series[before] / (series[before + 1] - series[before])).mean() * step


@pytest.mark.parametrize("along", ["x", "y"])
def test_a_seiche_has_merians_period_and_keeps_its_amplitude(along):
    shape = (1, 50) if along == "x" else (50, 1)
    ocean = barotropic(Grid.cartesian(*shape[::-1], 2e3, 2e3, latitude=0), 100, depth=100, **FRICTIONLESS)
    load = 10 * (1 + np.cos(np.pi * (np.arange(50) + 0.5) / 50).reshape(shape))
    ocean.run(Si_load_prev=load).set(Si_load_prev=0)
    height = np.array([ocean.run()["So_ssh"][0, 0] for _ in range(640)]) + 10 / WATER_DENSITY
    assert period_of(height, 100) == pytest.approx(2 * 1e5 / np.sqrt(GRAVITY * 100), rel=5e-4)
    assert height[-100:].max() == pytest.approx(10 / WATER_DENSITY, rel=5e-3)


def test_a_load_laid_on_the_sea_ends_as_an_inverse_barometer():
    ocean = barotropic(Grid.cartesian(12, 10, 1e4, 1e4), DAY, linear_drag=0.02)
    load = np.zeros((10, 12))
    load[2:6, 3:8] = 900
    ocean.run(Si_load=load).run(15, Si_load_prev=load)
    assert ocean["So_ssh"] == pytest.approx((load.mean() - load) / WATER_DENSITY, abs=1e-9)
    assert ocean["So_ssh_eq"] == pytest.approx(load.mean() / WATER_DENSITY, abs=1e-9)


def test_a_cold_start_lowers_the_surface_and_nothing_moves():
    grid = folded_grid("T")
    ocean, load = barotropic(grid, 3600), 3000 * np.abs(weather(grid, 0)["Si_ifrac"])
    ocean.set(Si_load=load, Si_load_prev=load)
    ocean.ocean.data_init(ocean.imports, ocean.exports, ocean.clock)
    assert np.array_equal(ocean["So_ssh"], -load / WATER_DENSITY * grid.mask)
    ocean.run(5)
    assert not any(ocean[name].any() for name in ("So_u", "So_v", "So_ssh_eq"))
    assert ocean.budgets()["mass"].change == 0


@pytest.mark.parametrize(("steps", "lag"), [(1, 0), (4, 0), (4, 1)])
def test_freezing_moves_no_water_if_the_load_is_interpolated_over_its_window(steps, lag):
    ocean, window = barotropic(Grid.cartesian(6, 5, 1e4, 1e4), 21600 / steps), 21600
    growth = np.random.default_rng(0).uniform(0, 1e-3, (5, 6))
    for n in range(3):
        ocean.imports["Si_load"].period = ((n - lag) * window, (n - lag + 1) * window)
        ocean.run(steps, Foxx_water=-growth, Si_load_prev=growth * n * window, Si_load=growth * (n + 1) * window)
        assert np.abs([ocean["So_u"], ocean["So_v"], ocean["So_ssh_eq"]]).max() < 1e-14
    assert ocean["So_ssh"] == pytest.approx(-growth * window * (3 - 0.5 / steps) / WATER_DENSITY)


def test_wind_piles_water_up_against_a_coast():
    ocean = barotropic(Grid.cartesian(10, 4, 1e4, 1e4, angle=90), DAY, depth=50, linear_drag=0.01)
    slope = np.diff(ocean.run(10, Foxx_tauy=0.1)["So_ssh"]) / 1e4
    assert slope == pytest.approx(0.1 / (WATER_DENSITY * GRAVITY * 50), rel=1e-3)


@pytest.mark.parametrize(("latitude", "angle", "right_handed"), [(70, 0, True), (-70, 30, True), (70, 30, False)])
def test_steady_wind_drives_the_ekman_current_on_any_grid(latitude, angle, right_handed):
    grid = Grid.cartesian(4, 4, 5e4, 3e4, latitude, periodic_x=True, periodic_y=True, angle=angle)
    ocean = barotropic(replace(grid, right_handed=right_handed), DAY, depth=50, bottom_drag=0, linear_drag=2e-3)
    ocean.run(8, Foxx_taux=0.1)
    expected = 0.1 / WATER_DENSITY / (2e-3 + 1j * grid.coriolis * 50)
    assert ocean["So_u"] + 1j * ocean["So_v"] == pytest.approx(expected, rel=1e-8)


def test_quadratic_drag_balances_the_wind():
    ocean = barotropic(
        Grid.cartesian(3, 3, 1e5, 1e5, 0, periodic_x=True, periodic_y=True), DAY, depth=20, linear_drag=0
    )
    ocean.run(12, Foxx_taux=0.06, Foxx_tauy=0.08)
    assert np.hypot(ocean["So_u"], ocean["So_v"]) == pytest.approx(np.sqrt(0.1 / WATER_DENSITY / 2.5e-3), rel=1e-6)


@pytest.mark.parametrize("pivot", ["T", "F"])
def test_rough_weather_across_a_fold_closes_the_budgets(pivot):
    grid = folded_grid(pivot)
    ocean = barotropic(grid, 21600)
    for step in range(20):
        ocean.run(**weather(grid, step))
    assert ocean.worst_residual() < 1e-13
    assert np.abs(ocean["So_v"][-1]).max() > 1e-3


def test_moving_water_keeps_a_uniform_temperature_and_salinity():
    ocean = barotropic(Grid.cartesian(8, 8, 1e4, 1e4), 3600, depth=20, initial_temperature=280)
    ocean.run(24, Foxx_nonsol=100, Foxx_taux=0)
    before = ocean["So_t"]
    ocean.run(24, Foxx_nonsol=0, Foxx_taux=np.linspace(-1, 1, 8)[:, None])
    assert np.ptp(ocean["So_ssh"]) > 0.05
    assert ocean["So_t"] == pytest.approx(before, abs=1e-12, rel=0)


def test_steady_rain_for_a_year_dilutes_without_biased_round_off():
    ocean = barotropic(Grid.cartesian(1, 1, 1e5, 1e5), DAY, depth=10).run(365, Foxx_water=1e-4)
    assert ocean["So_s"] == pytest.approx(34 * 10 / (10 + 1e-4 * 365 * DAY / WATER_DENSITY))
    assert abs(ocean.budgets()["mass"].residual) < 1e-13


def test_salt_that_is_not_there_is_owed():
    ocean = barotropic(Grid.cartesian(3, 1, 1e4, 1e4), DAY, depth=2, initial_salinity=0.05)
    ocean.run(10, Foxx_salt=[[-1e-6, 0, 0]], Foxx_taux=0.1)
    assert ocean["So_s"][0, 0] == 0 < ocean["So_s"][0, 2]
    assert abs(ocean.budgets()["salt"].residual) < 1e-13


def test_ice_thicker_than_the_sea_is_deep_is_an_error_with_a_place():
    with pytest.raises(ModelError, match=r"fallen dry at cell j=0, i=1 .* Raise depth"):
        barotropic(Grid.cartesian(2, 1, 1e4, 1e4), 3600, depth=5).run(Si_load_prev=[[0, 9000]], Si_load=[[0, 9000]])


def test_the_real_ocean_floor_is_stable():
    grid = Grid.from_file(DATA_FOLDER / "grid_orca2.nc")
    ocean = barotropic(grid, DAY, file=CLIMATOLOGY)
    ocean.run(2, Foxx_taux=-0.1 * np.cos(np.radians(4 * grid.lat)), Foxx_nonsol=10, Foxx_water=1e-5, Foxx_salt=1e-7)
    assert 0.01 < np.abs(ocean["So_u"]).max() < 0.5 and np.abs(ocean["So_ssh"]).max() < 2
    assert ocean["So_depth"].max() > 5000
    assert ocean.worst_residual() < 1e-12
