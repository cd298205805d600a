import numpy as np
import pytest
from pytest import approx
from scipy.optimize import fsolve
from support.grids import folded_grid
from support.ice import Rig, batch

from ice_component import Grid
from ice_component.dynamics import coefficients, evp, motion, operators
from ice_component.dynamics import planes as at
from ice_component.dynamics.strength import hibler_strength
from ice_component.grid.metrics import Metrics

SOLVERS = pytest.mark.parametrize("solver", ["evp", "adaptive_evp"])
PACK = {"concentration": 0.9, "thickness": 1.0}
_, P = batch()


def endless(latitude=0.0, **options):
    return Grid.cartesian(4, 4, 1e4, 1e4, latitude, periodic_x=True, periodic_y=True, **options)


def test_formulae_against_separately_worked_values():
    assert hibler_strength(2, 0.95, P) == approx(14715.178)
    assert coefficients.grounding_stress(2, 0.95, 10, P) == approx(4.4835307)
    delta = operators.deformation_rate(-1e-7, 2e-7, 1e-14, 0.25)
    assert delta == approx(1.5e-7)
    assert evp.plastic_stress(1e4 / (delta + 1e-12), -1e-7, 2e-7, delta, 0.25, 0) == approx((-16666.556, 3333.3111))
    assert motion.net_closing(-1e-7, delta, P) == approx(1.125e-7)
    assert evp.adaptive_relaxation(2e4 / 2e-9, evp.adaptive_stiffness(1e-8, 1834, 3600)) == approx(984.20702)


def test_corner_stress_lies_on_the_yield_curve():
    flow, geometry = np.zeros((at.FLOW_PLANES, 2, 2)), np.full((at.CORNER_SHARE + 1, 2, 2), 0.25)
    flow[at.VISCOSITY], flow[at.SHEAR] = 1e4 / (1.5e-7 + 1e-12), 1e-7
    evp._relax_corner(flow, geometry, 0, 0, 1.0, evp.Constants(1.0, 0.25, 1e-12, 0.0, False, True))
    assert flow[at.SIGMA_12, 0, 0] == approx(833.32778)


@SOLVERS
def test_free_drift_without_rotation(solver):
    rig = Rig(endless(), ice=PACK, imports={"Sa_u": 10}, thermodynamics=False, solver=solver, subcycles=1000).run(20)
    assert rig["Si_u"] == approx(0.18246739)
    assert rig["Foxx_taux_col"][1:].sum(axis=0) == approx(0.9 * 1.22 * 1.4e-3 * 100)


@SOLVERS
@pytest.mark.parametrize("latitude", [75, -70])
def test_free_drift_with_rotation_current_and_tilt_on_a_turned_grid(solver, latitude):
    imports = {"Sa_u": 8, "Sa_v": -3, "So_u": 0.05, "So_v": 0.1, "So_dhdx": 2e-6, "So_dhdy": -1e-6}
    grid = endless(latitude, angle=30)
    rig = Rig(grid, ice=PACK, imports=imports, thermodynamics=False, solver=solver, subcycles=1000).run(40)

    def imbalance(xy):
        u, wind, current, mass = complex(*xy), 8 - 3j, 0.05 + 0.1j, 917.0
        force = 1.22 * 1.4e-3 * abs(wind) * wind + 1026 * 5e-3 * abs(current - u) * (current - u)
        force -= mass * (2j * 7.292116e-5 * np.sin(np.radians(latitude)) * u + 9.80665 * (2e-6 - 1e-6j))
        return force.real, force.imag

    assert (rig["Si_u"][0, 0], rig["Si_v"][0, 0]) == approx(fsolve(imbalance, (0.2, 0), xtol=1e-12))
    for x in "xy":
        terms = (f"sistr{x}dtop", f"sistr{x}ubot", f"siforcetilt{x}", f"siforcecoriol{x}", f"siforceintstr{x}")
        assert sum(rig[term] for term in terms) == approx(0, abs=1e-8)


def channel_speed(wind, width=10, **parameters):
    grid = Grid.cartesian(3, width, 1e4, 1e5 / width, 0.0, periodic_x=True)
    settings = {"thermodynamics": False, "ridging": False, "solver": "adaptive_evp"}
    ice = {"concentration": 0.999, "thickness": 1.0}
    return Rig(grid, ice=ice, imports={"Sa_u": wind}, subcycles=5000, **settings | parameters).run(6)["Si_u"]


def test_walls_hold_a_channel_of_ice_until_the_wind_exceeds_their_shear_strength():
    """Each no-slip wall bears P/2e, so a plug of width W feels the wind less P/(eW)."""
    holding = 2e4 * 0.999 * np.exp(-0.02) / (2 * 1e5) / 0.999
    assert abs(channel_speed(5.0)).max() < 1e-3
    plug = np.sqrt((1.22 * 1.4e-3 * 15**2 - holding) / (1026 * 5e-3))
    assert channel_speed(15.0, width=25)[12] == approx(plug, rel=0.01)
    assert channel_speed(10.0, coastal_slip=0) == approx(0.18246739, rel=1e-4)


