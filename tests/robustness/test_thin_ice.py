"""Slivers, films, traces and fresh water."""

import numpy as np
import pytest
from pytest import approx
from support.extremes import any_options, broken_rules
from support.ice import FREEZING, SUMMER, WINTER, Rig

from coupler_adapters.harness import Simulation, load_case
from ice_component import Grid
from ice_component.constants import DAY, WATER_HEAT_CAPACITY
from ice_component.contents.table import AREA, VOLUME

LAKE = {"So_t": 273.15, "So_s": 0.0}
NO_FLUX = {"Faxa_nonsol": 0, "Faii_nonsol": 0}


def row(cells):
    return Grid.cartesian(cells, 1, 1e4, 1e4)


def in_categories(areas, thicknesses):
    return {"concentration": np.reshape(areas, (5, 1, 1)), "thickness": np.reshape(thicknesses, (5, 1, 1))}


@pytest.mark.parametrize("min_thickness", [0.1, 1e-4])
def test_a_sliver_survives_deep_cold_and_then_a_thaw(min_thickness):
    cold = {"Sa_tbot": 233.15, "Sa_shum": 5e-5, "Faxa_lwdn": 140}
    rig = Rig(ice={"concentration": 1e-3, "thickness": 1e-3}, imports=cold, min_thickness=min_thickness)
    assert broken_rules(rig.run()) == {}
    assert rig["sidmassgrowthbot"] > 0
    rig.set(Sa_tbot=278.15, Sa_shum=5e-3, Faxa_lwdn=330)
    for _ in range(48):
        assert broken_rules(rig.run()) == {}
    assert not rig.model.state.ice.any()


def test_snow_of_any_depth_keeps_the_sunlight_that_it_absorbs():
    """Under cold air all that the surface and the ice absorb must show as warmth, or pass the base."""
    depths = np.array([[0, 1e-21, 1e-19, 1e-12, 1e-8, 1e-6, 1e-4, 1e-3, 1e-2, 0.1]])
    ice = {"concentration": 1, "thickness": 1, "snow_depth": depths, "temperature": 255, "base_temperature": FREEZING}
    sunny = {"Faxa_swdn": 400, "Sa_tbot": 240, "Sa_shum": 2e-4}
    rig = Rig(row(10), ice=ice, imports=sunny, dynamics=False, categories=1, max_concentration=1).run()
    assert broken_rules(rig) == {}
    assert rig["Faxx_swnet"].min() > 50
    # The ocean, which is at its freezing point, gets only the light and what the freezing water carries.
    assert rig["Foxx_nonsol"] == approx(rig["Foxx_water"] * WATER_HEAT_CAPACITY * (FREEZING - 273.15), abs=1e-5)
    assert np.ptp(rig["Si_t"][0, 2:6]) < 1e-3


@pytest.mark.parametrize("weather", [WINTER, SUMMER], ids=["winter", "summer"])
def test_trace_ice_over_warm_water_goes_wholly_to_the_ocean(weather):
    ice = {"concentration": 1e-8, "thickness": 0.3, "snow_depth": 0.1, "salinity": 5}
    rig = Rig(ice=ice, imports=weather | {"So_t": 278.15}, step=21600)
    water, salt = 21600 * sum(
        np.ravel([rig.run()["Foxx_water"] - rig["Faxx_water"], rig["Foxx_salt"]]) for _ in range(120)
    )
    assert not rig.model.state.ice.any()
    assert (water, salt) == approx((1e-8 * (917 * 0.3 + 330 * 0.1), 1e-8 * 0.917 * 0.3 * 5), rel=1e-6, abs=0)


@pytest.mark.parametrize("sea_salinity", [0, 0.05, 3])
def test_a_shallow_fresh_layer_is_never_asked_for_salt_that_it_lacks(sea_salinity):
    air = {"model": "data", "air_temperature": 253, "eastward_wind": 5, "northward_wind": 0}
    ocean = {"model": "slab", "depth": 2, "initial_salinity": sea_salinity}
    settings = {"atmosphere": air, "ocean": ocean, "initial_ice.concentration": 0, "history": {}}
    simulation = Simulation(load_case("column", settings))
    simulation.init()
    ice, sea = simulation["ice"], simulation["ocean"]
    for _ in range(60 * 4):
        simulation.step()
        assert sea.diagnose("So_s") >= sea_salinity * (1 - 1e-12)
    assert ice.diagnose("sivol") > 0.5
    assert ice.diagnose("sisali") <= 0.5 * sea.diagnose("So_s")
    if sea_salinity == 0:
        assert ice.diagnose("sisaltmass") == sea.diagnose("So_s") == 0
    assert max(map(abs, simulation.summary()["budget"].values())) < 1e-11


def test_a_salty_film_on_a_lake_grows_no_ice_without_losing_heat():
    ice = {"concentration": 1, "thickness": 1e-4, "salinity": 10, "temperature": 273.15}
    rig = Rig(step=DAY, ice=ice, imports=LAKE | NO_FLUX, atmosphere="cell_flux", dynamics=False).run()
    assert rig["Si_vice"] < 2e-4
    assert abs(rig["Foxx_nonsol"]) < 1


def test_a_sliver_does_not_collect_the_frazil_of_its_cell():
    sliver = {"concentration": 1e-8, "thickness": 1}
    rig = Rig(ice=sliver, imports={"Sa_u": 30}, frazil_collection=True, frazil_basal_share=1, dynamics=False).run()
    assert rig["Si_vice"] > 0.01
    assert rig["siitdthick"].max() < 2


