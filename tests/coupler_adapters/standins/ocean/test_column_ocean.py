import gsw
import numpy as np
import pytest
from support.oceans import CLIMATOLOGY, Driven, site

from coupler_adapters.harness.case.paths import DATA_FOLDER
from coupler_adapters.standins.ocean.column import ColumnOcean, ColumnOceanSettings
from coupler_adapters.standins.ocean.column.density import contraction, density_step, expansion
from coupler_adapters.standins.ocean.column.levels import make_levels
from coupler_adapters.standins.ocean.column.turbulence import half_sine, surface_length, surface_tke
from coupler_adapters.standins.ocean.surface import HEAT_PER_VOLUME, SALT_PER_VOLUME, freezing_point
from ice_component import Grid
from ice_component.constants import DAY, GRAVITY, WATER_DENSITY
from ice_component.errors import InputError

NO_WAVES = {"langmuir_cells": False, "wave_penetration": False}
BUOYANCY_PER_SALINITY = GRAVITY * gsw.rho(35, 10, 0) * gsw.beta(35, 10, 0) / WATER_DENSITY


def column(step=3600, grid=None, **settings):
    return Driven(ColumnOcean(grid or site(), ColumnOceanSettings(**settings)), step)


def stratified(n2, step, dz=1.0, levels=80, grid=None, **settings):
    """A constant N², set by salinity."""
    salinity = 35 + n2 / BUOYANCY_PER_SALINITY * dz * (np.arange(levels) - levels / 4)
    profile = {"level_thicknesses": (dz,) * levels, "initial_temperature": 283.15, "initial_salinity": tuple(salinity)}
    return column(step, grid, **profile, **settings)


def depth_of_strongest_stratification(ocean):
    return 1.0 + np.argmax(np.diff(ocean["so"][:, 0, 0]))


def test_light_and_surface_turbulence_have_their_reference_values():
    assert make_levels([10.0]).light[1] == pytest.approx(0.27191026, rel=1e-6)
    assert column(level_thicknesses=(1, 9))["So_swfrac"] == pytest.approx(0.56455867, rel=1e-6)
    assert column(level_thicknesses=(1,))["So_swfrac"] == 1
    assert surface_tke(0.1 / WATER_DENSITY) == pytest.approx(6.6111111e-3, rel=1e-6)
    assert surface_length(0.1 / WATER_DENSITY) == pytest.approx(0.79510036, rel=1e-6)


def test_half_sine():
    x = np.linspace(0, 1, 101)
    assert half_sine(x) == pytest.approx(np.sin(np.pi * x), abs=1e-8)


@pytest.mark.parametrize(
    ("depth", "salinities", "warmest"), [(0, (0, 42), 32), (400, (0, 42), 20), (4000, (32, 38), 5)]
)
def test_the_slopes_of_density_are_those_of_teos10(depth, salinities, warmest):
    s, share = np.meshgrid(np.linspace(*salinities, 43), np.linspace(0, 1, 30))
    t = (1 - share) * gsw.CT_freezing(s, 0, 0) + share * warmest
    density, alpha, beta = gsw.rho_alpha_beta(s, t, depth)
    assert expansion(t, s, depth) == pytest.approx(density * alpha, abs=0.004)
    assert contraction(t, s, depth) == pytest.approx(density * beta, rel=0.013)


def test_a_density_step_across_a_halocline_is_that_of_teos10():
    expected = gsw.rho(34.9, 2, 300) - gsw.rho(31, -1.7, 300)
    assert density_step(-1.7, 31, 2, 34.9, 300) == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize("salinity", [0, 5, 15])
def test_brackish_water_overturns_only_until_it_is_densest(salinity):
    calm = {"level_thicknesses": (5,) * 6, "shear": False, **NO_WAVES}
    ocean = column(initial_temperature=279.15, initial_salinity=salinity, **calm)
    while ocean["tos"] > freezing_point(ocean["sos"]):
        ocean.run(Foxx_nonsol=-200)
    assert ocean["thetao"][-1] == pytest.approx(gsw.CT_maxdensity(salinity, 10), abs=0.2)


