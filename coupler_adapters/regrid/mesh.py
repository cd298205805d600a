"""What other couplers need in order to take a grid as a mesh."""

import numpy as np

from coupler_adapters.regrid.matrix import polygon_area
from ice_component.compute.arrays import Floats, Integers
from ice_component.grid import sphere
from ice_component.grid.grid import Grid

_ROUND_OFF = 1e-12


def welded(nodes: Floats, quads: Integers) -> tuple[Integers, Integers]:
    """One node of each set of unit vectors that coincide, and the quadrilaterals, anticlockwise, in terms of those."""
    quads = np.where(sphere.signed_area(nodes[quads])[:, None] < 0, quads[:, ::-1], quads)
    places = nodes[quads.ravel()].round(13) + 0.0
    _, first, numbers = np.unique(places, axis=0, return_index=True, return_inverse=True)
    return quads.ravel()[first], numbers.reshape(-1, 4)


def area_ratio(grid: Grid) -> Floats:
    """The model's areas over those within the cells' corners, flat. It is 1 where they agree, and on land."""
    ratio = np.divide(grid.area.ravel(), polygon_area(grid), out=np.ones(grid.mask.size), where=grid.mask.ravel())
    return np.where(np.abs(ratio - 1) < _ROUND_OFF, 1.0, ratio)
