"""A SCRIP or CF file at its word: every cell, in its order, and only the mask that those conventions define.

Stored weights and restarts were made for this reading, so the grid that it gives a file must never change.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import netCDF4
import numpy as np

from ice_component.errors import InputError
from ice_component.files.netcdf import open_dataset
from ice_component.grid.formats import cf, rectilinear, scrip
from ice_component.grid.formats.assembly import FoundGrid
from ice_component.grid.formats.cells import Cells, attribute, degrees
from ice_component.grid.formats.mask_values import Sea
from ice_component.grid.formats.storage import Storage

if TYPE_CHECKING:
    from ice_component.grid.grid import Grid


def read_literally(kind: type[Grid], path: Path) -> FoundGrid | None:
    """None if the file does not declare a whole grid."""
    try:
        with open_dataset(path) as dataset:
            if (cells := scrip.read(dataset, path)) is not None:
                masks, shape = dataset.get_variables_by_attributes(name="grid_imask"), cells.lon.shape
            elif (cells := _declared_cells(dataset)) is not None:
                masks, shape = dataset.get_variables_by_attributes(standard_name="sea_binary_mask"), None
            if cells is None or cells.corners is None:
                return None
            mask = masks[0][:].reshape(shape or masks[0].shape) if masks else None
            grid = kind.from_corners(cells.lon, cells.lat, *cells.corners, mask=mask)
            sea = Sea(grid.mask, f"{masks[0].name} is above 0", is_declared=True) if masks else None
    except (InputError, OSError, RuntimeError, TypeError, ValueError):  # the full reader names the fault
        return None
    return FoundGrid(grid, cells.storage, cells.layout, (), sea, is_ocean_model=False, lacks_corners=False)


def _declared_cells(dataset: netCDF4.Dataset) -> Cells | None:
    lon, lat = _coordinate(dataset, "longitude", "east"), _coordinate(dataset, "latitude", "north")
    if lon is None or lat is None or lon.ndim != lat.ndim:
        return None
    if lon.ndim == 1:
        x, y = cf.axis_of(dataset, lon), cf.axis_of(dataset, lat)
        if y.bounds is None and "bounds" in lat.ncattrs():  # lost, so they need not have reached the poles
            y = y._replace(bounds=rectilinear.edges_of(y).T)
        return None if x.dimension == y.dimension else rectilinear.cells_of(x, y, np.arange(lon.size))
    bounds = cf.bounds_of(dataset, lon), cf.bounds_of(dataset, lat)
    if None in bounds:
        return None
    corners = degrees(bounds[0], whole=True), degrees(bounds[1], whole=True)
    return Cells("CF curvilinear", Storage.whole(lon.dimensions, lon.shape), degrees(lon), degrees(lat), corners)


def _coordinate(dataset: netCDF4.Dataset, standard_name: str, direction: str) -> Any:
    variables = dataset.variables.values()
    bounds = {str(getattr(each, "bounds", "")) for each in variables}
    for each in variables:
        has_units = attribute(each, "units") in (f"degrees_{direction}", f"degree_{direction}")
        is_named = attribute(each, "standard_name") == standard_name
        if (has_units or is_named) and each.ndim in (1, 2) and each.name not in bounds:
            return each
    return None
