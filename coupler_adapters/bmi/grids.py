"""The BMI's questions about grids. Values lie on nodes, which are the centres of the ice's cells."""

from abc import abstractmethod
from typing import Any

import numpy as np
from bmipy import Bmi

from coupler_adapters.regrid.matrix import is_plane
from ice_component.compute.arrays import Array, Floats
from ice_component.errors import InputError
from ice_component.grid.grid import Grid

LEVELS = (None, "category", "column")  # by grid identifier


def filled(buffer: Array, values: Any) -> Array:
    """The caller's buffer, with the values in it."""
    if buffer.size != np.size(values):
        raise InputError(f"The buffer has room for {buffer.size} values, but there are {np.size(values)}.")
    buffer[...] = np.reshape(values, buffer.shape)
    return buffer


class Grids(Bmi):
    """A plane is uniform and in metres. On the sphere the nodes are a list, in degrees, with no edges between them."""

    @property
    @abstractmethod
    def _cells(self) -> Grid: ...

    @abstractmethod
    def _shape(self, grid: int) -> tuple[int, ...]: ...

    def get_grid_type(self, grid: int) -> str:
        self._shape(grid)
        return "uniform_rectilinear" if is_plane(self._cells) else "unstructured"

    def get_grid_rank(self, grid: int) -> int:
        return len(self._shape(grid))

    def get_grid_size(self, grid: int) -> int:
        return int(np.prod(self._shape(grid)))

    def get_grid_shape(self, grid: int, shape: Array) -> Array:
        return filled(shape, self._shape(grid))

    def get_grid_spacing(self, grid: int, spacing: Floats) -> Floats:
        return filled(spacing, self._spacing()[-self.get_grid_rank(grid) :])

    def get_grid_origin(self, grid: int, origin: Floats) -> Floats:
        return filled(origin, (self._spacing() * [0, 0.5, 0.5])[-self.get_grid_rank(grid) :])

    def get_grid_x(self, grid: int, x: Floats) -> Floats:
        return filled(x, self._coordinate(grid, -1, self._cells.lon))

    def get_grid_y(self, grid: int, y: Floats) -> Floats:
        return filled(y, self._coordinate(grid, -2, self._cells.lat))

    def get_grid_z(self, grid: int, z: Floats) -> Floats:
        """The index of the category or the ocean column."""
        if self.get_grid_rank(grid) < 3:
            raise NotImplementedError(f"Grid {grid} has no levels.")
        return filled(z, self._coordinate(grid, -3, np.arange(self._shape(grid)[0])[:, None, None]))

    def get_grid_node_count(self, grid: int) -> int:
        return self.get_grid_size(grid)

    def get_grid_edge_count(self, grid: int) -> int:
        return 0

    def get_grid_face_count(self, grid: int) -> int:
        return 0

    def get_grid_edge_nodes(self, grid: int, edge_nodes: Array) -> Array:
        return filled(edge_nodes, ())

    def get_grid_face_edges(self, grid: int, face_edges: Array) -> Array:
        return filled(face_edges, ())

    def get_grid_face_nodes(self, grid: int, face_nodes: Array) -> Array:
        return filled(face_nodes, ())

    def get_grid_nodes_per_face(self, grid: int, nodes_per_face: Array) -> Array:
        return filled(nodes_per_face, ())

    def _spacing(self) -> Floats:
        if not is_plane(self._cells):
            raise NotImplementedError("A grid on the sphere has no spacing or origin. Use get_grid_x and get_grid_y.")
        return np.array([1.0, self._cells.dy[0, 0], self._cells.dx[0, 0]])

    def _coordinate(self, grid: int, axis: int, on_sphere: Array) -> Array:
        shape = self._shape(grid)
        if not is_plane(self._cells):
            return np.broadcast_to(on_sphere, shape)
        return (np.arange(shape[axis]) + (0.5 if axis > -3 else 0.0)) * self._spacing()[axis]
