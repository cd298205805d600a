"""How a forcing file is understood, for `seaice inspect`."""

import math
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from coupler_adapters.forcing.csv.table import ForcingTable
from coupler_adapters.forcing.file_set import ForcingSet
from coupler_adapters.forcing.header import Header
from coupler_adapters.forcing.names import NAMES, recognise
from coupler_adapters.forcing.netcdf.file import ForcingFile
from coupler_adapters.forcing.stamps import MONTH, Stamps
from coupler_adapters.forcing.units import SALINITY, conversion, converts, in_si, is_accumulated
from coupler_adapters.standins.atmosphere.air.settings import MEASURES, PARTS
from ice_component.compute.arrays import Floats
from ice_component.constants import DAY
from ice_component.errors import InputError

_MOST_VALUES = 5e7  # of a variable; a longer one's range is that of evenly spread records
_MEASURES = MEASURES | {"sea_level_pressure": MEASURES["pressure"]}
_MEASURES |= {part: MEASURES[whole] for part, whole in PARTS.items()}
_UNITS = {name: measure.units for name, measure in _MEASURES.items()} | {
    "ocean_temperature": "K", "sea_surface_temperature": "K", "ocean_salinity": SALINITY,
    "sea_surface_salinity": SALINITY, "ice_concentration": "1", "ice_thickness": "m", "sea_floor_depth": "m",
    "relief": "m", "net_shortwave": "W m-2", "net_longwave": "W m-2", "eastward_current": "m s-1",
    "northward_current": "m s-1",
}  # fmt: skip

File = ForcingFile | ForcingTable


def summarise(path: str | PathLike[str]) -> dict[str, Any]:
    """`variables.NAME` has `units`, `min` and `max`, in SI with temperatures in K, and more. It suits JSON.

    Of a folder or a pattern, the times are those of all files, and a variable's range is that of its first.
    """
    files = ForcingSet(Path(path))
    try:
        variables: dict[str, Any] = {}
        for file in files.files:
            if new := [name for name in file.fields if name not in variables]:
                gives = _quantities(file)
                variables |= {name: _variable(file, file.fields[name], gives.get(name)) for name in new}
                file.close()
        for name in variables if len(files.files) > 1 else ():
            _add_other_files(files, name, variables[name])
        first = next(iter(files.files))
        site = dict(zip(("lon", "lat"), first.site, strict=True)) if first.is_site and first.site else None
        return {"variables": variables, "is_site": first.is_site, "site": site}
    finally:
        files.close()


def describe(path: str | PathLike[str], summary: dict[str, Any] | None = None) -> list[str]:
    """Lines on the time axes, and on each variable: what it gives, its units and its range."""
    summary = summary or summarise(path)
    lines = []
    if summary["is_site"]:
        site = summary["site"]
        lines.append(
            "A series of one site" + (f", at latitude {site['lat']:g}, longitude {site['lon']:g}." if site else ".")
        )
    groups: dict[str, list[str]] = {}
    for name, variable in summary["variables"].items():
        groups.setdefault(_about_time(variable["time"]), []).extend(_about_variable(name, variable))
    return lines + [line for heading, members in groups.items() for line in (heading, *members)]


def _add_other_files(files: ForcingSet, name: str, about: dict[str, Any]) -> None:
    try:
        source = files.named(name, about["gives"] or name)
    except InputError as error:
        about["notes"].append(str(error))
        return
    count = f", {len(source.pieces)} files; the range is that of one" * (len(source.pieces) > 1)
    about["time"] = _time(source.stamps)
    about["notes"].insert(0, f"In {Path(source.place).name}{count}.")


def _quantities(file: File) -> dict[str, str]:
    """By variable. A vague name stands only for what the variable's units allow."""
    matches = []
    for quantity in NAMES:
        try:
            match = recognise(quantity, file.fields.values())
        except InputError:  # a case must choose
            continue
        if match and not (match.is_vague and _fault_of_units(match.header, quantity) and match.header.units):
            matches.append((match.is_vague, match.header.name, quantity))
    return {name: quantity for _, name, quantity in reversed(sorted(matches, key=lambda each: each[0]))}


def _fault_of_units(header: Header, quantity: str) -> str | None:
    if converts(header.units, _UNITS[quantity]) or is_accumulated(header.units, _UNITS[quantity]):
        return None
    cause = f"'{header.units}' do not convert to {_UNITS[quantity]}" if header.units else "are not stated"
    return f"Its units {cause}. To use it, give the true ones as {header.correction('units', _UNITS[quantity])}."