def test_stress_divergence_is_the_adjoint_of_the_strain_rates_across_a_fold():
    """The work of the internal force equals the work of the stress, on a curvilinear grid with coasts."""
    for pivot in "TF":
        grid = folded_grid(pivot)
        model = Rig(grid, ice={"concentration": 1, "thickness": 1}, coastal_slip=1).run().model
        m, metrics, (j, i) = model.momentum, Metrics(model.halo), np.indices(grid.shape) + model.halo.width
        m.flow[:5] = np.random.default_rng(0).normal(size=m.flow[:5].shape)
        walls = np.arange(model.halo.shape[0])[:, None] > model.halo.width
        m.flow[:5] *= walls * np.stack(
            [metrics.sea_u, metrics.sea_v, metrics.sea_t, metrics.sea_t, metrics.sea_cells_f == 4]
        )
        m._exchange_all()
        once = {point: ~grid.topology.owner(*np.indices(grid.shape), point)[2] for point in "TUVF"}
        force_x, force_y = (
            force(m.flow, m.geometry, j, i) for force in (operators.stress_force_x, operators.stress_force_y)
        )
        divergence, tension, _ = operators.strain_at_centre(m.flow, m.geometry, j, i)
        shear = operators.shear_at_corner(m.flow, m.geometry, m.rheology, j, i)
        u, v, sigma_1, sigma_2, sigma_12 = m.flow[:5, j, i]
        by_force = (once["U"] * u * force_x * (metrics.dx_u * metrics.dy_u)[j, i]).sum()
        by_force += (once["V"] * v * force_y * (metrics.dx_v * metrics.dy_v)[j, i]).sum()
        by_stress = (once["T"] * 0.5 * (sigma_1 * divergence + sigma_2 * tension) * metrics.area[j, i]).sum()
        by_stress += (once["F"] * sigma_12 * shear * np.sqrt(metrics.dx_f * metrics.dy_f)[j, i]).sum()
        assert by_force == approx(-by_stress, rel=1e-11)


def test_a_rigid_rotation_of_the_sphere_strains_nothing():
    grid = Grid.lonlat(90, 20, south=40, north=80)
    m = Rig(grid, ice={"concentration": 1, "thickness": 1}).run().model.momentum
    m.flow[at.U, 3:-3], m.flow[at.V] = np.cos(np.radians(grid.lat[:, :1])), 0
    j, i = np.indices((17, 90)) + np.array([4, 3])[:, None, None]
    shear = operators.shear_at_corner(m.flow, m.geometry, m.rheology, j, i) * 4 * m.geometry[at.CORNER_SHARE, j, i]
    assert abs(shear).max() < 1e-3 / 6.371e6  # without the metric terms it would be about 1/R


def test_keels_hold_ice_on_a_shoal():
    ice = {"concentration": 0.99, "thickness": 2.0}
    speeds = [
        Rig(endless(), ice=ice, imports={"Sa_u": 10, "So_depth": depth}, thermodynamics=False, landfast=True).run(12)[
            "Si_u"
        ]
        for depth in (10, 20)
    ]
    bearing, wind = 15 * 0.99 * 0.75 * np.exp(-0.2), 0.99 * 1.22 * 1.4e-3 * 100
    assert speeds[0] == approx(5e-5 * wind / (bearing - wind), rel=1e-4)
    assert speeds[1] == approx(0.18246739)


def test_strength_options():
    areas, thicknesses = np.array([[0.15, 0.3, 0.3, 0.15, 0.05], [0.3, 0.8, 1.6, 2.8, 4.5]])[..., None, None]
    ice = {"concentration": areas, "thickness": thicknesses, "salinity": 5, "temperature": 263.15}
    hibler, rothrock, briny = (
        Rig(endless(), ice=ice, **option).run()["sicompstren"]
        for option in ({}, {"strength": "rothrock"}, {"brine_weakening": True})
    )
    assert hibler == approx(2e4 * 1.41 * np.exp(-1))
    assert rothrock == approx(1347.9824)
    assert briny / hibler == approx(np.exp(-5.88 * np.sqrt(0.027)))


def test_the_adaptive_solver_converges():
    grid = Grid.cartesian(16, 16, 2e4, 2e4)
    settings = {"ice": {"concentration": 0.95, "thickness": 1}, "solver": "adaptive_evp"}
    changes = [Rig(grid, subcycles=n, **settings).run()["sisolverchange"].max() for n in (100, 4000)]
    assert changes[1] < 1e-3 * changes[0]
