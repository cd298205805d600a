"""Whole columns against exact solutions and hand budgets."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq
from scipy.special import erf
from support.ice import FREEZING, SUMMER, Rig

from ice_component import Grid
from ice_component.contents.terms import BRINE

STILL = {"dynamics": False, "max_concentration": 1.0}
FRESH_SLAB = STILL | {"categories": 1, "salinity": "constant", "constant_salinity": 0.0, "conductivity": "untersteiner"}
DAY = 86400


def grown_under_a_fixed_surface(cold, start, days, **parameters):
    """Fresh ice on a lake, its surface pinned `cold` K below freezing by a steep flux."""
    ice = {"concentration": 1, "thickness": start, "temperature": 273.15 - cold, "base_temperature": 273.15}
    imports = {"So_t": 273.15, "So_s": 0, "Faii_dnonsol": -2000, "Faxa_nonsol": 0}
    rig = Rig(step=1800, ice=ice, imports=imports, atmosphere="cell_flux", **FRESH_SLAB | parameters)
    for _ in range(days * 48):
        # Asking for the last conductive flux at the wanted temperature leaves no offset.
        flux = rig["siflcondtop"] - 2000 * (rig["Si_t"] - (273.15 - cold))
        rig.set(Faii_nonsol=flux, Faxa_nonsol=flux)
        rig.run()
    return rig["Si_vice"].item()


def test_stefans_law():
    grown = grown_under_a_fixed_surface(20, 0.3, 30, ice_heat_capacity=1e-3)
    assert grown == approx(np.sqrt(0.3**2 + 2 * 2.034396 * 20 * 30 * DAY / (917 * 3.34e5)), rel=1e-3)


def test_neumanns_solution_with_heat_capacity():
    stefan_number = 2067 * 20 / 3.34e5
    root = brentq(lambda x: np.sqrt(np.pi) * x * np.exp(x * x) * erf(x) - stefan_number, 0.01, 1)
    exact = np.sqrt(0.3**2 + 4 * root**2 * 2.034396 / (917 * 2067) * 30 * DAY)
    assert grown_under_a_fixed_surface(20, 0.3, 30, ice_layers=12) == approx(exact, rel=1.5e-3)


def test_surface_heat_melts_fresh_ice_at_its_latent_heat():
    ice = {"concentration": 1, "thickness": 2, "snow_depth": 0.1, "temperature": 273.15}
    imports = {"So_t": 273.15, "So_s": 0, "Faii_nonsol": 100, "Faxa_nonsol": 100}
    rig = Rig(ice=ice, imports=imports, atmosphere="cell_flux", **FRESH_SLAB).run(240)
    assert rig["Si_vsno"] == 0
    assert 917 * (2 - rig["Si_vice"]) + 33 == approx(100 * 10 * DAY / 3.34e5)


def test_nearly_fresh_ice_melts_alike_however_many_iterations_are_allowed():
    grid = Grid.cartesian(64, 1, 1e4, 1e4)
    ice = {"concentration": 0.9, "thickness": 1, "salinity": np.geomspace(1e-7, 5, 64)[None]}
    settings = {"step": DAY, "ice": ice, "imports": SUMMER | {"So_t": FREEZING}, "min_salinity": 0, "dynamics": False}
    odd, even = (Rig(grid, conduction_iterations=n, **settings).run(10)["Si_vice"] for n in (49, 50))
    assert np.array_equal(odd, even)
    assert 0.2 < odd.min() < odd.max() < 0.8


def test_slightly_salty_ice_on_a_lake_grows_like_fresh_ice():
    lake = {"imports": {"So_t": 273.15, "So_s": 0}, "step": 21600, "categories": 1, **STILL}
    fresh, salty = (Rig(ice={"concentration": 1, "thickness": 0.5, "salinity": s}, **lake).run(120) for s in (0, 0.1))
    assert salty["Si_vice"] == approx(fresh["Si_vice"], rel=0.01)


def test_light_decays_through_bare_ice():
    rig = Rig(ice={"concentration": 1, "thickness": 2}, imports={"Faxa_swdn": 200}, **FRESH_SLAB).run()
    assert rig["Foxx_swnet"] == approx(200 * (1 - 0.7686) * 0.3177 * np.exp(-2))


def test_sublimation_takes_the_snow_and_then_the_ice_but_not_its_salt():
    ice = {"concentration": 1, "thickness": 1, "snow_depth": 0.001, "salinity": 5}
    imports = {"Faii_evap": -2e-4, "Faxa_evap": -2e-4}
    rig = Rig(ice=ice, imports=imports, atmosphere="cell_flux", categories=1, **STILL).run()
    assert rig["Si_vsno"] == 0
    assert rig["sidmassevapsubl"] == approx(-(0.72 - 0.33))
    assert rig["Faxx_water"] == approx(-2e-4)
    assert rig.worst_residual() < 1e-11


@pytest.mark.parametrize(("weather", "target", "time"), [({}, 5, 1.73e6), (SUMMER, 2, 8.64e5)])
def test_brine_drains_towards_its_target(weather, target, time):
    ice = {"concentration": 1, "thickness": 3, "salinity": 9, "temperature": 272.0 if weather else 262.0}
    rig = Rig(ice=ice, imports=weather, categories=1, **STILL).run(48)
    salt_gained = rig.model.columns.totals.process[0, BRINE, 2:3]
    before, earlier = rig["sisali"], salt_gained.copy()
    change = (rig.run()["Si_vice"] * 0.917) ** -1 * (salt_gained - earlier)
    assert change / 3600 == approx(-(before - target) / time, rel=1e-4)


def test_old_ice_ages_and_new_ice_starts_young():
    rig = Rig(ice={"concentration": 0.5, "thickness": 2, "age": 100 * DAY}, dynamics=False).run()
    assert rig["Si_ifrac"] > 0.5
    assert rig["siage"] == approx(0.5 * 100 * DAY / rig["Si_ifrac"] + 3600)


def test_supercooled_water_freezes_once_even_beside_a_sliver():
    for ice in (None, {"concentration": 1e-8, "thickness": 1}):
        quiet = {"So_t": FREEZING - 0.05, "Faxa_nonsol": 0, "Faii_nonsol": 0}
        rig = Rig(ice=ice, imports=quiet, atmosphere="cell_flux", dynamics=False).run()
        released = rig["Foxx_nonsol"] - rig["Foxx_water"] * 3991.86795711963 * (FREEZING - 273.15)
        assert released * 3600 == approx(1026 * 3991.86795711963 * 10 * 0.05)
        assert rig["siitdthick"].max() < 5


def test_ice_takes_no_salt_from_fresh_water():
    for option in ("prognostic", "constant", "multiyear_profile"):
        rig = Rig(imports={"So_t": 273.15, "So_s": 0}, salinity=option, dynamics=False).run(100)
        assert rig["Si_vice"] > 0.05
        assert rig["sisaltmass"] == 0 and rig["Foxx_salt"] == 0


@pytest.mark.parametrize(("option", "expected"), [("constant", 4), ("multiyear_profile", 2.3)])
def test_fixed_salinity_stays_fixed_through_flooding(option, expected):
    ice = {"concentration": 0.9, "thickness": 0.5, "snow_depth": 0.5}
    rig = Rig(ice=ice, salinity=option, dynamics=False).run(5)
    assert rig["sidmasssi"] > 100
    assert rig["sisali"] == approx(expected)


def test_virtual_distribution_grows_faster_and_opens_on_melting():
    ice = {"concentration": 0.95, "thickness": 2, "temperature": 255.0, "base_temperature": FREEZING}
    slab, virtual = (Rig(ice=ice, categories=1, dynamics=False, virtual_conduction=on).run(480) for on in (False, True))
    assert 1.3 < virtual["sidmassgrowthbot"] / slab["sidmassgrowthbot"] < 2
    melting = Rig(ice=ice, imports=SUMMER, categories=1, dynamics=False, virtual_melt=True).run(400)
    # With da/a = dh/2h at fixed volume, the area goes as the root of the volume.
    assert melting["Si_vice"] < 1.5
    assert melting["Si_ifrac"] == approx(0.95 * np.sqrt(melting["Si_vice"] / 1.9), rel=1e-3)


def test_lateral_melt_and_runoff_reach_the_leads():
    ice = {"concentration": 0.8, "thickness": 2, "temperature": 272.5, "salinity": 2}
    weather = SUMMER | {"So_t": FREEZING + 1}
    plain, edges, runoff = (
        Rig(ice=ice, imports=weather, dynamics=False, **option).run()
        for option in ({}, {"lateral_melt": True}, {"runoff_to_leads": 0.25})
    )
    assert edges["Si_ifrac"] / plain["Si_ifrac"] - 1 == approx(-3.1606326e-7 / 0.8 * 3600, rel=1e-5)
    assert (edges["Foxx_water_col"] - plain["Foxx_water_col"])[0] * 3600 == approx(-edges["sidmasslat"], rel=1e-5)
    assert plain["sidmassmelttop"] < 0
    moved = (runoff["Foxx_water_col"] - plain["Foxx_water_col"])[0] * 3600
    assert moved == approx(-0.25 * plain["sidmassmelttop"])


def test_the_heat_of_the_leads_goes_to_the_ice_or_to_the_ocean():
    settings = {
        "ice": {"concentration": 0.5, "thickness": 2},
        "imports": SUMMER | {"So_t": FREEZING},
        "dynamics": False,
    }
    ice, ocean = (Rig(lead_heat=taker, **settings).run() for taker in ("ice", "ocean"))
    assert ocean["siflsensupbot"] == approx(0, abs=1e-9)
    assert ice["siflsensupbot"] > 200
    assert (ocean["Foxx_nonsol_col"] - ice["Foxx_nonsol_col"])[0] == approx(0.5 * ice["siflsensupbot"])


def test_a_cooling_surface_takes_no_heat_from_the_ocean_under_thick_ice():
    rig = Rig(ice={"concentration": 1, "thickness": 3, "snow_depth": 0.3}, step=21600, categories=1, **STILL).run()
    assert rig["Si_t"] < 260
    assert abs(rig["Foxx_nonsol"]) < 0.1


def test_wind_thickens_new_ice_and_sweeps_frazil_under_floes():
    gale = {"Sa_u": 15.0}
    open_water = Rig(imports=gale, frazil_collection=True, dynamics=False).run()
    drift = 0.03 * np.sqrt(1.22 / 1.3) * 15
    h = open_water["sithick"].item()
    assert (h - 0.04) ** 2 * (h + 0.04) == approx(2 * 1026 / (0.3 * 9.80665 * 109) * drift**2 * 0.04 * h)
    ice = {"concentration": 0.5, "thickness": 2}
    kept, swept = (Rig(ice=ice, imports=gale, frazil_collection=True, frazil_basal_share=s).run() for s in (0, 1))
    share = 0.5 * (1 + np.tanh(5 * (drift - 0.417)))
    assert (swept["Si_ifrac"] - 0.5) / (kept["Si_ifrac"] - 0.5) == approx(1 - share)
    assert swept["Si_vice"] == approx(kept["Si_vice"])
