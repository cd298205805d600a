"""Extent, area and volume of the ice in each hemisphere."""

import math

import numpy as np

from ice_component.compute.arrays import Floats, Integers
from ice_component.coupling.variable import Variable
from ice_component.grid.domain import Domain

HEMISPHERES, MEASURES = ("north", "south"), ("extent", "area", "volume")
_EDGE = 0.15  # the concentration from which a cell counts towards the extent
_SCALE = 1e12  # m² in 1e6 km², and m³ in 1e3 km³
_DEEPEST = 2.0**10  # m: the sums have room for this much ice on the whole sea

VARIABLES = tuple(
    Variable(name + side[0], units, f"{long_name}, {side}", standard, place="whole", cell_methods="area: time: mean")
    for side in HEMISPHERES
    for name, units, long_name, standard in (
        ("siextent", "1e6 km2", "Area of the cells with at least 15 % of ice", "sea_ice_extent"),
        ("siarea", "1e6 km2", "Ice area", "sea_ice_area"),
        ("sivol", "1e3 km3", "Ice volume", "sea_ice_volume"),
    )
)


class Hemispheres:
    """Each cell's share is rounded to a whole number of tiny quanta, which add up alike in any order."""

    def __init__(self, domain: Domain) -> None:
        grid, self._ranks = domain.grid, domain.ranks
        self._quantum = 2.0 ** (math.frexp(_DEEPEST * grid.area[grid.counted].sum())[1] - 63)
        self._quanta = domain.local(np.where(grid.counted, grid.area, 0.0)).ravel() / self._quantum
        self._is_north = domain.local(grid.lat >= 0).ravel()

    def totals(self, cells: Integers, concentration: Floats, volume: Floats) -> Floats:
        """In the order of `VARIABLES`, from the ice of some sea cells. All ranks call this."""
        shares = np.rint(np.stack([concentration >= _EDGE, concentration, volume]) * self._quanta[cells])
        whole, is_north = shares.astype(np.int64), self._is_north[cells]
        own = np.concatenate([whole @ is_north, whole @ ~is_north])
        return np.sum(self._ranks.allgather(own), axis=0) * self._quantum / _SCALE
