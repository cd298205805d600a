"""Cutting a grid into one rectangle per rank, each with about the same work."""

from typing import NamedTuple

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.errors import InputError
from ice_component.grid.grid import Grid

# Work relative to a sea cell without ice.
_ICE_COST = 8.0
_LAND_COST = 0.05


class Block(NamedTuple):
    """A rectangle of the grid; it indexes a (y, x) array."""

    rows: slice
    columns: slice

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows.stop - self.rows.start, self.columns.stop - self.columns.start


def decompose(grid: Grid, ranks: int, layout: tuple[int, int] | None = None) -> list[Block]:
    """The block of each rank. `layout` asks for (ranks along x, ranks along y) in even blocks instead."""
    ny, nx = grid.shape
    if layout is not None:
        along_x, along_y = layout
        if along_x * along_y != ranks or not (1 <= along_x <= nx and 1 <= along_y <= ny):
            raise InputError(f"The layout {along_x} x {along_y} does not fit {ranks} ranks on {nx} x {ny} cells.")
        return [Block(rows, columns) for rows in _even(ny, along_y) for columns in _even(nx, along_x)]
    if ranks > nx * ny:
        raise InputError(f"A grid of {nx} x {ny} cells is too small for {ranks} ranks.")
    whole = Block(slice(0, ny), slice(0, nx))
    return [whole] if ranks == 1 else _bisect(_expected_work(grid), whole, ranks)


def _expected_work(grid: Grid) -> Floats:
    chance_of_ice = np.clip((np.abs(grid.lat) - 50) / 20, 0, 1)
    return np.where(grid.mask, 1 + _ICE_COST * chance_of_ice, _LAND_COST)


def _even(cells: int, parts: int) -> list[slice]:
    return [slice(cells * part // parts, cells * (part + 1) // parts) for part in range(parts)]


def _bisect(work: Floats, block: Block, ranks: int) -> list[Block]:
    """Cut across the longer side, so that work and ranks divide in the same ratio."""
    if ranks == 1:
        return [block]
    ny, nx = block.shape
    axis = int(nx > 2 * ny or ny == 1)  # long rows vectorise better
    length, breadth = block.shape[axis], block.shape[1 - axis]
    cumulative = np.cumsum(work[block].sum(axis=1 - axis))
    cut = 1 + int(np.abs(cumulative[:-1] - cumulative[-1] * (ranks // 2) / ranks).argmin())
    first_ranks = int(np.clip(ranks // 2, ranks - (length - cut) * breadth, cut * breadth))
    side = block[axis]
    parts = slice(side.start, side.start + cut), slice(side.start + cut, side.stop)
    first, second = (Block(block.rows, part) if axis else Block(part, block.columns) for part in parts)
    return _bisect(work, first, first_ranks) + _bisect(work, second, ranks - first_ranks)
