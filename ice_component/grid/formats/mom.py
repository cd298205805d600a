"""MOM6's supergrid, which has four quarters for every cell."""

from pathlib import Path

import netCDF4
import numpy as np

from ice_component.errors import InputError
from ice_component.grid.formats.cells import Cells, Pair, attribute, degrees, named, plane, same_shape
from ice_component.grid.formats.points import around_each
from ice_component.grid.formats.storage import Storage

_MASKS = ("ocean_mask.nc", "topog.nc", "ocean_topog.nc")


def read(dataset: netCDF4.Dataset, path: Path) -> Cells | None:
    x, y = named(dataset, "x"), named(dataset, "y")
    if x is None or y is None or x.ndim != 2:
        return None
    if x.dimensions == ("nxp", "nyp"):
        raise InputError("it is a supergrid whose axes were exchanged. MOM6 has x(nyp, nxp): use its own file.")
    rows, columns = x.shape
    dx, dy, area = (named(dataset, name) for name in ("dx", "dy", "area"))
    has_sizes = dx is not None and dy is not None and (dx.shape, dy.shape) == ((rows, columns - 1), (rows - 1, columns))
    if not has_sizes and x.dimensions != ("nyp", "nxp"):
        return None
    same_shape(x, y)
    if rows % 2 == 0 or columns % 2 == 0 or min(rows, columns) < 3:
        raise InputError(f"x has {columns} x {rows} points, but a supergrid has 2 nx + 1 by 2 ny + 1.")
    if attribute(x, "units").startswith(("m", "k")):
        raise InputError(
            f"x is in {x.units}, so the grid has no place on the globe. "
            'Describe the plane with grid = { type = "cartesian", ... }.'
        )
    lon, lat = degrees(x), degrees(y)
    return Cells(
        "MOM6 supergrid",
        Storage.whole(("ny", "nx"), (rows // 2, columns // 2)),
        lon[1::2, 1::2],
        lat[1::2, 1::2],
        (around_each(lon[::2, ::2]), around_each(lat[::2, ::2])),
        sizes=_sizes(dx, dy, area) if has_sizes else None,
        mask_files=(path.name.replace("hgrid", "mask"), path.name.replace("hgrid", "topog"), *_MASKS),
    )


def _sizes(dx: netCDF4.Variable, dy: netCDF4.Variable, area: netCDF4.Variable | None) -> Pair:
    """The lengths through the centre, scaled alike so that their product is the area that MOM6 uses."""
    along_x, along_y = plane(dx)[1::2], plane(dy)[:, 1::2]
    width, height = along_x[:, ::2] + along_x[:, 1::2], along_y[::2] + along_y[1::2]
    if area is None or area.shape != (dy.shape[0], dx.shape[1]):
        return width, height
    total = around_each(plane(area))[::2, ::2].sum(axis=-1)
    scale = np.sqrt(np.abs(total) / np.where(width * height > 0, width * height, np.nan))
    return scale * width, scale * height
