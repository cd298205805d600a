"""Moving ice: fast cells, stiff packs, narrow waters, and the same answer on any ranks."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from support.extremes import broken_rules
from support.grids import folded_grid
from support.ice import Rig
from support.mpi import on_ranks

from ice_component import Grid, IceComponent, Parameters
from ice_component.constants import DAY
from ice_component.dynamics import planes
from ice_component.grid import sphere

ADRIFT = {"thermodynamics": False, "categories": 1, "ice_layers": 1}


def face_velocities(rig):
    return rig.state()["velocity"]


def test_a_patch_keeps_its_thickness_once_round_a_periodic_box():
    grid = Grid.cartesian(24, 24, 9e3, 9e3, 0, periodic_x=True, periodic_y=True)
    patch = np.pad(np.full((8, 8), 0.5), 8)
    current = {"Sa_u": 0, "So_u": 0.5, "So_v": 0.5}
    rig = Rig(grid, ice={"concentration": patch, "thickness": 1}, imports=current, ridging=False, **ADRIFT).run(120)
    assert (rig["Si_vice"] - rig["sidmassres"] / 917).sum() == approx(patch.sum(), rel=1e-13)
    assert rig["sithick"][rig["Si_ifrac"] > 0] == approx(1, rel=1e-12)
    assert abs(rig["Si_ifrac"] - patch).sum() < 0.4 * patch.sum()


def onshore_drift(step, **options):
    """The face velocities of every step of a day."""
    ice = {"concentration": 0.99, "thickness": 2}
    rig = Rig(
        Grid.cartesian(16, 12, 16e3, 16e3), step=step, ice=ice, imports={"Sa_u": 15}, thermodynamics=False, **options
    )
    return np.array([face_velocities(rig.run()) for _ in range(int(DAY) // step)])


@pytest.mark.parametrize("strength", ["hibler", "rothrock"])
@pytest.mark.parametrize(("solver", "error"), [("evp", 1e-2), ("adaptive_evp", 2e-3)])
def test_a_gale_on_a_coast_gives_a_smooth_drift_at_either_step(strength, solver, error):
    short, long = (onshore_drift(step, strength=strength, solver=solver) for step in (900, 3600))
    assert short[:, 0].mean() > 0.01
    assert long[:, 0].mean() == approx(short[:, 0].mean(), abs=error)  # free drift is 0.27 m/s
    for drift in (short, long):
        late = drift[len(drift) // 2 :]
        flips = (late[2:] - 2 * late[1:-1] + late[:-2]) / 4  # the amplitude of a two-step oscillation
        assert np.sqrt(np.mean(flips**2)) < 0.1 * error


def zigzag(field):
    """The largest step between neighbours that is reversed on both sides, along either axis."""
    steps = np.diff([field, field.T])
    middle = steps[..., 1:-1]
    return np.min([-np.sign(middle) * steps[..., :-2], abs(middle), -np.sign(middle) * steps[..., 2:]], axis=0).max()


def test_a_diagonal_wind_leaves_no_checkerboard_and_a_symmetric_box():
    grid, ice = Grid.cartesian(80, 80, 16e3, 16e3, 0), {"concentration": 0.8, "thickness": 1}
    rig = Rig(grid, ice=ice, imports={"Sa_u": 5, "Sa_v": 5}, **ADRIFT).run(14 * 24)
    checkerboard = 1e-3 * (-1.0) ** np.indices(grid.shape).sum(axis=0)
    for field in (rig["Si_ifrac"], rig["Si_vice"]):
        assert np.ptp(field) > 0.9
        assert field == approx(field.T, abs=3e-4)  # u and v, and the two sweeps, take turns
        pack = np.s_[12:, 12:]  # clear of the ripple behind the ice edge
        assert zigzag(field[pack]) < 2e-4 and zigzag((field + checkerboard)[pack]) > 1e-3


def coast_with_traps():
    sea = np.ones((6, 8), bool)
    sea[:, 5:] = False
    sea[3, 5] = sea[1, 7] = True
    return Grid.cartesian(8, 6, 2e4, 2e4, mask=sea)


def test_bays_and_isolated_cells_are_listed():
    isolated, bays = IceComponent(coast_with_traps()).describe()
    assert isolated == "Sea cells that ice cannot leave: (j, i) = (1, 7)."
    assert bays == "Bays of one cell, in which ice may pile up: (j, i) = (3, 5)."
    assert IceComponent(coast_with_traps(), Parameters(dynamics=False)).describe() == []
    channel = Grid.cartesian(5, 1, 2e4, 2e4)
    assert "(0, 0), (0, 4)." in IceComponent(channel).describe()[0]
    assert IceComponent(channel, Parameters(open_boundaries=("west", "east"))).describe() == []
    assert IceComponent(Grid.cartesian(5, 1, 2e4, 2e4, periodic_x=True)).describe() == []


@pytest.mark.long
def test_ten_years_of_ice_in_a_bay_bring_a_warning_and_no_clipping():
    options = {"solver": "adaptive_evp", "subcycles": 40, "frazil_collection": True, "warning_thickness": 10}
    rig = Rig(coast_with_traps(), step=DAY, imports={"Sa_u": 10}, **options)
    with warnings.catch_warnings(record=True, action="always") as caught:
        rig.run(3650)
    piled = [str(warning.message) for warning in caught if "piled up" in str(warning.message)]
    assert 1 <= len(piled) <= 2
    assert "of 10.0 m in cell j=" in piled[0] and "latitude 80.00" in piled[0]
    assert broken_rules(rig) == {}
    assert 10 < rig["Si_vice"][3, 5] < 30 and 5 < rig["Si_vice"][1, 7] < 15
    assert abs(rig["sidmassres"]).max() < 1e-3


def test_ice_that_the_solvers_noise_piles_up_brings_advice_that_works():
    def locked_pack(**options):
        ice = {"concentration": 0.999, "thickness": 20, "temperature": 260}
        return Rig(coast_with_traps(), step=DAY, ice=ice, **options).run(30)["Si_vice"].max()

    with pytest.warns(RuntimeWarning, match="piled up.*more subcycles, or solver = 'adaptive_evp'"):
        assert locked_pack() > 25
    assert max(locked_pack(solver="adaptive_evp"), locked_pack(subcycles=1000), locked_pack(max_time_step=7200)) < 23


def test_a_block_drifts_along_a_channel_one_cell_wide_in_either_direction():
    block = 0.5 * (abs(np.arange(20) - 5) <= 2)
    eastward, northward = (
        Rig(
            Grid.cartesian(*shape[::-1], 1e4, 1e4),
            ice={"concentration": block.reshape(shape), "thickness": 1},
            imports=wind,
            thermodynamics=False,
        )
        .run(120)["Si_vice"]
        .ravel()
        for shape, wind in (((1, 20), {"Sa_u": 5}), ((20, 1), {"Sa_u": 0, "Sa_v": 5}))
    )
    free_drift = 5 * np.sqrt(1.22 * 1.4e-3 / (1026 * 5e-3))
    assert 1e4 * (np.average(np.arange(20), weights=eastward) - 5) == approx(free_drift * 5 * DAY, rel=0.02)
    assert northward == approx(eastward, abs=2e-3)


@pytest.mark.parametrize("angle", [30, -30])
def test_an_eastward_wind_moves_ice_eastward_on_a_turned_grid(angle):
    """The grid's x axis points `angle` north of east, so east lies that far to its right."""
    grid = Grid.cartesian(16, 16, 2e3, 2e3, 0, angle=angle, periodic_x=True, periodic_y=True)
    patch = np.pad(np.full((4, 4), 0.5), 6)
    rig = Rig(grid, ice={"concentration": patch, "thickness": 1}, imports={"Sa_u": 10}, strength_scale=0, **ADRIFT)
    u, v = face_velocities(rig.run())[:, 8, 8]
    assert np.degrees(np.arctan2(v, u)) == approx(-angle, abs=0.1)
    assert rig["Si_u"][8, 8] > 0.15 and abs(rig["Si_v"][8, 8]) < 1e-3
    volume = rig.run(7)["Si_vice"]
    y, x = (np.average(index, weights=volume) - 7.5 for index in np.indices(grid.shape))
    assert np.degrees(np.arctan2(y, x)) == approx(-angle, abs=1)


