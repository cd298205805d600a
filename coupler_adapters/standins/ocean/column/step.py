"""One step of vertical physics for a list of columns."""

from typing import NamedTuple

import numpy as np

from coupler_adapters.standins.ocean.column.batch import EAST, NORTH, SALINITY, TEMPERATURE, TKE, Batch, Water
from coupler_adapters.standins.ocean.column.ekman import step_current
from coupler_adapters.standins.ocean.column.levels import Levels
from coupler_adapters.standins.ocean.column.tracers import absorb_fluxes, convect, diffuse
from coupler_adapters.standins.ocean.column.turbulence import (
    add_langmuir_cells,
    add_wave_energy,
    apply_shear,
    find_stratification,
    find_viscosity,
    step_tke,
)
from ice_component.compute.arrays import Floats, Integers
from ice_component.compute.jit import formula, kernel, stage, vectorised
from ice_component.compute.records import LANES
from ice_component.constants import WATER_DENSITY, WATER_HEAT_CAPACITY


class Forcing(NamedTuple):
    """What acts on the columns. Arrays are (column, cell), per area of the column, unless noted."""

    change: Floats  # (tracer, column, cell): of the top level, by all but sunlight
    sunlight: Floats
    stress_east: Floats
    stress_north: Floats
    stress: Floats
    open_water: Floats
    coriolis: Floats  # (cell)
    wave_decay: Floats  # (cell), m-1


class Mixing(NamedTuple):
    dt: float
    shear: bool
    current_damping: float  # s-1
    langmuir_cells: bool
    wave_penetration: bool
    shared_diffusivity: Floats  # (cell, level) if a cell's columns share one turbulence, and otherwise empty


class Restoring(NamedTuple):
    """The restoring of the interior."""

    first_level: int
    shelves: bool  # also the salinity at the floor of shallower seas
    share: float  # of the way to the target, in one step
    target: Floats  # (tracer, level, cell)
    restored: Floats  # (tracer, cell): depth integrals, which a step adds to


@kernel
def mix(
    water: Water,
    work: Integers,
    own_turbulence: bool,
    forcing: Forcing,
    mixing: Mixing,
    restoring: Restoring,
    levels: Levels,
    b: Batch,
) -> None:
    """Step the columns listed in `work` as (column, cell), with their own turbulence or the shared diffusivity."""
    for start in range(0, work.shape[0], LANES):
        some = work[start : start + LANES]
        _load_tracers(water, some, b)
        if restoring.share:
            _restore(water, some, restoring, levels, b)
        if own_turbulence:
            _load_turbulence(water, some, forcing, b)
            _step_turbulence(b, levels, mixing)
            _store_turbulence(water, some, b)
        _share_diffusivity(mixing.shared_diffusivity, some, own_turbulence, b)
        _load_fluxes(some, forcing, mixing.dt, b)
        absorb_fluxes(b, levels)
        diffuse(b, levels, mixing.dt)
        convect(b, levels)
        _store_tracers(water, some, b)


@kernel
def stabilise(water: Water, work: Integers, levels: Levels, b: Batch) -> None:
    """Convection alone."""
    for start in range(0, work.shape[0], LANES):
        some = work[start : start + LANES]
        _load_tracers(water, some, b)
        convect(b, levels)
        _store_tracers(water, some, b)


@stage
def _step_turbulence(b: Batch, levels: Levels, mixing: Mixing) -> None:
    find_stratification(b, levels)
    find_viscosity(b, levels)
    if mixing.shear:
        step_current(b, levels, mixing.dt, mixing.current_damping)
    apply_shear(b, levels)
    if mixing.langmuir_cells:
        add_langmuir_cells(b, levels)
    step_tke(b, levels, mixing.dt)
    if mixing.wave_penetration:
        add_wave_energy(b, levels, mixing.dt)


