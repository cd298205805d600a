"""OASIS's grids.nc, which holds the grids of all partners as NAME.lon, NAME.lat, NAME.clo and NAME.cla."""

import netCDF4

from ice_component.errors import InputError
from ice_component.grid.formats.cells import Cells, degrees, four_each, same_shape, storage_of


def read(dataset: netCDF4.Dataset, variable: str | None) -> Cells | None:
    """The grid to which a variable such as NAME.msk belongs, or else the only one."""
    variables = dataset.variables
    names = [key[:-4] for key in variables if key.endswith(".lon") and f"{key[:-4]}.lat" in variables]
    if not names:
        return None
    asked = (variable or "").rpartition(".")[0]
    if asked not in names and (asked or len(names) > 1):
        raise InputError(
            f"it holds OASIS's grids {', '.join(names)}. Choose one by its mask, as in "
            f'grid = {{ file = "...", mask_variable = "{names[0]}.msk" }}.'
        )
    name = asked or names[0]
    lon, lat, *bounds = (variables.get(f"{name}.{part}") for part in ("lon", "lat", "clo", "cla"))
    same_shape(lon, lat)
    storage = storage_of(lon)
    if min(storage.shape) == 1 < max(storage.shape):
        raise InputError(f"the grid {name} lists its cells one after another: no rows and columns.")
    x, y = degrees(lon), degrees(lat)
    corners = None if None in bounds else (four_each(bounds[0], lon), four_each(bounds[1], lat))
    return Cells("OASIS", storage, x, y, corners, mask_files=("masks.nc",), mask_name=f"{name}.msk")
