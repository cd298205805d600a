"""The TKE closure of Blanke and Delecluse (1993), with the constants and surface-wave terms of NEMO 3.6."""

import math

from coupler_adapters.standins.ocean.column.batch import Batch
from coupler_adapters.standins.ocean.column.density import BUOYANCY_PER_DENSITY, density_step
from coupler_adapters.standins.ocean.column.levels import Levels
from ice_component.compute.elementary import exp
from ice_component.compute.jit import formula, vectorised
from ice_component.compute.records import LANES
from ice_component.constants import GRAVITY, VON_KARMAN, WATER_DENSITY

MIN_TKE = 1e-6  # m2 s-2
_MIN_SURFACE_TKE = 1e-4
_MIN_LENGTH = 0.01  # m
_MIN_VISCOSITY, _MIN_DIFFUSIVITY = 1.2e-4, 1.2e-5  # m2 s-1
_MIXING, _DISSIPATION = 0.1, 0.7
_NEUTRAL = 1e-20  # s-2, the floor of N²
_STILL = 1e-12  # s-2, added to the squared shear so that round-off cannot set the Richardson number
_STOKES_DRIFT = 0.016 * math.sqrt(WATER_DENSITY / (1.22 * 1.5e-3))  # over the friction velocity
_WAVE_SHARE = 0.05
_WAVE_TIME = 3600.0  # s
_WAVE_REACH = 10.0  # e-folding depths, below which even a storm adds less than the floor of TKE


@formula
def surface_tke(stress: float) -> float:
    """Breaking waves; the stress is over the water's density."""
    return max(_MIN_SURFACE_TKE, 67.83 * stress)


@formula
def surface_length(stress: float) -> float:
    """Charnock's roughness, seen from below."""
    return max(_MIN_LENGTH, VON_KARMAN * 2e5 / GRAVITY * stress)


@formula
def half_sine(x: float) -> float:
    """sin(πx) for x from 0 to 1, to 1e-8, in a form that vectorises."""
    z = (math.pi * (x - 0.5)) ** 2
    tail = 1 / 40320 - z * (1 / 3628800 - z * (1 / 479001600))
    return 1.0 - z * (1 / 2 - z * (1 / 24 - z * (1 / 720 - z * tail)))


@vectorised
def find_stratification(b: Batch, levels: Levels) -> None:
    """N² on the faces between levels; 0 from the sea floor down."""
    for k in range(1, levels.thickness.size):
        depth, scale = levels.face[k], BUOYANCY_PER_DENSITY / levels.spacing[k]
        for n in range(LANES):
            t, s = b.reference_t[n], b.reference_s[n]
            step = density_step(
                t + b.temperature[k - 1, n],
                s + b.salinity[k - 1, n],
                t + b.temperature[k, n],
                s + b.salinity[k, n],
                depth,
            )
            b.stratification[k, n] = scale * step if k < b.wet_levels[n] else 0.0


@vectorised
def find_viscosity(b: Batch, levels: Levels) -> None:
    """The mixing length, which changes no faster than depth does, and from it viscosity and dissipation."""
    count = levels.thickness.size
    for n in range(LANES):
        b.tke[0, n] = surface_tke(b.stress[n])
        b.length[0, n] = surface_length(b.stress[n])
        b.viscosity[0, n] = max(_MIXING * b.length[0, n] * math.sqrt(b.tke[0, n]), _MIN_VISCOSITY)
        b.tke[count, n], b.length[count, n], b.viscosity[count, n] = MIN_TKE, _MIN_LENGTH, _MIN_VISCOSITY
    for k in range(1, count):
        above = levels.thickness[k - 1]
        for n in range(LANES):
            free = max(math.sqrt(2.0 * b.tke[k, n] / max(b.stratification[k, n], _NEUTRAL)), _MIN_LENGTH)
            limited = min(free, b.length[k - 1, n] + above)
            b.length[k, n] = limited if k < b.wet_levels[n] else _MIN_LENGTH
    for k in range(count - 1, 0, -1):
        below = levels.thickness[k]
        for n in range(LANES):
            length, speed = min(b.length[k, n], b.length[k + 1, n] + below), math.sqrt(b.tke[k, n])
            b.length[k, n] = length
            b.diffusivity[k, n] = _MIXING * length * speed
            b.viscosity[k, n] = max(_MIXING * length * speed, _MIN_VISCOSITY)
            b.dissipation[k, n] = _DISSIPATION * speed / length


