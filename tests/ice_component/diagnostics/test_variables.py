"""The output variables, against identities that they were not built from."""

import numpy as np
import pytest
from pytest import approx
from support.grids import folded_grid
from support.ice import FREEZING, SUMMER, Rig, changeable_weather, patchy_ice

from coupler_adapters.harness.history.reduction import Window
from ice_component import Grid
from ice_component.diagnostics.simip import Outputs
from ice_component.errors import InputError

STEP = 7200
SLAB = {"concentration": 1.0, "thickness": 2.0, "snow_depth": 0.2, "temperature": 255.0, "base_temperature": 271.0}
STILL = {"dynamics": False, "categories": 1, "max_concentration": 1.0}


class Averaged:
    """A rig whose variables are all reduced over one window."""

    def __init__(self, rig):
        self.rig, self.domain, self.diagnose = rig, rig.ice.domain, rig.ice.diagnose
        self.sampler = Outputs(rig.model).sampler
        self.window = Window(list(rig.ice.variables.values()), self)
        self.exported = dict.fromkeys(rig.exports, 0.0)

    def run(self, steps):
        for _ in range(steps):
            self.window.sample(self.rig.run().clock.step)
            self.exported = {name: total + self.rig[name] for name, total in self.exported.items()}
        return self

    def __getitem__(self, name):
        return self.window.result(self.rig.ice.variables[name])

    def sum(self, names):
        return sum(self[name] for name in names.split())


def rough(grid, **options):
    return Rig(grid, step=STEP, ice=patchy_ice(grid), imports=changeable_weather(grid), **options)


def close(values, expected, tolerance=1e-11):
    """At sea, relative to the largest value, which must not be 0."""
    sea = np.isfinite(values)
    return sea.any() and abs(values - expected)[sea].max() < tolerance * abs(expected)[sea].max()


@pytest.fixture(scope="module")
def day():
    rig = rough(Grid.cartesian(12, 10, 3e4, 4e4, periodic_x=True, periodic_y=True), lateral_melt=True)
    before = {name: rig[name] for name in ("Si_ifrac", "Si_vice", "Si_vsno", "sisaltmass")}
    means = Averaged(rig).run(12)
    return means, {name: (rig[name] - values) / (12 * STEP) for name, values in before.items()}


def convergence(x, y):
    return (np.roll(x, 1, 1) - x + np.roll(y, 1, 0) - y) / (3e4 * 4e4)


def test_the_tendencies_of_ice_and_snow_add_up_to_their_change(day):
    means, change = day
    thermal = "sidmassgrowthwat sidmassgrowthbot sidmasssi sidmassmelttop sidmassmeltbot sidmasslat sidmassevapsubl"
    assert close(means.sum(f"{thermal} sidmassres"), means["sidmassth"])
    assert close(means.sum("sidmassth sidmassdyn"), 917 * change["Si_vice"])
    assert close(means.sum("sidconcth sidconcdyn"), change["Si_ifrac"])
    snow = "sndmasssnf sndmassmelt sndmasssubl sndmasssi sndmassdyn"
    assert close(means.sum(snow) * means["siconc"] / 100, 330 * change["Si_vsno"])
    assert close(means["sndmasssi_cell"], -330 / 917 * means["sidmasssi"])


def test_what_dynamics_adds_has_come_through_the_faces_or_frozen_in_ridges(day):
    means, _ = day
    totals = means.rig.model.columns.on_grid(means.rig.model.columns.totals.process)
    snow_off_ridges = totals[3, 1] / (12 * STEP)
    gained = means.sum("sidmassdyn sndmassdyn_cell") - means["sidmassridge"] - snow_off_ridges
    assert close(convergence(means["sidmasstranx"], means["sidmasstrany"]), gained)


def test_gains_are_positive_and_losses_negative(day):
    means, _ = day
    for name in ("sidmassgrowthwat", "sidmassgrowthbot", "sidmasssi", "sidmassridge", "sndmasssnf", "siflfwdrain"):
        assert np.nanmin(means[name]) >= 0 < np.nanmax(means[name]), name
    for name in ("sidmassmelttop", "sidmassmeltbot", "sidmasslat", "sndmassmelt", "sndmasssi", "sihc", "sisnhc"):
        assert np.nanmin(means[name]) < 0 >= np.nanmax(means[name]), name