@stage
def _restore(water: Water, some: Integers, restoring: Restoring, levels: Levels, b: Batch) -> None:
    for tracer, values, reference in ((0, b.temperature, b.reference_t), (1, b.salinity, b.reference_s)):
        added, wanted = b.first[0], b.first[1]
        for n in range(LANES):
            added[n] = 0.0
        first_level = 0 if tracer == SALINITY and restoring.shelves else restoring.first_level
        for k in range(first_level, levels.thickness.size):
            target, thickness = restoring.target[tracer, k], levels.thickness[k]
            for n in range(some.shape[0]):
                wanted[n] = target[np.uint64(some[n, 1])]
            for n in range(LANES):
                # Without currents, a polynya's brine would gather for ever on a shelf that ends above the first level.
                is_restored = (k < b.wet_levels[n]) & ((k >= restoring.first_level) | (k + 1 == b.wet_levels[n]))
                old, share = values[k, n], restoring.share if is_restored else 0.0
                values[k, n] = old + share * (wanted[n] - reference[n] - old)
                added[n] += (values[k, n] - old) * thickness
        for n in range(some.shape[0]):
            restoring.restored[tracer, some[n, 1]] += water.area[some[n, 0], some[n, 1]] * added[n]


@vectorised
def _load_tracers(water: Water, some: Integers, b: Batch) -> None:
    for n in range(LANES):
        column, cell = some[min(n, some.shape[0] - 1)]  # spare lanes repeat the last column
        profiles = water.profiles[column, cell]
        for k in range(profiles.shape[1]):
            b.temperature[k, n], b.salinity[k, n] = profiles[TEMPERATURE, k], profiles[SALINITY, k]
        b.wet_levels[n] = water.wet_levels[cell]
        b.reference_t[n], b.reference_s[n] = water.reference[TEMPERATURE, cell], water.reference[SALINITY, cell]


@formula
def _load_fluxes(some: Integers, forcing: Forcing, dt: float, b: Batch) -> None:
    for n in range(some.shape[0]):
        column, cell = some[n, 0], some[n, 1]
        b.warming[n], b.salting[n] = forcing.change[TEMPERATURE, column, cell], forcing.change[SALINITY, column, cell]
        b.sunlight[n] = forcing.sunlight[column, cell] * (dt / (WATER_DENSITY * WATER_HEAT_CAPACITY))


@vectorised
def _load_turbulence(water: Water, some: Integers, forcing: Forcing, b: Batch) -> None:
    for n in range(LANES):
        column, cell = some[min(n, some.shape[0] - 1)]
        profiles = water.profiles[column, cell]
        for k in range(profiles.shape[1]):
            b.tke[k, n], b.east[k, n], b.north[k, n] = profiles[TKE, k], profiles[EAST, k], profiles[NORTH, k]
        b.stress[n] = max(forcing.stress[column, cell], 0.0) * (1 / WATER_DENSITY)
        b.stress_east[n] = forcing.stress_east[column, cell] * (1 / WATER_DENSITY)
        b.stress_north[n] = forcing.stress_north[column, cell] * (1 / WATER_DENSITY)
        b.open_water[n] = forcing.open_water[column, cell]
        b.coriolis[n], b.wave_decay[n] = forcing.coriolis[cell], forcing.wave_decay[cell]


@formula
def _share_diffusivity(shared: Floats, some: Integers, give: bool, b: Batch) -> None:
    for n in range(some.shape[0]):
        cell = some[n, 1]
        for k in range(shared.shape[1]):
            if give:
                shared[cell, k] = b.diffusivity[k, n]
            else:
                b.diffusivity[k, n] = shared[cell, k]


@vectorised
def _store_turbulence(water: Water, some: Integers, b: Batch) -> None:
    for n in range(some.shape[0]):
        profiles = water.profiles[some[n, 0], some[n, 1]]
        for k in range(profiles.shape[1]):
            profiles[TKE, k], profiles[EAST, k], profiles[NORTH, k] = b.tke[k, n], b.east[k, n], b.north[k, n]


@vectorised
def _store_tracers(water: Water, some: Integers, b: Batch) -> None:
    for n in range(some.shape[0]):
        profiles = water.profiles[some[n, 0], some[n, 1]]
        for k in range(profiles.shape[1]):
            profiles[TEMPERATURE, k], profiles[SALINITY, k] = b.temperature[k, n], b.salinity[k, n]
        water.convection_depth[some[n, 0], some[n, 1]] = b.convection_depth[n]
