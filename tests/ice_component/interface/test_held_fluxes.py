"""Imported fluxes keep the surface for which they were computed, under a coupler that says nothing of its timing."""

import numpy as np
import pytest
from pytest import approx
from support.ice import FREEZING, Rig

from ice_component import Grid
from ice_component.errors import InputError

AIR, SLOPE, WATER_SLOPE = 248.0, -15.0, -25.0  # K, and W m-2 K-1
PACK = {"concentration": 0.99, "thickness": 2.0, "snow_depth": 0.2, "temperature": 258.0, "base_temperature": 271.0}
ROW = Grid.cartesian(4, 1, 1e4, 1e4)


def answer_by_category(rig):
    over_ice = np.where(rig["Si_ifrac_n"] > 0, SLOPE * (rig["Si_t_n"] - AIR), 0.0)
    total = (rig["Si_ifrac_n"] * over_ice).sum(axis=0) + (1 - rig["Si_ifrac"]) * WATER_SLOPE * (FREEZING - AIR)
    rig.set(Faii_nonsol_n=over_ice, Faxa_nonsol=total)


def surfaces(period, is_told=True):
    """Each category's temperature after every hour of ten days."""
    rig, found = Rig(ice=PACK, atmosphere="category_fluxes", dynamics=False), []
    rig.imports["Faii_nonsol_n"].hold = 3600 * period if is_told else None
    for _ in range(240 // period):
        answer_by_category(rig)
        found += [rig.run()["Si_t_n"].ravel()[:4] for _ in range(period)]
    assert rig["sidmassmelttop"] == 0
    return np.array(found)


@pytest.mark.parametrize("period", [6, 24])
def test_fluxes_held_for_many_runs_give_the_surface_of_hourly_ones(period):
    held, hourly = surfaces(period), surfaces(1)
    assert held[:, 1:] == approx(hourly[:, 1:], abs=0.1)
    assert held[-1, 0] == approx(hourly[-1, 0], abs=0.5)  # the thinnest category gets more new ice at first


def test_a_coupler_that_holds_fluxes_and_does_not_say_so_is_told_and_is_right_from_its_second_delivery():
    with pytest.warns(RuntimeWarning, match="Faii_nonsol_n is held for 21600 s.*Faii_tref_n"):
        held = surfaces(6, is_told=False)
    assert held[-48:, 1:] == approx(surfaces(1)[-48:, 1:], abs=0.1)


def answer_as_one_cell(rig, sun=400.0):
    """An atmosphere whose one cell covers the row. Returns what it loses."""
    area, weights = rig["Si_ifrac"].mean(), rig["Si_ifrac"]
    temperature, albedo = (np.average(rig[name], weights=weights) for name in ("Si_t", "Si_albedo"))
    over_ice = {"nonsol": SLOPE * (temperature - AIR), "swnet": sun * (1 - albedo)}
    over_water = {"nonsol": WATER_SLOPE * (FREEZING - AIR), "swnet": sun * 0.93}
    totals = {name: area * over_ice[name] + (1 - area) * over_water[name] for name in over_ice}
    for prefix, fluxes in {"Faii": over_ice, "Faox": over_water, "Faxa": totals}.items():
        rig.set(**{f"{prefix}_{name}": flux for name, flux in fluxes.items()})
    rig.set(Faii_tref=temperature, Faii_albedo=albedo, Faox_tref=FREEZING, Faox_dnonsol=WATER_SLOPE)
    return sum(totals.values())


def ice_edge():
    ice = PACK | {"concentration": np.array([[0.999, 0.9, 0.3, 0.0]])}
    return Rig(ROW, ice=ice, atmosphere="cell_flux", ocean_exchange="column", lead_heat="ocean", dynamics=False)


def test_under_a_coarse_atmosphere_each_lead_gets_the_sunlight_of_open_water_and_nothing_is_lost():
    rig = ice_edge()
    rig.imports["Faii_nonsol"].hold = 6 * 3600
    for _ in range(3):
        loss = answer_as_one_cell(rig)
        for _ in range(6):
            rig.run()
            assert rig["Foxx_swnet_col"][0] / rig["Si_frac_col"][0] == approx(400 * 0.93)
            assert (rig["Faxx_nonsol"] + rig["Faxx_swnet"]).mean() == approx(loss, rel=1e-13)


def test_the_pack_does_not_pay_for_the_open_sea_beside_it():
    rig = ice_edge()
    answer_as_one_cell(rig, sun=0)
    own = 0.999 * SLOPE * (258 - AIR) + 0.001 * WATER_SLOPE * (FREEZING - AIR)
    assert rig.run()["Faxx_nonsol"][0, [0, -1]] == approx([own, WATER_SLOPE * (FREEZING - AIR)])


def test_totals_that_disagree_with_their_parts_are_named():
    rig = ice_edge()
    answer_as_one_cell(rig)
    rig.imports["Faxa_nonsol"].data += 50
    with pytest.warns(RuntimeWarning, match="over ice and open water by 50 W m-2"):
        rig.run()


def test_the_atmosphere_is_shown_the_temperature_of_the_leads():
    rig = ice_edge()
    answer_as_one_cell(rig)
    rig.imports["So_t_col"].data[0] = 274.0
    assert rig.run()["Si_twater"] == approx(274.0) and rig["Si_ofrac"] == approx(1 - rig["Si_ifrac"])


def test_a_balanced_surface_hardly_moves_in_the_first_step():
    def first_change(surface):
        rig = Rig(ice=PACK | {"temperature": 270.0}, initial_surface=surface, imports={"Sa_tbot": AIR}, dynamics=False)
        rig.ice.data_init(rig.imports, rig.exports, rig.clock)
        return abs(rig["Si_t"] - rig.run(24)["Si_t"]).item()

    assert first_change("balanced") < 3 and first_change("given") > 15


def test_a_balanced_surface_needs_the_air_temperature():
    rig = Rig(ice=PACK, atmosphere="cell_flux", initial_surface="balanced")
    rig.set(Sa_tbot=273.15)
    with pytest.raises(InputError, match="needs Sa_tbot"):
        rig.ice.data_init(rig.imports, rig.exports, rig.clock)
