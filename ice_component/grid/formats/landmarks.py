"""Places far from any coast. They tell which way round a mask is, whatever its name and attributes say."""

import numpy as np

from ice_component.compute.arrays import Floats, Integers, Mask
from ice_component.grid.formats.points import distance
from ice_component.grid.sphere import unit_vectors

# fmt: off
ON_LAND = (  # longitude, latitude
    (-40, 75), (-45, 67), (-152, 66), (-130, 63), (-105, 61), (-72, 54), (-102, 43), (-60, -6), (-62, -24),
    (27, 53), (48, 60), (68, 60), (100, 66), (128, 66), (152, 65), (100, 45), (80, 24), (45, 23), (10, 24),
    (24, 0), (24, -22), (134, -24), (20, -78), (70, -80), (115, -74), (140, -76), (-110, -81),
)
AT_SEA = (
    (0, 88), (-150, 78), (150, 83), (0, 70), (38, 74), (-54, 59), (-86, 60), (-178, 57), (-25, 55), (-45, 35),
    (-148, 52), (165, 42), (-125, 0), (-22, -15), (80, -18), (-130, -45), (-35, -68), (10, -62), (60, -60),
    (110, -57), (155, -60), (-170, -70), (-105, -66),
)
# fmt: on
_FEWEST = 3  # of each kind, for a verdict


class Landmarks:
    """Those that lie on a grid."""

    def __init__(self, lon: Floats, lat: Floats) -> None:
        self._centres = np.nan_to_num(unit_vectors(lon, lat))
        self._land, self._sea = self._cells(ON_LAND), self._cells(AT_SEA)

    def agree(self, sea: Mask) -> bool | None:
        """True if nearly all fit this mask, False if nearly all fit its opposite, and else None."""
        if min(len(self._land), len(self._sea)) < _FEWEST:
            return None
        shares = 1 - sea.flat[self._land].mean(), sea.flat[self._sea].mean()
        return True if min(shares) > 0.8 else False if max(shares) < 0.2 else None

    def has_open_sea(self, cells: Mask) -> bool:
        return bool(cells.flat[self._sea].any())

    def _cells(self, places: tuple[tuple[int, int], ...]) -> Integers:
        centres, cells = self._centres, []
        for place in unit_vectors(*np.array(places, np.float64).T):
            cell = int((centres @ place).argmax())
            j, i = divmod(cell, centres.shape[1])
            around = centres[max(j - 1, 0) : j + 2, max(i - 1, 0) : i + 2]
            if distance(centres[j, i], place) < 0.6 * distance(around, centres[j, i]).max():
                cells.append(cell)
        return np.array(cells, np.int64)