def test_sunlight_warms_each_level_by_what_it_absorbs():
    ocean = column(1, level_thicknesses=(10, 10, 10), initial_temperature=283.15, initial_salinity=(30, 31, 32))
    absorbed = (ocean.run(Foxx_swnet=500)["thetao"].ravel() - 10) * HEAT_PER_VOLUME * 10 / 500
    passing = 0.42 * np.exp(-np.array([10, 20]) / 23)
    assert absorbed == pytest.approx(-np.diff([1, *passing, 0]), rel=1e-5)


@pytest.mark.parametrize("step", [60, 600])
def test_wind_deepens_the_mixed_layer_as_kato_and_phillips_found(step):
    """Price's (1979) fit to their tank: h = 1.05 u* √(t/N)."""
    ocean = stratified(1e-4, step, grid=site(latitude=0), current_damping_time=1e12, **NO_WAVES)
    stress = WATER_DENSITY * 0.01**2
    for hours in (15, 30):
        ocean.run(15 * 3600 // step, Foxx_taux=stress, Foxx_taumod=stress)
        expected = 1.05 * 0.01 * np.sqrt(hours * 3600 / 0.01)
        assert depth_of_strongest_stratification(ocean) == pytest.approx(expected, rel=0.1)


def test_rotation_stops_the_deepening_as_pollard_rhines_and_thompson_found():
    """h = 1.7 u* / √(N f) after half an inertial period."""
    grid, stress = site(latitude=45), WATER_DENSITY * 0.01**2
    ocean = stratified(1e-4, 120, grid=grid, current_damping_time=1e12, **NO_WAVES)
    ocean.run(360, Foxx_taux=stress, Foxx_taumod=stress)
    expected = 1.7 * 0.01 / np.sqrt(0.01 * grid.coriolis.item())
    assert depth_of_strongest_stratification(ocean) == pytest.approx(expected, rel=0.2)


@pytest.mark.parametrize("step", [600, 21600, DAY])
def test_brine_deepens_the_mixed_layer_by_encroachment(step):
    """Without penetration h = √(2 B t) / N."""
    ocean = stratified(1e-4, step, dz=1, shear=False, **NO_WAVES)
    buoyancy_loss = 4e-7
    ocean.run(round(5 * DAY / step), Foxx_salt=buoyancy_loss / BUOYANCY_PER_SALINITY * SALT_PER_VOLUME)
    expected = np.sqrt(2 * buoyancy_loss * 5 * DAY / 1e-4)
    assert ocean["convection_depth"] == pytest.approx(expected, rel=0.04)
    assert ocean["mlotst"] == pytest.approx(expected + 0.03 * GRAVITY / WATER_DENSITY / 1e-4, rel=0.04)
    assert ocean["buoyancy_flux"] == pytest.approx(-buoyancy_loss, rel=2e-3)


def test_convection_mixes_an_inner_inversion_and_no_more():
    salinity = (30, 31, 34, 33, 32, 35)
    ocean = column(level_thicknesses=(10, 10, 10, 20, 10, 10), initial_temperature=275, initial_salinity=salinity)
    assert ocean["so"].ravel() == pytest.approx([30, 31, 33, 33, 33, 35], abs=1e-13)
    assert ocean["convection_depth"] == 0


@pytest.mark.parametrize("source", ["langmuir_cells", "wave_penetration"])
def test_waves_mix_open_water_but_not_under_ice(source):
    with_it, without = (
        stratified(2e-5, 3600, dz=2, grid=Grid.cartesian(2, 1, 1e4, 1e4), **NO_WAVES | {source: on}).run(
            48, Foxx_taux=0.2, Foxx_taumod=0.2, Si_ifrac=[[0, 1]]
        )["sos"][0]
        for on in (True, False)
    )
    assert with_it[0] > without[0] + 1e-4
    assert with_it[1] == without[1]


def test_the_seasonal_cycle_hardly_depends_on_the_step():
    def year(step):
        intervals = 4 if step < DAY else 1
        ocean, sst = column(DAY / intervals, site(45), file=CLIMATOLOGY, max_time_step=step), []
        for day in range(365):
            season = -np.cos(2 * np.pi * day / 365)
            fluxes = {"Foxx_swnet": 150 + 100 * season, "Foxx_nonsol": -150 + 30 * season, "Foxx_water": 1e-5 * season}
            sst.append(ocean.run(Foxx_taux=0.08, Foxx_taumod=0.1, **fluxes, steps=intervals)["tos"].item())
        assert ocean.worst_residual() < 1e-12
        return np.array(sst)

    hourly = year(3600)
    assert np.ptp(hourly) > 3
    for step in (21600, DAY):
        coarse = year(step)
        assert np.abs(coarse - hourly).max() < 0.2
        turns = np.diff(np.sign(np.diff(coarse))) != 0
        assert not (turns[:-2] & turns[1:-1] & turns[2:]).any()  # no flipping from day to day


def test_substeps_equal_shorter_intervals():
    fluxes = {"Foxx_nonsol": -200, "Foxx_taux": 0.1, "Foxx_taumod": 0.1}
    split, short = (
        stratified(1e-5, 21600, max_time_step=3600).run(2, **fluxes),
        stratified(1e-5, 3600).run(12, **fluxes),
    )
    assert np.array_equal(split["thetao"], short["thetao"])


def test_the_interior_is_restored_under_ice_and_the_surface_is_not():
    profile = {"level_thicknesses": (50, 50), "initial_temperature": 272, "initial_salinity": (30, 34)}
    ocean = column(DAY, surface_restoring=True, interior_restoring=True, interior_restoring_time=5 * DAY, **profile)
    ocean.run(60, Foxx_swnet=10, Si_ifrac=0.9)
    heat, reaching = ocean.budgets()["heat"], 10 * 0.42 * np.exp(-50 / 23)
    assert heat.terms["surface_restoring"] == 0 > heat.terms["interior_restoring"]
    top, deep = ocean["thetao"].ravel() + 1.15
    warming = (reaching / HEAT_PER_VOLUME + 1.2e-5 * (top - deep) / 50) / 50  # sunlight and background diffusion
    assert deep == pytest.approx(warming * 5.5 * DAY, rel=0.05)
    assert ocean.worst_residual() < 1e-12
    assert all(term in " ".join(ocean.ocean.describe()) for term in ("interior_restoring", "surface_restoring"))


def test_the_brine_of_a_polynya_does_not_gather_on_a_shelf():
    shelf = {"level_thicknesses": (10, 10), "initial_temperature": 272, "initial_salinity": 34}
    ocean = column(DAY / 4, interior_restoring=True, interior_restoring_time=10 * DAY, **shelf)
    ocean.run(1000, Foxx_salt=1e-5, Foxx_nonsol=-1, Si_ifrac=0.9)
    assert ocean["so"].mean() - 34 == pytest.approx(1e-5 * 10 * DAY / (1026e-3 * 10), rel=0.02)
    assert ocean.budgets()["heat"].terms["interior_restoring"] == 0
    assert ocean.worst_residual() < 1e-12


def test_the_global_ocean_starts_stable_unfrozen_and_in_january():
    grid = Grid.from_file(DATA_FOLDER / "grid_orca2.nc")
    ocean = column(grid=grid, file=CLIMATOLOGY)
    t, s = ocean["thetao"][:, grid.mask], ocean["so"][:, grid.mask]
    faces = make_levels(ocean.ocean.settings.level_thicknesses).face[1:-1, None]
    assert np.nanmin(density_step(t[:-1], s[:-1], t[1:], s[1:], faces)) > -1e-9
    assert np.nanmin(t - freezing_point(s)) > -1e-3
    lat, deep = grid.lat[grid.mask], ocean["So_depth"][grid.mask] > 1000
    assert np.median((t[0] - freezing_point(s[0]))[lat > 80]) < 0.1
    assert np.median(t[-2][(lat > 80) & deep]) > 0  # Atlantic water
    depth = ocean["mlotst"][grid.mask]
    assert np.median(depth[(lat > 35) & (lat < 50)]) > 2 * np.median(depth[(lat < -35) & (lat > -50)])
    assert np.isnan(t[-1][ocean["So_depth"][grid.mask] < 400]).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"level_thicknesses": ()}, "1 to 128 levels"),
        ({"level_thicknesses": (10, -1)}, "0.01 to 10000 m"),
        ({"initial_salinity": (30, 31)}, "2 values, but there are 12 levels"),
        ({"initial_temperature": -1.8}, "between 250 and 325 K"),
        ({"mode": "MCO2"}, "persistent"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        ColumnOceanSettings(**settings)
