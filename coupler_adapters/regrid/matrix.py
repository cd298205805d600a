"""Regridding weights as a sparse matrix, and their application to whole arrays."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from ice_component.compute.arrays import Array, Floats, Integers, Mask
from ice_component.constants import EARTH_RADIUS
from ice_component.errors import InputError
from ice_component.grid import sphere
from ice_component.grid.grid import Grid

Method = Literal["bilinear", "conserve", "nearest_stod"]
Normalization = Literal["fracarea", "dstarea", "integral"]
Generator = Literal["builtin", "esmpy"]


@dataclass(frozen=True, eq=False, repr=False)
class Weights:
    """A linear map between two grids: `matrix` is (destination cell, source cell), with x running fastest.

    Land and the copies on a fold have empty columns. A copy has the same row as its twin.
    """

    source: Grid
    destination: Grid
    method: Method
    matrix: csr_array
    filled: Mask  # (y, x): the destination's sea cells that the method missed and that neighbours supply

    @property
    def unmapped(self) -> Mask:
        """The destination's sea cells that receive nothing, (y, x)."""
        return self.destination.mask & empty_rows(self.matrix).reshape(self.destination.shape)

    def apply(self, values: ArrayLike) -> Floats:
        """Regrid a scalar, (..., y, x). Source land is never read; land and unmapped cells come back as NaN."""
        given = np.ma.filled(np.ma.asarray(values, np.float64), np.nan)
        if given.shape[-2:] != self.source.shape:
            raise InputError(f"The values have shape {given.shape}; the source grid's (y, x) is {self.source.shape}.")
        result = (self.matrix @ given.reshape(-1, self.source.mask.size).T).T
        result[:, empty_rows(self.matrix)] = np.nan
        return np.ascontiguousarray(result).reshape(*given.shape[:-2], *self.destination.shape)

    def __repr__(self) -> str:
        return (
            f"Weights({self.method} from {self.source} to {self.destination}: {self.matrix.nnz} entries, "
            f"{self.filled.sum()} sea cells filled, {self.unmapped.sum()} unmapped)"
        )


@dataclass(frozen=True, eq=False)
class RawWeights:
    """What a generator or a file gives, between counted cells only. Conservative rows sum to the share covered."""

    method: Method
    matrix: csr_array
    source_area: Floats  # m², flat, as the generator reckons it
    destination_area: Floats


def assemble(values: Floats, rows: Array, columns: Array, source: Grid, destination: Grid) -> csr_array:
    """A matrix from its entries; those in the same place add up."""
    matrix = csr_array((values, (rows, columns)), shape=(destination.mask.size, source.mask.size))
    matrix.eliminate_zeros()
    return matrix


def scaled(matrix: csr_array, rows: Array | None = None, columns: Array | None = None) -> csr_array:
    """The matrix with each row and each column multiplied by its factor. Zeros are removed."""
    result = matrix.copy()
    if rows is not None:
        result.data *= np.repeat(rows, np.diff(matrix.indptr))
    if columns is not None:
        result.data *= columns[matrix.indices]
    result.eliminate_zeros()
    return result


def ratio(above: Floats | float, below: Floats) -> Floats:
    """The quotient, or zero where there is nothing to divide by."""
    return np.divide(above, below, out=np.zeros(below.shape), where=below != 0)


def with_unit_rows(matrix: csr_array) -> csr_array:
    """The matrix rescaled so that it keeps a constant constant."""
    return scaled(matrix, rows=ratio(1.0, matrix.sum(axis=1)))


def empty_rows(matrix: csr_array) -> Mask:
    return np.diff(matrix.indptr) == 0


def owners(grid: Grid) -> Integers:
    """For each cell, the flat index of the cell that counts: its own, or its twin's across the fold."""
    j, i, _, _ = grid.topology.owner(*np.indices(grid.shape))
    return (j * grid.shape[1] + i).ravel()


def is_plane(grid: Grid) -> bool:
    return grid.lon_corners is None


def corner_vectors(grid: Grid) -> Floats:
    """The corners of a grid on the sphere, (cell, 4, 3)."""
    assert grid.lon_corners is not None and grid.lat_corners is not None
    return sphere.unit_vectors(grid.lon_corners, grid.lat_corners).reshape(-1, 4, 3)


def polygon_area(grid: Grid) -> Floats:
    """The flat array of areas within the cells' corners, m², which a model's own areas need not equal."""
    if is_plane(grid):
        return grid.area.ravel()
    return EARTH_RADIUS**2 * np.abs(sphere.signed_area(corner_vectors(grid)))
