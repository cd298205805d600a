import numpy as np

from ice_component import Grid
from support.grid_files import Cap


def folded_grid(pivot, nx=48, ny=16):
    """A tripolar cap over the North Pole, with land only on its pivots."""
    cap = Cap(pivot, nx, ny)
    j, i = np.indices((ny, nx))
    return Grid.from_corners(*cap.position(j, i), *cap.corners(j, i), mask=~cap.on_pivot(j, i))