def _variable(file: File, header: Header, quantity: str | None) -> dict[str, Any]:
    wanted = _UNITS.get(quantity or "")
    is_assumed = wanted and isinstance(file, ForcingTable) and not header.units
    units = wanted if wanted and (is_assumed or converts(header.units, wanted)) else in_si(header.units)
    scale, offset = conversion(header.units, units) if units and not is_assumed else (1.0, 0.0)
    about: dict[str, Any] = {
        "gives": quantity,
        "units": units or header.units or None,
        "file_units": header.units or None,
    }
    about |= {
        "min": None,
        "max": None,
        "missing": None,
        "dimensions": list(header.dimensions),
        "time": None,
        "notes": [],
    }
    notes = about["notes"]
    try:
        about["time"] = _time(file.stamps(header.name))
    except InputError as error:
        about["time"] = {"error": str(error).removeprefix(f"{file.path}: ")}
    try:
        low, high, about["missing"] = _range(_records(file, header, notes))
        if low <= high:
            about["min"], about["max"] = low * scale + offset, high * scale + offset
        notes += _about_storage(file, header.name)
    except InputError as error:
        notes.append(str(error).removeprefix(f"{file.path}").lstrip(":, "))
    if quantity:
        notes += _about_use(header, quantity, about, bool(is_assumed))
    return about


def _records(file: File, header: Header, notes: list[str]) -> Iterator[Floats]:
    if isinstance(file, ForcingTable):
        yield file.series(header.name)
        return
    time, size = file.time_dimension(header.name), math.prod(header.shape)
    count = header.shape[header.dimensions.index(time)] if time else 1
    if size <= 1e6:
        yield file.all_values(header.name)
        return
    records = range(0, count, math.ceil(size / _MOST_VALUES))
    if len(records) < count:
        notes.append(f"The range is that of {len(records)} of the records.")
    for record in records:
        yield file.read(header.name, record=record)


def _range(records: Iterator[Floats]) -> tuple[float, float, float]:
    """The least and the greatest value, and the share of the values that is missing."""
    low, high, gaps, count = np.inf, -np.inf, 0, 0
    for values in records:
        known = values[np.isfinite(values)]
        low, high = known.min(initial=low), known.max(initial=high)
        gaps, count = gaps + values.size - known.size, count + values.size
    return float(low), float(high), gaps / max(count, 1)


def _time(stamps: Stamps | None) -> dict[str, Any] | None:
    if stamps is None:
        return None
    dates = stamps.dates
    about = {"records": len(dates), "first": str(dates[0]), "last": str(dates[-1]), "calendar": dates[0].calendar}
    is_moved = not np.array_equal(stamps.middles(), dates.seconds)
    return about | {"spacing": stamps.spacing, "climatology": bool(stamps.repeats), "centred": is_moved}


def _about_storage(file: File, name: str) -> list[str]:
    if isinstance(file, ForcingTable):
        return []
    notes = [
        f"It has {size} values of {dimension}." for dimension, size in file.levels(name).items() if not file.is_site
    ]
    if file.packing(name).ignores_range:
        notes.append("Its valid range does not fit its values, and is ignored.")
    return notes


def _about_use(header: Header, quantity: str, about: dict[str, Any], is_assumed: bool) -> list[str]:
    if quantity.startswith("net_"):
        return ["Net radiation cannot drive the ice, which needs the downward flux."]
    if is_accumulated(header.units, _UNITS[quantity]):
        return ["It is an amount, and becomes a flux: `seaice check` shows over what period."]
    if not is_assumed and (fault := _fault_of_units(header, quantity)):
        return [fault]
    if quantity in _MEASURES and about["min"] is not None:
        _, (low, high), slack, *_ = _MEASURES[quantity]
        if about["min"] < low - slack or about["max"] > high + slack:
            return [f"That cannot be right, and is refused at sea. See {header.correction('units', '...')}."]
    return []


def _about_time(time: dict[str, Any] | None) -> str:
    if time is None:
        return "Without time:"
    if "error" in time:
        return f"Without dates: {time['error']}"
    spacing, span = time["spacing"], f"1 record, of {time['first']}"
    if spacing:
        length, unit = next((each for each in ((DAY, "d"), (3600, "h")) if spacing >= each[0]), (1, "s"))
        apart = "a month" if MONTH <= spacing <= 31 * DAY else f"{spacing / length:.3g} {unit}"
        span = f"{time['records']} records, {apart} apart, from {time['first']} to {time['last']}"
    remarks = ", a climatology that repeats" * time["climatology"]
    remarks += ", each placed in the middle of its period" * time["centred"]
    return f"{span}, in the {time['calendar']} calendar{remarks}:"


def _about_variable(name: str, about: dict[str, Any]) -> list[str]:
    label = f"{name}({', '.join(about['dimensions'])})" if about["dimensions"] else name
    meaning = about["gives"].replace("_", " ") if about["gives"] else "not recognised"
    values = "no values"
    if about["min"] is not None:
        values = f"{about['min']:.6g} to {about['max']:.6g} {about['units'] or 'without units'}".removesuffix(" 1")
        values += f", from '{about['file_units']}'" * (about["file_units"] not in (None, about["units"]))
        values += f", {100 * about['missing']:.3g} % missing" * bool(about["missing"])
    return [f"  {label}: {meaning}; {values}", *(f"    {note}" for note in about["notes"])]