@vectorised
def apply_shear(b: Batch, levels: Levels) -> None:
    """Shear produces TKE, and through the Richardson number sets the ratio of diffusivity to viscosity."""
    for k in range(1, levels.thickness.size):
        scale = 1.0 / levels.spacing[k] ** 2
        for n in range(LANES):
            shear = scale * ((b.east[k - 1, n] - b.east[k, n]) ** 2 + (b.north[k - 1, n] - b.north[k, n]) ** 2)
            ratio = min(max(0.2 * (shear + _STILL) / max(b.stratification[k, n], _NEUTRAL), 0.1), 1.0)
            b.diffusivity[k, n] = max(ratio * b.diffusivity[k, n], _MIN_DIFFUSIVITY)
            b.production[k, n] = b.viscosity[k, n] * shear


@vectorised
def add_langmuir_cells(b: Batch, levels: Levels) -> None:
    """Axell (2002): the cells reach down until their kinetic energy is spent against the stratification."""
    for n in range(LANES):
        b.stokes_drift[n] = _STOKES_DRIFT * math.sqrt(b.stress[n])
        b.langmuir_work[n], b.langmuir_depth[n] = 0.0, levels.face[1]
    for k in range(1, levels.thickness.size):
        weight, next_face = levels.face[k] * levels.spacing[k], levels.face[k + 1]
        for n in range(LANES):
            work = b.langmuir_work[n] + max(b.stratification[k, n], 0.0) * weight
            goes_on = (work <= 0.5 * b.stokes_drift[n] ** 2) & (k < b.wet_levels[n])
            b.langmuir_work[n] = work
            b.langmuir_depth[n] = max(b.langmuir_depth[n], next_face if goes_on else 0.0)
    deepest = 0.0
    for n in range(LANES):
        deepest = max(deepest, b.langmuir_depth[n])
    for k in range(1, levels.thickness.size):
        depth = levels.face[k]
        if depth >= deepest:
            break
        for n in range(LANES):
            inverse = 1.0 / b.langmuir_depth[n]
            sinking = 0.15 * b.stokes_drift[n] * half_sine(depth * inverse)
            source = b.open_water[n] * sinking**3 * inverse
            b.production[k, n] += source if depth < b.langmuir_depth[n] else 0.0


@vectorised
def step_tke(b: Batch, levels: Levels, dt: float) -> None:
    """Diffusion, dissipation and the loss to stratification are implicit, so any step keeps TKE positive."""
    count = levels.thickness.size
    for n in range(LANES):
        b.upper[0, n] = 0.0
    for k in range(1, count):
        to_above = 0.5 * dt / (levels.thickness[k - 1] * levels.spacing[k])
        to_below = 0.5 * dt / (levels.thickness[k] * levels.spacing[k])
        for n in range(LANES):
            old, buoyancy = b.tke[k, n], b.diffusivity[k, n] * b.stratification[k, n]
            above = to_above * (b.viscosity[k - 1, n] + b.viscosity[k, n])
            below = to_below * (b.viscosity[k + 1, n] + b.viscosity[k, n])
            gain = b.production[k, n] + max(-buoyancy, 0.0) + 0.5 * b.dissipation[k, n] * old
            loss = 1.5 * b.dissipation[k, n] + max(buoyancy, 0.0) / old
            wet = 1.0 if k < b.wet_levels[n] else 0.0
            least = (1.0 - wet) * MIN_TKE
            pivot = wet / (1.0 + dt * loss + below + above * (1.0 - b.upper[k - 1, n]))
            b.upper[k, n] = below * pivot
            b.tke[k, n] = max((old + dt * gain + above * b.tke[k - 1, n]) * pivot, least)
    for k in range(count - 1, 0, -1):
        for n in range(LANES):
            b.tke[k, n] = max(b.tke[k, n] + b.upper[k, n] * b.tke[k + 1, n], MIN_TKE)


@vectorised
def add_wave_energy(b: Batch, levels: Levels, dt: float) -> None:
    """A share of the surface TKE goes below the mixed layer, for the waves that the forcing lacks.

    NEMO adds it once a step. Steps shorter than an hour get their part of it, so that results converge.
    """
    share = _WAVE_SHARE * min(dt / _WAVE_TIME, 1.0)
    for k in range(1, levels.thickness.size):
        depth, reached = levels.face[k], 0
        for n in range(LANES):
            reached += depth * b.wave_decay[n] < _WAVE_REACH
        if not reached:
            break
        for n in range(LANES):
            efolds = depth * b.wave_decay[n]
            here = 1.0 if (k < b.wet_levels[n]) & (efolds < _WAVE_REACH) else 0.0
            b.tke[k, n] += here * share * b.open_water[n] * b.tke[0, n] * exp(-efolds)