def test_water_and_salt_into_the_ocean_are_what_was_exported(day):
    means, _ = day
    exported = {name: total / 12 for name, total in means.exported.items()}
    assert close(means["sfdsi_cell"], exported["Foxx_salt"])
    kept_by_ice = means.sum("sndmasssnf_cell sndmasssubl_cell sidmassevapsubl")
    from_air = exported["Faxx_water"] - kept_by_ice
    assert close(means.sum("siflfwbot_cell siflfwdrain_cell") + from_air, exported["Foxx_water"])


def test_means_over_the_ice_times_their_weights_are_means_over_the_cell(day):
    means, _ = day
    area = means["siconc"] / 100
    assert close(means["sithick"] * area, means["sivol"])
    assert close(means["siitdconc"].sum(axis=0), means["siconc"])
    assert close(np.nansum(means["siitdthick"] * means["siitdconc"], axis=0) / 100, means["sivol"])
    snow = means.exported["Si_vsno"] / 12
    assert close(means["sisnthick"] * means["sisnconc"] / 100 * area, snow)
    assert close(means["sisnmass"] * area, 330 * snow)
    assert close(np.nansum(means["siitdsnthick"] * means["siitdconc"], axis=0) / 100, snow)


def test_contents_are_those_of_the_budget_and_states_those_exported(day):
    rig = day[0].rig
    mass, salt, heat = rig.ice.contents()
    assert close(rig["simass"] + rig["sisnmass"] * rig["Si_ifrac"], mass)
    assert close(rig["sisaltmass"], salt)
    assert close(rig["sisali"] * rig["simass"] / 1000, salt)
    assert close(rig["sihc"] + rig["sisnhc"] * rig["Si_ifrac"], heat)
    for name, export in {"sitemptop": "Si_t", "sialbedo": "Si_albedo", "siu": "Si_u", "siv": "Si_v"}.items():
        assert close(rig[name], rig[export])
    assert close(rig["siitdtemp"], rig["Si_t_n"])


def test_half_a_window_of_ice_halves_only_what_is_per_cell():
    ice = {"concentration": 0.8, "thickness": 2.0, "snow_depth": 0.0, "temperature": 260.0}
    means = Averaged(rig := Rig(ice=ice, step=86400, thermodynamics=False, dynamics=False)).run(15)
    rig.model.place_ice(0.0, 1.0)
    means.run(15)
    expected = {"siconc": 40, "sithick": 2, "sivol": 0.8, "sitemptop": 260, "sitimefrac": 0.5, "sisnconc": 0}
    expected |= {"sifb": 2 * (1 - 917 / rig.ice.parameters.water_density), "siage": 8 * 86400, "sisali": 6.3}
    expected |= {"siarean": 0.4e-4, "siextentn": 0.5e-4, "sivoln": 0.8e-4, "siareas": 0}
    assert {name: means[name].item() for name in expected} == approx(expected)
    assert means["sitemplayer"].ravel() == approx([260, 260])
    assert means["sibrine"].item() == approx(0.054 * 6.3 / 13.15)
    assert np.isnan(means["sisnthick"])


def test_ice_that_melts_as_it_arrives_still_counts_per_cell():
    grid = Grid.cartesian(6, 1, 2e4, 2e4, latitude=0, periodic_y=True)
    icy = np.arange(6).reshape(1, 6) < 3
    ice = {"concentration": 0.5 * icy, "thickness": 0.15, "snow_depth": 0.02}
    sea = {"So_t": np.where(icy, FREEZING, 300.0), "Sa_u": 15.0}
    means = Averaged(Rig(grid, step=21600, ice=ice, imports=sea, min_friction_velocity=0.02, ridging=False)).run(2)
    assert means["siconc"][0, 3] == 0
    assert np.isnan(means["sfdsi"][0, 3])
    assert means["sfdsi_cell"][0, 3] == approx(means.exported["Foxx_salt"][0, 3] / 2)
    assert means["sfdsi_cell"][0, 3] > 0


