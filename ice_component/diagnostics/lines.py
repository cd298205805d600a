"""Lines across the sea, as staircases of cell faces.

A line takes each face whose two cell centres it separates. That leaves no gap on any grid, across a seam or a
fold, and a closed line takes just the faces of the cells within it.
"""

from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from ice_component.compute.arrays import Floats, Integers
from ice_component.constants import EARTH_RADIUS
from ice_component.grid import sphere
from ice_component.grid.grid import Grid

_NUDGE = np.array([0.31, 0.73, 0.57]) * 1e-9  # so that no point of a line lies exactly on or between centres
_COAST_REACH = 3e5  # m


class Staircase(NamedTuple):
    """The high faces of cells of the whole grid, and +1 or −1 as each leads to the line's left or right."""

    axis: Integers
    j: Integers
    i: Integers
    sign: Integers


class Faces:
    """A grid's faces with sea on both sides, each once.

    Positions are vectors from the sphere's centre. Those of a plane are (x, y, 1), in units of its size, so
    the same determinants serve both.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid, self._is_plane = grid, grid.lon_corners is None
        cells = np.indices(grid.shape)
        found = []
        for axis in range(2):
            j, i, _, exists = grid.topology.owner(cells[0] + axis, cells[1] + 1 - axis)
            is_copy = grid.topology.owner(cells[0], cells[1], "V" if axis else "U")[2]
            here = np.nonzero(grid.mask & grid.mask[j, i] & exists & ~is_copy)
            beyond = (here[0] + axis, here[1] + 1 - axis) if self._is_plane else (j[here], i[here])
            found.append((np.full(len(here[0]), axis), *here, self._centres(*here), self._centres(*beyond)))
        self._axis, self._j, self._i, self._here, self._beyond = map(np.concatenate, zip(*found, strict=True))

    def staircase(self, points: Floats) -> Staircase:
        """Of the line through some points (n, 2): longitude and latitude or, on a plane, x and y in metres."""
        signs = np.zeros(len(self._axis), np.int64)
        for image in self._images(points):
            for start, end in pairwise(self._vectors(image) + _NUDGE):
                self._add_crossings(signs, start, end)
        taken = np.nonzero(signs)
        return Staircase(self._axis[taken], self._j[taken], self._i[taken], signs[taken])

    def from_coast_to_coast(self, ends: Floats) -> Floats | None:
        """A line on the sphere, led on from each end to any land nearby. None if an end lies off the grid."""
        grid = self._grid
        centres, points = sphere.unit_vectors(grid.lon, grid.lat), []
        for end in self._vectors(ends):
            distance = EARTH_RADIUS * np.linalg.norm(centres - end, axis=-1)
            nearest = np.unravel_index(distance.argmin(), grid.shape)
            if distance[nearest] > np.hypot(grid.dx[nearest], grid.dy[nearest]):
                return None
            distance[grid.mask] = np.inf
            land = np.unravel_index(distance.argmin(), grid.shape)
            points.append([(grid.lon[land], grid.lat[land])] if distance[land] <= _COAST_REACH else [])
        return np.array([*points[0], *ends, *points[1]])

    def _add_crossings(self, signs: Integers, start: Floats, end: Floats) -> None:
        left = np.cross(start, end - start)
        leads_left = sphere.dot(self._beyond, left) > 0
        near = np.flatnonzero(leads_left != (sphere.dot(self._here, left) > 0))
        sign = np.where(leads_left[near], 1, -1)
        # The great circles cross there; the arcs do if the line's ends also lie on either side, the right way round.
        across = np.cross(self._here[near], self._beyond[near] - self._here[near])
        crosses = (sign * sphere.dot(across, start) > 0) & (sign * sphere.dot(across, end) < 0)
        signs[near[crosses]] += sign[crosses]

    def _images(self, points: Floats) -> Iterator[Floats]:
        """A periodic plane repeats its lines."""
        topology, repeats = self._grid.topology, (-1, 0, 1) if self._is_plane else (0,)
        for shift in product(repeats if topology.periodic_x else (0,), repeats if topology.periodic_y else (0,)):
            yield points + shift * self._size

    @property
    def _size(self) -> Floats:
        grid = self._grid
        return np.array([grid.shape[1] * grid.dx[0, 0], grid.shape[0] * grid.dy[0, 0]])

    def _centres(self, j: Integers, i: Integers) -> Floats:
        grid = self._grid
        if self._is_plane:
            return self._vectors(np.column_stack([(i + 0.5) * grid.dx[0, 0], (j + 0.5) * grid.dy[0, 0]]))
        return sphere.unit_vectors(grid.lon[j, i], grid.lat[j, i])

    def _vectors(self, points: Floats) -> Floats:
        if self._is_plane:
            return np.column_stack([points / self._size, np.ones(len(points))])
        return sphere.unit_vectors(points[:, 0], points[:, 1])
