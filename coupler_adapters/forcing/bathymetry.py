"""The coast and the depth of a grid's cells, from a finer map of the sea floor."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from coupler_adapters.forcing.header import Header, corrected
from coupler_adapters.forcing.names import recognise
from coupler_adapters.forcing.units import respelt
from ice_component.compute.arrays import Floats, Integers
from ice_component.constants import EARTH_RADIUS
from ice_component.errors import InputError
from ice_component.files.netcdf import open_dataset
from ice_component.grid.formats.cf import find_positions
from ice_component.grid.grid import Grid
from ice_component.grid.sphere import unit_vectors

_MOST_SAMPLES = 10  # along each side of a cell


class SeaFloor(NamedTuple):
    sea_fraction: Floats
    depth: Floats  # m, the mean of the cell's sea; 0 if it has none


def read_sea_floor(path: Path, grid: Grid) -> SeaFloor:
    """Sample each cell at evenly spread points. The file has depths or heights on axes of latitude and longitude."""
    if grid.lon_corners is None or grid.lat_corners is None:
        raise InputError(f"{path} maps the globe, but {grid} is a plane.")
    with open_dataset(path) as dataset:
        chart = _Chart(path, dataset)
        count = int(np.clip(np.ceil(np.sqrt(np.median(grid.area)) / chart.spacing), 1, _MOST_SAMPLES))
        corners = unit_vectors(grid.lon_corners, grid.lat_corners)
        wet, total = np.zeros((2, *grid.shape))
        for s, t in (np.indices((count, count)).reshape(2, -1).T + 0.5) / count:
            shares = (1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t
            x, y, z = np.einsum("n,jink->kji", shares, corners)
            depth = chart.depth_at(np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y))))
            wet += depth > 0
            total += depth
    return SeaFloor(wet / count**2, total / np.maximum(wet, 1))


class _Chart:
    """Reads only the rectangle that is asked for, so that a map of the globe will do."""

    def __init__(self, path: Path, dataset: Any) -> None:
        self._path = path
        self._variable, self._sign = self._find(dataset)
        axes = (find_positions(dataset, self._variable.name) or ())[::-1]
        dimensions = tuple(name for axis in axes for name in axis.dimensions)
        if sorted(dimensions) != sorted(self._variable.dimensions) or min(self._variable.shape) < 2:
            raise InputError(f"{path}: {self._variable.name} must lie on axes of latitude and longitude.")
        if respelt(str(getattr(self._variable, "units", "m"))) != "m":
            raise InputError(f"{path}: {self._variable.name} must be in metres, not {self._variable.units}.")
        self._is_transposed = dimensions != self._variable.dimensions
        self._lat, self._lon = (np.asarray(axis[:], np.float64) for axis in axes)
        self.spacing = EARTH_RADIUS * np.radians(np.abs(np.diff(self._lat)).min())

    def depth_at(self, lon: Floats, lat: Floats) -> Floats:
        """That of the nearest point, and 0 on land."""
        middle = (self._lon.min() + self._lon.max()) / 2
        j, i = (
            self._nearest(self._lat, lat, "latitude"),
            self._nearest(self._lon, (lon - middle + 180) % 360 + middle - 180, "longitude"),
        )
        j, i = (i, j) if self._is_transposed else (j, i)
        window = self._variable[j.min() : j.max() + 1, i.min() : i.max() + 1]
        values = np.ma.filled(window[j - j.min(), i - i.min()].astype(np.float64), np.nan)
        return np.fmax(self._sign * values, 0.0)

    def _nearest(self, axis: Floats, wanted: Floats, name: str) -> Integers:
        order = np.argsort(axis)
        points = axis[order]
        low, high = 2 * points[0] - points[1], 2 * points[-1] - points[-2]
        if wanted.min() < low or wanted.max() > high:
            raise InputError(
                f"{self._path} covers the {name}s {points[0]:.1f} to {points[-1]:.1f}, "
                f"but the grid reaches from {wanted.min():.1f} to {wanted.max():.1f}."
            )
        return order[np.searchsorted((points[:-1] + points[1:]) / 2, wanted)]

    def _find(self, dataset: Any) -> tuple[Any, float]:
        maps = (each for each in dataset.variables.values() if each.ndim == 2)
        headers = [Header(self._path, each.name, corrected(each.name, vars(each), {})) for each in maps]
        for quantity, sign in (("sea_floor_depth", 1.0), ("relief", -1.0)):
            if match := recognise(quantity, headers):
                return dataset[match.header.name], sign
        raise InputError(
            f"{self._path} has no map of the sea floor: a depth named deptho, a height named elevation or z, "
            "or a variable with the standard_name sea_floor_depth_below_geoid or height_above_mean_sea_level."
        )
