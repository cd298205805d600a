"""The ice under a mediator that merges as CMEPS does. The mediator here sees nothing but imports and exports."""

import numpy as np
import pytest
from support.ice import FREEZING, SUMMER, Rig, changeable_weather, patchy_ice

from ice_component import Grid, Parameters
from ice_component.coupling.fields import BAND_ALBEDOS, FIELDS, SUNLIGHT_BANDS
from ice_component.errors import InputError

CMEPS = {"shortwave": "bands", "air_level": "lowest", "open_water": "ocean"}
FUSION = 3.34e5
FLOES = {"concentration": 0.8, "thickness": 1.0, "temperature": 260.0}


def in_bands(sunlight):
    return dict(zip(SUNLIGHT_BANDS, np.multiply.outer((0.28, 0.24, 0.31, 0.17), sunlight), strict=True))


DARK = in_bands(0.0) | {"Sa_z": 40.0, "Fioo_q": 0.0}
THAW = SUMMER | DARK | in_bands(300.0) | {"So_t": 277.0, "Fioo_q": -3000.0, "Faxa_rain": 2e-5, "Faxa_snow": 1e-5}


def under_cmeps(*grid, imports=(), **others):
    return Rig(*grid, imports=DARK | dict(imports), **CMEPS | others)


class Mediator:
    """Adds up the mass, salt and heat that the air and the ocean lose to the ice."""

    def __init__(self, rig):
        self.rig = rig
        self.start = self.contents()
        self.net, self.gross = np.zeros(3), np.zeros(3)

    def contents(self):
        return np.array([self.rig.ice.domain.integral(held) for held in self.rig.ice.contents()])

    def run(self, steps=1):
        rig = self.rig
        for _ in range(steps):
            given = {name: rig["Si_ifrac"] * field.data for name, field in rig.imports.items()}
            sunlight = sum(given[band] * (1 - rig[a]) for band, a in zip(SUNLIGHT_BANDS, BAND_ALBEDOS, strict=True))
            rig.run()
            f = {name: rig["Si_ifrac"] * rig[name] for name in rig.exports if FIELDS[name].per == "ice"}
            assert f["Faii_swnet"] == pytest.approx(sunlight, rel=1e-13, abs=1e-12)
            mass = given["Faxa_rain"], given["Faxa_snow"], f["Faii_evap"], -f["Fioi_meltw"]
            air = sunlight, given["Faxa_lwdn"], f["Faii_lwup"], f["Faii_sen"], f["Faii_lat"]
            frozen = -FUSION * given["Faxa_snow"], -FUSION * f["Faii_evap"]
            ocean = -f["Fioi_melth"], -f["Fioi_swpen"], -np.maximum(rig.imports["Fioo_q"].data, 0)
            for kind, terms in enumerate((mass, [-f["Fioi_salt"]], air + frozen + ocean)):
                self.net[kind] += rig.clock.step * rig.ice.domain.integral(sum(terms))
                self.gross[kind] += rig.clock.step * rig.ice.domain.integral(sum(map(np.abs, terms)))
            for name, field in rig.exports.items():
                assert (field.data >= field.spec.limits[0]).all() and (field.data <= field.spec.limits[1]).all(), name

    def residual(self):
        return np.abs((self.contents() - self.start - self.net) / self.gross).max()


def test_the_merge_closes_from_open_water_to_ice_and_back():
    rig = under_cmeps(dynamics=False, imports={"Fioo_q": 400.0, "Faxa_snow": 5e-5})
    mediator = Mediator(rig)
    mediator.run(12)
    assert rig["Si_vice"] > 0.05
    assert mediator.residual() < 1e-14
    rig.set(**{name: value for name, value in THAW.items() if name in rig.imports})
    while rig["Si_vice"] > 0:
        mediator.run()
    assert 0 < rig["Si_ifrac"] < 0.1  # it carries the last meltwater
    assert rig["Fioi_meltw"] > 0 and rig["Si_t"] == 273.15 and rig["Si_avsdr"] == 0.066
    assert mediator.residual() < 1e-14
    mediator.run(20)
    assert not any(rig[name].any() for name in rig.exports if name != "Si_imask")
    assert mediator.residual() < 1e-14 and rig.worst_residual() < 1e-14


