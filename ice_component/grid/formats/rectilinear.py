"""Grids on one axis of longitude and one of latitude."""

from typing import NamedTuple

import numpy as np

from ice_component.compute.arrays import Floats, Integers
from ice_component.errors import InputError
from ice_component.grid.formats.cells import Cells
from ice_component.grid.formats.halos import without_repeats
from ice_component.grid.formats.storage import Storage
from ice_component.grid.limits import checked_shape

_GAP = 5  # a step so many times those beside it


class Axis(NamedTuple):
    name: str
    dimension: str
    centres: Floats
    bounds: Floats | None = None  # (n, 2)


def cells_of(lon: Axis, lat: Axis, columns: Integers | None = None) -> Cells:
    """Of the given columns, or else of each meridian once."""
    shape = checked_shape(lon.centres.size, lat.centres.size)
    lon, lat = _checked(lon), _checked(lat)
    columns = _columns(lon) if columns is None else columns
    lon = lon._replace(centres=lon.centres[columns], bounds=None if lon.bounds is None else lon.bounds[columns])
    west, east = edges_of(lon)
    south, north = _to_the_poles(edges_of(lat), given=lat.bounds is not None)
    corners = np.broadcast_arrays(
        np.stack([west, east, east, west], -1)[None], np.stack([south, south, north, north], -1)[:, None]
    )
    storage = Storage((lat.dimension, lon.dimension), shape, np.arange(shape[0]), columns)
    lons, lats = np.meshgrid(lon.centres, lat.centres)
    notes = (*_gaps(lon), *_gaps(lat))
    return Cells("CF rectilinear", storage, lons, lats, (corners[0], corners[1]), is_rectilinear=True, notes=notes)


def midway(centres: Floats) -> Floats:
    """The n + 1 edges of n cells."""
    padded = np.concatenate([[2 * centres[0] - centres[1]], centres, [2 * centres[-1] - centres[-2]]])
    return (padded[:-1] + padded[1:]) / 2


def _checked(axis: Axis) -> Axis:
    count, bounds = axis.centres.size, axis.bounds
    if bounds is not None and bounds.shape[-2:] != (count, 2) and bounds.shape != (2, count):
        raise InputError(f"the bounds of {axis.name} have the shape {bounds.shape}, not ({count}, 2).")
    if np.isnan(axis.centres).any():
        raise InputError(f"{axis.name} has missing values.")
    if bounds is None:
        return axis
    return axis._replace(bounds=bounds.reshape(-1, count, 2)[0] if bounds.shape[-2:] == (count, 2) else bounds.T)


def _columns(lon: Axis) -> Integers:
    """Each meridian once, and neighbours side by side."""
    count = lon.centres.size
    if count < 3:
        return np.arange(count)
    direction = np.sign(np.median(np.diff(np.unwrap(lon.centres, period=360))))
    steps = direction * np.diff(lon.centres) % 360
    repeated = int((np.cumsum(steps) > 360 - 0.05 * steps[0]).sum())
    if repeated and steps.max() < 180:
        halves = lon.bounds is not None and abs(np.abs(np.diff(lon.bounds)).sum() - 360) < 0.05 * steps[0]
        return without_repeats(count, 0 if halves else repeated)
    widest = int(steps.argmax())
    if 0 < 360 - steps.sum() < 1.5 * np.median(steps) < steps[widest] / 2:  # a region cut where the longitudes start
        return np.roll(np.arange(count), -widest - 1)
    return np.arange(count)


def edges_of(axis: Axis) -> Floats:
    """The two edges of each cell along an axis, (2, n): its bounds, or else midway between centres."""
    if axis.bounds is not None:
        return axis.bounds.T
    if axis.centres.size < 2:
        raise InputError(f"{axis.name} has one value and no `bounds`, so the cell's size is unknown.")
    centres = np.unwrap(axis.centres, period=360)
    if abs(np.sign(np.diff(centres)).sum()) < centres.size - 1:
        raise InputError(f"the values of {axis.name} neither rise nor fall throughout.")
    edges = midway(centres)
    return np.stack([edges[:-1], edges[1:]])


def _to_the_poles(edges: Floats, given: bool) -> Floats:
    """Gaussian latitudes stop short of the poles. A guessed edge within half a cell of one belongs on it."""
    near = (90 - np.abs(edges) < 0.49 * np.abs(edges[1] - edges[0])) & (np.abs(edges) == np.abs(edges).max(axis=0))
    return np.clip(np.where(near & (not given), np.copysign(90.0, edges), edges), -90, 90)


def _gaps(axis: Axis) -> list[str]:
    steps = np.abs(np.diff(np.unwrap(axis.centres, period=360)))
    wide = np.flatnonzero(steps[1:-1] > _GAP * np.maximum(steps[:-2], steps[2:])) + 1
    return [
        f"{axis.name} jumps from {axis.centres[n]:g} to {axis.centres[n + 1]:g}. The cells beside the gap share it."
        for n in (wide if axis.bounds is None else ())
    ]
