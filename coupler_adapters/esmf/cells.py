"""A rank's cells as ESMF sees them: the elements of a mesh, and the values of fields on them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from coupler_adapters.regrid.matrix import is_plane, owners, polygon_area
from coupler_adapters.regrid.mesh import area_ratio, welded
from ice_component.compute.arrays import Array, Floats, Integers
from ice_component.coupling.state import Field
from ice_component.grid import sphere
from ice_component.grid.domain import Domain
from ice_component.grid.grid import Grid

_SMALLEST_AREA = 1e-3  # m²; land may have corners that enclose nothing


class Mesh(NamedTuple):
    """The arguments of ESMF_MeshCreate, contiguous and in its types. Places are in degrees, or on a plane in m."""

    is_plane: bool
    node_ids: Array
    places: Floats  # (node, 2)
    owners: Array  # the rank of each node
    ids: Array  # of the cells: from 1 on the whole grid, x running fastest
    sizes: Array  # 3 or 4 corners, which are also ESMF's numbers for these shapes
    corners: Array  # each cell's nodes in turn, anticlockwise, as indices into node_ids
    mask: Array  # 1 at sea; 0 on land and on the copies along a fold, which must not count twice
    centres: Floats  # (cell, 2)


def mesh_of(domain: Domain) -> Mesh:
    """All of the rank's cells, land too, in the order of its arrays."""
    grid = domain.grid
    places, nodes, centres = _on_a_plane(grid) if is_plane(grid) else _on_the_sphere(grid)
    cells = np.arange(grid.mask.size).reshape(grid.shape)
    node_owners = np.empty(len(places), np.intc)
    for rank, block in enumerate(domain.blocks):
        node_owners[nodes[cells[block]]] = rank
    own = cells[domain.block].ravel()
    distinct = nodes[own] != np.roll(nodes[own], 1, axis=1)  # a cell at a pole is a triangle
    used, indices = np.unique(nodes[own][distinct], return_inverse=True)
    integers = used + 1, own + 1, distinct.sum(axis=1), indices, grid.counted.flat[own]
    node_ids, ids, sizes, corners, mask = (part.astype(np.intc) for part in integers)
    return Mesh(is_plane(grid), node_ids, places[used], node_owners[used], ids, sizes, corners, mask, centres[own])


def _on_the_sphere(grid: Grid) -> tuple[Floats, Integers, Floats]:
    """Cells share the corners that coincide, across seams too. Copies and flat cells would tangle the mesh."""
    assert grid.lon_corners is not None and grid.lat_corners is not None
    places = np.column_stack([grid.lon_corners.ravel(), grid.lat_corners.ravel()])
    nodes = np.arange(len(places)).reshape(-1, 4)
    joined = (owners(grid) == np.arange(grid.mask.size)) & (polygon_area(grid) > _SMALLEST_AREA)
    used, elements = welded(sphere.unit_vectors(*places.T), nodes[joined])
    nodes[joined] = used[elements]
    return places, nodes, np.column_stack([grid.lon.ravel(), grid.lat.ravel()])


def _on_a_plane(grid: Grid) -> tuple[Floats, Integers, Floats]:
    ny, nx = grid.shape
    edges = np.meshgrid(np.r_[0, grid.dx[0].cumsum()], np.r_[0, grid.dy[:, 0].cumsum()])
    places = np.column_stack([each.ravel() for each in edges])
    first = np.arange(ny * (nx + 1)).reshape(ny, nx + 1)[:, :-1].reshape(-1, 1)
    nodes = first + np.array([0, 1, nx + 2, nx + 1])
    return places, nodes, places[nodes].mean(axis=1)


class Copier:
    """Moves values between our fields and views of ESMF's memory that have the same shape.

    Where a grid has areas of its own, fluxes are rescaled, so that they have the same integral over ESMF's
    areas. Giving ESMF those areas instead would distort the states that it regrids.
    """

    def __init__(self, domain: Domain, area_correction: bool) -> None:
        grid = domain.grid
        self._domain = domain
        self._ratio = domain.local(area_ratio(grid).reshape(grid.shape)) if area_correction else 1.0
        twins = owners(grid).reshape(grid.shape)[-1] - (grid.mask.size - grid.shape[1])
        self._twin_columns = twins if (grid.mask != grid.counted).any() else None

    def give(self, pairs: Iterable[tuple[Field, Floats]]) -> None:
        """Land is given as 0."""
        for field, memory in pairs:
            memory[...] = np.where(self._domain.sea, field.data * self._ratio if field.spec.is_flux else field.data, 0)

    def take(self, pairs: Iterable[tuple[Field, Floats]]) -> None:
        """All ranks call this."""
        taken = []
        for field, memory in pairs:
            field.data[...] = memory / self._ratio if field.spec.is_flux else memory
            taken.append(field.data)
        if self._twin_columns is not None and taken:
            self._fill_copies(taken, self._twin_columns)

    def _fill_copies(self, arrays: list[Floats], twin_columns: Integers) -> None:
        """The copies on a fold are masked, so regridding leaves them out. They and their twins are in the last row."""
        domain = self._domain
        (rows, columns), (ny, nx) = domain.block, domain.grid.shape
        last_rows = [values[..., -1, :].reshape(-1, domain.shape[1]) for values in arrays]
        held = domain.ranks.allgather((columns, np.concatenate(last_rows)) if rows.stop == ny else None)
        if rows.stop < ny:
            return
        whole = np.empty((sum(map(len, last_rows)), nx))
        for where, values in filter(None, held):
            whole[:, where] = values
        parts = np.split(whole[:, twin_columns[columns]], np.cumsum([len(each) for each in last_rows])[:-1])
        for values, part in zip(arrays, parts, strict=True):
            values[..., -1, :] = part.reshape(values[..., -1, :].shape)
