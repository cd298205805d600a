"""A forcing file's maps on one rank's cells."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from coupler_adapters.regrid.rectangle import needed_rectangle
from ice_component.compute.arrays import Floats, Integers, Mask
from ice_component.constants import EARTH_RADIUS
from ice_component.errors import InputError
from ice_component.grid.domain import Domain
from ice_component.grid.formats import same_cells
from ice_component.grid.grid import Grid
from ice_component.grid.sphere import unit_vectors

_COAST = 0.75  # of the two grids' cells together: so far apart may their coasts lie


class Slab:
    """`block` is the rectangle of the file that this rank reads, and `needed` are the cells of it that count.

    `gaps` are the cells in which the data have no value. Those on or beside the model's land are land.
    """

    def __init__(self, path: Path, source: Grid, gaps: Mask, domain: Domain) -> None:
        self._path, self._source, self._domain = path, source, domain
        self.block, self.needed, self._matrix = domain.block, domain.sea, None
        self._turned: dict[int, list[Any]] = {}
        self.regrids = not same_cells(source, domain.grid)
        self._prepare(source, gaps, domain.grid)

    def filled(self, stored: Floats) -> Floats:
        """The block's values, with those that its gaps stand for."""
        return stored

    def describe(self, record: Floats) -> list[str]:
        """What a user should know of the way in which a whole record is spread."""
        return []

    def spread(self, values: Floats) -> Floats:
        """From the block to the rank's cells, with NaN on land."""
        if self._matrix is not None:
            values = (self._matrix @ values.ravel()).reshape(self._domain.shape)
        return np.where(self._domain.sea, values, np.nan)

    def spread_wind(self, values: Floats, component: int) -> Floats:
        """One component's share of the eastward and the northward wind. Near a pole east turns from cell to cell."""
        if component not in self._turned:
            self._turned[component] = self._turn(component)
        parts = [(matrix @ values.ravel()).reshape(self._domain.shape) for matrix in self._turned[component]]
        return np.where(self._domain.sea, parts, np.nan)

    def place(self, j: int, i: int) -> str:
        lon, lat = self._source.lon[self.block][j, i], self._source.lat[self.block][j, i]
        return f"at latitude {lat:.2f}, longitude {lon:.2f}"

    def _turn(self, component: int) -> list[Any]:
        matrix, domain = self._matrix, self._domain
        assert matrix is not None
        rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
        source = compass(self._source.lon[self.block], self._source.lat[self.block])[component][:, matrix.indices]
        own = compass(domain.local(domain.grid.lon), domain.local(domain.grid.lat))
        cosines = (sum(direction[:, rows] * source) for direction in own)
        return [
            type(matrix)((matrix.data * each, matrix.indices, matrix.indptr), shape=matrix.shape) for each in cosines
        ]

    def _prepare(self, source: Grid, gaps: Mask, grid: Grid) -> None:
        if not self.regrids:
            return
        from coupler_adapters.regrid import weights  # brings scipy, which the file's own grid does not need

        coarser = grid.lon_corners is not None and np.median(grid.area) > np.median(source.area)
        whole = weights(source, grid, "conserve" if coarser else "bilinear")
        if (beyond := whole.unmapped & ~_within_a_cell(source, grid, whole.unmapped)).any():
            j, i = np.argwhere(beyond)[0]
            raise InputError(
                f"{self._path} does not cover {beyond.sum()} cells of the atmosphere's grid, the first at "
                f"latitude {grid.lat[j, i]:.2f}, longitude {grid.lon[j, i]:.2f}. It spans the latitudes "
                f"{source.lat.min():g} to {source.lat.max():g} and the longitudes {source.lon.min():g} to "
                f"{source.lon.max():g}."
            )
        sea = source.mask & ~beside(source, gaps & source.mask, grid, ~grid.mask)
        if sea.any() and (whole.unmapped.any() or (sea != source.mask).any()):
            whole = weights(replace(source, mask=sea), grid, whole.method, fill=True)
        self.block, self.needed, self._matrix = needed_rectangle(whole.matrix, source.shape, self._domain)


def compass(lon: Floats, lat: Floats) -> Floats:
    """The unit vectors towards east and north, (2, 3, cell)."""
    x, y = np.radians(lon).ravel(), np.radians(lat).ravel()
    return np.array([[-np.sin(x), np.cos(x), 0 * x], [-np.sin(y) * np.cos(x), -np.sin(y) * np.sin(x), np.cos(y)]])


def _within_a_cell(source: Grid, grid: Grid, cells: Mask) -> Mask:
    """Which of some cells lie no further from the data than the edge of its outermost cells."""
    within = np.zeros(grid.shape, bool)
    if cells.any():
        distance, closest = nearest(source, source.mask, grid, cells)
        within[cells] = distance <= 0.51 * np.hypot(source.dx, source.dy)[source.mask][closest]
    return within


def beside(source: Grid, cells: Mask, grid: Grid, others: Mask) -> Mask:
    """Which of some cells of the source lie on or beside some others of the grid."""
    near = np.zeros(source.shape, bool)
    if cells.any() and others.any() and grid.lon_corners is not None:
        distance, closest = nearest(grid, others, source, cells)
        sizes = np.maximum(grid.dx, grid.dy)
        own = np.minimum(sizes[others][closest], sizes[grid.mask].max())  # land cells may be of any size
        near[cells] = distance < _COAST * (own + np.maximum(source.dx, source.dy)[cells])
    return near


def nearest(grid: Grid, among: Mask, other: Grid, cells: Mask) -> tuple[Floats, Integers]:
    """For some cells of the other grid: the metres to the nearest among those of the first, and its number."""
    from scipy.spatial import KDTree

    tree = KDTree(unit_vectors(grid.lon[among], grid.lat[among]))
    chord, closest = tree.query(unit_vectors(other.lon[cells], other.lat[cells]))
    return EARTH_RADIUS * chord, closest
