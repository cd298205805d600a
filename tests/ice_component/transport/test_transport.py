from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.special import spherical_jn
from support.grids import folded_grid
from support.ice import Rig

from ice_component import Grid
from ice_component.compute.records import new_record
from ice_component.contents.table import AREA, VOLUME
from ice_component.grid import sphere
from ice_component.transport import moments
from ice_component.transport.moments import AHEAD, BEHIND, OWN

ADRIFT = {"thermodynamics": False, "categories": 1}


def endless(n, size=1e5):
    return Grid.cartesian(n, n, size / n, size / n, 0.0, periodic_x=True, periodic_y=True)


def test_a_cut_against_separately_worked_values_and_rejoining_it():
    w, whole = new_record(moments.Weights), (0.0, 1.0)
    along, across = np.array([1, 0.3, 0.1]), np.array([0.2, 0.04])
    moments.set_weights(w, OWN, 0, (0.75, 0.25), whole, 1.0)
    cut = w.of[OWN, ..., 0].copy()
    assert [*cut @ along, *cut[:2, :2] @ across, cut[0, 0] * 0.05] == approx(
        [0.315625, 0.0328125, 0.0015625, 0.0575, 0.0025, 0.0125]
    )
    moments.set_weights(w, BEHIND, 0, (-0.25, 0.75), (-0.25, 0.75), 1.0)
    moments.set_weights(w, AHEAD, 0, (0.75, 0.25), (0.75, 0.25), 1.0)
    assert w.of[BEHIND, ..., 0] + w.of[AHEAD, ..., 0] == approx(np.eye(3), abs=1e-15)


def test_one_flat_cell_moved_by_a_quarter():
    concentration = np.zeros((8, 8))
    concentration[4, 2] = 1
    rig = Rig(endless(8, 8e3), ice={"concentration": concentration, "thickness": 1}, **ADRIFT).carry(
        0.25, 0, 1, 1000, True
    )
    area = rig.model.state.carried[4 + 3, AREA, :3, 2 + 3 : 4 + 3]
    assert area.T.ravel() == approx([0.75, 0.5625, -0.46875, 0.25, -0.5625, 0.46875])


def wave(n):
    """Exact cell means of a smooth pattern."""
    y, x = 2 * np.pi * (np.indices((n, n)) + 0.5) / n
    return 0.5 + 0.3 * np.sinc(1 / n) ** 2 * np.sin(x) * np.cos(y)


def observed_orders(error_at, sizes=(32, 64, 128)):
    errors = np.array([error_at(n) for n in sizes])
    return np.log2(errors[:-1] / errors[1:])


def test_uniform_flow_converges_at_second_order_or_better():
    def error(n):
        rig = Rig(endless(n), ice={"concentration": wave(n), "thickness": 1}, **ADRIFT)
        rig.carry(1.0, -0.5, 5 * n, 2e5 / (5 * n))  # twice round along x, once along y
        return abs(rig.model.state.concentration - wave(n)).mean()

    assert observed_orders(error).min() > 1.95


def test_a_swirl_that_reverses_converges_at_second_order():
    def error(n):
        y, x = 2 * np.pi * (np.indices((n, n)) + 1) / n
        stream = np.sin(x) * np.sin(y) * n / (2 * np.pi)
        u, v = stream - np.roll(stream, 1, 0), np.roll(stream, 1, 1) - stream
        rig = Rig(endless(n), ice={"concentration": wave(n), "thickness": 1}, **ADRIFT)
        rig.carry(u, v, n, 3e4 / n).carry(-u, -v, n, 3e4 / n)
        return abs(rig.model.state.volume - wave(n)).mean()

    coarse, fine = observed_orders(error)
    assert 1.9 < coarse < fine  # rising towards 2, which the flat cells of the start impose


def test_with_exact_moments_to_start_from_uniform_flow_converges_at_third_order_or_better():
    def error(n):
        rig = Rig(endless(n), ice={"concentration": wave(n), "thickness": 1}, **ADRIFT)
        y, x = 2 * np.pi * (np.indices((n, n)) + 0.5) / n
        j0, j1, j2 = (spherical_jn(order, np.pi / n) * (2 * order + 1) for order in range(3))
        smooth, sx, sy = np.sin(x) * np.cos(y), np.cos(x) * np.cos(y), -np.sin(x) * np.sin(y)
        exact = 0.3 * np.stack(
            [j0 * j1 * sx, -j0 * j2 * smooth, j0 * j1 * sy, -j0 * j2 * smooth, -j1 * j1 * np.cos(x) * np.sin(y)]
        )
        rig.model.state.arrays()["moments"][[AREA, VOLUME]] = exact
        rig.carry(1.0, -0.5, 5 * n, 2e5 / (5 * n))
        return abs(rig.model.state.volume - wave(n)).mean()

    assert observed_orders(error, (16, 32, 64)).min() > 2.95


