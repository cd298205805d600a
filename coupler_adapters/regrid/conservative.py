"""First-order conservative weights: the areas in which cells with great-circle edges overlap."""

import math

import numpy as np
from scipy.sparse import csr_array

from coupler_adapters.regrid.matrix import assemble, corner_vectors
from coupler_adapters.regrid.search import Balls, touching
from ice_component.compute.arrays import Floats, Integers
from ice_component.compute.jit import kernel, stage
from ice_component.errors import InputError
from ice_component.grid import sphere
from ice_component.grid.grid import Grid

_NO_LENGTH = 1e-14  # radians: corners this close are one point, as at a pole
_SLIVER = 2e-15  # radians: an overlap this thin is the round-off of a shared edge
_MOST_VERTICES = 64  # four cuts leave at most eight, or if round-off misleads them, 4 × 2⁴


def conservative_weights(source: Grid, destination: Grid) -> csr_array:
    """The share of each destination sea cell that each source sea cell covers."""
    (source_cells, source_pieces), (cells, pieces) = _convex_pieces(source), _convex_pieces(destination)
    source_balls, balls = Balls.around(source_pieces), Balls.around(pieces)
    cell_area = np.abs(sphere.signed_area(corner_vectors(destination)))
    entries = []
    for near, own in touching(source_balls, balls):
        overlap = np.empty(own.size)
        _overlaps(source_pieces, pieces, near, own, np.empty((2, _MOST_VERTICES, 3)), overlap)
        real = overlap > _SLIVER * np.minimum(source_balls.radii[near], balls.radii[own])
        rows = cells[own[real]]
        entries.append((overlap[real] / cell_area[rows], rows, source_cells[near[real]]))
    shares, rows, columns = (np.concatenate(part) for part in zip(*entries, strict=True))
    return assemble(shares, rows, columns, source, destination)


def _convex_pieces(grid: Grid) -> tuple[Integers, Floats]:
    """The counted cells as anticlockwise convex polygons (piece, 4, 3), and the cell of each piece.

    A cell with a re-entrant corner becomes two triangles. Land is left out: its corners may lie anywhere.
    """
    cells = np.flatnonzero(grid.counted)
    corners = corner_vectors(grid)[cells]
    clockwise = sphere.signed_area(corners) < 0
    corners[clockwise] = corners[clockwise, ::-1]
    leaving = np.roll(corners, -1, axis=1) - corners
    turn = sphere.dot(np.cross(np.roll(leaving, 1, axis=1), leaving), corners)
    reentrant = turn < -_NO_LENGTH * np.linalg.norm(leaving, axis=-1).max(axis=1, keepdims=True)
    if (twisted := reentrant.sum(axis=1) > 1).any():
        j, i = np.unravel_index(cells[twisted][0], grid.shape)
        raise InputError(f"The edges of the sea cell (j={j}, i={i}) of {grid} cross: its corners are out of order.")
    split, notch = np.nonzero(reentrant)
    whole = ~reentrant.any(axis=1)
    halves = [corners[split[:, None], (notch[:, None] + half) % 4] for half in ([0, 1, 2, 2], [2, 3, 0, 0])]
    return np.concatenate([cells[whole], cells[split], cells[split]]), np.concatenate([corners[whole], *halves])


@kernel
def _overlaps(
    subjects: Floats, windows: Floats, subject: Integers, window: Integers, work: Floats, area: Floats
) -> None:
    """Clip each subject by the edges of its window, one after another (Sutherland and Hodgman 1974)."""
    for pair in range(area.size):
        polygon, spare, edges = work[0], work[1], windows[window[pair]]
        count = 4
        for vertex in range(4):
            for axis in range(3):
                polygon[vertex, axis] = subjects[subject[pair], vertex, axis]
        for edge in range(4):
            start, end = _point(edges, edge), _point(edges, (edge + 1) % 4)
            along = _minus(end, start)
            if _dot(along, along) > _NO_LENGTH**2:
                count = _keep_left(polygon, count, start, _cross(start, along), spare)
                polygon, spare = spare, polygon
        area[pair] = _area(polygon, count)


Vector = tuple[float, float, float]


@stage
def _keep_left(polygon: Floats, count: int, origin: Vector, normal: Vector, kept: Floats) -> int:
    """Cut a polygon along the great circle through `origin`, and return the number of vertices kept."""
    size = 0
    for vertex in range(count):
        a, b = _point(polygon, vertex), _point(polygon, vertex + 1 if vertex + 1 < count else 0)
        height_a, height_b = _dot(normal, _minus(a, origin)), _dot(normal, _minus(b, origin))
        if height_a >= 0:
            kept[size, 0], kept[size, 1], kept[size, 2] = a
            size += 1
        if (height_a > 0 > height_b) or (height_a < 0 < height_b):
            t = height_a / (height_a - height_b)
            x, y, z = a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1]), a[2] + t * (b[2] - a[2])
            length = math.sqrt(x * x + y * y + z * z)
            kept[size, 0], kept[size, 1], kept[size, 2] = x / length, y / length, z / length
            size += 1
    return size


@stage
def _area(polygon: Floats, count: int) -> float:
    """A fan of triangles, each by the formula of Van Oosterom and Strackee (1983)."""
    total = 0.0
    for vertex in range(2, count):
        a, b, c = _point(polygon, 0), _point(polygon, vertex - 1), _point(polygon, vertex)
        volume = _dot(a, _cross(_minus(b, a), _minus(c, a)))
        total += 2 * math.atan2(volume, 1 + _dot(a, b) + _dot(b, c) + _dot(c, a))
    return total


@stage
def _point(points: Floats, index: int) -> Vector:
    return points[index, 0], points[index, 1], points[index, 2]


@stage
def _minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@stage
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@stage
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
