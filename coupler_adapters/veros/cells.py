"""Between Veros's arrays and ours.

Veros holds (x, y, ...) with two halo cells, and the surface as the last level. It is a C-grid, whose u[i] lies
on the east face of cell i and v[j] on the north face of cell j. Its axes point east and north.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ice_component.compute.arrays import Array, Floats
from ice_component.constants import EARTH_ROTATION
from ice_component.errors import InputError
from ice_component.grid.grid import Grid

_HALO = 2
_INNER, _BEFORE = slice(_HALO, -_HALO), slice(_HALO - 1, -_HALO - 1)


def cells(values: Any) -> Array:
    """Veros's (x, y) as (y, x), without halo."""
    return np.asarray(values)[_INNER, _INNER].T


def at_centres(u: Any, v: Any) -> tuple[Floats, Floats]:
    """The means of each cell's two faces, as (y, x)."""
    u, v = np.asarray(u), np.asarray(v)
    return (cells(u) + u[_BEFORE, _INNER].T) / 2, (cells(v) + v[_INNER, _BEFORE].T) / 2


def with_halo(values: Floats) -> Floats:
    """Our (y, x) as Veros's array. The halo wraps round; where Veros has a wall, its masks hide that."""
    return np.pad(values.T, _HALO, mode="wrap")


def on_faces(east: Floats, north: Floats) -> tuple[Floats, Floats]:
    """The means of the two cells beside each u and v face, as Veros's arrays."""
    east, north = with_halo(east), with_halo(north)
    return (east + np.roll(east, -1, axis=0)) / 2, (north + np.roll(north, -1, axis=1)) / 2


def grid_of(state: Any) -> Grid:
    """The cells and the coast of a set-up."""
    vs, settings = state.variables, state.settings
    sea = cells(vs.maskT[:, :, -1])
    dx, dy = np.meshgrid(*(np.asarray(size, np.float64)[_INNER] for size in (vs.dxt, vs.dyt)))
    if not settings.coord_degree:
        coriolis = np.array(cells(vs.coriolis_t), np.float64, order="C")
        latitude = round(float(np.degrees(np.arcsin(np.clip(coriolis.mean() / (2 * EARTH_ROTATION), -1, 1)))), 6)
        plane = Grid.cartesian(settings.nx, settings.ny, 1, 1, latitude, mask=sea, periodic_x=settings.enable_cyclic_x)
        return replace(plane, dx=dx, dy=dy, coriolis=coriolis)
    east, north = np.meshgrid(*(np.asarray(face, np.float64)[_INNER] for face in (vs.xu, vs.yu)))
    west, south = east - dx / settings.degtom, north - dy / settings.degtom
    west[:, 1:], south[1:] = east[:, :-1], north[:-1]
    lon, lat = np.stack([west, east, east, west], axis=-1), np.stack([south, south, north, north], axis=-1)
    grid = Grid.from_corners((west + east) / 2, (south + north) / 2, lon, lat, mask=sea)
    # A re-entrant sector does not show in the corners, and nor does a wall across a whole circle of latitude.
    return replace(grid, topology=replace(grid.topology, periodic_x=settings.enable_cyclic_x))


def require_same_cells(grid: Grid, own: Grid) -> None:
    same = grid.shape == own.shape and np.array_equal(grid.mask, own.mask) and np.allclose(grid.area, own.area)
    if not (same and np.allclose(grid.angle, own.angle) and np.allclose(grid.lat, own.lat)):
        raise InputError(
            f"The set-up has its own cells, {own}, which are not those of the {grid} that it was given. "
            "In a case give the ocean no grid; from Python take VerosOcean.own_grid(settings)."
        )
