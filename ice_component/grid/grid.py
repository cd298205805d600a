"""The horizontal grid of a model, whole. `Domain` is one rank's part of it."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ice_component.compute.arrays import Floats, Mask
from ice_component.constants import EARTH_RADIUS, EARTH_ROTATION
from ice_component.errors import InputError
from ice_component.grid import sphere
from ice_component.grid.formats.masks import MaskChoice
from ice_component.grid.formats.reading import grid_from_file
from ice_component.grid.limits import checked_shape
from ice_component.grid.topology import Topology, detect_topology, in_index_order


@dataclass(frozen=True, eq=False, repr=False)
class Grid:
    """A logically rectangular grid on the sphere or on a plane. Make one with a class method.

    Arrays are (y, x). Corners are (y, x, 4), starting at low x and low y and going towards high x.
    """

    lon: Floats  # degrees east
    lat: Floats  # degrees north
    mask: Mask  # True at sea
    dx: Floats  # m, such that dx dy is the cell's area
    dy: Floats
    angle: Floats  # radians, anticlockwise from east to the x axis
    coriolis: Floats  # s-1
    topology: Topology
    lon_corners: Floats | None = None  # None on a plane
    lat_corners: Floats | None = None
    right_handed: bool = True  # whether the y axis lies to the left of the x axis
    has_own_sizes: bool = False  # whether dx and dy are a file's, and not those of the corners

    @classmethod
    def cartesian(
        cls,
        nx: int,
        ny: int,
        dx: float,
        dy: float,
        latitude: float = 80.0,
        *,
        longitude: float = 0.0,
        mask: ArrayLike | None = None,
        periodic_x: bool = False,
        periodic_y: bool = False,
        angle: float = 0.0,
    ) -> "Grid":
        """An f-plane of equal cells, dx by dy metres, all at one place on the globe.

        Walls close it unless it is periodic. The x axis points `angle` degrees to the left of east.
        """
        shape = checked_shape(nx, ny, is_plane=True)
        if not (0 < dx < math.inf and 0 < dy < math.inf):
            raise InputError(f"Cell sizes must be positive, in metres; got dx={dx} and dy={dy}.")
        if not (abs(latitude) <= 90 and math.isfinite(longitude) and math.isfinite(angle)):
            raise InputError(f"Latitude {latitude}, longitude {longitude} and angle {angle} are no position.")
        lon, lat, widths, heights, angles = (
            np.full(shape, float(value)) for value in (longitude, latitude, dx, dy, math.radians(angle))
        )
        topology = Topology(shape, periodic_x, periodic_y)
        return cls(lon, lat, _checked_mask(mask, shape), widths, heights, angles, _coriolis(lat), topology)

    @classmethod
    def lonlat(
        cls,
        nx: int,
        ny: int,
        *,
        west: float = 0.0,
        east: float = 360.0,
        south: float = -90.0,
        north: float = 90.0,
        mask: ArrayLike | None = None,
    ) -> "Grid":
        """Equal steps of longitude and latitude between the given edges; by default the globe."""
        checked_shape(nx, ny)
        if not (west < east <= west + 360 and -90 <= south < north <= 90):
            raise InputError(f"Longitudes {west} to {east} and latitudes {south} to {north} enclose no grid.")
        lon, lat = (
            np.stack([edges[:-1, :-1], edges[:-1, 1:], edges[1:, 1:], edges[1:, :-1]], axis=-1)
            for edges in np.meshgrid(np.linspace(west, east, nx + 1), np.linspace(south, north, ny + 1))
        )
        return cls.from_corners(lon.mean(axis=-1), lat.mean(axis=-1), lon, lat, mask=mask)

    @classmethod
    def from_corners(
        cls,
        lon: ArrayLike,
        lat: ArrayLike,
        lon_corners: ArrayLike,
        lat_corners: ArrayLike,
        *,
        mask: ArrayLike | None = None,
    ) -> "Grid":
        """A curvilinear grid from its centres (y, x) and corners (y, x, 4), in degrees.

        Cell edges are great circles. The corners may come in any order that all cells share.
        A periodic seam and a tripolar fold are detected.
        """
        lons, lats, corner_lons, corner_lats = _checked_positions(lon, lat, lon_corners, lat_corners)
        sea = _checked_mask(mask, checked_shape(lons.shape[1], lons.shape[0]))
        centres, corners = sphere.unit_vectors(lons, lats), sphere.unit_vectors(corner_lons, corner_lats)
        order = in_index_order(centres, corners)
        corners = corners[..., order, :]
        topology = detect_topology(centres, corners, sea)
        sea &= sea[topology.owner(*np.indices(sea.shape))[:2]]  # a copy of a land cell is land

        low_left, low_right, up_right, up_left = np.moveaxis(corners, -2, 0)
        width = sphere.arc(low_left + up_left, low_right + up_right)
        height = sphere.arc(low_left + low_right, up_left + up_right)
        area = sphere.signed_area(corners)
        flat = np.minimum(np.abs(area), width * height) < 1e-20
        if (flat & sea).any():
            j, i = np.argwhere(flat & sea)[0]
            raise InputError(f"The sea cell (j={j}, i={i}) has no area: its corners lie on one line.")
        scale = EARTH_RADIUS * np.sqrt(np.abs(area) / np.where(flat, 1.0, width * height))
        x_axis = (low_right + up_right) - (low_left + up_left)
        east, north = sphere.east_and_north(lons, lats)
        angle = np.arctan2(sphere.dot(x_axis, north), sphere.dot(x_axis, east))
        return cls(
            *(lons, lats, sea, scale * width, scale * height, angle, _coriolis(lats), topology),
            lon_corners=corner_lons[..., order],
            lat_corners=corner_lats[..., order],
            right_handed=bool((area[sea] > 0).all()),
        )

    @classmethod
    def from_file(
        cls,
        path: str | PathLike[str],
        *,
        detect: bool | None = None,
        mask: str | PathLike[str] | None = None,
        mask_variable: str | None = None,
        sea_values: Sequence[float] | None = None,
        all_sea: bool = False,
    ) -> "Grid":
        """Read a grid of NEMO, POP, CICE or MOM6, a file of SCRIP, OASIS or CF, or an ESMF mesh.

        A halo is left out, and the sea is looked for in the file and beside it. To settle the sea, name the file
        (`mask`), the variable in it and its values at sea, or set `all_sea`.

        Unless one of those or `detect` is given, a SCRIP or CF file that declares a whole grid is taken at its
        word: all its cells, masked only by a `grid_imask` or a `sea_binary_mask`. A warning tells of anything
        that this passes over; `detect=False` silences it.
        """
        return grid_from_file(cls, Path(path), MaskChoice(mask, mask_variable, sea_values, all_sea), detect)

    @property
    def shape(self) -> tuple[int, int]:
        return self.topology.shape

    @cached_property
    def area(self) -> Floats:
        """m²."""
        return self.dx * self.dy

    @cached_property
    def counted(self) -> Mask:
        """The sea cells that count in a global sum: all but the copies on a fold."""
        return self.mask & ~self.topology.owner(*np.indices(self.shape))[2]

    @cached_property
    def fingerprint(self) -> str:
        """Equal for equal grids, on any machine: it uses no value that a sine has touched."""
        topology = self.topology
        parts = (self.dx, self.dy, self.angle) if self.lon_corners is None else (self.lon_corners, self.lat_corners)
        sizes = (self.dx[self.mask], self.dy[self.mask]) if self.has_own_sizes else ()
        text = f"{self.shape[0]} {self.shape[1]} {topology.periodic_x:d} {topology.periodic_y:d} {topology.fold}"
        digest = hashlib.sha256(text.encode())
        for array in (self.lon, self.lat, self.mask, *parts, *sizes):
            digest.update(np.ascontiguousarray(array, "<f8").tobytes())
        return digest.hexdigest()[:32]

    def __repr__(self) -> str:
        ny, nx = self.shape
        kind = "plane" if self.lon_corners is None else "sphere"
        edges = f"{self.topology.fold}-pivot fold" if self.topology.fold else "not periodic"
        if not self.topology.fold and (self.topology.periodic_x or self.topology.periodic_y):
            edges = "periodic"
        return f"Grid({nx} x {ny}, {kind}, {edges}, {self.counted.sum()} sea cells)"


def _coriolis(lat: Floats) -> Floats:
    return 2 * EARTH_ROTATION * np.sin(np.radians(lat))


def _checked_mask(mask: ArrayLike | None, shape: tuple[int, int]) -> Mask:
    if mask is None:
        return np.ones(shape, bool)
    if np.shape(mask) != shape:
        raise InputError(f"The mask has shape {np.shape(mask)}, but the grid's (y, x) is {shape}.")
    return np.ascontiguousarray(np.ma.filled(mask, 0) > 0)


def _checked_positions(*positions: ArrayLike) -> list[Floats]:
    lon, lat, lon_corners, lat_corners = arrays = [np.array(part, np.float64, order="C") for part in positions]
    if lon.ndim != 2 or lat.shape != lon.shape or {lon_corners.shape, lat_corners.shape} != {(*lon.shape, 4)}:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise InputError(f"Centres must be (y, x) and corners (y, x, 4); their shapes are {shapes}.")
    if not all(np.isfinite(array).all() for array in arrays):
        raise InputError("Some longitudes or latitudes are missing or not finite.")
    if max(np.abs(lat).max(), np.abs(lat_corners).max()) > 90.001:
        raise InputError("Some latitudes lie beyond ±90°: are longitude and latitude swapped?")
    return arrays