def from_the_air(rig):
    return -sum(rig[name] for name in ("sifllwnet", "siflsenstop", "sifllatstop")).item()


@pytest.mark.parametrize("formulae", ["core", "clio"])
def test_the_surface_balance_closes_once_the_surface_has_settled(formulae):
    rig = Rig(ice=SLAB, imports={"Faxa_swdn": 50.0}, bulk_formulae=formulae, **STILL).run()
    sunlight = (rig["siflswdtop"] - rig["siflswutop"]).item()
    assert sunlight == approx(rig["Faxx_swnet"].item())
    # In the first step the surface moves, and the air pays for that too.
    assert rig["Faxx_nonsol"].item() + sunlight == approx(rig["siflcondtop"].item(), abs=1e-6)
    assert abs(from_the_air(rig) - rig["Faxx_nonsol"].item()) > 10
    rig.run(200)
    assert rig["siflcondtop"].item() < -10
    assert from_the_air(rig) + sunlight == approx(rig["siflcondtop"].item(), abs=0.02)
    assert ("sifllwutop" in rig.ice.variables) == (formulae == "core")


def test_longwave_and_interface_temperature_follow_their_laws():
    rig = Rig(ice=SLAB, **STILL).run(200)
    top, interface = rig["sitemptop"].item(), rig["sitempsnic"].item()
    assert rig["sifllwutop"].item() == approx(0.95 * 5.67e-8 * top**4 + 0.05 * 180, rel=1e-3)
    assert rig["sifllwutop"] - rig["sifllwdtop"] == approx(rig["sifllwnet"])
    assert 0.31 * (top - interface) / rig["sisnthick"].item() == approx(rig["siflcondtop"].item(), rel=0.01)
    assert rig["sitempbot"].item() == approx(FREEZING)


@pytest.mark.parametrize(("sea_temperature", "process"), [(FREEZING, "sidmassgrowthbot"), (274.0, "sidmassmeltbot")])
def test_the_balance_at_the_base_freezes_or_melts_the_ice(sea_temperature, process):
    fresh = {"salinity": "constant", "constant_salinity": 0.0, "min_friction_velocity": 0.005, "ice_layers": 20}
    rig = Rig(ice=SLAB | {"salinity": 0.0}, imports={"So_t": sea_temperature}, **fresh, **STILL).run()
    gain = (rig["siflcondbot"] + rig["siflsensupbot"]).item()
    assert abs(gain) > 5
    assert -3.34e5 * rig[process].item() / 3600 == approx(gain, rel=0.02)  # the rest is sensible heat


def test_what_the_melting_surface_does_not_conduct_melts_it():
    bare = {"concentration": 1.0, "thickness": 2.0, "temperature": 273.1, "salinity": 0.0}
    rig = Rig(ice=bare, imports=SUMMER, salinity="constant", constant_salinity=0.0, **STILL).run(3)
    before, thickness = rig["sidmassmelttop"].item(), rig["sithick"].item()
    sunlight = (rig.run()["siflswdtop"] - rig["siflswutop"]).item()
    entering = rig["siflswdbot"].item() * np.exp(thickness)  # Beer's law, backwards
    surplus = from_the_air(rig) + sunlight - entering - rig["siflcondtop"].item()
    assert 3.34e5 * (before - rig["sidmassmelttop"].item()) / 3600 == approx(surplus, rel=0.002)


FORCES = "sistr{}dtop sistr{}ubot siforcetilt{} siforcecoriol{} siforceintstr{} siforcefloor{}"