def stormy(**others):
    mask = np.ones((6, 7), bool)
    mask[2, 3] = False
    grid = Grid.cartesian(7, 6, 1e4, 1e4, mask=mask)
    weather = changeable_weather(grid)
    weather |= in_bands(weather["Faxa_swdn"]) | {"Sa_z": 10 + weather["So_depth"]}
    weather["Fioo_q"] = np.random.default_rng(1).uniform(-900, 300, grid.shape)
    ice = patchy_ice(grid)
    for values, thawing in ((ice["thickness"], 0.01), (ice["snow_depth"], 0), (weather["So_t"], 282)):
        values[:, :3] = thawing
    weather["Fioo_q"][:, :3] = -5000
    return under_cmeps(grid, ice=ice, imports=weather, step=10800, max_time_step=3600, subcycles=10, **others)


@pytest.mark.parametrize("others", [{}, {"lateral_melt": True, "flux_sharing": "mean"}])
def test_the_merge_closes_over_moving_ice_with_several_steps_an_interval(others):
    rig = stormy(**others)
    mediator = Mediator(rig)
    mediator.run(3)
    assert (rig["Si_ifrac"] > 0.02 * rig["siconc"]).any()  # twice the ice, which is in per cent
    assert mediator.residual() < 1e-13 and rig.worst_residual() < 1e-13
    light = rig["Si_ifrac"] * rig["Fioi_swpen"]
    assert light.max() > 1
    assert rig["Fioi_swpen_ifrac_n"].sum(axis=0) == pytest.approx(light)
    assert rig["Fioi_swpen_vdr"] == pytest.approx(rig["Fioi_swpen"] * 0.28 / 0.52)
    assert rig["Fioi_swpen_vdf"] == pytest.approx(rig["Fioi_swpen"] * 0.24 / 0.52)


def test_a_restart_while_a_fraction_carries_meltwater_is_exact(tmp_path):
    first, second = stormy().run(2), stormy()
    assert (first["Si_ifrac"] > 0.02 * first["siconc"]).any()  # twice the ice, which is in per cent
    first.ice.write_restart(tmp_path / "r.nc", first.exports, first.clock)
    second.clock.elapsed = first.clock.elapsed
    second.ice.read_restart(tmp_path / "r.nc", second.exports, second.clock)
    for _ in range(2):
        assert all(np.array_equal(first[name], second[name]) for name in first.exports)
        first.run(), second.run()


def test_a_spin_up_with_the_default_fields_continues_under_the_mediator(tmp_path):
    spin_up, rig = Rig(ice=FLOES, dynamics=False).run(), under_cmeps(dynamics=False, imports=THAW)
    spin_up.ice.write_restart(tmp_path / "r.nc", spin_up.exports, spin_up.clock)
    rig.clock.advance()
    rig.ice.read_restart(tmp_path / "r.nc", rig.exports, rig.clock)
    assert rig["Si_anidf"] == spin_up["Si_albedo"] and rig["Si_tref"] == spin_up["Si_t"]
    mediator = Mediator(rig)
    mediator.run(2)
    assert mediator.residual() < 1e-12


def test_only_a_positive_potential_makes_new_ice_and_its_heat_is_not_returned():
    assert under_cmeps(dynamics=False, imports={"So_t": FREEZING - 0.5}).run()["Si_ifrac"] == 0
    rig = under_cmeps(dynamics=False, imports={"Fioo_q": 200.0}).run()
    frozen = -rig["Si_ifrac"] * rig["Fioi_meltw"]
    assert frozen == pytest.approx(917 * rig["Si_vice"] / 3600)
    assert 200 / FUSION < frozen < 200 / (0.5 * FUSION)  # brine stays liquid
    # The new ice radiates in place of the water, which left the ocean colder than 0 °C.
    assert rig["Faii_lwup"] == pytest.approx(-0.95 * 5.67e-8 * FREEZING**4 - 0.05 * 180)
    chill = frozen * 3991.868 * (273.15 - FREEZING)
    assert rig["Si_ifrac"] * (rig["Fioi_melth"] - rig["Faii_lwup"]) == pytest.approx(chill)


@pytest.mark.parametrize("lateral_melt", [False, True])
def test_a_negative_potential_caps_the_heat_that_melts(lateral_melt):
    def heat_taken(potential):
        warm = {"So_t": FREEZING + 2, "Fioo_q": potential}
        stirred = {"min_friction_velocity": 0.01, "lateral_melt": lateral_melt}
        rig = under_cmeps(ice=FLOES, dynamics=False, imports=warm, **stirred).run()
        return -(rig["Si_ifrac"] * rig["Fioi_melth"]).item()

    mcphee = 0.8 * 1026 * 3991.868 * 0.0057 * 0.01 * 2
    # Melting ice also takes a few per cent for warming its water to 0 °C, which is no loss to the sea.
    assert heat_taken(-50) - heat_taken(0) == pytest.approx(50, rel=0.04)
    assert heat_taken(-mcphee - 20) - heat_taken(0) == pytest.approx(mcphee + 20 * lateral_melt, rel=0.01)
    assert (heat_taken(-1e6) > 1.1 * mcphee) == lateral_melt


