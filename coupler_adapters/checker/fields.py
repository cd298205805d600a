"""Checks of a component's states as they stand."""

from collections.abc import Iterator

import numpy as np

from coupler_adapters.checker.report import Finding
from coupler_adapters.checker.samples import without_levels
from ice_component.compute.arrays import Floats
from ice_component.constants import ZERO_CELSIUS
from ice_component.coupling.fields import FIELDS, spell_limits
from ice_component.coupling.state import Field, State
from ice_component.grid.grid import Grid

_OTHER_PART = {spec.north: name for name, spec in FIELDS.items() if spec.north}
_OTHER_PART |= {east: north for north, east in _OTHER_PART.items()}
# For the fields to which the dictionary sets no limits, by their units.
_PLAUSIBLE: dict[str, tuple[float, float]] = {"K": (150, 350), "m": (0, 1000), "kg m-2": (0, 1e6), "kg kg-1": (0, 0.1)}
_PLAUSIBLE |= {"W m-2": (-1e5, 1e5), "kg m-2 s-1": (-10, 10), "N m-2": (-100, 100), "m s-1": (-150, 150)}
# Common slips, by the right units: a name, and the scale and offset that undo it.
_SLIPS = {
    "K": ("°C", 1, ZERO_CELSIUS),
    "1": ("per cent", 0.01, 0),
    "Pa": ("hPa", 100, 0),
    "kg kg-1": ("g/kg", 1e-3, 0),
    "m s-1": ("cm/s", 0.01, 0),
    "kg m-2 s-1": ("mm/day", 1 / 86400, 0),
}
_SEA_WATER_AS_FRACTION = (0.02, 0.045)


def declaration_faults(imports: State, exports: State, grid: Grid) -> Iterator[Finding]:
    """What keeps a connector from carrying the fields."""
    if not imports and not exports:
        yield Finding("fields", "init adds no field. Call imports.add(name, domain) and exports.add(name, domain).")
    categories = {}
    for side, state in (("import", imports), ("export", exports)):
        for name, field in state.items():
            if field.units != FIELDS[name].units:
                yield Finding("units", f"The {side} {name} is declared in {field.units}, not in {FIELDS[name].units}.")
            if fault := _storage_fault(field, grid):
                yield Finding("fields", f"The {side} {name} {fault}.")
            elif field.spec.levels:
                categories[name] = len(field.data) - (field.spec.levels == "column")
            if name in _OTHER_PART and _OTHER_PART[name] not in state:
                yield Finding("fields", f"The {side} {name} is half of a vector. Add {_OTHER_PART[name]}.")
    if len(set(categories.values())) > 1:
        counts = ", ".join(f"{count} in {name}" for name, count in categories.items())
        yield Finding("fields", f"The numbers of categories differ: {counts}. A _col field has one level more.")


def _storage_fault(field: Field, grid: Grid) -> str:
    data = field.data
    if field.domain.grid.shape != grid.shape or not np.array_equal(field.domain.sea, grid.mask):
        return "is not on Domain(grid), with the grid that the component was given"
    if not (type(data) is np.ndarray and data.dtype == np.float64 and data.flags.writeable):
        return "must stay a writable float64 array. Write field.data[...] = values"
    if data.shape[bool(field.spec.levels) :] != grid.shape:
        return f"has shape {data.shape}, but must be ({'level, ' * bool(field.spec.levels)}y, x) on {grid.shape} cells"
    return ""


def value_faults(exports: State, when: str) -> Iterator[Finding]:
    """Exports that a partner would refuse, or misread."""
    for name, field in exports.items():
        sea = field.domain.sea
        if (unfit := sea & ~np.isfinite(field.data)).any():
            where = "any sea cell" if unfit[..., sea].all() else field.domain.describe_cell(*np.argwhere(unfit)[0][-2:])
            yield Finding("fields", f"{when}, the export {name} has no finite value at {where}.")
        elif fault := _unit_fault(field, field.data[..., sea]):
            yield Finding("units", f"{when}, the export {name} {fault}")


def _unit_fault(field: Field, values: Floats) -> str:
    spec = field.spec
    low, high = spec.limits if np.isfinite(spec.limits[1]) else _PLAUSIBLE[spec.units]
    if spec.zero_is_unset or spec.per == "ice":
        values = values[values != 0]

    def fits(values: Floats, low: float = low, high: float = high) -> bool:
        return bool(((values >= low) & (values <= high)).all())

    if without_levels(spec.name) == "So_s" and fits(values, *_SEA_WATER_AS_FRACTION):
        return f"is about {values.mean():.3g}, which looks like kg/kg. It must be in {spec.units}."
    if fits(values):
        return ""
    slip, scale, offset = _SLIPS.get(spec.units, ("", 1, 0))
    hint = " Fluxes are positive downward." if spec.is_flux and fits(-values) else ""
    hint = hint or (f" Is it in {slip}?" if fits(values * scale + offset) else "")
    worst = values.min() if values.min() < low else values.max()
    return f"reaches {worst:g}, outside {spell_limits(low, high)}{'' if spec.units == '1' else ' ' + spec.units}.{hint}"
