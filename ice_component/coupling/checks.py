"""Checks of the states that a component is handed, made before it changes anything."""

from collections.abc import Mapping

import numpy as np

from ice_component.compute.arrays import Floats, Mask
from ice_component.compute.jit import kernel
from ice_component.coupling.fields import FIELDS, spell_limits
from ice_component.coupling.state import State
from ice_component.errors import InputError
from ice_component.grid.domain import Domain

Shapes = dict[str, tuple[int, ...]]
_LARGEST = float(np.finfo(np.float64).max)


def checked_imports(
    imports: State, shapes: Shapes, optional: Mapping[str, Floats], domain: Domain
) -> dict[str, Floats]:
    """The values of the expected imports, or an error that names every one that cannot be used."""
    values, unfilled, faults = {}, [], []
    for name, shape in shapes.items():
        if name not in imports and name not in optional:
            faults.append(f"The required import {name} is missing from the import state.")
            continue
        try:
            values[name] = _as_floats(name, imports[name].data if name in imports else optional[name], shape)
        except InputError as error:
            faults.append(str(error))
            continue
        low, high = FIELDS[name].limits
        given = np.where(values[name] == 0, low, values[name]) if FIELDS[name].zero_is_unset else values[name]
        planes = given.reshape(-1, domain.sea.size)
        if _count_outside(planes, domain.sea.reshape(-1), max(low, -_LARGEST), min(high, _LARGEST)):
            if name not in optional and np.isnan(values[name]).all():
                unfilled.append(name)
            else:
                faults.append(_describe_bad_value(name, given, domain))
    if unfilled:
        faults.insert(0, f"Required imports that nobody has filled (they are NaN): {', '.join(unfilled)}.")
    if faults:
        raise InputError(" ".join(faults))
    return values


def require_writable_exports(exports: State, shapes: Shapes) -> None:
    """Exports may have been deleted, but those that remain must be able to take their values."""
    if shapes and not exports:
        raise InputError("The export state is empty. Pass the one that init filled.")
    for name in shapes.keys() & exports.keys():
        data = exports[name].data
        usable = isinstance(data, np.ndarray) and data.dtype == np.float64 and data.flags.writeable
        if not usable or data.shape != shapes[name]:
            raise InputError(f"The export {name} must be a writable float64 array of shape {shapes[name]}.")


def _as_floats(name: str, data: object, shape: tuple[int, ...]) -> Floats:
    try:
        if isinstance(data, np.ma.MaskedArray):
            data = np.ma.filled(data.astype(np.float64), np.nan)
        values = np.require(np.asarray(data), np.float64, ["C", "W", "A"])
    except (TypeError, ValueError):
        raise InputError(f"The import {name} does not hold numbers.") from None
    if values.shape != shape:
        raise InputError(f"The import {name} has shape {values.shape}, but must have shape {shape}.")
    return values


@kernel
def _count_outside(planes: Floats, sea: Mask, low: float, high: float) -> int:
    count = 0
    for level in range(planes.shape[0]):
        for cell in range(sea.size):
            value = planes[level, cell]
            count += sea[cell] & (not (value >= low) & (value <= high))
    return count


def _describe_bad_value(name: str, values: Floats, domain: Domain) -> str:
    spec = FIELDS[name]
    low, high = spec.limits
    bad = domain.sea & ~(np.isfinite(values) & (values >= low) & (values <= high))
    first = tuple(np.argwhere(bad)[0])
    place = domain.describe_cell(*first[-2:]) + (f", {spec.levels} {first[0]}" if spec.levels else "")
    if not np.isfinite(values[first]):
        return f"The import {name} is not finite ({values[first]}) at sea {place}."
    return (
        f"The import {name} is {values[first]:g} at sea {place}, outside {spell_limits(low, high)} "
        f"{spec.units}: check its units and sign."
    )