def test_a_block_stays_positive_and_keeps_its_thickness():
    block = np.pad(np.full((6, 6), 0.8), 7)
    rig = Rig(endless(20), ice={"concentration": block, "thickness": 1}, **ADRIFT).carry(1.0, 0.5, 100, 2000)
    area, volume = rig.model.state.ice[0, [AREA, VOLUME]]
    assert volume.sum() == approx(block.sum(), rel=1e-13)
    assert area.min() > -1e-16
    assert volume[area > 1e-12] / area[area > 1e-12] == approx(1)
    assert abs(area - block).sum() < 0.45 * block.sum()


def test_what_crosses_the_faces_explains_each_cells_change():
    u, v = np.random.default_rng(0).uniform(-0.2, 0.2, (2, 12, 12))
    rig = Rig(endless(12), ice={"concentration": wave(12), "thickness": 2}, thermodynamics=False)
    before = rig.model.state.volume.copy()
    east, north = rig.carry(u, v, 5, 1e4).model.transport.crossed[:, 1]
    entered = np.roll(east, 1, 1) - east + np.roll(north, 1, 0) - north
    assert entered / rig.grid.area == approx(rig.model.state.volume - before, abs=1e-14)


def test_a_fast_flow_takes_substeps_and_says_where():
    rig = Rig(endless(32), ice={"concentration": wave(32), "thickness": 1}, **ADRIFT)
    with pytest.warns(RuntimeWarning, match=r"Courant number is 3\.20 .*latitude") as caught:
        rig.carry(1.0, 0.0, 10, 1e4)
    assert len(caught) == 1
    assert rig.model.state.concentration == approx(wave(32), abs=1e-3)


def test_a_cell_emptied_through_all_faces_stays_positive():
    u, v = np.zeros((2, 8, 8))
    u[4, 3:5], v[3:5, 4] = (-0.49, 0.49), (-0.49, 0.49)
    rig = Rig(endless(8, 8e3), ice={"concentration": 0.5, "thickness": 1}, **ADRIFT).carry(u, v, 1, 1000)
    assert 0 < rig.model.state.volume[4, 4] < 0.1
    assert rig.model.state.volume.sum() == approx(32, rel=1e-14)


@pytest.mark.parametrize("pivot", ["T", "F"])
def test_a_patch_crosses_the_fold_as_it_would_any_other_line(pivot):
    """Strengthless ice follows a current that rotates the sphere, and must arrive where the rotation puts it."""
    grid = replace(folded_grid(pivot, 96, 32), coriolis=np.zeros((32, 96)))
    position, (east, north) = sphere.unit_vectors(grid.lon, grid.lat), sphere.east_and_north(grid.lon, grid.lat)
    speed, steps, step = 0.5, 100, 14400
    travel = speed * steps * step / 6371229

    def patch(angle):
        centre = np.array([0.03, np.sin(angle), np.cos(angle)])
        return 0.6 * np.cos(np.minimum(sphere.arc(position, centre) / 0.045, 1) * np.pi / 2) ** 2 * grid.mask

    current = np.cross([-speed, 0, 0], position)
    imports = {"Sa_u": 0, "So_u": sphere.dot(current, east), "So_v": sphere.dot(current, north)}
    start, end = (np.where(values > 1e-9, values, 0) for values in (patch(-travel / 2), patch(travel / 2)))
    ice = {"concentration": start, "thickness": 1}
    rig = Rig(grid, step=step, ice=ice, imports=imports, strength_scale=0, ridging=False, **ADRIFT).run(steps)

    integral, volume = rig.ice.domain.integral, rig["Si_vice"]
    halves = np.arange(96) < 48
    assert max(integral(start * halves), integral(end * halves)) == approx(integral(start), rel=0.01)
    assert min(integral(start * halves), integral(end * halves)) == 0
    assert integral(volume - rig["sidmassres"] / 917) == approx(integral(start), rel=1e-13)
    assert integral(abs(volume - end)) < 0.06 * integral(start)
    if pivot == "T":
        assert volume[-1, 1:] == approx(volume[-1, :0:-1], abs=1e-12)


def test_diffusion_damps_a_wave_at_the_exact_rate_and_spares_open_water():
    still = {"imports": {"Sa_u": 0}, "strength_scale": 0, "diffusivity": 2000, "diffusivity_scaling": "none"}
    rig = Rig(endless(32), ice={"concentration": wave(32), "thickness": 1}, **ADRIFT | still).run(10)
    rate = 2000 * 2 * (2 * np.sin(np.pi / 32) / (1e5 / 32)) ** 2
    assert rig["Si_vice"] - 0.5 == approx((wave(32) - 0.5) * np.exp(-rate * 36000), abs=1e-6)
    block = np.pad(wave(32)[:8, :8], 12)
    rig = Rig(endless(32), ice={"concentration": block, "thickness": 1}, **ADRIFT | still).run(10)
    assert np.array_equal(rig["Si_vice"] > 0, block > 0)
    assert rig["Si_vice"].sum() == approx(block.sum(), rel=1e-13)
