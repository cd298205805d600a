"""Our grids to and from ESMPy's, whose arrays are (x, y) and whose ranks each hold a block of their own choosing."""

from dataclasses import replace
from typing import Any

import numpy as np

from coupler_adapters.esmf.loading import esmpy_communicator, import_esmpy
from coupler_adapters.regrid.matrix import is_plane, owners
from ice_component.compute.arrays import Array, Floats
from ice_component.constants import EARTH_RADIUS
from ice_component.errors import InputError
from ice_component.grid import sphere
from ice_component.grid.decomposition import Block
from ice_component.grid.grid import Grid
from ice_component.grid.ranks import Ranks

_CORNERS = ((0, 0), (0, 1), (1, 1), (1, 0))  # (j, i) of a cell's corners, in our order
_SAME_PLACE = 1e-6  # radians, which allows for coordinates in single precision


def to_esmpy_grid(grid: Grid) -> Any:
    """An esmpy.Grid with centres, corners and a mask, which is 0 on land and on the copies along a fold."""
    if not isinstance(grid, Grid):
        raise InputError(f"Expected a Grid, not {type(grid).__name__}.")
    esmpy = import_esmpy()
    centre, corner = esmpy.StaggerLoc.CENTER, esmpy.StaggerLoc.CORNER
    if is_plane(grid):
        edges = np.r_[0, grid.dx[0].cumsum()], np.r_[0, grid.dy[:, 0].cumsum()]
        centres, corners = np.meshgrid(*((edge[1:] + edge[:-1]) / 2 for edge in edges)), np.meshgrid(*edges)
        options = {"coord_sys": esmpy.CoordSys.CART}
    else:
        centres, corners = (grid.lon, grid.lat), _shared_corners(grid)
        options = {"coord_sys": esmpy.CoordSys.SPH_DEG} | _connections(grid, corners, esmpy.PoleKind)
    made = esmpy.Grid(np.array(grid.shape[::-1]), staggerloc=[centre, corner], **options)
    for stagger, coordinates in ((centre, centres), (corner, corners)):
        for axis, values in enumerate(coordinates):
            made.get_coords(axis, stagger)[...] = values[block_of(made, stagger)].T
    made.add_item(esmpy.GridItem.MASK)[...] = grid.counted[block_of(made, centre)].T
    return made


def from_esmpy_grid(esmpy_grid: Any, *, mask_values: tuple[int, ...] = (0,)) -> Grid:
    """The whole of an esmpy.Grid on the sphere. `mask_values` mark its land. All ranks call this."""
    esmpy = import_esmpy()
    centre, corner = esmpy.StaggerLoc.CENTER, esmpy.StaggerLoc.CORNER
    require_one_tile(esmpy_grid)
    if esmpy_grid.coord_sys == esmpy.CoordSys.CART:
        raise InputError("A Cartesian esmpy.Grid has no latitude. Make its twin with Grid.cartesian.")
    if not (esmpy_grid.staggerloc[centre] and esmpy_grid.staggerloc[corner]):
        raise InputError("The esmpy.Grid needs coordinates at both StaggerLoc.CENTER and StaggerLoc.CORNER.")
    ranks, (nx, ny) = Ranks(esmpy_communicator()), esmpy_grid.max_index

    def whole(values: Array, stagger: int) -> Floats:
        parts = ranks.allgather((block_of(esmpy_grid, stagger), np.array(values).T))
        joined = np.empty([max(block[axis].stop for block, _ in parts) for axis in (0, 1)])
        for block, part in parts:
            joined[block] = part
        return joined

    scale = np.degrees(1.0) if esmpy_grid.coord_sys == esmpy.CoordSys.SPH_RAD else 1.0
    places = [scale * whole(values, centre) for values in esmpy_grid.coords[centre]]
    for values in esmpy_grid.coords[corner]:
        nodes = scale * whole(values, corner)
        nodes = np.pad(nodes, [(0, ny + 1 - nodes.shape[0]), (0, nx + 1 - nodes.shape[1])], mode="wrap")
        places.append(np.stack([nodes[j : j + ny, i : i + nx] for j, i in _CORNERS], axis=-1))
    mask, area = esmpy_grid.mask[centre], esmpy_grid.area[centre]
    sea = np.ones((ny, nx), bool) if mask is None else ~np.isin(whole(mask, centre), mask_values)
    grid = Grid.from_corners(*places, mask=sea)
    if grid.topology.fold:  # a copy is sea if its twin is, even where ESMF had it masked
        grid = Grid.from_corners(*places, mask=sea.flat[owners(grid)].reshape(sea.shape))
    return grid if area is None else _with_areas(grid, EARTH_RADIUS**2 * whole(area, centre))