def squeezed(ice, closing, **parameters):
    """One step of the column physics on ice as transport might leave it, with some area closed by shear."""
    rig = Rig(ice=ice, thermodynamics=False, **parameters)

    def transport(*_):
        rig.model.state.carried[:, -1] = 0.0  # no open water is left
        rig.model.forcing["closing"][:] = closing

    rig.model.transport.step = transport
    rig.model.transport.strips.near[:] = True
    return rig


@pytest.mark.parametrize("neighbour", [0, 1e-56])
@pytest.mark.parametrize("closing", [1e-4, 6.5e-4, 0.5])
def test_ridging_a_trace_leaves_nothing_negative(neighbour, closing):
    ice = in_categories([6.5e-4, neighbour, 0, 0, 0], [4.3e-8 / 6.5e-4, 0.8, 1, 1, 1]) | {"snow_depth": 1e-5}
    rig = squeezed(ice, closing).run()
    assert broken_rules(rig) == {}
    assert rig["Si_ifrac"] < 6.5e-4
    assert rig["Si_vice"] > 4e-8


@pytest.mark.parametrize(("category", "thickness"), [(0, 0.05), (4, 20.0)])
def test_a_large_excess_of_area_is_ridged_and_not_cut_off(category, thickness):
    ice = in_categories(np.eye(5)[category], [thickness] * 5) | {"snow_depth": 0.01}
    rig = squeezed(ice, 0.0, warning_thickness=100)
    rig.model.state.ice[...] *= 1.3
    rig.model.state.add_up()
    rig.ice.ledger.open(rig.ice.contents())
    assert broken_rules(rig.run()) == {}
    assert rig["Si_ifrac"] == approx(0.999)
    assert rig["Si_vice"] > 1.3 * thickness
    # Rafting halves an area, and a ridge of 20 m ice is √5 times as thick and has 30 % of pores.
    area, volume = rig.model.state.ice[:, [AREA, VOLUME], 0, 0].T
    if category == 4:
        assert volume.sum() == approx(20 * (1.3 + 0.3 * 0.3 / (1 - 5**-0.5)))
    else:
        assert area[0] > 0.99


def test_ice_too_thick_to_ridge_is_not_multiplied_by_pores():
    rig = squeezed(in_categories(np.eye(5)[4], [90] * 5), 0.05, warning_thickness=1000).run(20)
    assert broken_rules(rig) == {}
    assert rig["Si_vice"] == approx(90, rel=1e-12)
    assert rig["sithick"] > 100


@pytest.mark.parametrize("atmosphere", ["air_state", "category_fluxes", "cell_flux"])
def test_no_energy_is_lost_when_ice_vanishes_or_appears_in_one_step(atmosphere):
    def pair(thaw, frost):
        return np.array([[thaw, frost]])

    imports = {"Sa_tbot": pair(290, 255), "Sa_shum": pair(1e-2, 5e-4), "Faxa_lwdn": pair(400, 200)}
    imports |= {"Sa_u": pair(15, 2), "Faxa_nonsol": pair(900, -100), "Faii_nonsol": 700, "Faii_nonsol_n": 700}
    ice = {"concentration": pair(0.6, 0), "thickness": 0.11}
    rig = Rig(row(2), step=43200, ice=ice, imports=imports, atmosphere=atmosphere, dynamics=False)
    before = rig.ice.contents().heat
    rig.run()
    assert rig["Si_ifrac"][0, 0] == 0 and rig["Si_ifrac"][0, 1] > 0.1
    from_air = rig["Faxx_nonsol"] + rig["Faxx_swnet"] + rig["Faxx_hwater"]
    into_ice = (rig.ice.contents().heat - before) / rig.clock.step
    assert into_ice + rig["Foxx_nonsol"] + rig["Foxx_swnet"] == approx(from_air, rel=1e-13)
    if atmosphere != "air_state":
        assert rig["Faxx_nonsol"] == approx(pair(900, -100), rel=1e-14)


@pytest.mark.parametrize("seed", range(30))
def test_the_ocean_pays_for_frazil_once_with_any_options(seed):
    options = any_options(np.random.default_rng(seed)) | {"thermodynamics": True}
    supercooled = {"So_t": FREEZING - 0.05, "So_t_col": FREEZING - 0.05, "Fioo_q": 500, "Sa_z": 10}
    rig = Rig(imports=supercooled | {f"Faxa_sw{band}": 0 for band in ("vdr", "vdf", "ndr", "ndf")}, **options).run()
    mass, salt, p = 917 * rig["Si_vice"], rig["sisaltmass"], rig.ice.parameters
    assert mass > 1 and salt > 1e-3
    if p.open_water == "ocean":
        water, brine = (3600 * rig[name] * rig["Si_ifrac"] for name in ("Fioi_meltw", "Fioi_salt"))
    else:
        water, brine = 3600 * (rig["Foxx_water"] - rig["Faxx_water"]), 3600 * rig["Foxx_salt"]
    if p.embedding == "virtual_salt":  # the salt stands for all the water, the air's too
        assert rig["Foxx_water"] == 0
        assert brine == approx(0.034 * (mass - 3600 * rig["Faxx_water"]) - salt, rel=1e-12)
    else:
        assert water == approx(-mass, rel=1e-12) and brine == approx(-salt, rel=1e-12)
