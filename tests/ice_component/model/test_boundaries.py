import numpy as np
import pytest
from pytest import approx
from support.ice import Rig, changeable_weather, patchy_ice
from support.mpi import on_ranks

from ice_component import Grid, SeaIceError

SIDES = ("west", "east", "south", "north")
DRIFT = 0.18246739  # m s-1 under a wind of 10 m s-1


def square(n):
    return Grid.cartesian(n, n, 5e3, 5e3, 0.0)


@pytest.mark.parametrize("wind", [(-10, 0), (10, 0), (0, -10), (0, 10), (7, 7)], ids=[*SIDES, "corner"])
def test_a_patch_leaves_as_if_the_sea_went_on(wind):
    y, x = np.indices((20, 20)) - 9.5
    patch = 0.7 * np.maximum(1 - (x * x + y * y) / 25, 0)
    settings = {"imports": {"Sa_u": wind[0], "Sa_v": wind[1]}, "thermodynamics": False, "step": 7200}
    small = Rig(square(20), ice={"concentration": patch, "thickness": 1}, open_boundaries=SIDES, **settings)
    large = Rig(square(80), ice={"concentration": np.pad(patch, 30), "thickness": 1}, **settings)
    for _ in range(10):
        inside, unbounded = small.run(9)["Si_vice"][1:-1, 1:-1], large.run(9)["Si_vice"][31:-31, 31:-31]
        assert abs(inside - unbounded).sum() < 0.03 * patch.sum()
    assert inside.sum() < 1e-3 * patch.sum()
    mass = small.ice.ledger.balances(small.ice.contents())["mass"]
    assert mass.terms["boundary"] == approx(-917 * 25e6 * patch.sum(), rel=0.01)
    assert small.worst_residual() < 1e-13


@pytest.mark.parametrize("by_category", [False, True])
def test_inflow_fills_a_channel_with_the_data(by_category):
    areas, thicknesses = np.array([[0.1, 0.2, 0.2, 0, 0], [0.3, 0.8, 2, 0, 0]])[..., None, None]
    data = {"Sb_ifrac": 0.5, "Sb_vice": 0.59, "Sb_vsno": 0.05, "Sa_u": 10}
    data |= {"Sb_ifrac_n": areas, "Sb_vice_n": areas * thicknesses, "Sb_vsno_n": areas * 0.1}
    data |= {"So_u": 0.01}  # the first ice enters with the water
    grid = Grid.cartesian(12, 3, 5e3, 5e3, 0.0, periodic_y=True)
    settings = {"open_boundaries": SIDES[:2], "boundary_data": "category" if by_category else "cell"}
    rig = Rig(grid, step=7200, imports=data, thermodynamics=False, boundary_salinity=8, **settings).run(200)
    for name, expected in {"Si_ifrac": 0.5, "Si_vice": 0.59, "sisali": 8}.items():
        assert rig[name] == approx(expected, rel=0.01)
    assert rig["Si_u"][:, 1:-1] == approx(DRIFT + 0.01, rel=1e-3)
    assert rig["siage"][0, -2] == approx(30 * 86400 + 10 * 5e3 / (DRIFT + 0.01), rel=0.01)
    if by_category:
        assert rig["Si_ifrac_n"][:, 0, 6] == approx(areas.ravel(), abs=1e-3)
    assert rig.worst_residual() < 1e-13


def rough_region(comm, layout, velocity):
    grid = Grid.cartesian(17, 14, 2e4, 2e4, mask=np.random.default_rng(1).random((14, 17)) > 0.1)
    outside, weather = patchy_ice(grid, 2), changeable_weather(grid)
    weather |= {"Sb_ifrac": outside["concentration"], "Sb_vice": outside["concentration"] * outside["thickness"]}
    weather |= {"Sb_vsno": 0.1 * outside["concentration"], "Sb_u": weather["So_v"], "Sb_v": weather["So_u"]}
    settings = {"open_boundaries": SIDES, "boundary_velocity": velocity, "comm": comm, "layout": layout}
    rig = Rig(grid, step=14400, ice=patchy_ice(grid), imports=weather, **settings).run(8)
    return rig.ice.domain.block, rig.state(), rig.worst_residual()


@pytest.mark.long
@pytest.mark.parametrize("velocity", ["interior", "data"])
def test_the_same_bits_on_four_ranks(velocity):
    _, whole, residual = rough_region(None, None, velocity)
    assert residual < 1e-13
    for block, part, _ in on_ranks(4, rough_region, (2, 2), velocity):
        np.testing.assert_equal(part, {n: v[(..., *block)] if v.ndim > 1 else v for n, v in whole.items()})


def test_a_periodic_side_cannot_be_open():
    with pytest.raises(SeaIceError, match="west side cannot be open"):
        Rig(Grid.lonlat(12, 6), open_boundaries=("west",))


def test_ice_leaves_where_the_data_have_no_ice_and_so_no_velocity():
    settings = {"open_boundaries": SIDES, "boundary_velocity": "data", "thermodynamics": False, "step": 7200}
    rig = Rig(square(10), ice={"concentration": 0.5, "thickness": 1}, imports={"Sa_u": 10, "Sa_v": 0}, **settings)
    assert rig.run(70)["Si_vice"].max() < 1e-3


def test_a_pack_that_drifts_with_its_data_feels_no_sides():
    data = {"Sb_ifrac": 0.9, "Sb_vice": 0.9, "Sb_u": 0.6 * DRIFT, "Sb_v": 0.8 * DRIFT, "Sa_u": 6, "Sa_v": 8}
    settings = {"open_boundaries": SIDES, "boundary_velocity": "data", "thermodynamics": False, "step": 3600}
    rig = Rig(square(10), ice={"concentration": 0.9, "thickness": 1}, imports=data, **settings).run(48)
    assert rig["Si_vice"] == approx(0.9, rel=0.01)
    assert rig["Si_u"][1:-1, 1:-1] == approx(0.6 * DRIFT, rel=0.01)