def small_fast_cells(comm, layout):
    """A current that is fastest in one row, so that most ranks need no substeps of their own."""
    grid = Grid.cartesian(12, 20, 1030, 1030, 0, periodic_x=True)
    current = np.where(np.indices(grid.shape)[0] == 17, 3.7, 0.5)
    ice = {"concentration": 0.3 + 0.2 * np.sin(np.indices(grid.shape)[1] * np.pi / 6), "thickness": 0.1}
    options = {"comm": comm, "layout": layout, "strength_scale": 0, "subcycles": 20}
    rig = Rig(grid, step=300, ice=ice, imports={"Sa_u": 0, "So_u": current}, **options | ADRIFT)
    with warnings.catch_warnings(record=True, action="always") as caught:
        rig.run(4)
    return rig, [str(warning.message) for warning in caught]


def uniform_stress(comm, layout):
    """Every halo holds NaN before each step."""
    grid = folded_grid("T", 24, 20)
    options = {"comm": comm, "layout": layout, "atmosphere": "cell_flux", "subcycles": 20}
    rig = Rig(grid, ice={"concentration": 0.9, "thickness": 1}, imports={"Faii_taux": 0.2}, **options | ADRIFT)
    momentum, halo = rig.model.momentum, rig.model.halo
    stale = halo.padded(np.ones(grid.shape, bool))
    stale[halo.interior] = False
    for _ in range(3):
        momentum.centres[:, stale] = momentum.flow[: planes.SIGMA_12 + 1, stale] = np.nan
        rig.run()
    return rig, []