def test_the_forces_balance_in_steady_drift_past_an_island():
    sea = np.ones((10, 12), bool)
    sea[4:6, 5:7] = False
    grid = Grid.cartesian(12, 10, 4e4, 5e4, mask=sea, periodic_x=True, angle=30)
    thickness = np.random.default_rng(0).uniform(1, 2, grid.shape)
    imports = {"Sa_u": 12.0, "Sa_v": 5.0, "So_u": 0.03, "So_dhdy": 1e-6, "So_dhdx": -2e-6, "So_depth": 10.0}
    options = {"solver": "adaptive_evp", "subcycles": 3000, "landfast": True, "landfast_friction": 1.0}
    rig = Rig(grid, ice={"concentration": 0.9, "thickness": thickness}, imports=imports, **options)
    for _ in range(12):  # the ice stays where it is, so its drift settles
        rig.model.begin_interval({name: field.data for name, field in rig.imports.items()})
        rig.model._feel_air()
        rig.model._find_velocity(21600.0)
    for axis in "xy":
        terms = np.array([rig[name.format(axis)] for name in FORCES.split()])
        assert abs(terms).max(axis=(1, 2)).min() > 1e-3
        assert abs(terms.sum(axis=0)).max() < 1e-5


def test_free_drift_has_the_forces_of_the_textbook():
    grid = Grid.cartesian(4, 4, 1e5, 1e5, periodic_x=True, periodic_y=True)
    ice = {"concentration": 0.5, "thickness": 2.0}
    rig = Rig(grid, ice=ice, imports={"Sa_u": 10.0, "So_dhdy": 1e-6}, thermodynamics=False).run(24)
    u, v, speed, mass = rig["siu"], rig["siv"], rig["sispeed"], 917 * 2
    drag = rig.ice.parameters.water_density * rig["sidragbot"] * speed
    assert rig["sistrxdtop"] == approx(1.22 * rig["sidragtop"] * 100, rel=0.1)
    assert (rig["sistrxubot"], rig["sistryubot"]) == (approx(-drag * u), approx(-drag * v))
    assert rig["siforcecoriolx"] == approx(mass * grid.coriolis * v)
    assert rig["siforcecorioly"] == approx(-mass * grid.coriolis * u)
    assert rig["siforcetilty"] == approx(np.full((4, 4), -mass * 9.81e-6), rel=1e-3)
    assert rig["sidmasstranx"].min() > 0


def test_deformation_is_that_of_the_drift_and_stress_lies_on_the_yield_ellipse():
    grid = Grid.cartesian(24, 1, 2e4, 2e4, latitude=0, periodic_x=True, periodic_y=True)
    wind = {"Sa_u": 20 * np.sin(2 * np.pi * np.arange(24) / 24).reshape(1, 24)}
    options = {"solver": "adaptive_evp", "subcycles": 2000, "thermodynamics": False}
    rig = Rig(grid, step=600, ice={"concentration": 0.9, "thickness": 1.0}, imports=wind, **options).run()
    divergence, strength = rig["sidivvel"], rig["sicompstren"]
    assert strength == approx(np.full((1, 24), 2e4 * 0.9 * np.exp(-2)))
    between = (divergence + np.roll(divergence, -1)) / 2
    assert close(between, (np.roll(rig["siu"], -1) - rig["siu"]) / 2e4)
    assert close(rig["sishevel"], abs(divergence))  # in one dimension
    plastic = abs(divergence) > 1e-6
    ellipse = (2 * rig["sistresave"] / strength + 1) ** 2 + (4 * rig["sistremax"] / strength) ** 2
    assert ellipse[plastic] == approx(np.ones(plastic.sum()), abs=0.01)
    assert plastic.sum() > 8


@pytest.mark.parametrize("grid", [folded_grid("T"), Grid.lonlat(12, 9)], ids=["fold", "globe"])
def test_hemispheric_totals_count_each_cell_once(grid):
    rig = Rig(grid, ice=patchy_ice(grid))
    for letter, half in (("n", grid.lat >= 0), ("s", grid.lat < 0)):
        area = grid.area * (grid.counted & half) / 1e12
        assert rig[f"siarea{letter}"] == approx((area * rig["Si_ifrac"]).sum(), rel=1e-12)
        assert rig[f"siextent{letter}"] == approx(area[rig["Si_ifrac"] >= 0.15].sum(), rel=1e-12)
        assert rig[f"sivol{letter}"] == approx((area * rig["Si_vice"]).sum(), rel=1e-12)


def test_variables_that_a_coupling_lacks_are_refused():
    with pytest.raises(InputError, match="no output variable 'siflsenstop'"):
        Rig(atmosphere="cell_flux").ice.diagnose("siflsenstop")
