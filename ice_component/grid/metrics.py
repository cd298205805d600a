"""Cell sizes and masks at the four points of the C-grid, on padded arrays."""

import numpy as np

from ice_component.compute.arrays import Array, Floats
from ice_component.grid.halo import Halo


def east(values: Array) -> Array:
    """The values one cell to the east. The last column of the padding is not meaningful."""
    return np.roll(values, -1, axis=-1)


def north(values: Array) -> Array:
    """The values one cell to the north. The last row of the padding is not meaningful."""
    return np.roll(values, -1, axis=-2)


def around_corner(values: Floats) -> Floats:
    """The sum over the four cells that meet at each F point, grouped so that a half-turn keeps its bits."""
    return (values + north(east(values))) + (east(values) + north(values))


class Metrics:
    """U is a cell's east face, V its north face and F its north-east corner. Lengths are in metres.

    Sizes at faces and corners are means over the adjoining sea cells, because some grids put the corners
    of land cells anywhere. They are 1 where no sea adjoins.
    """

    def __init__(self, halo: Halo) -> None:
        grid = halo.domain.grid
        # One more cell all round makes the staggered values right up to the edge of the padding.
        wide, crop = Halo(halo.domain, halo.width + 1, halo.spare), (slice(1, -1), slice(1, -1))
        sea = wide.padded(grid.mask).astype(np.float64)
        dx, dy = wide.padded(grid.dx) * sea, wide.padded(grid.dy) * sea

        def mean(total: Floats, cells: Floats) -> Floats:
            return np.where(cells > 0, total / np.maximum(cells, 1), 1.0)[crop].copy()

        self.dx_t, self.dy_t = mean(dx, sea), mean(dy, sea)
        self.dx_u, self.dy_u = (mean(size + east(size), sea + east(sea)) for size in (dx, dy))
        self.dx_v, self.dy_v = (mean(size + north(size), sea + north(sea)) for size in (dx, dy))
        self.dx_f, self.dy_f = (mean(around_corner(size), around_corner(sea)) for size in (dx, dy))
        self.area = self.dx_t * self.dy_t
        self.sea_t = sea[crop].copy()
        self.sea_u = (sea * east(sea))[crop].copy()
        self.sea_v = (sea * north(sea))[crop].copy()
        self.sea_cells_f = around_corner(sea)[crop].copy()  # 0 to 4
