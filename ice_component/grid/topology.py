"""How a grid's edges connect: walls, periodic seams and tripolar folds."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ice_component.compute.arrays import Floats, Integers, Mask
from ice_component.grid.sphere import is_crossed

Point = Literal["T", "U", "V", "F"]  # centre, east face, north face, north-east corner
Fold = Literal["T", "F"] | None
_HALF_CELLS = {"T": (0, 0), "U": (0, 1), "V": (1, 0), "F": (1, 1)}  # north and east of the centre


@dataclass(frozen=True)
class Topology:
    """A fold is a half-turn about a centre ("T") or a corner ("F") of the last row."""

    shape: tuple[int, int]
    periodic_x: bool = False
    periodic_y: bool = False
    fold: Fold = None

    def owner(self, j: Integers, i: Integers, point: Point = "T") -> tuple[Integers, Integers, Mask, Mask]:
        """Where the value at any index lives: (j, i, whether across the fold, whether anywhere)."""
        ny, nx = self.shape
        j, i = np.broadcast_arrays(j % ny if self.periodic_y else j, i % nx if self.periodic_x else i)
        turned = np.zeros(j.shape, bool)
        if self.fold:
            north, east = _HALF_CELLS[point]
            # Twice the pivot's position, in cells from the first centre.
            pivot_j, pivot_i = (2 * ny - 2, nx) if self.fold == "T" else (2 * ny - 1, nx - 1)
            twin_j, twin_i = pivot_j - north - j, (pivot_i - east - i) % nx
            turned = (twin_j < j) | ((twin_j == j) & (twin_i < i))
            j, i = np.where(turned, twin_j, j), np.where(turned, twin_i, i)
        exists = (j >= 0) & (j < ny) & (i >= 0) & (i < nx)
        return np.where(exists, j, 0), np.where(exists, i, 0), turned, exists


def in_index_order(centres: Floats, corners: Floats) -> list[int]:
    """The order that lists corners as (low x, low y), (high x, low y), (high x, high y), (low x, high y)."""
    around = _around(corners)
    corners = corners[..., around, :]
    edges = corners + np.roll(corners, -1, axis=-2)  # edge k joins corners k and k + 1
    edges = edges / np.maximum(np.linalg.norm(edges, axis=-1, keepdims=True), 1e-300)

    def edge_towards(own_edges: Floats, neighbours: Floats) -> int:
        distance = np.linalg.norm(own_edges - neighbours[..., None, :], axis=-1)
        return int(np.bincount(distance.argmin(axis=-1).ravel()).argmax())

    if min(centres.shape[:2]) < 2:
        return around
    east, north = edge_towards(edges[:, :-1], centres[:, 1:]), edge_towards(edges[:-1], centres[1:])
    if (east - north) % 4 == 1:
        return [around[(east + 2 - k) % 4] for k in range(4)]
    return [around[(east - 1 + k) % 4] for k in range(4)]


def _around(corners: Floats) -> list[int]:
    """The order that goes round most cells. Some files list the corners row by row, or column by column."""
    cells = corners.reshape(-1, 4, 3)
    some = cells[np.linspace(0, len(cells) - 1, min(len(cells), 1000)).astype(int)]
    return min(([0, 1, 2, 3], [0, 1, 3, 2], [0, 2, 1, 3]), key=lambda order: is_crossed(some[:, order]).sum())


def detect_topology(centres: Floats, corners: Floats, sea: Mask) -> Topology:
    """Find seams and folds from unit vectors of the cell centres and of their ordered corners."""
    ny, nx = sea.shape
    size = np.linalg.norm(corners[..., 2, :] - corners[..., 0, :], axis=-1)

    def coincide(a: Floats, b: Floats, cell_size: Floats, at_sea: Mask) -> bool:
        near = np.linalg.norm(a - b, axis=-1) < 0.05 * cell_size
        return bool(near[at_sea].all() if at_sea.any() else near.mean() > 0.9)  # land may lie anywhere

    on_seam = sea[:, -1] & sea[:, 0]
    if nx < 2 or not coincide(corners[:, -1, 2], corners[:, 0, 3], size[:, -1], on_seam):
        return Topology((ny, nx))
    top, twin = corners[-1], -np.arange(nx) % nx
    ends_in_a_point = np.ptp(top[:, 2], axis=0).max() < 0.05 * np.median(size[-1])
    fold: Fold = None
    if nx % 2 == 0 and nx > 2 and not ends_in_a_point:
        if coincide(centres[-1], centres[-1, twin], size[-1], sea[-1]):
            fold = "T"
        elif coincide(top[:, 2], top[::-1, 3], size[-1], sea[-1]):
            fold = "F"
    return Topology((ny, nx), periodic_x=True, fold=fold)
