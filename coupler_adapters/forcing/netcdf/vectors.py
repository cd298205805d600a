"""Where the components of a file's vectors point."""

import re

import numpy as np

from coupler_adapters.forcing.header import Header
from coupler_adapters.forcing.netcdf.file import ForcingFile
from ice_component.compute.arrays import Floats
from ice_component.grid.decomposition import Block
from ice_component.grid.grid import Grid

_BY_COMPASS = re.compile(r"^[uv]as;|(?<!grid )(east|north)ward|zonal|meridional")
_BY_AXES = re.compile(r"\b[xy] (wind|velocity)|grid (east|north)ward")
_ANGLE = re.compile(r"(angle(t|cs|sn| dx)?|(cos|sin) ?(alpha|rot));|.*angle of rotation from east")


def follows_axes(file: ForcingFile, header: Header, by_default: bool = False) -> bool:
    """Whether a component lies along an axis of a curvilinear grid. A model's does if its file stores the angle."""
    if file.is_site or ((lon := file.found_grid(header.name).grid.lon) == lon[0]).all():
        return False
    declared = header.text("standard_name").replace("_", " ")
    for words in (declared, header.description):
        if _BY_COMPASS.search(words) or _BY_AXES.search(words):
            return not _BY_COMPASS.search(words)
        if flag := header.text("grib_uvrelativetogrid"):
            return flag == "1"
    return by_default or any(_ANGLE.match(each.description) for each in file.headers.values())


def axis_by_compass(grid: Grid, component: int) -> Floats:
    """The eastward and northward parts, (2, y, x), of a unit vector along x (component 0) or y (1)."""
    cos, sin = np.cos(grid.angle), np.sin(grid.angle)
    return np.stack([-sin, cos]) * (1 if grid.right_handed else -1) if component else np.stack([cos, sin])


def read_component(file: ForcingFile, variable: str, record: int, block: Block) -> Floats:
    """East turns round a pole, so a row there with one value, as in ERA5, is no vector. It takes the next row."""
    values, grid = file.read(variable, None, record, block).reshape(block.shape), file.found_grid(variable).grid
    (ny, nx), rows = grid.shape, range(grid.shape[0])[block.rows]
    for pole, neighbour in ((0, 1), (ny - 1, ny - 2)) if ny > 1 else ():
        if pole in rows and (np.abs(grid.lat[pole]) > 90 - 1e-4).all():
            own, beside = (
                file.read(variable, None, record, Block(slice(j, j + 1), slice(0, nx))).ravel()
                for j in (pole, neighbour)
            )
            if np.ptp(own) == 0:
                values[rows.index(pole)] = beside[block.columns]
    return values
