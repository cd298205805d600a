"""One rank's part of a grid."""

from typing import Any

import numpy as np

from ice_component.compute.arrays import Array, Floats, Integers
from ice_component.errors import InputError
from ice_component.grid.decomposition import decompose
from ice_component.grid.grid import Grid
from ice_component.grid.ranks import Ranks
from ice_component.grid.sums import exact_sum


class Domain:
    """The rectangle `block` of `grid` that this rank holds. Serial is simply one rank."""

    def __init__(self, grid: Grid, comm: Any = None, layout: tuple[int, int] | None = None) -> None:
        if not isinstance(grid, Grid):
            raise InputError(f"Expected a Grid, not {type(grid).__name__}.")
        self.grid = grid
        self.ranks = Ranks(comm)
        self.blocks = decompose(grid, self.ranks.size, layout)
        self.block = self.blocks[self.ranks.rank]
        self.shape = self.block.shape
        self.sea = self.local(grid.mask)

    def local(self, whole: Array) -> Array:
        """A copy of this rank's part of an array that ends in the whole grid's (y, x)."""
        return np.array(whole[(..., *self.block)], order="C")

    def rank_of(self, j: Integers, i: Integers) -> Integers:
        """The ranks that hold the cells with the given global indices."""
        ranks = np.zeros(j.shape, np.int64)
        for rank, (rows, columns) in enumerate(self.blocks):
            ranks[(j >= rows.start) & (j < rows.stop) & (i >= columns.start) & (i < columns.stop)] = rank
        return ranks

    def integral(self, per_area: Floats) -> float:
        """The area integral over the sea on all ranks. Its bits do not depend on the decomposition."""
        counted = self.grid.counted[self.block]
        own = exact_sum(per_area[..., counted] * self.grid.area[self.block][counted])
        return float(sum(self.ranks.allgather(own)))

    def describe_cell(self, j: int, i: int) -> str:
        """Name a cell of this rank, for a message, by its global indices and position."""
        j, i = j + self.block.rows.start, i + self.block.columns.start
        return f"cell j={j}, i={i} (latitude {self.grid.lat[j, i]:.2f}, longitude {self.grid.lon[j, i]:.2f})"