def require_one_tile(esmpy_grid: Any) -> None:
    is_grid = isinstance(esmpy_grid, import_esmpy().Grid)
    if not (is_grid and esmpy_grid.rank == 2 and hasattr(esmpy_grid, "max_index") and esmpy_grid.local_de_count == 1):
        raise InputError("Expected an esmpy.Grid of two dimensions and one tile, with one block on each rank.")


def block_of(esmpy_grid: Any, stagger: int = 0) -> Block:
    """This rank's cells, or corners, as ESMF has shared them out."""
    (west, south), (east, north) = esmpy_grid.lower_bounds[stagger], esmpy_grid.upper_bounds[stagger]
    return Block(slice(int(south), int(north)), slice(int(west), int(east)))


def _shared_corners(grid: Grid) -> tuple[Floats, Floats]:
    """Longitudes and latitudes, (ny + 1, nx + 1). The sea decides, since the corners of land may be anywhere."""
    ny, nx = grid.shape
    own = np.stack([grid.lon_corners, grid.lat_corners])  # type: ignore[list-item]
    nodes = np.empty((2, ny + 1, nx + 1))
    for cells in (~grid.mask, grid.mask):
        for corner, (j, i) in enumerate(_CORNERS):
            np.copyto(nodes[:, j : j + ny, i : i + nx], own[..., corner], where=cells)
    for corner, (j, i) in enumerate(_CORNERS):
        shared = nodes[:, j : j + ny, i : i + nx]
        if (apart := grid.mask & _are_apart(shared, own[..., corner])).any():
            j, i = np.argwhere(apart)[0]
            raise InputError(f"The sea cell (j={j}, i={i}) does not share its corners with its neighbours.")
    return nodes[0], nodes[1]


def _connections(grid: Grid, corners: tuple[Floats, Floats], kinds: Any) -> dict[str, Any]:
    """ESMF closes a periodic grid at both ends unless told not to, which suits only an edge that lies on a pole."""
    nodes, on_seam = np.stack(corners), grid.mask[:, 0] & grid.mask[:, -1]
    if not grid.topology.periodic_x or _are_apart(nodes[:, :-1, 0], nodes[:, :-1, -1])[on_seam].any():
        return {}
    beside_east = np.convolve(grid.mask[:, -1], [1, 1]) > 0
    for values in corners:  # ESMF takes the seam from the first column
        values[beside_east, 0] = values[beside_east, -1]
    ends = [kinds.MONOPOLE if (abs(corners[1][row]) > 89.999).all() else kinds.NONE for row in (0, -1)]
    return {"num_peri_dims": 1, "pole_kind": [ends[0], kinds.BIPOLE if grid.topology.fold == "F" else ends[1]]}


def _are_apart(places: Floats, others: Floats) -> Array:
    return np.linalg.norm(sphere.unit_vectors(*places) - sphere.unit_vectors(*others), axis=-1) > _SAME_PLACE


def _with_areas(grid: Grid, area: Floats) -> Grid:
    ratio = np.divide(area, grid.area, out=np.ones(grid.shape), where=grid.mask)
    if not ((ratio > 0.5) & (ratio < 2)).all():
        raise InputError("The areas of the esmpy.Grid are far from those of its corners. They must be in steradians.")
    return replace(grid, dx=grid.dx * np.sqrt(ratio), dy=grid.dy * np.sqrt(ratio), has_own_sizes=True)
