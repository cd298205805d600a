"""The output variables of the column ocean."""

from dataclasses import replace

import numpy as np

from coupler_adapters.standins.ocean.column.batch import SALINITY, TEMPERATURE, Water
from coupler_adapters.standins.ocean.column.density import BUOYANCY_PER_DENSITY, contraction, density_step, expansion
from coupler_adapters.standins.ocean.column.levels import Levels
from coupler_adapters.standins.ocean.surface import HEAT_PER_VOLUME, SALT_PER_VOLUME, SURFACE_VARIABLES
from ice_component.compute.arrays import Floats
from ice_component.compute.jit import kernel, stage
from ice_component.constants import WATER_DENSITY
from ice_component.coupling.variable import Variable

_REFERENCE_DEPTH = 10.0  # m
_OF_CELL_AND_COLUMN = (
    *SURFACE_VARIABLES,
    Variable("mlotst", "m", "Mixed-layer depth", "ocean_mixed_layer_thickness_defined_by_sigma_t"),
    Variable("buoyancy_flux", "m2 s-3", "Buoyancy flux into the ocean"),
    Variable("convection_depth", "m", "Depth to which convection mixed the surface water"),
)
VARIABLES = {
    variable.name: variable
    for variable in (
        *_OF_CELL_AND_COLUMN,
        Variable("thetao", "degC", "Temperature", "sea_water_potential_temperature", levels="ocean_level"),
        Variable("so", "0.001", "Salinity", "sea_water_salinity", levels="ocean_level"),
        Variable("area_col", "1", "Area of each column, open water first", levels="ocean_column"),
        *(
            replace(
                variable,
                name=f"{variable.name}_col",
                long_name=f"{variable.long_name}, in each column",
                standard_name="",
                weight="area_col",
                levels="ocean_column",
            )
            for variable in _OF_CELL_AND_COLUMN
        ),
    )
}


def cell_mean(water: Water, values: Floats) -> Floats:
    """The area mean of values given as (column, cell, ...)."""
    total = np.zeros(values.shape[1:])
    for area, own in zip(water.area, values, strict=True):
        area = area.reshape(-1, *[1] * (own.ndim - 1))
        total += area * np.where(area > 0, own, 0.0)
    return total


def depth_integrals(water: Water, levels: Levels) -> Floats:
    """Of the departures of temperature and salinity, as (tracer, cell)."""
    total = np.zeros((*water.area.shape, 2))
    for k, thickness in enumerate(levels.thickness):
        total += thickness * water.profiles[:, :, :2, k]
    return cell_mean(water, total).T


def buoyancy_flux(surface: Floats, heat: Floats, water: Floats, salt: Floats) -> Floats:
    """From SST and SSS, (tracer, ...), and the fluxes into the ocean; water dilutes, and brings its own heat."""
    t, s = surface
    warming = heat / HEAT_PER_VOLUME - water * t / WATER_DENSITY
    salting = salt / SALT_PER_VOLUME - water * s / WATER_DENSITY
    return BUOYANCY_PER_DENSITY * (expansion(t, s, 0.0) * warming - contraction(t, s, 0.0) * salting)


@kernel
def mixed_layer_depths(water: Water, levels: Levels, threshold: float, column: int, mean: Floats, out: Floats) -> None:
    """For one column of each cell, or with `column` −1 for the cell's mean profile. `mean` is scratch."""
    for cell in range(out.size):
        if not water.wet_levels[cell] or (column >= 0 and water.area[column, cell] == 0.0):
            continue
        profiles = water.profiles[max(column, 0), cell]
        if column < 0 and water.area[0, cell] < 1.0:
            _mean_profiles(water, cell, mean)
            profiles = mean
        t0, s0 = water.reference[TEMPERATURE, cell], water.reference[SALINITY, cell]
        out[cell] = _mixed_layer_depth(profiles, t0, s0, water.wet_levels[cell], levels, threshold)


@stage
def _mean_profiles(water: Water, cell: int, mean: Floats) -> None:
    for tracer in range(2):
        for k in range(mean.shape[1]):
            mean[tracer, k] = 0.0
        for column in range(water.area.shape[0]):
            for k in range(mean.shape[1]):
                mean[tracer, k] += water.area[column, cell] * water.profiles[column, cell, tracer, k]


@stage
def _mixed_layer_depth(profiles: Floats, t0: float, s0: float, wet: int, levels: Levels, threshold: float) -> float:
    """Where the potential density, linear between centres, exceeds that of the level just above 10 m."""
    start = 0
    while start + 1 < wet and levels.face[start + 1] < _REFERENCE_DEPTH:
        start += 1
    t, s, above = t0 + profiles[TEMPERATURE, start], s0 + profiles[SALINITY, start], 0.0
    for k in range(start + 1, wet):
        excess = density_step(t, s, t0 + profiles[TEMPERATURE, k], s0 + profiles[SALINITY, k], 0.0)
        if excess > threshold:
            return levels.centre[k - 1] + levels.spacing[k] * (threshold - above) / (excess - above)
        above = excess
    return levels.face[wet]
