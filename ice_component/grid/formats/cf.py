"""CF files, and those that come near: finding the longitudes and latitudes, and any corners."""

import re
from itertools import product
from typing import Any

import netCDF4
import numpy as np

from ice_component.errors import InputError
from ice_component.grid.formats import projected, rectilinear
from ice_component.grid.formats.cells import Cells, Pair, attribute, degrees, extents, four_each, is_numeric, named
from ice_component.grid.formats.points import around_each, corners_from_one, without_blanks
from ice_component.grid.formats.storage import Storage
from ice_component.grid.limits import checked_shape

_AXES = {  # standard name: its units, and the names that it goes by
    "longitude": (r"deg(ree)?s?[-_ ]?(e|east|w|west)", r"(nav_|geo|[xtgp])?lon(g|gitude)?s?(_?2d|_rho|_?t|_\d+)?|x_t"),
    "latitude": (r"deg(ree)?s?[-_ ]?(n|north|south)", r"(nav_|geo|[xtgp])?lat(itude)?s?(_?2d|_rho|_?t|_\d+)?|y_t"),
}
# Of MOM6, xESMF, FMS, MOM5, MITgcm and HYCOM: either all the nodes, or one corner of each cell.
_NODES = (
    *(("geolon_c", "geolat_c"), ("lon_b", "lat_b"), ("lonb", "latb")),
    *(("x_c", "y_c"), ("xg", "yg"), ("qlon", "qlat")),
)
# Four corners a cell, in files that lost or never had the attribute `bounds`.
_BOUNDS = ("{}_bnds", "{}_bounds", "bounds_{}", "vertices_{}", "{}_vertices")
# Points that are no centres, for all their units.
_STAGGERED = re.compile(r"(geo)?(lon|lat)_?([bcuv]|psi|bnds|bounds)|[qsuv](long?|lat)|[xy](_[cen]|[gq]|u_.*)|.*_[fuv]")


def read(dataset: netCDF4.Dataset, variable: str | None = None) -> Cells:
    """The grid on which `variable` lies, or else the file's first."""
    pair = find_positions(dataset, variable)
    if pair is None:
        cells = projected.read(dataset)
        if cells is None:
            raise InputError(
                "it holds no grid: no variables are longitude and latitude by their standard_name, their units "
                "(degrees_east, degrees_north) or their names, and no grid_mapping gives a projection. "
                'If it is the mask of another file, write grid = { file = "...", mask = "..." }.'
            )
        return cells
    lon, lat = pair
    if lon.ndim > 1:
        return _curvilinear(dataset, lon, lat)
    if lon.dimensions == lat.dimensions:
        raise InputError(f"{lon.name} and {lat.name} list points along {lon.dimensions[0]}: no rows and columns.")
    return rectilinear.cells_of(axis_of(dataset, lon), axis_of(dataset, lat))


def axis_of(dataset: netCDF4.Dataset, axis: Any) -> rectilinear.Axis:
    checked_shape(axis.size, 1)
    bounds = bounds_of(dataset, axis)
    edges = None if bounds is None else degrees(bounds, whole=True, like=axis)
    return rectilinear.Axis(axis.name, axis.dimensions[0], degrees(axis, whole=True), edges)


def find_positions(dataset: netCDF4.Dataset, variable: str | None = None) -> tuple[Any, Any] | None:
    """Longitude and latitude. Maps of them come before axes, which on a curvilinear grid are only nominal."""
    lons, lats = (_candidates(dataset, name, variable) for name in _AXES)
    pairs = list(product(lons, lats))
    maps = next(((x, y) for x, y in pairs if x.ndim > 1 and x.dimensions == y.dimensions), None)
    axes = next(((x, y) for x, y in pairs if x.ndim == y.ndim == 1), None)
    if maps and axes and maps[0].shape[-2:] == (axes[1].size, axes[0].size):
        nominal = np.meshgrid(*(degrees(axis, whole=True) for axis in axes))
        offsets = (np.array([degrees(each) for each in maps]) - nominal + 180) % 360 - 180
        if bounds_of(dataset, maps[0]) is None and not (np.abs(offsets) > 1e-4).any():
            return axes
    return maps or axes


