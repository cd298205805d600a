"""Grids that a file gives only as x and y in a map projection, or about a rotated pole."""

from typing import Any

import netCDF4
import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.errors import InputError
from ice_component.grid.formats.cells import Cells, Pair, attribute, floats, named
from ice_component.grid.formats.points import around_each, rounded
from ice_component.grid.formats.rectilinear import midway
from ice_component.grid.formats.storage import Storage
from ice_component.grid.limits import checked_shape

_DEFINITIONS = ("crs_wkt", "spatial_ref", "proj4text", "proj4_string", "proj4string", "proj4", "epsg_code")
_METRES = {"m": 1.0, "meter": 1.0, "metre": 1.0, "km": 1e3, "kilometer": 1e3, "kilometre": 1e3, "100 km": 1e5}


def read(dataset: netCDF4.Dataset) -> Cells | None:
    holders: list[Any] = [*dataset.variables.values(), dataset]
    mapping = next((each for each in holders if {"grid_mapping_name", *_DEFINITIONS} & {*each.ncattrs()}), None)
    x, y = _axis(dataset, "x", "longitude"), _axis(dataset, "y", "latitude")
    if mapping is None or x is None or y is None:
        return None
    from pyproj import Transformer  # slow to import

    shape, system = checked_shape(x.size, y.size), _reference_system(mapping)
    sphere = system.source_crs if system.is_derived and system.is_geographic else system.geodetic_crs
    to_degrees = Transformer.from_crs(system, sphere, always_xy=True)

    def positions(along_x: Floats, along_y: Floats) -> Pair:
        found = np.array(to_degrees.transform(*np.meshgrid(along_x, along_y)))
        return rounded(*np.where(np.isfinite(found), found, np.nan))  # some points of a map lie off the globe

    centres = _values(x, system), _values(y, system)
    lon, lat = positions(*map(midway, centres))
    storage = Storage.whole((*y.dimensions, *x.dimensions), shape)
    note = f"Positions come from {x.name}, {y.name} and the projection that {_name(mapping)} defines."
    return Cells("CF projected", storage, *positions(*centres), (around_each(lon), around_each(lat)), notes=(note,))


def _axis(dataset: netCDF4.Dataset, letter: str, rotated: str) -> Any:
    axes = [each for each in dataset.variables.values() if each.ndim == 1]
    meanings = f"projection_{letter}_coordinate", f"grid_{rotated}"
    found = [each for each in axes if attribute(each, "standard_name") in meanings]
    found += [each for each in axes if attribute(each, "axis") == letter]
    found.append(named(dataset, letter, f"{letter}c", f"{letter}grid", f"r{rotated[:3]}"))
    return found[0] if found[0] in axes else None


def _name(mapping: Any) -> str:
    return "the file" if isinstance(mapping, netCDF4.Dataset) else str(mapping.name)


def _reference_system(mapping: Any) -> Any:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    attributes = {name: mapping.getncattr(name) for name in mapping.ncattrs()}
    attempts: list[Any] = [(CRS.from_cf, attributes)] if "grid_mapping_name" in attributes else []
    attempts += [(CRS.from_user_input, attributes[name]) for name in _DEFINITIONS if name in attributes]
    faults = []
    for make, definition in attempts:
        try:
            return make(definition)
        except KeyError as error:
            faults.append(f"it lacks the attribute {error}")
        except (CRSError, TypeError, ValueError) as error:
            faults.append(str(error))
    raise InputError(
        f"there are no longitudes and latitudes, and the projection of {_name(mapping)} is unusable: {faults[0]}."
    )


def _values(axis: Any, system: Any) -> Floats:
    """In the projection's own unit."""
    values = floats(axis[:])
    if values.size < 2 or not np.isfinite(values).all():
        raise InputError(f"{axis.name} needs at least two values, and none missing.")
    if system.is_geographic:
        return values
    metres = _METRES.get(attribute(axis, "units").removesuffix("s"))
    if metres is None:
        raise InputError(f"{axis.name} has the units '{getattr(axis, 'units', '')}'. It needs m or km.")
    return values * (metres / system.axis_info[0].unit_conversion_factor)
