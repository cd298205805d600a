"""A rank's sea cells as a grid of YAC's."""

import numpy as np
import yac

from coupler_adapters.regrid.matrix import is_plane, owners
from coupler_adapters.regrid.mesh import area_ratio
from ice_component.compute.arrays import Floats, Integers
from ice_component.errors import InputError
from ice_component.grid import sphere
from ice_component.grid.domain import Domain
from ice_component.grid.grid import Grid

_ROUND_OFF = 1e-12


class Cells:
    """YAC is not told of land, whose corners may be anywhere. A copy on the fold has its twin's global index,
    so that it counts once as a source and receives the same bits as a target.
    """

    def __init__(self, name: str, domain: Domain) -> None:
        grid = domain.grid
        if is_plane(grid) or not grid.mask.any():
            raise InputError(f"YAC needs sea cells on the sphere, which {grid} lacks. Use a lonlat grid or a file.")
        self._sea = np.flatnonzero(domain.sea)
        twins = owners(grid).reshape(grid.shape)[domain.block].ravel()[self._sea]
        indices, first, self._cell_of_sea = np.unique(twins, return_index=True, return_inverse=True)
        self._local = self._sea[first]
        is_core = np.ones(indices.size, np.intc)
        if not indices.size:  # YAC wants a cell of every rank, but ignores this one
            indices, self._local, is_core = np.flatnonzero(grid.counted)[:1], np.zeros(1, int), np.zeros(1, np.intc)
        lon, lat = grid.lon.ravel()[indices], grid.lat.ravel()[indices]
        mesh = yac.UnstructuredGrid(name, *_polygons(grid, indices))
        mesh.set_global_index(indices, yac.Location.CELL)
        mesh.set_core_mask(is_core, yac.Location.CELL)
        self.points = mesh.def_points(yac.Location.CELL, np.radians(lon), np.radians(lat))
        self.axes: Floats = np.stack(sphere.east_and_north(lon, lat)).swapaxes(1, 2)  # (east or north, xyz, cell)
        self.area_ratio: Floats = area_ratio(grid)[indices]  # the model's over YAC's

    def gather(self, data: Floats) -> Floats:
        """A field's values as (level, cell)."""
        return data.reshape(-1, data.shape[-2] * data.shape[-1])[:, self._local]

    def scatter(self, planes: Floats, data: Floats) -> None:
        """The reverse. Land becomes 0."""
        whole = np.zeros((len(planes), data.shape[-2] * data.shape[-1]))
        whole[:, self._sea] = planes[:, self._cell_of_sea]
        data[...] = whole.reshape(data.shape)


def _polygons(grid: Grid, cells: Integers) -> tuple[Integers, Floats, Floats, Integers]:
    """The number of vertices of each cell, their longitudes and latitudes, and the cells' lists of them."""
    assert grid.lon_corners is not None and grid.lat_corners is not None
    lon, lat = (corners.reshape(-1, 4)[cells].ravel() for corners in (grid.lon_corners, grid.lat_corners))
    places = np.rint(sphere.unit_vectors(lon, lat) / _ROUND_OFF).astype(np.int64)
    _, first, vertices = np.unique(places, axis=0, return_index=True, return_inverse=True)
    vertices = vertices.reshape(-1, 4)
    distinct = vertices != np.roll(vertices, 1, axis=1)  # a cell at a pole is a triangle
    return distinct.sum(axis=1), np.radians(lon[first]), np.radians(lat[first]), vertices[distinct]
