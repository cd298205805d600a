import numpy as np
import pytest
from pytest import approx
from support.grids import folded_grid
from support.ice import Rig, changeable_weather, patchy_ice

from coupler_adapters.harness.case.paths import locate
from ice_component import Grid, IceComponent
from ice_component.diagnostics.lines import Faces
from ice_component.diagnostics.straits import SIMIP_STRAITS
from ice_component.errors import InputError, PhaseError

PLANE = Grid.cartesian(8, 6, 1e4, 2e4, periodic_x=True, periodic_y=True)


def rig_with(grid, straits, **arguments):
    rig = Rig(grid, thermodynamics=False, ridging=False, **arguments)
    rig.ice._outputs.set_straits(straits)
    return rig


def loop(west, east, south, north):
    """Anticlockwise, so that its left is its inside."""
    eastward = np.linspace(west, east, 40)
    return [*((x, south) for x in eastward), *((x, north) for x in eastward[::-1]), (west, south)]


def within(grid, west, east, south, north):
    return ((grid.lon - west) % 360 < east - west) & (grid.lat > south) & (grid.lat < north)


GLOBE, T_FOLD, F_FOLD = Grid.lonlat(24, 12, south=30, north=87), folded_grid("T"), folded_grid("F")
ROW, COLUMN = np.indices(PLANE.shape)
REGIONS = {
    "seam": (GLOBE, loop(-50, 35, 45, 70), within(GLOBE, -50, 35, 45, 70)),
    "T fold": (T_FOLD, loop(-70, 60, 75.3, 88.7), within(T_FOLD, -70, 60, 75.3, 88.7)),
    "F fold": (F_FOLD, loop(100, 250, 75.3, 88.7), within(F_FOLD, 100, 250, 75.3, 88.7)),
    "pole": (T_FOLD, [(lon, 87.2) for lon in range(0, 361, 2)], T_FOLD.lat > 87.2),
    "periodic plane": (PLANE, loop(-2e4, 3e4, 8e4, 14e4), ((COLUMN + 2) % 8 < 5) & ((ROW - 4) % 6 < 3)),
}


@pytest.mark.parametrize(("grid", "line", "inside"), REGIONS.values(), ids=REGIONS)
def test_what_crosses_a_closed_line_is_what_the_region_within_it_gains(grid, line, inside):
    rig = rig_with(grid, {"ring": line}, step=21600, ice=patchy_ice(grid), imports=changeable_weather(grid))

    def masses():
        snow = 330 * rig["Si_vsno"]
        return np.array([rig.ice.domain.integral(inside * mass) for mass in (rig["simass"] - rig["sidmassres"], snow)])

    before = masses()
    rig.run(4)
    crossed = [rig[name][-1] for name in ("simassacrossline", "snmassacrossline")]
    assert crossed == approx(masses() - before, rel=1e-8)
    assert abs(crossed[0]) > 1e-5 * before[0]


@pytest.mark.parametrize("y", [0.0, 3e4, 4e4], ids=["on the seam", "through centres", "along faces"])
def test_uniform_drift_crosses_any_line_in_proportion_to_its_span(y):
    lines = {"straight": [(0, y), (4e4, y)], "back": [(4e4, y), (0, y)], "slanting": [(0, y), (4e4, y + 4e4)]}
    rig = rig_with(PLANE, lines, ice={"concentration": 0.5, "thickness": 2.0, "snow_depth": 0.1})
    u, v = 0.2, 0.1
    rig.carry(u, v, steps=3, dt=1000.0)
    area = 0.5 * 3000 * 4e4 * np.array([v, -v, v - u])
    assert rig["siareaacrossline"] == approx(area)
    assert rig["simassacrossline"] == approx(917 * 2 * area)
    assert rig["snmassacrossline"] == approx(330 * 0.1 * area)


def test_simips_straits_shut_in_the_arctic_of_orca2_and_count_inflow_as_positive():
    from scipy.sparse import coo_array, csgraph

    grid = Grid.from_file(locate("builtin:grid_orca2.nc"))
    assert IceComponent(grid).variables["simassacrossline"].coordinate.labels == tuple(SIMIP_STRAITS)
    faces = Faces(grid)
    lines = [faces.staircase(faces.from_coast_to_coast(np.array(ends))) for ends in SIMIP_STRAITS.values()]
    axis, j, i, sign = map(np.concatenate, zip(*lines, strict=True))

    def cell(j, i):
        return np.ravel_multi_index(grid.topology.owner(j, i)[:2], grid.shape)

    is_open = np.stack([grid.mask, grid.mask])
    is_open[axis, j, i] = False
    is_open[1, -1] = is_open[0, -1, grid.shape[1] // 2 :] = False  # copies on the fold
    along, rows, columns = np.nonzero(is_open)
    pairs = np.stack([cell(rows, columns), cell(rows + along, columns + 1 - along)])
    pairs = pairs[:, grid.mask.ravel()[pairs[1]]]
    _, basin = csgraph.connected_components(coo_array((np.ones(pairs.shape[1]), pairs), (grid.mask.size,) * 2))
    arctic = basin == basin[grid.lat.argmax()]
    assert grid.lat.ravel()[arctic].min() > 63
    left, right = (np.where(side * sign > 0, cell(j + axis, i + 1 - axis), cell(j, i)) for side in (1, -1))
    assert not (arctic[right] & ~arctic[left]).any()
    assert arctic[left].mean() > 0.8


def test_a_grid_has_only_the_straits_that_lie_on_it():
    nordic = IceComponent(Grid.lonlat(40, 20, west=-20, east=40, south=74, north=84))
    assert nordic.variables["siareaacrossline"].coordinate.labels == ("fram_strait",)
    assert "siareaacrossline" not in IceComponent(PLANE).variables


@pytest.mark.parametrize(
    ("straits", "cause"),
    [
        ({"a b": [(0, 80), (10, 80)]}, "cannot name a strait"),
        ({"gate": [(0, 80)]}, "two or more points"),
        ({"gate": "here"}, "two or more points"),
        ({"gate": [(0, 80), (1,)]}, "two or more points"),
        ({"gate": [(80, 120), (70, 125)]}, r"\[longitude, latitude\]"),
        ({"gate": [(0, np.nan), (1, 80)]}, "cannot be"),
        ({"gate": [(0, 60), (180, -60)]}, "opposite points"),
        ({"gate": [(0, -60), (40, -60)]}, "passes between no two sea cells"),
    ],
)
def test_a_line_that_cannot_be_used_is_refused(straits, cause):
    with pytest.raises(InputError, match=cause):
        IceComponent(GLOBE).set_straits(straits)


def test_straits_are_set_before_init():
    with pytest.raises(PhaseError, match="before init"):
        Rig(PLANE).ice.set_straits({})
