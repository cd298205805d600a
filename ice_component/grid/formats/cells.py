"""What the reader of each layout returns, and the ways of reading that they share."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import netCDF4
import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.errors import InputError
from ice_component.grid.formats.storage import Storage
from ice_component.grid.limits import checked_shape

Pair = tuple[Floats, Floats]
_NO_POSITION = 900.0  # degrees; fill values such as -999 lie beyond
_WEST_OR_SOUTH = re.compile(r"deg(ree)?s?[-_ ]?(w|west|south)")


class Seams(NamedTuple):
    """What a file declares of its edges, where its positions need not show it."""

    periodic_x: bool
    periodic_y: bool
    halo: int  # cells beyond each periodic edge


@dataclass(frozen=True, eq=False)
class Cells:
    """Arrays are (y, x), and hold the cells that `storage` lists. Degrees, and NaN for an unknown position."""

    layout: str
    storage: Storage
    lon: Floats
    lat: Floats
    corners: Pair | None = None  # longitudes and latitudes, (y, x, 4)
    sizes: Pair | None = None  # m, along x and y
    seams: Seams | None = None
    is_plane: bool = False
    is_rectilinear: bool = False
    mask_files: tuple[str, ...] = ()  # the names under which an ocean model keeps the mask beside this file
    mask_name: str | None = None  # its variable, where such a file holds the masks of several grids
    is_listed: bool = False  # whether the file's variables have the cells one after another
    notes: tuple[str, ...] = ()


def named(dataset: netCDF4.Dataset, *names: str) -> Any:
    """The variable with the first of these names that occurs, in any letter case, or None."""
    variables = {name.lower(): variable for name, variable in dataset.variables.items()}
    return next((variables[name] for name in names if name in variables), None)


def attribute(holder: Any, name: str) -> str:
    """In lower case, and empty if it is absent."""
    return str(getattr(holder, name, "")).strip().lower()


def is_numeric(variable: Any) -> bool:
    return bool(np.issubdtype(variable.dtype, np.number))


def floats(values: Any) -> Floats:
    return np.ma.filled(np.ma.asarray(values, np.float64), np.nan)


def extents(variable: Any) -> dict[str, int]:
    """The two dimensions of a map, with their lengths: the last two, but for a single time that follows them."""
    sizes = list(zip(variable.dimensions, variable.shape, strict=True))
    while len(sizes) > 2 and sizes[-1][1] == 1 and sizes[-3][1] > 1:
        sizes.pop()
    if len(found := dict(sizes[-2:])) < 2 or 0 in variable.shape:
        raise InputError(f"{variable.name} has the shape {variable.shape}, but must be a map, (y, x).")
    return found


def storage_of(variable: Any) -> Storage:
    return Storage.whole(*zip(*extents(variable).items(), strict=True))


def plane(variable: Any) -> Floats:
    """A map, at its first time and level."""
    sizes = extents(variable)
    ny, nx = sizes.values()
    checked_shape(nx, ny)
    return floats(variable[tuple(slice(None) if name in sizes else 0 for name in variable.dimensions)])


def degrees(variable: Any, whole: bool = False, radians: bool = False, like: Any = None) -> Floats:
    """A map of degrees east or north, or the `whole` variable.

    Without units of its own it has those of the variable `like`, or else `radians` tells.
    """
    if any(name.startswith("valid_") for name in variable.ncattrs()):  # often -180 to 180 for values up to 360
        variable.set_auto_mask(False)
    values = floats(variable[...]) if whole else plane(variable)
    values = np.where(np.abs(values) < _NO_POSITION, values, np.nan)
    units = attribute(variable, "units") or attribute(like, "units")
    if _WEST_OR_SOUTH.fullmatch(units):
        return 0.0 - values
    return np.degrees(values) if units.startswith("rad") or (radians and not units.startswith("deg")) else values


def four_each(bounds: Any, centres: Any) -> Floats:
    """The corners of a map's cells in degrees, (y, x, 4)."""
    ny, nx = centres.shape[-2:]
    if bounds.size and bounds.shape[-3:] == (ny, nx, 4):
        return degrees(bounds, whole=True, like=centres).reshape(-1, ny, nx, 4)[0]
    if bounds.shape == (4, ny, nx):
        return np.moveaxis(degrees(bounds, whole=True, like=centres), 0, -1)
    raise InputError(f"{bounds.name} has the shape {bounds.shape}, not four corners for each of ({ny}, {nx}) cells.")


def same_shape(*variables: Any) -> None:
    if len({tuple(extents(variable).values()) for variable in variables}) > 1:
        listed = ", ".join(f"{variable.name} {variable.shape}" for variable in variables)
        raise InputError(f"the shapes of {listed} differ.")
