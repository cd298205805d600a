"""Finding cells near other cells, with k-d trees."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from coupler_adapters.regrid.matrix import assemble, is_plane
from ice_component.compute.arrays import Floats, Integers, Mask
from ice_component.constants import EARTH_RADIUS
from ice_component.grid import sphere
from ice_component.grid.grid import Grid

_BATCH = 50_000  # destination cells searched at once, which bounds the memory for candidate pairs


class Balls(NamedTuple):
    centres: Floats  # (n, 3)
    radii: Floats

    @classmethod
    def around(cls, polygons: Floats) -> "Balls":
        """Balls that enclose polygons (n, corner, 3) on the unit sphere."""
        centres = polygons.sum(axis=1)
        centres /= np.linalg.norm(centres, axis=1, keepdims=True)
        return cls(centres, np.linalg.norm(polygons - centres[:, None], axis=-1).max(axis=1) + 1e-9)


def tree(points: Floats) -> Any:
    from scipy.spatial import KDTree  # slow to import, and not needed once the weights are cached

    return KDTree(points)


def touching(sources: Balls, targets: Balls) -> Iterator[tuple[Integers, Integers]]:
    """Batches of all pairs (source, target) of balls that meet. A target's pairs are in one batch, in order."""
    source_classes = _by_size(sources, np.arange(sources.radii.size))
    for start in range(0, targets.radii.size, _BATCH):
        found = [np.zeros(0, np.int64)]
        for members, own_tree, radius in _by_size(targets, np.arange(start, min(start + _BATCH, targets.radii.size))):
            for others, other_tree, other_radius in source_classes:
                near = own_tree.sparse_distance_matrix(other_tree, radius + other_radius, output_type="ndarray")
                target, source = members[near["i"]], others[near["j"]]
                meet = near["v"] <= targets.radii[target] + sources.radii[source]
                found.append(target[meet] * sources.radii.size + source[meet])
        target, source = np.divmod(np.sort(np.concatenate(found)), max(sources.radii.size, 1))
        yield source, target


def _by_size(balls: Balls, indices: Integers) -> list[tuple[Integers, Any, float]]:
    """A tree for each octave of radius, so that a few large cells do not widen the search for all."""
    octaves = np.frexp(balls.radii[indices])[1]
    classes = [indices[octaves == octave] for octave in np.unique(octaves)]
    return [(members, tree(balls.centres[members]), balls.radii[members].max()) for members in classes]


def positions(source: Grid, destination: Grid) -> tuple[Floats, Floats]:
    """The centres of both grids in one space, in metres: their common plane, or else that of the globe."""

    def of(grid: Grid) -> Floats:
        if not is_plane(source):
            return EARTH_RADIUS * sphere.unit_vectors(grid.lon, grid.lat).reshape(-1, 3)
        j, i = np.indices(grid.shape)
        return np.stack([(i + 0.5) * grid.dx, (j + 0.5) * grid.dy], axis=-1).reshape(-1, 2)

    return of(source), of(destination)


def nearest_weights(source: Grid, destination: Grid, wanted: Mask) -> csr_array:
    """Give each wanted destination cell the value of the nearest source sea cell."""
    rows, sea = np.flatnonzero(wanted), np.flatnonzero(source.counted)
    here, there = positions(source, destination)
    nearest = tree(here[sea]).query(there[rows])[1]
    return assemble(np.ones(rows.size), rows, sea[nearest], source, destination)


def beyond_edge(source: Grid, destination: Grid, cells: Mask) -> Mask:
    """Those of the destination's cells that lie more than a cell away from the source grid, land included."""
    beyond = np.zeros(destination.shape, bool)
    if cells.any():
        here, there = positions(source, destination)
        distance, nearest = tree(here).query(there[cells.ravel()])
        beyond[cells] = distance > np.hypot(source.dx, source.dy).ravel()[nearest]
    return beyond
