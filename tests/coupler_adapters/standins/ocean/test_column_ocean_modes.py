import numpy as np
import pytest
from support.oceans import Driven, by_column, site, weather

from coupler_adapters.standins.ocean.column import ColumnOcean, ColumnOceanSettings
from coupler_adapters.standins.ocean.surface import HEAT_PER_VOLUME
from ice_component import Grid
from ice_component.constants import DAY

SEVERAL = ["merged", "persistent", "two_column"]
HALOCLINE = {
    "initial_temperature": tuple(np.linspace(271.5, 274, 12)),
    "initial_salinity": tuple(np.linspace(32, 34.8, 12)),
}
SLAB = {"level_thicknesses": (10,), "initial_temperature": 273.15}


def column(mode, step=3600, grid=None, **settings):
    return Driven(ColumnOcean(grid or site(), ColumnOceanSettings(mode=mode, **settings)), step)


def after_equal_fluxes(mode, with_leads, **settings):
    ocean, random = column(mode, 21600, interior_restoring=True, **HALOCLINE, **settings), np.random.default_rng(1)
    for step in range(120):
        areas = random.uniform(size=6) ** 6 * [with_leads, 1, 1, step % 2, 1, 1]
        season = np.cos(step / 20)
        fluxes = {"Foxx_nonsol": -20 * season, "Foxx_swnet": 10, "Foxx_water": -3e-4 * season, "Foxx_salt": -1e-6}
        ocean.run(**by_column(areas / areas.sum(), **fluxes, Foxx_taux=0.05, Foxx_taumod=0.08))
    return np.stack([ocean["thetao"], ocean["so"]])


@pytest.mark.parametrize("mode", SEVERAL)
@pytest.mark.parametrize("with_leads", [False, True])
def test_identical_columns_give_the_single_column(mode, with_leads):
    waves = mode == "merged" or not with_leads  # they act on a persistent lead alone, which then differs
    settings = {"langmuir_cells": waves, "wave_penetration": waves}
    single = after_equal_fluxes("single", with_leads, **settings)
    assert after_equal_fluxes(mode, with_leads, **settings) == pytest.approx(single, abs=1e-11, rel=0)


@pytest.mark.parametrize("mode", SEVERAL)
def test_an_ice_free_cell_is_the_single_column_to_the_bit(mode):
    imports = by_column([1, 0, 0, 0, 0, 0], Foxx_nonsol=-80, Foxx_swnet=30, Foxx_taux=0.1, Foxx_taumod=0.1)
    single, several = (column(each, **HALOCLINE).run(30, **imports) for each in ("single", mode))
    assert np.array_equal(single["thetao"], several["thetao"])
    assert (several["So_t_col"] == single["So_t"]).all()


@pytest.mark.parametrize("mode", ["persistent", "two_column"])
def test_a_sunlit_lead_warms_until_homogenisation_balances_the_sun(mode):
    ocean = column(mode, homogenisation_time=10 * 3600, **SLAB)
    ocean.run(300, **by_column([0.2, 0.3, 0.5, 0, 0, 0], Foxx_swnet=[150, 0, 0, 0, 0, 0]))
    lead, *under_ice = ocean["So_t_col"].ravel()
    assert lead - np.array(under_ice[:2]) == pytest.approx(150 * 9 * 3600 / (HEAT_PER_VOLUME * 10))
    assert ocean["tos"] == pytest.approx(0.2 * 150 * 300 * 3600 / (HEAT_PER_VOLUME * 10))
    assert ocean["Si_frac_col"].sum() == pytest.approx(1)


def test_growing_columns_draw_on_what_shrinking_ones_give_up():
    ocean = column("persistent", homogenisation_time=1e30, categories=3, **SLAB)
    per_kelvin = HEAT_PER_VOLUME * 10 / 3600
    ocean.run(**by_column([0.4, 0.4, 0.2, 0], Foxx_nonsol=np.array([0.1, 0.4, 0.7, 0]) * per_kelvin))
    ocean.run(**by_column([0.3, 0.1, 0.4, 0.2], Foxx_nonsol=0))
    pool = (0.1 * 0.1 + 0.3 * 0.4) / 0.4
    assert ocean["tos_col"].ravel() == pytest.approx([0.1, 0.4, (0.7 + pool) / 2, pool])


def test_merged_columns_convect_apart_and_end_alike():
    ocean = column("merged", 21600, categories=1, **HALOCLINE)
    ocean.run(**by_column([0.01, 0.99], Foxx_water=[-0.01, 1e-5]))
    assert ocean["convection_depth_col"].ravel().tolist() == [20, 0]
    assert ocean["buoyancy_flux_col"][0] < 0 < ocean["buoyancy_flux_col"][1]
    assert np.ptp(ocean["So_s_col"]) == np.ptp(ocean["mlotst_col"]) == 0


def test_a_persistent_winter_lead_is_saltier_and_deeper():
    ocean = column("persistent", categories=1, homogenisation_time=50 * 3600, **HALOCLINE)
    ocean.run(240, **by_column([0.001, 0.999], Foxx_water=[-2e-3, -5e-5], Foxx_taumod=0.02))
    assert ocean["sos_col"][0] > ocean["sos_col"][1] + 0.1
    assert ocean["mlotst_col"][0] > ocean["mlotst"] + 10


@pytest.mark.parametrize("mode", SEVERAL)
@pytest.mark.parametrize("sliver", [0, 1e-300, 1e-9, 1e-3])
def test_a_sliver_handed_a_whole_cells_fluxes_stays_sane_and_loses_nothing(mode, sliver):
    ocean = column(mode, 21600, categories=1, **HALOCLINE)
    misplaced = {"Foxx_nonsol": -20, "Foxx_swnet": 30, "Foxx_water": 2e-4, "Foxx_salt": -1e-6, "Foxx_taumod": 0.1}
    ocean.set(**by_column([1 - sliver, sliver]))
    ocean.run(40, **{f"{name}_col": np.array([0, flux])[:, None, None] for name, flux in misplaced.items()})
    assert np.abs(ocean["tos_col"]).max() < 5 and ocean["sos_col"].min() > 25
    assert ocean.budgets()["heat"].terms["ice"] == pytest.approx(10 * 10 * DAY * 1e8)
    assert ocean.worst_residual() < 1e-12


@pytest.mark.parametrize("mode", ["single", *SEVERAL])
def test_fresh_water_never_gets_a_negative_salinity(mode):
    ocean = column(mode, DAY, categories=1, level_thicknesses=(1, 1), initial_salinity=0.05)
    for area in np.linspace(0.1, 0.9, 20):
        ocean.run(**by_column([1 - area, area], Foxx_salt=[0, -1e-6], Foxx_taumod=0.1))
        assert ocean["So_s_col"].min() >= 0
    assert ocean["so"].max() < 1e-3
    assert ocean.worst_residual() < 1e-13


@pytest.mark.parametrize("mode", ["single", *SEVERAL])
def test_a_year_of_rough_weather_closes_the_budgets(mode):
    grid = Grid.cartesian(4, 3, 1e4, 1e4)
    ocean = column(mode, 21600, grid, surface_restoring=True, interior_restoring=True, **HALOCLINE)
    for step in range(365):
        ocean.run(4, **weather(grid, step))
    assert ocean.worst_residual() < 1e-13
    assert np.abs(ocean["thetao"]).max() < 10