def moving_cyclone(comm, layout, threads=1):
    grid = Grid.cartesian(28, 28, 16e3, 16e3, 90)
    options = {"comm": comm, "layout": layout, "threads": threads, "subcycles": 20}
    rig = Rig(grid, step=1800, ice={"concentration": 0.999, "thickness": 0.3}, **options | ADRIFT)
    for step in range(4):
        y, x = np.indices(grid.shape) - 12.0 - step
        spin = 5 * np.exp(-np.hypot(x, y) / 6)
        rig.set(Sa_u=-spin * (0.3 * x + y), Sa_v=spin * (x - 0.3 * y))
        rig.run()
    return rig, []


LAYOUTS = {
    small_fast_cells: [(1, 4)],
    uniform_stress: [(2, 2), (3, 1), (1, 5)],
    moving_cyclone: [(2, 2), (1, 7)],
}
COMPARED = "Si_ifrac", "Si_vice", "Si_u", "Si_v", "sidivvel", "sishevel"


def with_every_layout(world):
    results = []
    for scenario, layouts in LAYOUTS.items():
        for layout in layouts:
            comm = world.Split(world.rank < layout[0] * layout[1])
            if world.rank < layout[0] * layout[1]:
                rig, messages = scenario(comm, layout)
                results.append((scenario.__name__, rig.ice.domain.block, [rig[name] for name in COMPARED], messages))
    return results


def assert_same_bits(results, scenario):
    whole, _ = scenario(None, None)
    parts = [result for result in results if result[0] == scenario.__name__]
    assert len(parts) == sum(x * y for x, y in LAYOUTS[scenario])
    for _, block, fields, _ in parts:
        for name, values in zip(COMPARED, fields, strict=True):
            assert np.array_equal(values, whole[name][block]), name
    assert broken_rules(whole) == {}
    return whole, [message for part in parts for message in part[3]]


@pytest.mark.long
def test_a_fast_cell_a_supplied_stress_and_a_cyclone_give_the_same_bits_on_any_ranks():
    """One job serves all three, since starting seven ranks is most of the cost."""
    results = [result for own in on_ranks(7, with_every_layout) for result in own]

    _, (warning,) = assert_same_bits(results, small_fast_cells)
    assert "Courant number is 1.0" in warning and "j=17" in warning and "latitude 0.00, longitude" in warning

    pushed, _ = assert_same_bits(results, uniform_stress)
    assert pushed["Si_u"][pushed.grid.mask].mean() > 0.1

    broken, _ = assert_same_bits(results, moving_cyclone)
    assert broken["sishevel"].max() > 1e-6
    threaded, _ = moving_cyclone(None, None, threads=4)
    np.testing.assert_equal([threaded[name] for name in COMPARED], [broken[name] for name in COMPARED])


@pytest.mark.parametrize("pivot", ["T", "F"])
def test_a_pack_that_crosses_the_fold_shows_no_seam(pivot):
    """Wind and current turn the sphere as a whole, so ice with strength should follow them without deforming."""
    grid = replace(folded_grid(pivot, 48, 16), coriolis=np.zeros((16, 48)))
    position, axes = sphere.unit_vectors(grid.lon, grid.lat), sphere.east_and_north(grid.lon, grid.lat)
    east, north = (sphere.dot(np.cross([-0.2, 0, 0], position), axis) for axis in axes)
    near_pole = grid.lat > 85
    ice = {"concentration": 0.8 * near_pole * grid.mask, "thickness": 1}
    rig = Rig(grid, ice=ice, imports={"Sa_u": 0, "So_u": east, "So_v": north}, **ADRIFT).run(24)
    inside = grid.lat > 87
    assert inside[-1].sum() > 4
    assert (rig["Si_u"][inside], rig["Si_v"][inside]) == (
        approx(east[inside], abs=4e-3),
        approx(north[inside], abs=4e-3),
    )
    assert rig["sishevel"][inside].max() < 1e-9  # a seam would shear at 1e-6 or more
    across = face_velocities(rig)[1, -1 if pivot == "F" else -2]
    twin = -across[::-1] if pivot == "F" else -np.roll(face_velocities(rig)[1, -1, ::-1], 1)
    assert abs(across).max() > 0.15
    assert np.array_equal(across, twin)
