"""A grid of nearly square cells around any place, with the coast of a map of the sea floor."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from coupler_adapters.forcing.bathymetry import read_sea_floor
from ice_component.compute.arrays import Floats, Mask
from ice_component.constants import EARTH_RADIUS
from ice_component.errors import InputError
from ice_component.grid.grid import Grid
from ice_component.grid.limits import MAX_CELLS, checked_shape
from ice_component.grid.sphere import east_and_north, unit_vectors
from ice_component.settings import Settings, setting

_DECIMALS = 7  # of a degree, a centimetre: the last bits of a sine vary by machine, and a restart checks the grid


class RegionGrid(Settings):
    type: Literal["region"] = setting("region", "", "A rectangle in the stereographic projection about its middle")
    longitude: float = setting(..., "degree", "Of the middle", ge=-360, le=360)
    latitude: float = setting(..., "degree", "Of the middle, where the y axis points north", ge=-90, le=90)
    width: float = setting(..., "m", "Along x; rounded to whole cells", gt=0, le=1e7)
    height: float = setting(..., "m", "Along y; likewise", gt=0, le=1e7)
    resolution: float = setting(..., "m", "Side of a cell in the middle", ge=50)
    bathymetry: Path | None = setting(None, "", "Map of the sea floor that gives the coast; without one all is sea")

    @property
    def nx(self) -> int:
        return round(self.width / self.resolution)

    @property
    def ny(self) -> int:
        return round(self.height / self.resolution)

    def build(self) -> Grid:
        nx, ny = self.nx, self.ny
        if min(nx, ny) < 1 or nx * ny > MAX_CELLS:
            raise InputError(f"That makes {nx} x {ny} cells. Give width, height and resolution in metres.")
        checked_shape(nx, ny)
        x, y = ((np.arange(cells + 1) - cells / 2) * self.resolution for cells in (nx, ny))
        corners = (
            np.stack([edges[:-1, :-1], edges[:-1, 1:], edges[1:, 1:], edges[1:, :-1]], axis=-1)
            for edges in self._positions(x, y)
        )
        grid = Grid.from_corners(*self._positions((x[:-1] + x[1:]) / 2, (y[:-1] + y[1:]) / 2), *corners)
        if self.bathymetry is None:
            return grid
        sea = read_sea_floor(self.bathymetry, grid).sea_fraction >= 0.5
        if not sea.any():
            raise InputError(f"{self.bathymetry} has no sea in this region.")
        return replace(grid, mask=_without_lakes(sea))

    def _positions(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Longitudes and latitudes, (y, x)."""
        middle = np.array(self.longitude), np.array(self.latitude)
        (east, north), up = east_and_north(*middle), unit_vectors(*middle)
        a, b = (lengths[..., None] / (2 * EARTH_RADIUS) for lengths in np.meshgrid(x, y))
        points = np.moveaxis(2 * a * east + 2 * b * north + (1 - a * a - b * b) * up, -1, 0)
        lon, lat = np.arctan2(points[1], points[0]), np.arctan2(points[2], np.hypot(points[0], points[1]))
        return np.degrees(lon).round(_DECIMALS) + 0.0, np.degrees(lat).round(_DECIMALS) + 0.0


def _without_lakes(sea: Mask) -> Mask:
    """Keep the largest body of water, and those that reach the grid's edge."""
    from scipy.ndimage import label

    bodies = label(sea)[0]
    largest = np.bincount(bodies[sea]).argmax()
    return sea & np.isin(bodies, [largest, *bodies[[0, -1]].ravel(), *bodies[:, [0, -1]].ravel()])
