"""The three signature exchanges, seen from the ice's side of the states."""

import numpy as np
import pytest
from pytest import approx
from support.ice import FREEZING, SUMMER, Rig, changeable_weather, patchy_ice

from ice_component import Grid
from ice_component.thermodynamics.seawater import freezing_point_teos10

GRID = Grid.cartesian(6, 5, 3e4, 3e4)
PACK = {"concentration": 0.9, "thickness": 2.5, "snow_depth": 0.02, "temperature": 258.0}


def test_redistribution_follows_the_tangent_and_keeps_the_means():
    given = {"Faii_nonsol": -40, "Faii_swnet": 30, "Faii_evap": -2e-6, "Faii_devap": -1e-7, "Faxa_swnet": 40}
    rig = Rig(ice=PACK, imports=given, atmosphere="cell_flux", dynamics=False).run(5)
    area, warmer = rig["Si_ifrac_n"] / rig["Si_ifrac"], rig["Si_t_n"] - rig["Si_t"]
    darker = (1 - rig["Si_albedo_n"]) / (1 - rig["Si_albedo"])
    assert np.ptp(warmer) > 1
    rig.run()
    expected = {"siitdnonsol": -40 - 15 * warmer, "siitdswnet": 30 * darker, "siitdevap": -2e-6 - 1e-7 * warmer}
    for (name, values), mean in zip(expected.items(), (-40, 30, -2e-6), strict=True):
        assert rig[name] == approx(values)
        assert (area * rig[name]).sum() == approx(mean, rel=1e-14)


def test_plain_sharing_gives_every_category_the_mean():
    rig = Rig(ice=PACK, atmosphere="cell_flux", flux_sharing="mean", dynamics=False).run(3)
    assert rig["siitdnonsol"] == approx(-20)


@pytest.mark.parametrize(("ice", "flux"), [({"concentration": 0.6, "thickness": 0.11}, 900), (None, -300)])
def test_the_cell_takes_the_airs_total_while_its_ice_vanishes_or_appears(ice, flux):
    given = {"Faxa_nonsol": flux, "Faii_nonsol": flux / 2, "Faxa_swnet": 50, "Faii_swnet": 20, "Faxa_evap": -1e-5}
    rig = Rig(step=86400, ice=ice, imports=given, atmosphere="cell_flux", dynamics=False, max_time_step=43200).run()
    assert (rig["Si_ifrac"] == 0) if ice else (rig["Si_ifrac"] > 0.1)
    assert [rig[name].item() for name in ("Faxx_nonsol", "Faxx_swnet", "Faxx_water")] == approx(
        [flux, 50, -1e-5], rel=1e-14
    )
    assert rig.worst_residual() < 1e-14


def test_identical_columns_give_the_result_of_one_while_the_sea_has_no_heat_to_share():
    weather = changeable_weather(GRID) | {"Faxa_rain": 0}
    weather["So_t"] = 273.15 + freezing_point_teos10(weather["So_s"])
    weather |= {"So_t_col": weather["So_t"], "So_s_col": weather["So_s"]}
    one, many = (
        Rig(GRID, ice=patchy_ice(GRID), imports=weather, ocean_exchange=kind).run(5) for kind in ("cell", "column")
    )
    np.testing.assert_equal(many.model.arrays(), one.model.arrays())


def test_each_column_has_its_own_freezing_point_and_heat_flux():
    salinity = np.array([34, 34, 34, 20, 34, 34.0])[:, None, None]
    temperature = 273.15 + freezing_point_teos10(salinity)
    settings = {"ice": PACK, "ocean_exchange": "column", "dynamics": False, "min_friction_velocity": 0.01}
    calm = {"Sa_u": 1, "So_s_col": salinity}
    at_freezing = Rig(imports=calm | {"So_t_col": temperature}, **settings).run()
    assert at_freezing["siflsensupbot"] == approx(0, abs=1e-9)
    temperature[3] += 0.01
    warmed = Rig(imports=calm | {"So_t_col": temperature}, **settings).run()
    area = warmed["Si_frac_col"][3]
    assert warmed["siflsensupbot"] * 0.9 == approx(area * 1026 * 3991.868 * 0.0057 * 0.01 * 0.01)
    assert np.flatnonzero(abs(warmed["Foxx_nonsol_col"] - at_freezing["Foxx_nonsol_col"]) > 1e-9) == [3]


def test_leads_reject_more_brine_than_thick_ice():
    rig = Rig(ice=PACK | {"salinity": 4, "base_temperature": FREEZING}, dynamics=False).run(24)
    freezing = -(rig["Foxx_water_col"] / rig["Si_frac_col"]).ravel()
    assert np.all(np.diff(freezing) < 0) and freezing[0] > 5 * freezing[-1]


def test_rain_reaches_each_column_by_its_area():
    dry, wet = (Rig(ice=PACK, imports={"Faxa_rain": rain}, thermodynamics=False).run() for rain in (0, 1e-4))
    assert wet["Foxx_water_col"] - dry["Foxx_water_col"] == approx(1e-4 * wet["Si_frac_col"])


def test_a_virtual_salt_flux_changes_the_sea_as_the_real_water_would():
    real, virtual = (Rig(ice=PACK, imports=SUMMER, embedding=kind).run(30) for kind in ("levitating", "virtual_salt"))
    assert real["Foxx_water"] > 0 and virtual["Foxx_water"] == 0
    assert virtual["Foxx_salt"] == approx(real["Foxx_salt"] - 0.034 * real["Foxx_water"])
    assert virtual["Foxx_nonsol"] == approx(real["Foxx_nonsol"] - 3991.868 * -1.15 * real["Foxx_water"])


def test_embedded_ice_rests_in_the_hollow_it_makes():
    ice = patchy_ice(GRID)
    still = {"ice": ice, "thermodynamics": False, "strength_scale": 0}
    embedded, levitating = (
        Rig(GRID, imports={"Sa_u": 0}, embedding=kind, **still) for kind in ("embedded", "levitating")
    )
    assert embedded["Si_load"] == approx(917 * embedded["Si_vice"] + 330 * embedded["Si_vsno"])
    assert not levitating["Si_load"].any()
    for rig in (levitating, embedded):
        rig.set(So_ssh=-embedded["Si_load"] / 1026)
    assert abs(embedded.run(5)["Si_u"]).max() < 1e-13
    assert abs(levitating.run()["Si_u"]).max() > 0.05


def test_the_load_is_averaged_as_the_ocean_felt_it():
    rig = Rig(ice=PACK, embedding="embedded", ocean_steps=5)
    before = rig.run()["Si_load"]
    after = rig.run()["Si_load"]
    assert rig["Si_load_prev"] == before != after
    felt = np.mean([before + step / 5 * (after - before) for step in range(5)])
    assert rig.model.load.equivalent_surface(np.zeros((1, 1))) == approx(felt / 1026, rel=1e-14)
