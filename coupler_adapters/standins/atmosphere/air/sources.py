"""Which variable of which files gives each part of the air state."""

import warnings
from pathlib import Path

import numpy as np

from coupler_adapters.forcing import ForcingFile
from coupler_adapters.forcing.csv.table import ForcingTable
from coupler_adapters.forcing.file_set import ForcingSet
from coupler_adapters.forcing.formula import is_formula
from coupler_adapters.forcing.header import plain
from coupler_adapters.forcing.names import NAMES
from coupler_adapters.forcing.netcdf.land import filled_land
from coupler_adapters.forcing.source import Source
from coupler_adapters.forcing.units import converts, is_accumulated
from coupler_adapters.standins.atmosphere.air.checks import net_only
from coupler_adapters.standins.atmosphere.air.settings import (
    MEASURES,
    PARAMETERISED,
    PARTS,
    QUANTITIES,
    REQUIRED,
    AirSettings,
)
from ice_component.errors import InputError

_HUMIDITIES = ("specific_humidity", "dew_point", "relative_humidity")
WINDS = ("eastward_wind", "northward_wind")


def open_files(settings: AirSettings) -> ForcingSet:
    assert settings.file is not None
    return ForcingSet(settings.file, settings.attributes, settings.date_format, settings.decimal_mark)


def find_sources(files: ForcingSet, settings: AirSettings) -> dict[str, Source]:
    """By setting. Humidity comes from one of three, and the wind from its components or its speed and direction."""
    given = {name: getattr(settings, name) for name in (*QUANTITIES, *_HUMIDITIES, "wind_direction")}
    if not isinstance(given["relative_humidity"], str):
        given["relative_humidity"] = None  # a number serves only the parameterisation
    variables = {name: each for name, each in given.items() if isinstance(each, str) and each != PARAMETERISED}
    sources = {name: files.named(each, name) for name, each in variables.items() if not is_formula(each)}
    settled = {name for name, each in given.items() if each is not None}
    if settled.intersection(_HUMIDITIES):
        settled.update(_HUMIDITIES)
    if "wind_direction" in settled:
        settled.update(WINDS)
    for name in (name for name in QUANTITIES if name not in settled):
        # At sea the two pressures are one, and near a coast the one at sea level is the better.
        ways = {"pressure": ("sea_level_pressure", name), "specific_humidity": _HUMIDITIES}.get(name, (name,))
        sources |= _best(files, name, ways)
    if "wind_speed" in sources and not (settled | sources.keys()).intersection(WINDS):
        sources |= _best(files, "wind_direction", ("wind_direction",))
    for whole in sorted({*PARTS.values()} - settled):
        if parts := _parts(files, whole, sources.get(whole)):
            sources = {name: each for name, each in sources.items() if name != whole} | parts
    _require_downward(files, sources, settled)
    _require_units_of_precipitation(sources, settled)
    return {name: sources[name] for name in (*given, *PARTS) if name in sources}


def own_grid(settings: object) -> Path | None:
    """A file on whose grid all the data lie, without gaps, if there is one. Otherwise the ice's grid suits better."""
    if not isinstance(settings, AirSettings):  # of a user's own atmosphere
        file = getattr(settings, "file", None)
        settings = AirSettings(file=file if isinstance(file, Path) else None, shortwave=0.0, longwave=0.0)
    if settings.file is None:
        return None
    try:
        files = open_files(settings)
        try:
            return _shared_grid(files, find_sources(files, settings))
        finally:
            files.close()
    except InputError:  # whoever reads the files will say why
        return None


def _shared_grid(files: ForcingSet, sources: dict[str, Source]) -> Path | None:
    if "runoff" in sources:  # which has to meet the model's own coast
        return None
    pieces = [source.pieces[0] for source in sources.values()]
    first = pieces[0].file if pieces else next(iter(files.files))
    grids = set()
    for file, header, _ in pieces:
        if isinstance(file, ForcingTable) or file.is_site or filled_land(file, header.name, of_the_sea=False):
            return None
        grids.add(found := file.found_grid(header.name))
        if found.sea is None and not found.is_ocean_model and np.isnan(file.read(header.name)).any():
            return None
    is_grid_file = isinstance(first, ForcingFile) and not first.is_site and not first.is_grib
    return first.path if len(grids) <= 1 and is_grid_file else None


def _best(files: ForcingSet, setting: str, ways: tuple[str, ...]) -> dict[str, Source]:
    """Of several ways to a quantity, the first that the earliest entry of the list of files offers."""
    found: list[tuple[str, Source]] = []
    for way in ways:
        name = way if way in _HUMIDITIES else setting
        source = files.find(way, name)
        if source and (name in REQUIRED or not source.is_vague or _has_fitting_units(name, source)):
            found.append((name, source))
            if not source.is_vague and source.entry == 0:
                break
    return dict(sorted(found, key=lambda each: (each[1].is_vague, each[1].entry))[:1])


def _parts(files: ForcingSet, whole: str, total: Source | None) -> dict[str, Source]:
    """Both parts of a sum, unless the sum itself comes as early in the list of files."""
    if total and total.entry == 0:
        return {}
    parts = {part: found for part, own in PARTS.items() if own == whole and (found := files.find(part, None))}
    if len(parts) < 2 or (total and total.entry <= max(each.entry for each in parts.values())):
        return {}
    return parts if all(_has_fitting_units(whole, each) for each in parts.values()) else {}


def _has_fitting_units(name: str, source: Source) -> bool:
    given, wanted = source.header.units, MEASURES[name].units
    return bool(given) and (converts(given, wanted) or is_accumulated(given, wanted))


def _require_downward(files: ForcingSet, sources: dict[str, Source], settled: set[str]) -> None:
    """Net radiation is easily downloaded by mistake. Cases that name their variables have run without it before."""
    for name in sorted({"shortwave", "longwave"} - settled - sources.keys()):
        if net := files.find(f"net_{name}", name):
            temperature = sources.get("air_temperature")
            if "air_temperature" not in settled and temperature and not _is_standard("air_temperature", temperature):
                raise InputError(net_only(name, net.header))
            warnings.warn(net_only(name, net.header), stacklevel=2)


def _require_units_of_precipitation(sources: dict[str, Source], settled: set[str]) -> None:
    """No limit tells millimetres from metres or from a flux, as one tells °C from K."""
    for name in sources.keys() & {"precipitation", "rainfall", "snowfall"} - settled:
        if not sources[name].header.units and not _is_standard(name, sources[name]):
            sources[name].header.conversion(MEASURES[name].units)


def _is_standard(name: str, source: Source) -> bool:
    known = (name, NAMES[name].cmip, NAMES[name].standard.split()[0])
    return plain(source.header.name) in known or source.header.text("standard_name") in known
