"""A sparse matrix applied between two decomposed grids.

Each destination rank holds the rows of its own cells, and is sent just the source cells that these name.
A row's terms are added in the order of the source's global indices, so the bits ignore both decompositions.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ice_component.compute.arrays import Array, Floats, Integers
from ice_component.compute.jit import kernel
from ice_component.grid.decomposition import Block
from ice_component.grid.grid import Grid
from ice_component.grid.ranks import Ranks

_TAG = 3700
_ABREAST = 4  # planes that share one pass over a row


class Placement(NamedTuple):
    """A grid's blocks, and the rank that holds each."""

    grid: Grid
    blocks: Sequence[Block]
    ranks: Sequence[int]

    def block_of(self, rank: int) -> Block:
        """Empty for a rank that holds none."""
        return self.blocks[self.ranks.index(rank)] if rank in self.ranks else Block(slice(0, 0), slice(0, 0))

    def cells_of(self, rank: int) -> Integers:
        """The flat global indices of a rank's cells."""
        rows, columns = (np.arange(side.start, side.stop) for side in self.block_of(rank))
        return (rows[:, None] * self.grid.shape[1] + columns).ravel()

    def locate(self, cells: Array) -> tuple[Integers, Integers]:
        """The rank that holds each cell, and the cell's flat index there."""
        j, i = np.divmod(cells, self.grid.shape[1])
        holder, local = np.zeros((2, cells.size), np.int64)
        for rank, (rows, columns) in zip(self.ranks, self.blocks, strict=True):
            inside = (j >= rows.start) & (j < rows.stop) & (i >= columns.start) & (i < columns.stop)
            holder[inside] = rank
            local[inside] = (j[inside] - rows.start) * (columns.stop - columns.start) + i[inside] - columns.start
        return holder, local


class DistributedMatrix:
    """Maps a fixed number of planes, (plane, cell of this rank), from the source to `result`.

    All of `ranks` construct it, and the first gives the matrix. Only those that hold a block call `apply`.
    In `result` land is 0, and sea cells without weights are `unmapped`.
    """

    def __init__(
        self,
        matrix: csr_array | None,
        source: Placement,
        destination: Placement,
        ranks: Ranks,
        planes: int,
        unmapped: float,
    ) -> None:
        self._comm, everyone = ranks.comm, range(ranks.size)
        own = ranks.alltoall([None if matrix is None else matrix[destination.cells_of(rank)] for rank in everyone])[0]
        assert own is not None
        own.sort_indices()
        needed, column = np.unique(own.indices, return_inverse=True)
        holder, local = source.locate(needed)
        slot = np.argsort(np.argsort(holder, kind="stable"))  # each sender fills one stretch of `_gathered`
        self._rows = np.flatnonzero(np.diff(own.indptr)).astype(np.uint32)
        self._starts = np.append(own.indptr[self._rows], own.nnz).astype(np.uint64)
        self._columns, self._weights = slot[column].astype(np.uint32), own.data

        width = -(-planes // _ABREAST) * _ABREAST
        self._gathered = np.zeros((needed.size, width))
        stretches = np.split(self._gathered, np.cumsum(np.bincount(holder, minlength=ranks.size))[:-1])
        asked = [cells.astype(np.uint32) for cells in ranks.alltoall([local[holder == rank] for rank in everyone])]
        self._own = asked[ranks.rank], stretches[ranks.rank]
        others = [rank for rank in everyone if rank != ranks.rank]
        self._receives = {rank: stretches[rank] for rank in others if stretches[rank].size}
        self.sends = {rank: (asked[rank], np.zeros((asked[rank].size, width))) for rank in others if asked[rank].size}

        sea = destination.grid.mask[destination.block_of(ranks.rank)].ravel()
        self._padded_result = np.tile(np.where(sea, unmapped, 0.0), (width, 1))
        self.result = self._padded_result[:planes]

    def apply(self, planes: Floats) -> None:
        requests = [self._comm.Irecv(message, rank, _TAG) for rank, message in self._receives.items()]
        for rank, (cells, message) in self.sends.items():
            _gather(planes, cells, message)
            requests.append(self._comm.Isend(message, rank, _TAG))
        _gather(planes, *self._own)
        if requests:
            requests[0].Waitall(requests)
        _multiply(self._rows, self._starts, self._columns, self._weights, self._gathered, self._padded_result)


@kernel
def _gather(planes: Floats, cells: Array, gathered: Floats) -> None:
    for n in range(cells.size):
        for plane in range(planes.shape[0]):
            gathered[n, plane] = planes[plane, cells[n]]


@kernel
def _multiply(rows: Array, starts: Array, columns: Array, weights: Floats, gathered: Floats, result: Floats) -> None:
    for n in range(rows.size):
        for plane in range(0, result.shape[0], _ABREAST):
            a = b = c = d = -0.0  # adding to it changes no bit, so a weight of 1 copies exactly
            for term in range(starts[n], starts[n + 1]):
                weight, values = weights[term], gathered[columns[term], plane:]
                a, b, c, d = (
                    a + weight * values[0],
                    b + weight * values[1],
                    c + weight * values[2],
                    d + weight * values[3],
                )
            out = result[plane:, rows[n]]
            out[0], out[1], out[2], out[3] = a, b, c, d
