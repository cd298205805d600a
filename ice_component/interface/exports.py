"""Which fields the ice exports, and how each comes from the model."""

from collections.abc import Callable, Mapping
from types import MappingProxyType

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.contents.table import AREA
from ice_component.contents.terms import AIR_EXPORTS, OCEAN_EXPORTS
from ice_component.coupling.state import State
from ice_component.diagnostics import surface
from ice_component.model.step import IceModel

_STATES: Mapping[str, Callable[[IceModel], Floats]] = MappingProxyType({
    "Si_imask": lambda m: m.domain.sea,
    "Si_ifrac": lambda m: m.state.concentration,
    "Si_ofrac": lambda m: np.where(m.domain.sea, 1 - m.state.concentration, 0.0),
    "Si_twater": lambda m: m.water_temperature,
    "Si_vice": lambda m: m.state.volume,
    "Si_vsno": lambda m: m.state.snow_volume,
    "Si_snowh": lambda m: surface.per_ice_area(m, m.state.snow_volume),
    "Si_t": surface.mean_temperature,
    "Si_albedo": surface.mean_albedo,
    "Si_u": lambda m: surface.geographic_velocity(m)[0],
    "Si_v": lambda m: surface.geographic_velocity(m)[1],
    "Si_ifrac_n": lambda m: m.state.ice[:, AREA],
    "Si_t_n": surface.surface_temperatures,
    "Si_albedo_n": surface.albedos,
    "Si_load": lambda m: m.load.latest,
    "Si_load_prev": lambda m: m.load.previous,
})  # fmt: skip
COLUMN_EXPORTS = (*(f"{name}_col" for name in OCEAN_EXPORTS), "Si_frac_col")
WATER_EXPORTS = ("Si_ofrac", "Si_twater")  # only for an atmosphere that computes the fluxes
EXPORTS = (*(name for name in _STATES if name not in WATER_EXPORTS), *AIR_EXPORTS, *OCEAN_EXPORTS, *COLUMN_EXPORTS)


def export_state(exports: State, model: IceModel) -> None:
    for name in _STATES.keys() & exports.keys():
        exports[name].data[...] = _STATES[name](model)


def export_present_columns(exports: State, model: IceModel) -> None:
    """Before any flux has acted, the ocean columns have the areas of the ice as it is."""
    if "Si_frac_col" in exports:
        exports["Si_frac_col"].data[0] = _STATES["Si_ofrac"](model)
        exports["Si_frac_col"].data[1:] = model.state.ice[:, AREA]


def export_fluxes(exports: State, model: IceModel, seconds: float) -> dict[str, Floats]:
    """Export the means over an interval that has just ended. Returns those per cell, exported or not."""
    totals, shape = model.columns.totals, model.domain.shape
    rates, amounts = {}, (*totals.air[: len(AIR_EXPORTS)], *totals.ocean)
    for name, amount in zip((*AIR_EXPORTS, *OCEAN_EXPORTS), amounts, strict=True):
        held = amount.reshape(shape)  # the total has served, so it can take a rate that nobody imports
        rates[name] = np.divide(held, seconds, out=exports[name].data if name in exports else held)
    for name, amount in zip(COLUMN_EXPORTS, totals.columns, strict=True):
        if name in exports:
            np.divide(amount.reshape(-1, *shape), seconds, out=exports[name].data)
    return rates
