"""From the height at which temperature and humidity were measured, often 2 m, to the 10 m of the bulk formulae."""

import math
from collections.abc import Mapping

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.compute.elementary import clip, exp, log
from ice_component.compute.jit import formula, kernel
from ice_component.constants import GRAVITY, VON_KARMAN
from ice_component.surface import bulk
from ice_component.surface.bulk import AIR_DENSITY, HEIGHT, Air

_ITERATIONS = 4
_CALMEST = 0.5  # m s-1; without a flux there is no profile
_ROUGHEST = 0.01  # transfer coefficient; beyond it the roughness length nears the lowest measuring height


def air_at_10m(
    air: Mapping[str, Floats], sea_kelvin: Floats, ice_kelvin: Floats, cover: Floats, transfer: Floats | float
) -> dict[str, Floats]:
    """Sa_tbot and Sa_shum. Ice and water each have their profile, and the cell's air is the mean of the two."""
    with np.errstate(all="ignore"):  # land may hold anything
        speed = np.maximum(np.sqrt(air["Sa_u"] * air["Sa_u"] + air["Sa_v"] * air["Sa_v"]), air.get("Sa_wspd", 0.0))
    state = np.stack([air["Sa_tbot"], air["Sa_shum"]])
    given = np.stack(np.broadcast_arrays(air["Sa_ztq"], speed, sea_kelvin, ice_kelvin, cover, transfer))
    _raise_air(state.reshape(2, -1), given.reshape(len(given), -1))
    return {"Sa_tbot": state[0], "Sa_shum": state[1]}


@kernel
def _raise_air(state: Floats, given: Floats) -> None:
    for i in range(state.shape[1]):
        height, sea_kelvin, ice_kelvin, cover = given[0, i], given[2, i], given[3, i], given[4, i]
        if height != HEIGHT and height > 0.0 and sea_kelvin > 0.0:
            air = Air(max(given[1, i], _CALMEST), state[0, i], state[1, i], 0.0)
            kelvin, humidity = over_water(air, height, sea_kelvin)
            if cover > 0.0 and ice_kelvin > 0.0:
                on_ice = over_ice(air, height, ice_kelvin, given[5, i])
                kelvin += cover * (on_ice[0] - kelvin)
                humidity += cover * (on_ice[1] - humidity)
            state[0, i] = kelvin
            state[1, i] = max(humidity, 0.0)  # the profile of very dry air over warm water passes 0


@formula
def over_ice(air: Air, height: float, surface: float, transfer: float) -> tuple[float, float]:
    """The coefficient over ice knows no stability, so its profile is the neutral one."""
    share = 1.0 + math.sqrt(min(transfer, _ROUGHEST)) / VON_KARMAN * log(height / HEIGHT)
    saturation = bulk.SATURATION_OVER_ICE[0] / AIR_DENSITY * exp(-bulk.SATURATION_OVER_ICE[1] / surface)
    return surface + (air.temperature - surface) / share, saturation + (air.humidity - saturation) / share


@formula
def over_water(air: Air, height: float, surface: float) -> tuple[float, float]:
    """Large and Yeager (2004): the air at 10 m whose fluxes give a profile through the measured values."""
    saturation = bulk.SATURATION_OVER_SEA[0] / AIR_DENSITY * exp(-bulk.SATURATION_OVER_SEA[1] / surface)
    kelvin, humidity = air.temperature, air.humidity
    for _ in range(_ITERATIONS):
        fluxes = bulk.turbulence_over_water(Air(air.wind_speed, kelvin, humidity, 0.0), surface)
        friction = math.sqrt(fluxes.drag * air.wind_speed / AIR_DENSITY)
        sensible = fluxes.turbulent + bulk.VAPORISATION_HEAT * fluxes.evaporation
        heat_scale = sensible / (AIR_DENSITY * bulk.AIR_HEAT_CAPACITY * friction)  # K
        moisture_scale = -fluxes.evaporation / (AIR_DENSITY * friction)
        buoyancy = (heat_scale / kelvin + 0.608 * moisture_scale) / (1.0 + 0.608 * humidity)
        zeta = clip(VON_KARMAN * GRAVITY * HEIGHT * buoyancy / (friction * friction), -10.0, 10.0)
        rise = (log(height / HEIGHT) - _psi(zeta * height / HEIGHT) + _psi(zeta)) / VON_KARMAN
        kelvin = surface + _at_10m(air.temperature - surface, kelvin - surface, heat_scale * rise)
        humidity = saturation + _at_10m(air.humidity - saturation, humidity - saturation, moisture_scale * rise)
    return kelvin, humidity


@formula
def _at_10m(measured: float, guess: float, change: float) -> float:
    """Differences from the surface. The guess's profile has this `change` from 10 m to the measuring height."""
    return measured / (1.0 + change / guess) if abs(guess) > 1e-9 else measured


@formula
def _psi(zeta: float) -> float:
    return -5.0 * zeta if zeta > 0.0 else 2.0 * log(0.5 * (1.0 + math.sqrt(1.0 - 16.0 * zeta)))
