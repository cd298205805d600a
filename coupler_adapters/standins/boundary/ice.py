"""The ice of boundary data as amounts per cell area, which can be interpolated in space and time."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from coupler_adapters.forcing import ForcingFile
from coupler_adapters.forcing.netcdf.vectors import follows_axes
from coupler_adapters.standins.boundary.settings import QUANTITIES, DataBoundarySettings
from ice_component.compute.arrays import Floats
from ice_component.errors import InputError

VELOCITIES = ("eastward_velocity", "northward_velocity")
SNOW = ("snow_depth", "snow_cover", "snow_volume")
_OF_CELLS = {
    "concentration": ("siconc", "sea_ice_area_fraction"),
    "thickness": ("sithick", "sea_ice_thickness"),
    "snow_depth": ("sisnthick", "surface_snow_thickness"),
}
_OF_CATEGORIES = {"concentration": "siitdconc", "thickness": "siitdthick", "snow_depth": "siitdsnthick"}
_GEOGRAPHIC = ("eastward_sea_ice_velocity",), ("northward_sea_ice_velocity",)
_ALONG_AXES = ("siu", "sea_ice_x_velocity"), ("siv", "sea_ice_y_velocity")


class Sources(NamedTuple):
    constants: dict[str, Floats]  # (category or 1, 1, 1)
    variables: dict[str, str]
    along_axes: bool  # whether the velocities are those along the file's x and y


def find_sources(settings: DataBoundarySettings, file: ForcingFile | None) -> Sources:
    """Where each quantity comes from: the case, or else the file."""
    wanted = [name for name in QUANTITIES if name not in VELOCITIES or settings.boundary_velocity == "data"]
    given = {name: source for name in wanted if (source := getattr(settings, name, None)) is not None}
    along_axes = False
    if file is not None:
        given = _in_file(file, given, settings.boundary_data == "category") | given
        if VELOCITIES[0] in wanted and VELOCITIES[0] not in given:
            along_axes = not all(file.find(*names) for names in _GEOGRAPHIC)
            found = [file.find(*names) for names in (_ALONG_AXES if along_axes else _GEOGRAPHIC)]
            given |= dict(zip(VELOCITIES, found, strict=True)) if all(found) else {}
        elif isinstance(named := given.get(VELOCITIES[0]), str):
            with suppress(InputError):  # a plane has no grid of its own
                along_axes = follows_axes(file, file.header(named))
    for name in wanted:
        if name not in ("volume", *SNOW, *given) and not (name == "thickness" and "volume" in given):
            where = "There is no `file`" if file is None else f"{file.path} has none"
            raise InputError(f"The boundary needs {name}. {where}: set it to a number or a variable's name.")
    variables = {name: source for name, source in given.items() if isinstance(source, str)}
    constants = {name: np.reshape(source, (-1, 1, 1)) for name, source in given.items() if name not in variables}
    levels = {name: len(values) for name, values in constants.items()}
    if file is not None:
        levels |= {name: int(np.prod(file.record_shape(variable)[:-2])) for name, variable in variables.items()}
    _require_levels(levels, settings, "" if file is None else f"{file.path}: ")
    return Sources(constants, variables, along_axes)


def amounts(values: Mapping[str, Floats], by_category: bool) -> Floats:
    """(area, ice volume or snow volume; category or 1; y; x), from quantities shaped (category or 1, y, x)."""
    area = values["concentration"]
    volume = values["volume"] if "volume" in values else area * values["thickness"]
    snow = values.get("snow_volume", area * values.get("snow_depth", 0.0) * values.get("snow_cover", 1.0))
    parts = np.broadcast_arrays(area, volume, snow)
    return np.stack([part if by_category else sum(part, np.zeros(1))[None] for part in parts])


def _in_file(file: ForcingFile, given: Mapping[str, object], by_category: bool) -> dict[str, str]:
    area = given.get("concentration")
    if area is None:
        area = (by_category and file.find("siitdconc")) or file.find("siconc") or file.find("siitdconc")
        area = area or file.find(*_OF_CELLS["concentration"])
    has_levels = len(file.record_shape(area)) > 2 if isinstance(area, str) else isinstance(area, tuple)
    found = {"concentration": area if isinstance(area, str) else None}
    if not given.keys() & {"thickness", "volume"} and "concentration" not in given and not has_levels:
        found["volume"] = file.find("sivol")
    for name in ("thickness", "snow_depth"):
        if name not in given and not (name == "thickness" and (found.get("volume") or "volume" in given)):
            found[name] = (has_levels and file.find(_OF_CATEGORIES[name])) or file.find(*_OF_CELLS[name])
    if not (found.get("snow_depth") or given.keys() & {"snow_depth", "concentration"} or has_levels):
        found["snow_volume"] = file.find("snvol", "snvolu")
    if found.get("snow_depth") == "sisnthick":
        found["snow_cover"] = file.find("sisnconc")
    return {name: variable for name, variable in found.items() if variable}


def _require_levels(levels: Mapping[str, int], settings: DataBoundarySettings, where: str) -> None:
    count = levels["concentration"]
    if settings.boundary_data == "category" and count != settings.categories:
        raise InputError(
            f"{where}The concentration has {count} {'category' if count == 1 else 'categories'}, but the ice has "
            f'{settings.categories}. Set ice.boundary_data = "cell", and it spreads the ice over its own.'
        )
    for name, own in levels.items():
        if own not in ({1} if name in VELOCITIES else {1, count} if name in SNOW else {count}):
            raise InputError(f"{where}{name} has {own} values in a cell, and concentration has {count}.")
