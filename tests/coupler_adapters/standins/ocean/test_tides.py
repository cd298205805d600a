import numpy as np
import pytest
from pytest import approx
from support.mpi import on_ranks
from support.oceans import CLIMATOLOGY, Driven, weather

from coupler_adapters.harness.case.paths import DATA_FOLDER
from coupler_adapters.harness.case.region_grid import RegionGrid
from coupler_adapters.standins import BarotropicOcean, BarotropicOceanSettings
from ice_component import Grid
from ice_component.constants import GRAVITY, WATER_DENSITY
from ice_component.errors import InputError

SIDES = ("west", "east", "south", "north")
SPEED = np.sqrt(GRAVITY * 100)
PERIOD, STEPS = 43200, 24  # of the tide, and steps in it
SVALBARD = DATA_FOLDER / "svalbard.nc"


def sea(grid, sides, step=PERIOD / STEPS, **settings):
    settings = {"bottom_drag": 0, "linear_drag": 0, "open_boundaries": sides} | settings
    return Driven(BarotropicOcean(grid, BarotropicOceanSettings(**settings)), step)


def tide(direction, **more):
    return [{"amplitude": 0.01, "direction": direction, "period": PERIOD, **more}]


def harmonic(ocean, periods=5):
    """The complex amplitude of the surface in the last period, over that of the tide. Its angle is the lag."""
    ocean.run(STEPS * (periods - 1))
    means = np.array([ocean.run()["So_ssh"] for _ in range(STEPS)])
    turns = np.exp(2j * np.pi * (np.arange(STEPS) + 0.5) / STEPS)
    return 2 * np.tensordot(turns, means, 1) / STEPS / np.sinc(1 / STEPS) / 0.01


def from_middle(grid):
    j, i = np.indices(grid.shape)
    return (i - i.mean()) * grid.dx, (j - j.mean()) * grid.dy


@pytest.mark.parametrize(("direction", "angle"), [(90, 0), (270, 0), (0, 0), (180, 0), (35, 0), (200, 50)])
def test_a_plane_wave_crosses_without_reflection(direction, angle):
    grid = Grid.cartesian(30, 24, 2e4, 2.5e4, latitude=0, angle=angle)
    (x, y), heading = from_middle(grid), np.radians(90 - direction - angle)
    lag = 0.5 + 2 * np.pi * (x * np.cos(heading) + y * np.sin(heading)) / (SPEED * PERIOD)
    found = harmonic(sea(grid, SIDES, tides=tide(direction, phase=np.degrees(0.5))))
    assert found == approx(np.exp(1j * lag), abs=3e-3)


def test_a_plane_wave_crosses_a_region_of_the_sphere():
    grid = RegionGrid(longitude=170, latitude=0, width=4e5, height=3e5, resolution=2e4).build()
    x, y = from_middle(grid)
    found = harmonic(sea(grid, SIDES, tides=tide(45)))
    assert found == approx(np.exp(2j * np.pi * (x + y) / np.sqrt(2) / (SPEED * PERIOD)), abs=0.01)


@pytest.mark.parametrize("latitude", [75, -75])
def test_a_kelvin_wave_keeps_to_its_coast(latitude):
    grid = Grid.cartesian(40, 20, 1e4, 1e4, latitude)
    x, y = from_middle(grid)
    exact = np.exp(2j * np.pi * x / (SPEED * PERIOD) - grid.coriolis * y / SPEED)
    for courant, error in ((0.7, 7e-3), (0.2, 2e-3)):  # the Coriolis term is first-order in time
        ocean = sea(grid, SIDES[:2], tides=tide(90, wave="kelvin"), courant_number=courant)
        assert harmonic(ocean, 3) == approx(exact, abs=error)


@pytest.mark.parametrize("wavelengths", [0.125, 0.25, 0.375])
def test_a_shallow_gulf_resonates_at_a_quarter_wave(wavelengths, monkeypatch):
    """On a shelf of a sixteenth of the depth the head's amplitude is 2 / |cos kL − (i/4) sin kL|: 8 at resonance."""
    cell = SPEED * PERIOD / 400  # the step in the floor is placed only to within half a cell
    cells = round(400 * wavelengths)
    depth = np.array([[1600.0] * 4 + [100.0] * cells])
    monkeypatch.setattr(BarotropicOcean, "_depth", lambda _: depth)
    ocean = sea(Grid.cartesian(4 + cells, 1, cell, 1e6, latitude=0), ("west",), tides=tide(90))
    turn = 2 * np.pi * wavelengths
    assert abs(harmonic(ocean, 9)[0, -1]) == approx(2 / abs(np.cos(turn) - 0.25j * np.sin(turn)), rel=0.01)


