"""From the cells of boundary data to those of one rank."""

from typing import Any

import numpy as np

from coupler_adapters.regrid.rectangle import needed_rectangle
from ice_component.compute.arrays import Floats, Mask
from ice_component.constants import EARTH_RADIUS
from ice_component.errors import InputError
from ice_component.grid import sphere
from ice_component.grid.domain import Domain
from ice_component.grid.grid import Grid

_REACH = 0.6  # of a cell's diagonal: a point within the cell is nearer than this to its centre


class Sampling:
    """Bilinear, and beside the data's coast the nearest sea cell. `block` is all of the data that this rank needs.

    The data cover the cells `extent`. Vectors travel as their three parts in space, which have no trouble at a pole.
    """

    def __init__(
        self, source: Grid, extent: Mask, domain: Domain, must_cover: Mask, offset: tuple[float, float]
    ) -> None:
        grid, on_plane = domain.grid, source.lon_corners is None
        if on_plane and (grid.lon_corners is not None or abs(source.angle[0, 0] - grid.angle[0, 0]) > 1e-9):
            raise InputError(f"is on a plane, so the ice needs a plane with the same angle. It has {grid}.")
        if any(offset) and not on_plane:
            raise InputError("is on the sphere, where `offset` has no meaning.")
        _require_cover(source, extent, grid, must_cover, offset)
        matrix = _on_planes(source, grid, offset) if on_plane else _on_sphere(source, grid)
        self.block, self.needed, self._matrix = needed_rectangle(matrix, source.shape, domain)
        self._shape = domain.shape

        east, north = _compass(source)
        x_axis = east * np.cos(source.angle) + north * np.sin(source.angle)
        y_axis = (north * np.cos(source.angle) - east * np.sin(source.angle)) * (1 if source.right_handed else -1)
        self.source_compass, self.source_axes = (
            np.stack(pair)[..., *self.block] for pair in ((east, north), (x_axis, y_axis))
        )
        self.own_compass = np.stack([east, north])[..., :1, :1] if on_plane else domain.local(_compass(grid))

    def __call__(self, planes: Floats) -> Floats:
        """(plane, y, x) on `block` to the same on this rank's cells, with 0 on land."""
        return np.stack([(self._matrix @ plane.ravel()).reshape(self._shape) for plane in planes])


def _compass(grid: Grid) -> Floats:
    """(east or north, part in space, y, x)."""
    return np.moveaxis(np.stack(sphere.east_and_north(grid.lon, grid.lat)), -1, 1)


def _positions(grid: Grid, on_plane: bool, offset: tuple[float, float] = (0.0, 0.0)) -> Floats:
    """(y, x, part), in m."""
    if not on_plane:
        return EARTH_RADIUS * sphere.unit_vectors(grid.lon, grid.lat)
    j, i = np.indices(grid.shape) + 0.5
    return np.stack([i * grid.dx + offset[0], j * grid.dy + offset[1]], axis=-1)


def _require_cover(source: Grid, extent: Mask, grid: Grid, cells: Mask, offset: tuple[float, float]) -> None:
    """The data's land counts as covered: a fine grid has sea where a coarse one has none."""
    from scipy.spatial import KDTree

    on_plane = source.lon_corners is None
    centres, points = _positions(source, on_plane), _positions(grid, on_plane, offset)[cells]
    if on_plane:
        beyond = ((points < 0) | (points > centres[-1, -1] + centres[0, 0])).any(axis=-1)
    else:
        distances, nearest = KDTree(centres[extent]).query(points, range(1, min(4, extent.sum()) + 1))
        beyond = (distances > _REACH * np.hypot(source.dx, source.dy)[extent][nearest]).all(axis=-1)
    for j, i in np.argwhere(cells)[beyond][:1]:
        place = "" if on_plane else f" (latitude {grid.lat[j, i]:.2f}, longitude {grid.lon[j, i]:.2f})"
        raise InputError(f"does not cover {beyond.sum()} cells of the open sides, the first at j={j}, i={i}{place}.")


def _on_sphere(source: Grid, grid: Grid) -> Any:
    from coupler_adapters.regrid import weights  # brings scipy, which constants do not need

    return weights(source, grid, "bilinear", fill=True).matrix


def _on_planes(source: Grid, grid: Grid, offset: tuple[float, float]) -> Any:
    from scipy.sparse import csr_array
    from scipy.spatial import KDTree

    points, sea = _positions(grid, True, offset)[grid.mask], np.flatnonzero(source.mask)
    last = np.array(source.shape[::-1]) - 1
    below, share = np.divmod((points / [source.dx[0, 0], source.dy[0, 0]] - 0.5).clip(0, last), 1)
    steps = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])[:, None]
    i, j = np.moveaxis(np.minimum(below.astype(np.int64) + steps, last), -1, 0)
    shares, columns = np.where(steps, share, 1 - share).prod(axis=-1), j * source.shape[1] + i
    coastal = ~source.mask[j, i].all(axis=0)
    columns[:, coastal] = sea[KDTree(_positions(source, True)[source.mask]).query(points[coastal])[1]]
    rows = np.tile(np.flatnonzero(grid.mask), 4)
    return csr_array((shares.ravel(), (rows, columns.ravel())), shape=(grid.mask.size, source.mask.size))
