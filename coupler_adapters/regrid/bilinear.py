"""Bilinear weights on the sphere.

Four neighbouring centres span a ruled surface in space. A destination point is projected onto it along
its radius, so that neither poles nor seams are special.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from coupler_adapters.regrid.search import Balls, touching
from ice_component.compute.arrays import Array, Floats, Integers
from ice_component.constants import EARTH_RADIUS
from ice_component.grid import sphere
from ice_component.grid.grid import Grid

_MARGIN = 1e-10  # of a quadrilateral's side: points on an edge must not fall between two of them
_POLE_GAP = 1.5  # cell heights: an end row farther than this from its own middle surrounds a hole, not a pole


class CentreMesh(NamedTuple):
    """The quadrilaterals between the centres of a grid's sea cells. A triangle repeats its last node."""

    nodes: Floats  # (node, 3): all centres, then any poles
    quads: Integers  # (n, 4)
    node_values: csr_array  # (node, cell)


def bilinear_weights(source: Grid, destination: Grid, pole: bool) -> csr_array:
    """Weights for the destination's sea cells that lie between four source sea cells."""
    nodes, quads, node_values = centre_mesh(source, pole)
    cells = np.flatnonzero(destination.counted)
    found, quad, shares = _locate(nodes[quads], destination.lon.ravel()[cells], destination.lat.ravel()[cells])
    entries = shares.ravel(), (np.repeat(cells[found], 4), quads[quad].ravel())
    return csr_array(entries, shape=(destination.mask.size, len(nodes))) @ node_values


def centre_mesh(grid: Grid, pole: bool) -> CentreMesh:
    """With `pole`, a pole of the grid is one more node, whose value is the mean of the sea around it."""
    nodes, quads = sphere.unit_vectors(grid.lon, grid.lat).reshape(-1, 3), _quadrilaterals(grid)
    node_values = [csr_array(eye_array(len(nodes)))]
    for ring in _polar_rows(grid, nodes) if pole else []:
        middle, apex, sea = nodes[ring].sum(axis=0), np.full(ring.size, len(nodes)), grid.mask.ravel()[ring]
        fan = np.column_stack([ring, np.roll(ring, -1), apex, apex])
        quads = np.vstack([quads, fan[sea & np.roll(sea, -1)]])
        nodes = np.vstack([nodes, middle / np.linalg.norm(middle)])
        mean = np.bincount(ring[sea], minlength=grid.mask.size) / max(sea.sum(), 1)
        node_values.append(csr_array(mean[None]))
    return CentreMesh(nodes, quads, csr_array(vstack(node_values)))


def _quadrilaterals(grid: Grid) -> Integers:
    """All sets of four neighbouring sea cells, (n, 4) in order around, across seams and folds too."""
    j, i = (index.reshape(-1, 1) for index in np.indices(grid.shape))
    j, i, _, exists = grid.topology.owner(j + np.array([0, 0, 1, 1]), i + np.array([0, 1, 1, 0]))
    usable = np.asarray((exists & grid.mask[j, i]).all(axis=1))
    if grid.topology.fold == "T":
        usable[-grid.shape[1] :] = False  # beyond its last row a T fold repeats the quadrilaterals before it
    return (j * grid.shape[1] + i)[usable]


def _polar_rows(grid: Grid, centres: Floats) -> list[Integers]:
    """The end rows of a periodic grid that close around a point, be it a geographic pole or not."""
    if not grid.topology.periodic_x:
        return []
    rows = np.arange(grid.mask.size).reshape(grid.shape)
    rings = []
    for j in [0] if grid.topology.fold or grid.shape[0] == 1 else [0, -1]:
        distance = EARTH_RADIUS * sphere.arc(centres[rows[j]], centres[rows[j]].sum(axis=0))
        if (distance < _POLE_GAP * grid.dy[j]).all() and distance.max() < 1.5 * EARTH_RADIUS:
            rings.append(rows[j])
    return rings


def _locate(quads: Floats, lon: Floats, lat: Floats) -> tuple[Integers, Integers, Floats]:
    """The points that lie in a quadrilateral, the first such for each, and the shares (n, 4) of its corners."""
    points, (east, north) = sphere.unit_vectors(lon, lat), sphere.east_and_north(lon, lat)
    located = []
    for quad, point in touching(Balls.around(quads), Balls(points, np.zeros(len(points)))):
        # Seen along a point's radius, the point is the origin of a plane, here the complex one.
        offsets = quads[quad] - points[point, None]
        s, t = _invert(sphere.dot(offsets, east[point, None]) + 1j * sphere.dot(offsets, north[point, None]))
        inside = np.flatnonzero(np.isfinite(s))
        first = inside[np.unique(point[inside], return_index=True)[1]]
        s, t = s[first].clip(0, 1), t[first].clip(0, 1)
        shares = np.column_stack([(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t])
        located.append((point[first], quad[first], shares))
    found, quad, shares = (np.concatenate(part) for part in zip(*located, strict=True))
    return found, quad, shares


def _invert(corners: Array) -> tuple[Floats, Floats]:
    """Solve a + b s + c t + d s t = 0 for s and t between 0 and 1; NaN where there is no such solution."""
    a, b, c = corners[:, 0], corners[:, 1] - corners[:, 0], corners[:, 3] - corners[:, 0]
    d = corners[:, 2] - corners[:, 3] - b
    tolerance = _MARGIN * np.abs(corners).max(axis=1) + 1e-15
    s, t = np.full((2, len(corners)), np.nan)
    # a + b s is parallel to c + d s, which makes a quadratic. Its roots are taken without cancellation.
    square, linear, constant = _cross(b, d), _cross(a, d) + _cross(b, c), _cross(a, c)
    with np.errstate(all="ignore"):
        q = -(linear + np.copysign(np.sqrt(np.maximum(linear**2 - 4 * square * constant, 0)), linear)) / 2
        for root in (q / square, constant / q):
            root = np.nan_to_num(root, nan=0.5).clip(0, 1)  # any s will do where a side has shrunk to the point
            base, direction = a + b * root, c + d * root
            along = np.nan_to_num(-(base / direction).real, nan=0.5).clip(0, 1)
            hit = np.abs(base + direction * along) <= tolerance
            s[hit], t[hit] = root[hit], along[hit]
    return s, t


def _cross(a: Array, b: Array) -> Floats:
    return a.real * b.imag - a.imag * b.real
