"""The shear stress on a grid's southern and western walls, whose corners lie in the margin and belong to no cell."""

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.grid.halo import Halo, Planes

_CORNERS = ((1, 0), (0, 1), (1, 1))  # rows and columns back from a cell's own corner


class WallShear:
    """Lends each such corner to the cell beside it, so that a restart can hold it."""

    def __init__(self, halo: Halo, shear: Floats) -> None:
        self._halo, self._shear = halo, shear
        self._lent = halo.zeros(len(_CORNERS))
        self._exchange = halo.exchange_for(Planes(self._lent))
        inside = halo.padded(np.ones(halo.domain.grid.shape, bool))
        south, west = np.zeros((2, *halo.shape), bool)
        south[1:], west[:, 1:] = inside[1:] & ~inside[:-1], inside[:, 1:] & ~inside[:, :-1]
        self._cells = [np.nonzero(beside) for beside in (south, west, south & west)]

    def save(self) -> Floats:
        for lent, (j, i), (down, left) in zip(self._lent, self._cells, _CORNERS, strict=True):
            lent[j, i] = self._shear[j - down, i - left]
        return self._lent[self._halo.interior]

    def restore(self) -> None:
        self._exchange()
        for lent, (j, i), (down, left) in zip(self._lent, self._cells, _CORNERS, strict=True):
            self._shear[j - down, i - left] = lent[j, i]