def positions_on(storage: Storage, pair: tuple[Any, Any]) -> Pair:
    """The longitudes and latitudes of the cells that a storage lists."""
    maps = []
    for variable in pair:
        values, (first, *_) = degrees(variable, whole=variable.ndim == 1), variable.dimensions[-2:]
        values = values.reshape(len(values), -1)
        maps.append(
            storage.take(np.broadcast_to(values if first == storage.dimensions[0] else values.T, storage.shape))
        )
    return maps[0], maps[1]


def bounds_of(dataset: netCDF4.Dataset, coordinate: Any) -> Any:
    return dataset.variables.get(str(getattr(coordinate, "bounds", "")))


def _candidates(dataset: netCDF4.Dataset, standard_name: str, variable: str | None) -> list[Any]:
    """The variables that may be this coordinate, the likeliest first."""
    units, names = _AXES[standard_name]
    variables = dataset.variables.values()
    edges = {str(getattr(each, key, "")) for each in variables for key in ("bounds", "edges")}
    field = dataset.variables.get(variable or "")
    listed = str(getattr(field, "coordinates", "")).split()
    ranked = []
    for each in variables:
        if each.name in edges or not is_numeric(each) or not 1 <= each.ndim <= 3:
            continue
        if field is not None and not set(each.dimensions[-2:]) <= set(field.dimensions):
            continue
        name, own_units, meaning = each.name.lower(), attribute(each, "units"), attribute(each, "standard_name")
        declared = meaning == standard_name or re.fullmatch(units, own_units)
        is_axis = own_units.startswith("deg") and "xy"[standard_name == "latitude"] in (name, attribute(each, "axis"))
        by_name = re.fullmatch(names, name) or attribute(each, "long_name") == standard_name or is_axis
        if not declared and (name in ("rlon", "rlat") or "rotated" in attribute(each, "long_name")):
            continue
        if meaning.startswith(("grid_l", "projection_")) or "angle" in name or "vert" in name:
            continue
        if declared or (by_name and own_units[:3] in ("", "deg", "rad")):
            ranked.append(((each.name not in listed, bool(_STAGGERED.fullmatch(name)), not declared), each))
    return [each for _, each in sorted(ranked, key=lambda entry: entry[0])]


def _curvilinear(dataset: netCDF4.Dataset, lon: Any, lat: Any) -> Cells:
    x, y = without_blanks(degrees(lon), degrees(lat))
    if x.size > 1 and (x == x.flat[0]).all() and (y == y.flat[0]).all():
        raise InputError(f"all its cells lie at one place, latitude {y.flat[0]:g} and longitude {x.flat[0]:g}.")
    corners, dimensions = _corners(dataset, lon, lat), tuple(extents(lon))
    if corners is None:
        for lons, lats, (along_y, along_x) in ((x, y, dimensions), (x.T, y.T, dimensions[::-1])):
            if (lons == lons[0]).all() and (lats[:, 0] == lats.T).all():
                axes = rectilinear.Axis(lon.name, along_x, lons[0]), rectilinear.Axis(lat.name, along_y, lats[:, 0])
                return rectilinear.cells_of(*axes)
    return Cells("CF curvilinear", Storage.whole(dimensions, x.shape), x, y, corners)


def _corners(dataset: netCDF4.Dataset, lon: Any, lat: Any) -> Pair | None:
    ny, nx = extents(lon).values()
    bounds = bounds_of(dataset, lon), bounds_of(dataset, lat)
    if None in bounds:
        bounds = _unattached_bounds(dataset, lon, "lon", "xv"), _unattached_bounds(dataset, lat, "lat", "yv")
    if None not in bounds:
        return four_each(bounds[0], lon), four_each(bounds[1], lat)
    for names in _NODES:
        x, y = (named(dataset, name) for name in names)
        if x is not None and y is not None and x.shape == y.shape == (ny + 1, nx + 1):
            return around_each(degrees(x)), around_each(degrees(y))
        if x is not None and y is not None and x.shape == y.shape == (ny, nx):
            return corners_from_one((degrees(x), degrees(y)), (degrees(lon), degrees(lat)))
    return None


def _unattached_bounds(dataset: netCDF4.Dataset, centres: Any, short: str, in_cesm: str) -> Any:
    names = [form.format(name) for name in (centres.name.lower(), short) for form in _BOUNDS]
    bounds = named(dataset, *names, in_cesm)
    return bounds if bounds is not None and bounds.size == 4 * centres.size else None
