"""The grids of couplers, ESMF's meshes and OASIS's files, and corners in any order."""

from itertools import permutations

import numpy as np
import pytest
from support.command import refusal, succeed
from support.grid_files import Cap, write

from ice_component import Grid, IceComponent
from ice_component.errors import InputError

CAP = Cap("F", 24, 8)
CELLS = CAP.indices()
FOLDED = Grid.from_corners(*CAP.position(*CELLS), *CAP.corners(*CELLS), mask=CAP.sea(*CELLS))
BAY = Grid.lonlat(5, 4, west=-30, east=-20, south=-70, north=-66, mask=np.tri(4, 5))


def assert_same(found, grid):
    assert found.topology == grid.topology and found.right_handed == grid.right_handed
    assert np.array_equal(found.mask, grid.mask)
    for name in ("dx", "dy", "lat"):
        assert getattr(found, name) == pytest.approx(getattr(grid, name), rel=1e-3)
    assert np.cos(found.angle - grid.angle).min() > 0.9999


def mesh_of(grid):
    """Every element begins at a corner of its own."""
    points = np.stack([grid.lon_corners, grid.lat_corners], axis=-1).reshape(-1, 2).round(9)
    nodes, numbers = np.unique(points, axis=0, return_inverse=True)
    elements = [np.roll(each, turn) for turn, each in enumerate(numbers.reshape(-1, 4))]
    return {
        "nodeCoords": ("node two", nodes, {"units": "degrees"}),
        "elementConn": ("element most", np.array(elements) + 1),
        "centerCoords": ("element two", np.stack([grid.lon.ravel(), grid.lat.ravel()], axis=-1)),
        "elementMask": ("element", grid.mask.ravel()),
        "origGridDims": ("rank", grid.shape[::-1]),
    }


def without(variables, *names):
    return {name: each for name, each in variables.items() if name not in names}


@pytest.mark.parametrize("grid", [FOLDED, BAY], ids=["folded", "regional"])
@pytest.mark.parametrize("lacking", ["", "origGridDims"])
def test_a_mesh_is_its_grid(tmp_path, grid, lacking):
    assert_same(Grid.from_file(write(tmp_path / "mesh.nc", without(mesh_of(grid), lacking))), grid)


def test_a_mesh_in_radians_with_one_list_of_nodes_counted_from_0_and_no_centres(tmp_path):
    mesh = without(mesh_of(BAY), "centerCoords")
    mesh["nodeCoords"] = "node two", np.radians(mesh["nodeCoords"][1]), {"units": "radians"}
    mesh["elementConn"] = "connection", mesh["elementConn"][1].ravel() - 1, {"start_index": 0}
    mesh["numElementConn"] = "element", np.full(20, 4)
    assert_same(Grid.from_file(write(tmp_path / "mesh.nc", mesh)), BAY)


def test_a_mesh_with_triangles_at_the_poles(tmp_path):
    globe = Grid.lonlat(8, 6)
    lon = np.where(abs(globe.lat_corners) == 90, 0, globe.lon_corners % 360)
    mesh = mesh_of(Grid.from_corners(globe.lon, globe.lat, lon, globe.lat_corners))
    elements = [[*dict.fromkeys(each), -1, -1][:5] for each in mesh["elementConn"][1]]
    mesh["elementConn"] = "element most", np.array(elements)
    assert_same(Grid.from_file(write(tmp_path / "mesh.nc", without(mesh, "origGridDims"))), globe)


def test_the_mask_may_be_another_mesh(tmp_path):
    mask = write(tmp_path / "mask.nc", mesh_of(BAY))
    mesh = write(tmp_path / "mesh.nc", mesh_of(BAY) | {"elementMask": ("element", np.ones(20))})
    assert_same(Grid.from_file(mesh, mask=mask), BAY)
    assert "ESMF mesh" in succeed("inspect", mask)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"origGridDims": ("rank", [5, 5])}, "origGridDims is 5 x 5, but the mesh has 20"),
        ({"origGridDims": ("rank", [4, 5])}, "do not adjoin in rows and columns"),
        ({"elementConn": ("element most", np.full((20, 6), 2))}, "other than four corners"),
        ({"elementConn": ("element most", np.full((20, 4), 31))}, "not among the 30"),
        ({"nodeCoords": ("node two", np.ones((30, 2)), {"units": "km"})}, "degrees or radians"),
    ],
)
def test_a_mesh_that_is_no_such_grid_is_refused(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        Grid.from_file(write(tmp_path / "mesh.nc", mesh_of(BAY) | change))


def oasis_files(folder, **grids):
    positions, masks = {}, {}
    for name, grid in grids.items():
        flat = f"y_{name} x_{name}"
        positions |= {f"{name}.lon": (flat, grid.lon), f"{name}.lat": (flat, grid.lat)}
        for part, corners in (("clo", grid.lon_corners), ("cla", grid.lat_corners)):
            positions[f"{name}.{part}"] = f"crn {flat}", np.roll(np.moveaxis(corners, -1, 0), 2, axis=0)
        masks[f"{name}.msk"] = flat, ~grid.mask
    write(folder / "masks.nc", masks)
    return write(folder / "grids.nc", positions)


def test_an_oasis_grid_is_chosen_by_its_mask(tmp_path):
    other = Grid.lonlat(5, 4, west=0, east=10, south=60, north=64, mask=np.eye(4, 5))
    grids = {"torc": FOLDED, "bggd": other, "wedd": BAY}
    path = oasis_files(tmp_path, **grids)
    for name, grid in grids.items():
        assert_same(Grid.from_file(path, mask_variable=f"{name}.msk"), grid)
    assert "OASIS's grids torc, bggd, wedd" in refusal("inspect", path)
    with pytest.raises(InputError, match="torc, bggd, wedd"):
        Grid.from_file(path, mask_variable="nogt.msk")


def test_a_single_oasis_grid_takes_its_own_mask_and_no_other(tmp_path):
    path = oasis_files(tmp_path, wedd=BAY)
    other = {"atmo.msk": ("y x", BAY.mask)}
    write(tmp_path / "masks.nc", other | {"wedd.msk": ("j i", ~BAY.mask)})
    assert_same(Grid.from_file(path), BAY)
    write(tmp_path / "masks.nc", other)
    with pytest.raises(InputError, match=r"no variable 'wedd\.msk'"):
        Grid.from_file(path)


@pytest.mark.parametrize("grid", [FOLDED, BAY], ids=["folded", "regional"])
def test_the_corners_may_come_in_any_order(grid):
    for order in map(list, permutations(range(4))):
        corners = grid.lon_corners[..., order], grid.lat_corners[..., order]
        assert Grid.from_corners(grid.lon, grid.lat, *corners, mask=grid.mask).fingerprint == grid.fingerprint


def test_one_twisted_cell_is_refused_at_sea_only():
    def twisted(j, i):
        corners = np.array([BAY.lon_corners, BAY.lat_corners])
        corners[:, j, i] = corners[:, j, i][:, [0, 1, 3, 2]]
        return Grid.from_corners(BAY.lon, BAY.lat, *corners, mask=BAY.mask)

    IceComponent(twisted(1, 3))
    with pytest.raises(InputError, match=r"\(j=3, i=1\) is twisted: its corners"):
        IceComponent(twisted(3, 1))
