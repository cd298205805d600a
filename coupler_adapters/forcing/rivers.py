"""Runoff on another grid. It lies in a few cells along its own coast, and all of it has to reach the model's sea."""

from pathlib import Path
from typing import Any

import numpy as np

from coupler_adapters.forcing.slab import Slab, beside, nearest
from coupler_adapters.regrid.rectangle import needed_rectangle
from ice_component.compute.arrays import Floats, Mask
from ice_component.grid.domain import Domain
from ice_component.grid.formats import same_cells
from ice_component.grid.grid import Grid

_ROUND_OFF = 1e-9  # of a cell's area


class RiverRoutes:
    """Each cell's water goes to the sea cells that it overlaps, and what falls on land to the nearest sea cell.

    `matrix` is (cell of the grid, cell of the source), for fluxes per area. `cells` are those that may have water.
    """

    def __init__(self, source: Grid, grid: Grid, cells: Mask) -> None:
        from scipy.sparse import csr_array, diags_array  # slow to import, and most forcing has no runoff

        from coupler_adapters.regrid import weights
        from coupler_adapters.regrid.matrix import owners

        area, sea_area = source.area.ravel(), (grid.area * grid.counted).ravel()
        if same_cells(source, grid):
            overlap = csr_array(diags_array(1.0 * (grid.mask & cells).ravel()))
        else:
            overlap = weights(source, grid, "conserve", normalization="dstarea", correct_areas=True).matrix
        self._area = np.where(cells.ravel() & (owners(source) == np.arange(area.size)), area, 0.0)
        left = np.where(self._area > 0, self._area - sea_area @ overlap, 0.0)
        stranded = (left > _ROUND_OFF * area).reshape(source.shape)
        # The source's own land overlaps nothing, so its water is also kept where it lies over the sea.
        kept = beside(source, stranded, grid, ~grid.mask) | beside(source, stranded & ~source.mask, grid, grid.mask)
        givers = np.flatnonzero(kept)
        self._distance = np.zeros(area.size)
        self._distance[givers], mouths = nearest(grid, grid.counted, source, kept)
        mouths = np.flatnonzero(grid.counted)[mouths]
        moved = csr_array((left[givers] / sea_area[mouths], (mouths, givers)), shape=overlap.shape)
        self.matrix: Any = csr_array(overlap + moved[owners(grid)])
        self.matrix.sort_indices()
        self._moved, self._outside = left * kept.ravel(), left * (stranded & ~kept).ravel()

    def describe(self, runoff: Floats) -> list[str]:
        """Where the water of one record, on the whole source grid, goes."""
        runoff, sentences = np.fmax(runoff.ravel(), 0.0), []
        total = runoff @ self._area
        if moved := runoff @ self._moved:
            farthest = self._distance[runoff * self._moved > 0].max()
            sentences.append(
                f"Of the first record's runoff, {100 * moved / total:.3g} % falls on the grid's land and goes to the "
                f"nearest sea cell, at most {farthest / 1e3:.0f} km away."
            )
        if outside := runoff @ self._outside:
            sentences.append(f"Of the first record's runoff, {100 * outside / total:.3g} % lies outside the grid.")
        return sentences


class RiverSlab(Slab):
    """A file's runoff on one rank's cells. A gap has no river, and the file need not cover the grid."""

    def __init__(self, path: Path, source: Grid, gaps: Mask, domain: Domain) -> None:
        self._routes: RiverRoutes | None = None
        super().__init__(path, source, np.zeros_like(gaps), domain)

    def filled(self, stored: Floats) -> Floats:
        return np.where(np.isnan(stored), 0.0, stored)

    def describe(self, record: Floats) -> list[str]:
        return self._routes.describe(record) if self._routes else []

    def _prepare(self, source: Grid, gaps: Mask, grid: Grid) -> None:
        if grid.lon_corners is None:  # a plane stands for one place, and takes the value there
            return super()._prepare(source, gaps, grid)
        self._routes = RiverRoutes(source, grid, ~gaps)
        self.block, self.needed, self._matrix = needed_rectangle(self._routes.matrix, source.shape, self._domain)
