"""A forcing file's records on one rank's cells."""

import numpy as np

from coupler_adapters.standins.forcing import ForcingFile
from ice_component.arrays import Floats
from ice_component.coupling.fields import spell_limits
from ice_component.errors import InputError
from ice_component.grid.decomposition import Block
from ice_component.grid.domain import Domain
from ice_component.grid.grid import Grid
from ice_component.io.grids import same_cells


class Slab:
    """Reads only the rectangle of the file that this rank's cells need, and regrids it if the grids differ."""

    def __init__(self, file: ForcingFile, domain: Domain) -> None:
        self._file, self._domain = file, domain
        self._block, self._needed, self._matrix = domain.block, domain.sea, None
        source, grid = file.grid, domain.grid
        if not same_cells(source, grid):
            self._prepare_regridding(source, grid)

    def read(self, variable: str, units: str, limits: tuple[float, float], record: int) -> Floats:
        """One record, NaN on land. At sea a gap, or a value beyond the limits, is refused."""
        file = self._file
        if (shape := file.record_shape(variable)) != file.grid.shape:
            raise InputError(f"{file.path}: a record of {variable} has shape {shape}, not (y, x) = {file.grid.shape}.")
        values = file.read(variable, units, record, self._block)
        wrong = self._needed & ~((values >= limits[0]) & (values <= limits[1]))
        if wrong.any():
            j, i = np.argwhere(wrong)[0]
            fault = f"is {values[j, i]:g}, outside {spell_limits(*limits)} {units},"
            advice = "Check its units."
            if np.isnan(values[j, i]):
                fault, advice = "has a gap", "Fill it or, if that is land, give the atmosphere a grid that masks it."
            raise InputError(f"{file.path}: {variable} {fault} {self._place(variable, record, j, i)}. {advice}")
        if self._matrix is not None:
            values = (self._matrix @ values.ravel()).reshape(self._domain.shape)
        return np.where(self._domain.sea, values, np.nan)

    def _prepare_regridding(self, source: Grid, grid: Grid) -> None:
        from coupler_adapters.regrid import weights  # brings scipy, which the file's own grid does not need

        coarser = grid.lon_corners is not None and np.median(grid.area) > np.median(source.area)
        whole = weights(source, grid, "conserve" if coarser else "bilinear")
        if whole.unmapped.any():
            j, i = np.argwhere(whole.unmapped)[0]
            raise InputError(
                f"{self._file.path} does not cover {whole.unmapped.sum()} cells of the atmosphere's grid, "
                f"the first at latitude {grid.lat[j, i]:.2f}, longitude {grid.lon[j, i]:.2f}."
            )
        own = whole.matrix[self._domain.local(np.arange(grid.mask.size).reshape(grid.shape)).ravel()]
        j, i = np.unravel_index(own.indices, source.shape)
        self._block = Block(*(slice(int(k.min()), int(k.max()) + 1) if k.size else slice(0, 1) for k in (j, i)))
        # The entries keep their order, so that each sum has the same bits on any rank.
        columns = np.ravel_multi_index((j - self._block.rows.start, i - self._block.columns.start), self._block.shape)
        self._needed = np.zeros(self._block.shape, bool)
        self._needed.flat[columns] = True
        self._matrix = type(own)((own.data, columns, own.indptr), shape=(own.shape[0], self._needed.size))

    def _place(self, variable: str, record: int, j: int, i: int) -> str:
        grid, dates = self._file.grid, self._file.timeline(variable).dates
        where = f"at latitude {grid.lat[self._block][j, i]:.2f}, longitude {grid.lon[self._block][j, i]:.2f}"
        return f"{where} on {dates[record]}" if dates else where
