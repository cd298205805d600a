"""SCRIP grid files, which list the cells one after another."""

from pathlib import Path

import netCDF4
import numpy as np

from ice_component.errors import InputError
from ice_component.grid.formats.cells import Cells, degrees
from ice_component.grid.formats.storage import Storage
from ice_component.grid.limits import checked_shape

_POSITIONS = ("grid_center_lon", "grid_center_lat", "grid_corner_lon", "grid_corner_lat")


def read(dataset: netCDF4.Dataset, path: Path) -> Cells | None:
    if "grid_corner_lon" not in dataset.variables:
        return None
    if lacking := [name for name in ("grid_dims", *_POSITIONS) if name not in dataset.variables]:
        raise InputError(f"a SCRIP grid needs {' and '.join(lacking)}.")
    sizes = [int(n) for n in np.ravel(dataset["grid_dims"][:])]
    if len(sizes) != 2 or dataset["grid_corner_lon"].shape[-1] != 4:
        raise InputError("only logically rectangular SCRIP grids, with four corners a cell, can be read.")
    shape = checked_shape(sizes[0], sizes[1])
    for name in _POSITIONS:
        if dataset[name].size != shape[0] * shape[1] * (4 if "corner" in name else 1):
            raise InputError(f"grid_dims is {sizes[0]} x {sizes[1]}, but {name} has the shape {dataset[name].shape}.")
    lon, lat, *corners = (degrees(dataset[name], whole=True).reshape(*shape, -1) for name in _POSITIONS)
    storage = Storage.whole(("y", "x"), shape)
    return Cells("SCRIP", storage, lon[..., 0], lat[..., 0], (corners[0], corners[1]), is_listed=True)
