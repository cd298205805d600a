"""What the masks and gaps of a data file mean, be it of the air, the ocean, the first ice or the open sides."""

import re
from contextlib import suppress
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from coupler_adapters.forcing.header import Header
from coupler_adapters.forcing.names import recognise
from coupler_adapters.forcing.netcdf.file import ForcingFile
from ice_component.compute.arrays import Floats, Mask
from ice_component.errors import InputError
from ice_component.grid.formats import FoundGrid
from ice_component.grid.formats.landmarks import Landmarks
from ice_component.grid.formats.mask_values import kind_of, sea_from

_OF_THE_SEA = ("sea_surface_temperature", "sea_surface_salinity", "ocean_salinity")
_POLE_HOLE = 84.0  # degrees of latitude, beyond which satellites may not see


class Cells(NamedTuple):
    mask: Mask
    note: str  # says what was concluded, and from what


def filled_land(file: ForcingFile, variable: str, of_the_sea: bool = True) -> Cells | None:
    """The land of the file's mask, if the variable has a filler there in place of gaps.

    Land may also hold data. So all of it must have one value and, unless the variable is `of_the_sea`, no sea that.
    """
    if _kind(file.header(variable)) or (land := _masked_land(file, variable)) is None:
        return None
    records = {0, max(len(file.timeline(variable).dates) - 1, 0)}
    values = np.concatenate([_maps(file, variable, record) for record in records])
    given = land.mask & with_values(values)
    filler = np.unique(values[:, given][np.isfinite(values[:, given])])
    if filler.size != 1 or (filler[0] != 0 and given.sum() == 1):
        return None
    if not of_the_sea and (values[:, ~land.mask] == filler[0]).mean() > 0.01:
        return None
    return Cells(land.mask, f"{variable} is {filler[0]:g} on the land of {land.note}, and that is taken for no value.")


def ice_free_gaps(file: ForcingFile, concentration: str, record: int = 0) -> Cells | None:
    """The cells in which a gap means that there is no ice: the sea of a file that never writes 0 there."""
    if (found := _grid(file, concentration)) is None:
        return None
    grid, values = found.grid, _maps(file, concentration, record)
    given = with_values(values)
    gaps = ~given & (np.abs(grid.lat) < _POLE_HOLE)
    if not gaps.any():
        return None
    sea = _shown_sea(file, concentration, found)
    if ((np.nansum(values, axis=0) == 0) & given & (True if sea is None else sea.mask)).any():
        return None
    if sea is None and given.any() and Landmarks(grid.lon, grid.lat).has_open_sea(gaps):
        sea = Cells(grid.mask, "their places show")
    if sea is None or not (gaps & sea.mask).any():
        return None
    note = f"{concentration} is never 0 and has gaps at sea, as {sea.note}. They are taken for open water."
    return Cells(sea.mask & (gaps | given), note)


def with_values(maps: Floats) -> Mask:
    """The cells that have a value at any level."""
    return np.asarray(np.isfinite(maps).reshape(-1, *maps.shape[-2:]).any(axis=0))


def _shown_sea(file: ForcingFile, variable: str, found: FoundGrid) -> Cells | None:
    if land := _masked_land(file, variable):
        return Cells(~land.mask, f"{land.note} shows")
    for quantity in _OF_THE_SEA:
        with suppress(InputError):  # several variables could be it
            if (match := recognise(quantity, file.fields.values())) and _grid(file, match.header.name) is found:
                return Cells(with_values(_maps(file, match.header.name)), f"{match.header.name} shows")
    return None


def _masked_land(file: ForcingFile, variable: str) -> Cells | None:
    """Cells without any sea, by the first of the file's masks whose meaning is clear."""
    masks = sorted((kind, name) for name, header in file.fields.items() if (kind := _kind(header)))
    for (_, kind), name in masks:
        if (found := _grid(file, variable)) is None or _grid(file, name) is not found:
            continue
        values, grid = np.fmax.reduce(_maps(file, name)), found.grid
        with suppress(InputError):
            sea = sea_from(_as_variable(file.header(name)), values, kind, Landmarks(grid.lon, grid.lat)).mask
            if kind in ("sea", "land") or (kind == "either" and (values % 1 > 0).any()):  # a fraction
                sea = sea | ((values > 0) & (values < np.fmax.reduce(values, axis=None)))
            if sea.any():
                return Cells(~sea, name)
    return None


def _kind(header: Header) -> tuple | None:
    """Relief is no mask of data that may be an atmosphere's, and a mask of the ice is none of the land."""
    kind = kind_of(_as_variable(header))
    is_of_ice = re.search(r"\bice\b", header.description) and "land" not in header.description
    return None if not kind or kind[1] == "height" or is_of_ice or header.text("standard_name") == "other" else kind


def _as_variable(header: Header) -> SimpleNamespace:
    """As netCDF4 would give it, but with the case's corrections."""
    return SimpleNamespace(**{**header.attributes, "name": header.name, "ncattrs": header.attributes.keys})


def _grid(file: ForcingFile, variable: str) -> FoundGrid | None:
    try:
        return file.found_grid(variable)
    except InputError:  # a plane, or no map
        return None


def _maps(file: ForcingFile, variable: str, record: int = 0) -> Floats:
    return file.read(variable, record=record).reshape(-1, *file.found_grid(variable).grid.shape)
