"""Weights for a height whose slope matters: they turn a tilted plane into the same plane, up to coasts and edges.

Any weights give the value at the weighted mean of their source centres. Where that is not the destination's
centre, the source's own gradient carries the value the rest of the way.
"""

import numpy as np
from scipy.sparse import csr_array

from coupler_adapters.regrid.matrix import Weights, assemble, is_plane, owners, ratio, scaled, with_unit_rows
from coupler_adapters.regrid.search import positions, tree
from ice_component.compute.arrays import Floats, Integers
from ice_component.constants import EARTH_RADIUS
from ice_component.grid.grid import Grid

_REACH = 2.0  # diagonals of a source cell: so far is a slope continued
_IN_PLACE = 1e-7  # of a diagonal
_CANDIDATES = 6  # source centres near which the closest point is sought
_BORROWINGS = 2  # cells along an inlet
_PARALLEL = 0.05  # two directions that differ by less, in radians, count as one


def slope_keeping(found: Weights) -> csr_array:
    source, destination = found.source, found.destination
    here, there = positions(source, destination)
    neighbours = _neighbours(source)
    filled = found.filled.ravel()
    matrix = scaled(found.matrix, rows=~filled)
    if filled.any():
        matrix = matrix + _from_closest_points(found, neighbours, here, there)
    links = with_unit_rows(matrix).tocoo()
    offsets = _offsets(links.data, links.row, links.col, source, here, there)
    moved = offsets[links.row].any(axis=1)
    shares, rows, cells = links.data[moved], links.row[moved], links.col[moved]
    ends = _ends_of_differences(neighbours)
    used, place = np.unique(cells, return_inverse=True)
    duals = _duals(_between(source, here[ends[:, 0, used]], here[ends[:, 1, used]]))
    matrix = csr_array(links)
    for (behind, ahead), dual in zip(ends, duals, strict=True):
        steps = shares * (offsets[rows] * dual[place]).sum(axis=1)
        matrix += assemble(steps, rows, ahead[cells], source, destination)
        matrix -= assemble(steps, rows, behind[cells], source, destination)
    return matrix[owners(destination)]


def _neighbours(grid: Grid) -> Integers:
    """(axis, behind or ahead, cell). A cell stands in for a neighbour that is land, or beyond the edge."""
    j, i = np.indices(grid.shape)
    steps = np.array([[(0, -1), (0, 1)], [(-1, 0), (1, 0)]])[..., None, None]
    rows, columns, _, exists = grid.topology.owner(j + steps[:, :, 0], i + steps[:, :, 1])
    width = grid.shape[1]
    return np.where(exists & grid.mask[rows, columns], rows * width + columns, j * width + i).reshape(2, 2, -1)


def _between(grid: Grid, starts: Floats, ends: Floats) -> Floats:
    """Vectors in metres; on a periodic plane, the shorter way round."""
    vectors = ends - starts
    if is_plane(grid):
        size = np.array([grid.dx[0].sum(), grid.dy[:, 0].sum()])
        vectors -= size * np.round(vectors / size) * [grid.topology.periodic_x, grid.topology.periodic_y]
    return vectors


def _from_closest_points(found: Weights, neighbours: Integers, here: Floats, there: Floats) -> csr_array:
    """For the filled cells, linear weights at the closest point of the lines that join the source's sea centres.

    These lines bound what bilinear weights cover, so the value has no step there, which would be a false slope.
    For the same reason points that are nearly as close have a share.
    """
    source, rows = found.source, np.flatnonzero(found.filled)
    sea = np.flatnonzero(source.counted)
    nearest = sea[tree(here[sea]).query(there[rows], k=np.arange(min(_CANDIDATES, sea.size)) + 1)[1]]
    others = neighbours.reshape(4, -1)[:, nearest]  # (line, row, candidate)
    lines, to_cell = _between(source, here[nearest], here[others]), _between(source, here[nearest], there[rows, None])
    along = ratio((lines * to_cell).sum(axis=-1), (lines * lines).sum(axis=-1)).clip(0, 0.5)  # each end has its half
    distance = np.linalg.norm(to_cell - along[..., None] * lines, axis=-1) + 1e-9
    shares = np.maximum(2 - distance / distance.min(axis=(0, 2), keepdims=True), 0) ** 2
    values, columns = np.stack([shares * (1 - along), shares * along]), np.stack(np.broadcast_arrays(nearest, others))
    all_rows = np.broadcast_to(rows[:, None], values.shape)
    return assemble(values.ravel(), all_rows.ravel(), columns.ravel(), source, found.destination)


def _offsets(shares: Floats, rows: Integers, cells: Integers, source: Grid, here: Floats, there: Floats) -> Floats:
    """From the place for which each row holds to its destination centre, along the surface and within reach."""
    offsets, diagonals = np.zeros(there.shape), np.zeros(len(there))
    np.add.at(offsets, rows, shares[:, None] * _between(source, here[cells], there[rows]))
    np.add.at(diagonals, rows, np.abs(shares) * np.hypot(source.dx, source.dy).ravel()[cells])
    if not is_plane(source):
        offsets -= there * (offsets * there).sum(axis=1, keepdims=True) / EARTH_RADIUS**2
    lengths = np.linalg.norm(offsets, axis=1)
    return offsets * (np.minimum(ratio(_REACH * diagonals, lengths), 1) * (lengths > _IN_PLACE * diagonals))[:, None]


def _ends_of_differences(neighbours: Integers) -> Integers:
    """The cells whose difference gives the slope along each axis. Across an inlet they are those of its mouth."""
    ends = neighbours.copy()
    for _ in range(_BORROWINGS):
        for own, beside in zip(ends, neighbours[::-1], strict=True):
            before = own.copy()
            for lender in beside:
                lacking = own[0] == own[1]
                own[:, lacking] = before[:, lender[lacking]]
    return ends


def _duals(spans: Floats) -> Floats:
    """For the vectors (axis, cell, :) that the differences span, those that turn the differences into a gradient."""
    per_length = ratio(1.0, np.linalg.norm(spans, axis=-1, keepdims=True))
    inverses = np.linalg.pinv(np.moveaxis(spans * per_length, 0, 1), _PARALLEL / 2)
    return np.moveaxis(inverses, 2, 0) * per_length
