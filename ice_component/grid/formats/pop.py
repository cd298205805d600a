"""The grids of POP and CICE, in NetCDF or raw binary. Their positions are those of each cell's north-east corner."""

import re
from collections.abc import Callable
from pathlib import Path

import netCDF4
import numpy as np

from ice_component.compute.arrays import Array, Floats
from ice_component.constants import EARTH_RADIUS
from ice_component.errors import InputError
from ice_component.grid.formats import cf
from ice_component.grid.formats.cells import Cells, Pair, attribute, degrees, named, plane, same_shape, storage_of
from ice_component.grid.formats.points import (
    around_each,
    centres_of,
    corners_from_one,
    distance,
    mostly,
    without_blanks,
)
from ice_component.grid.formats.storage import Storage
from ice_component.grid.sphere import signed_area, unit_vectors

_AT_U_POINTS = re.compile(r"\bu[- ](grid|point)")
_RAW_FIELDS = (7, 8, 9)  # ULAT, ULON, HTN, HTE, HUS, HUW and ANGLE; some files add more
_SAMPLES = 2000


def read(dataset: netCDF4.Dataset, path: Path) -> Cells | None:
    corner = _corner_variables(dataset)
    centre = named(dataset, "tlong", "tlon"), named(dataset, "tlat")
    if corner is None or (None not in centre and cf.bounds_of(dataset, centre[0]) is not None):
        return None
    faces = named(dataset, "htn"), named(dataset, "hte")
    same_shape(*(variable for variable in (*corner, *centre, *faces) if variable is not None))
    in_radians = bool(np.nanmax(np.abs(plane(corner[1]))) < 1.571)
    lon, lat = (degrees(variable, radians=in_radians) for variable in corner)
    lengths = None if None in faces else (plane(faces[0]), plane(faces[1]))
    centres = (
        None if None in centre else (degrees(centre[0], radians=in_radians), degrees(centre[1], radians=in_radians))
    )
    return _cells(path, storage_of(corner[0]), without_blanks(lon, lat), lengths, centres)


def read_raw(path: Path) -> Cells | None:
    """Such a file states neither its shape nor its byte order. The right ones make HTE the distance between rows."""
    size = path.stat().st_size
    for count in (count for count in _RAW_FIELDS if size and size % (8 * count) == 0):
        for kind in (">f8", "<f8"):
            fields = np.memmap(path, kind, "r").reshape(count, -1)
            if nx := _row_length(fields):
                lat, lon, htn, hte = np.array(fields[:4], np.float64).reshape(4, -1, nx)
                return _cells(
                    path, Storage.whole(("y", "x"), lat.shape), (np.degrees(lon), np.degrees(lat)), (htn, hte), None
                )
    return None


def read_raw_levels(path: Path, shape: tuple[int, int]) -> Floats:
    """A raw kmt file: the number of levels in each cell."""
    if (size := path.stat().st_size) == 4 * shape[0] * shape[1]:
        for kind in (">i4", "<i4"):
            levels = np.fromfile(path, kind).reshape(shape)
            if levels.min() >= 0 and levels.max() < 10_000:
                return levels.astype(np.float64)
    raise InputError(f"it is not NetCDF, and its {size} bytes are not {shape[1]} x {shape[0]} counts of levels (kmt).")


def _corner_variables(dataset: netCDF4.Dataset) -> tuple[netCDF4.Variable, netCDF4.Variable] | None:
    lon, lat = named(dataset, "ulong", "ulon"), named(dataset, "ulat")
    if named(dataset, "vlon", "vlong") is not None:  # then the U points are faces, as in HYCOM
        return None
    if lon is not None and lat is not None:
        return (lon, lat) if min(lon.ndim, lat.ndim) > 1 else None
    pair = cf.find_positions(dataset)
    if pair and pair[0].ndim > 1 and cf.bounds_of(dataset, pair[0]) is None:
        return pair if all(_AT_U_POINTS.search(attribute(each, "long_name")) for each in pair) else None
    return None


def _cells(path: Path, storage: Storage, corner: Pair, faces: Pair | None, centres: Pair | None) -> Cells:
    centres = centres and without_blanks(*centres)
    turn = _back_to_the_model(corner)
    corners = corners_from_one((turn(corner[0]), turn(corner[1])), centres and (turn(centres[0]), turn(centres[1])))
    sizes = faces and _sizes(turn(faces[0]), turn(faces[1]), unit_vectors(*corners))
    corners = turn(corners[0]), turn(corners[1])
    return Cells(
        "POP/CICE",
        storage,
        *(centres or centres_of(corners)),
        corners,
        sizes=sizes and (turn(sizes[0]), turn(sizes[1])),
        mask_files=("kmt".join(path.name.rsplit("grid", 1)), "kmt", "kmt.nc"),
    )


def _back_to_the_model(corner: Pair) -> Callable[[Floats], Floats]:
    """The turn, its own inverse, that makes the grid right-handed with its rows going north."""
    areas = signed_area(around_each(unit_vectors(*corner)))
    if not mostly(areas < 0, areas):
        return np.asarray
    along_y, along_x = (np.nanmean(np.diff(corner[1], axis=axis)) for axis in (0, 1))
    if abs(along_x) > abs(along_y):
        return lambda values: values.swapaxes(0, 1)
    return lambda values: np.flip(values, int(along_y > 0))


def _sizes(north: Floats, east: Floats, corners: Floats) -> Pair:
    """The means of opposite faces, as in both models. Grid files have centimetres and CICE's output metres."""
    in_metres = EARTH_RADIUS * distance(corners[..., 1, :], corners[..., 2, :])
    unit = 0.01 if np.nanmedian(east) > 10 * np.median(in_metres) else 1.0
    south = np.vstack([2 * north[0] - north[1], north[:-1]])
    periodic = np.median(distance(corners[:, 0, 3], corners[:, -1, 2])) < 1e-8
    west = np.column_stack([east[:, -1] if periodic else 2 * east[:, 0] - east[:, 1], east[:, :-1]])
    return 0.5 * unit * (north + south), 0.5 * unit * (east + west)


def _row_length(fields: Array) -> int | None:
    count = fields.shape[1]
    some = np.linspace(0, count - 1, _SAMPLES).astype(np.int64)
    if not (
        (np.abs(fields[0, some]) < 1.571) & (np.abs(fields[1, some]) < 13) & (np.abs(fields[3, some]) < 1e10)
    ).all():
        return None

    def misfit(nx: int) -> float:
        cells = some[some >= nx]
        here, below = (unit_vectors(np.degrees(fields[1, n]), np.degrees(fields[0, n])) for n in (cells, cells - nx))
        ratio = 100 * EARTH_RADIUS * distance(here, below) / np.maximum(fields[3, cells], 1.0)
        return float(np.minimum(np.abs(ratio - 1), 1).mean())

    small = np.arange(2, int(count**0.5) + 1)
    small = small[count % small == 0]
    best = min(map(int, (*small, *(count // small))), key=misfit, default=None)
    return best if best and misfit(best) < 0.1 else None
