"""The four sides of a regional grid."""

from collections.abc import Iterable
from typing import Literal

import numpy as np

from ice_component.compute.arrays import Mask
from ice_component.errors import InputError
from ice_component.grid.grid import Grid

Side = Literal["west", "east", "south", "north"]
OUTWARD: dict[Side, tuple[int, int]] = {"west": (0, -1), "east": (0, 1), "south": (-1, 0), "north": (1, 0)}  # (j, i)


def along_sides(grid: Grid, sides: Iterable[Side]) -> Mask:
    """The outermost sea cells on these sides, which are to be open."""
    found, (j, i) = np.zeros(grid.shape, bool), np.indices(grid.shape)
    for side in sides:
        at_wall = ~grid.topology.owner(j + OUTWARD[side][0], i + OUTWARD[side][1])[3]
        if not at_wall.any():
            raise InputError(f"The {side} side cannot be open: the grid continues across it.")
        found |= at_wall
    return found & grid.mask