def test_a_hump_leaves_and_takes_its_water_along():
    grid = Grid.cartesian(100, 1, 2e3, 2e3, latitude=0)
    ocean, load = sea(grid, SIDES[:2], 500), 10 * np.exp(-((from_middle(grid)[0] / 2e4) ** 2))
    ocean.run(Si_load_prev=load).run(12, Si_load_prev=0)
    assert abs(ocean["So_ssh"]).max() < 2e-3 * 10 / WATER_DENSITY
    assert ocean.budgets()["mass"].terms["boundary"] == approx((load * grid.area).sum(), rel=1e-3)


def test_ice_at_rest_on_an_open_side_moves_no_water():
    ocean = sea(Grid.cartesian(6, 5, 1e4, 1e4), SIDES).run(5, Si_load_prev=2000, Si_load=2000)
    assert not (ocean["So_u"].any() or ocean["So_v"].any())


def test_free_waves_die_away_over_any_floor_at_the_largest_courant_number():
    grid = RegionGrid(longitude=19, latitude=78.5, width=5e5, height=5e5, resolution=5e4, bathymetry=SVALBARD).build()
    ocean = sea(grid, SIDES, 86400, bathymetry=SVALBARD, courant_number=0.9)
    ocean.run(Si_load_prev=np.random.default_rng(0).uniform(0, 10, grid.shape)).set(Si_load_prev=0)
    early, late = (abs(ocean.run(days)["So_u"]).max() for days in (5, 30))
    assert late <= early


def svalbard(comm, layout, restart, stop):
    grid = RegionGrid(longitude=19, latitude=78, width=3e5, height=3e5, resolution=2e4, bathymetry=SVALBARD).build()
    tides = tide(40, amplitude=0.5, wave="kelvin") + tide(300, amplitude=0.2, period=86164)
    basin = {"file": CLIMATOLOGY, "bathymetry": SVALBARD, "max_depth": 150, "open_boundaries": SIDES}
    settings = BarotropicOceanSettings(**basin, tides=tides, tide_ramp=0)
    first = 0 if comm is None else stop
    ocean = Driven(BarotropicOcean(grid, settings, comm, layout), 900, elapsed=900 * first)
    if first:
        ocean.ocean.read_restart(restart, ocean.exports, ocean.clock)
    for step in range(first, 2 * stop):
        if step == stop and not first:
            ocean.ocean.write_restart(restart, ocean.exports, ocean.clock)
        ocean.run(**weather(grid, step))
    return ocean.ocean.domain.block, {name: ocean[name] for name in ocean.exports}, ocean.budgets()


@pytest.mark.long
def test_the_budget_closes_and_a_restart_on_four_ranks_gives_the_same_bits(tmp_path):
    _, whole, budgets = svalbard(None, None, tmp_path / "restart.nc", 3)
    assert all(abs(budget.residual) < 1e-14 and budget.terms["boundary"] for budget in budgets.values())
    for block, part, own_budgets in on_ranks(4, svalbard, (2, 2), tmp_path / "restart.nc", 3):
        np.testing.assert_equal(part, {name: values[block] for name, values in whole.items()})
        assert own_budgets == budgets


@pytest.mark.parametrize(
    ("grid", "settings", "message"),
    [
        (Grid.lonlat(12, 6), {"sides": ("east",)}, "east side cannot be open"),
        (Grid.lonlat(12, 6), {"sides": (), "tides": tide(0)}, "open_boundaries names none"),
        (Grid.lonlat(12, 6), {"sides": (), "bathymetry": SVALBARD}, "covers the latitudes 75.0 to 82.0"),
        (Grid.cartesian(2, 1, 1, 1), {"sides": (), "bathymetry": SVALBARD}, "is a plane"),
        (Grid.cartesian(2, 1, 1, 1, mask=[[0, 1]]), {"sides": ("west",)}, "all land"),
        (Grid.cartesian(2, 1, 1, 1), {"sides": SIDES, "tides": [{"amplitude": 1}]}, "'direction' is required"),
    ],
)
def test_mistakes_are_named(grid, settings, message):
    with pytest.raises(InputError, match=message):
        sea(grid, **settings)