def test_fluxes_from_a_high_level_follow_the_neutral_law_of_the_wall():
    air = {"Sa_z": 60.0, "Sa_u": 8.0, "Sa_tbot": 252.0, "Sa_ptem": 252.6, "Sa_dens": 1.39, "Sa_shum": 3e-4}
    rig = under_cmeps(ice=FLOES, dynamics=False, imports=air, step=1e-3, categories=1).run()
    roughness = 10 * np.exp(-0.4 / np.sqrt(1.4e-3))
    flow = 1.39 * 8 * (0.4 / np.log(60 / roughness)) ** 2
    saturation = 11637800 / 1.39 * np.exp(-5897.8 / 260)
    assert rig["Faii_taux"] == pytest.approx(flow * 8)
    assert rig["Faii_evap"] == pytest.approx(flow * (3e-4 - saturation))
    assert rig["Faii_lat"] == pytest.approx(2.839e6 * rig["Faii_evap"])
    assert rig["Faii_lwup"] == pytest.approx(-0.95 * 5.67e-8 * 260**4 - 0.05 * 180)
    rig.run(8)  # the surface, which holds no heat, comes to balance
    surface = rig["Si_t"]
    chill = 2067 * (260 - 273.15) * rig["Faii_evap"]  # the sublimated ice was below 0 °C
    assert rig["Faii_sen"] == pytest.approx(flow * 1000.5 * (252.6 - surface) + chill, abs=0.04)
    at_2m = np.log(2 / roughness) / np.log(60 / roughness)
    saturation = 11637800 / 1.39 * np.exp(-5897.8 / surface)
    assert rig["Si_tref"] == pytest.approx(surface + at_2m * (252.6 - surface) - 0.0196, abs=1e-4)
    assert rig["Si_qref"] == pytest.approx(saturation + at_2m * (3e-4 - saturation))
    assert rig["Si_u10"] == pytest.approx(8 * np.log(10 / roughness) / np.log(60 / roughness))


def test_potential_temperature_and_density_are_derived_if_absent_and_checked_if_given():
    air = {"Sa_pbot": 99000.0, "Sa_tbot": 250.0, "Sa_shum": 0.0}
    given = {"Sa_ptem": 250 + 40 * 9.80665 / 1000.5, "Sa_dens": 99000 / (287.04 * 250)}
    derived, told = (under_cmeps(ice=FLOES, dynamics=False, imports=air | more).run() for more in ({}, given))
    assert derived["Faii_sen"] == pytest.approx(told["Faii_sen"], rel=1e-10)
    told.set(Sa_ptem=5.0)
    with pytest.raises(InputError, match=r"Sa_ptem is 5 .* check its units"):
        told.run()


def test_bands_and_a_level_at_ten_metres_give_the_default_result():
    same_air = SUMMER | in_bands(300.0) | {"Sa_z": 10.0, "Sa_ptem": SUMMER["Sa_tbot"], "Sa_dens": 1.22}
    default = Rig(ice=FLOES, imports=SUMMER).run(3)
    rig = Rig(ice=FLOES, imports=same_air, shortwave="bands", air_level="lowest").run(3)
    for name in default.exports:
        assert rig[name] == pytest.approx(default[name], rel=1e-9), name
    assert all(rig[name] == rig["Si_albedo"] for name in BAND_ALBEDOS)
    assert not set(default.exports) & {*BAND_ALBEDOS, "Si_tref", "Fioi_melth"}


@pytest.mark.parametrize(
    "conflict",
    [
        {"shortwave": "bands", "atmosphere": "cell_flux"},
        {"air_level": "lowest", "bulk_formulae": "clio"},
        {"open_water": "ocean", "atmosphere": "category_fluxes"},
        {"open_water": "ocean", "embedding": "virtual_salt"},
    ],
)
def test_choices_that_cannot_go_together_are_refused(conflict):
    with pytest.raises(InputError, match=f"{next(iter(conflict))} = .* needs"):
        Parameters(**conflict)
