"""The flux atmosphere's surface scheme: the ice's own bulk formulae, over open water and each kind of ice."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.compute.jit import kernel
from ice_component.constants import ZERO_CELSIUS
from ice_component.surface.bulk import AIR_DENSITY, Air, core_longwave_over_water, core_over_ice, turbulence_over_water
from ice_component.surface.measuring_height import air_at_10m

_NEW_ICE_ALBEDO = 0.35
_NUDGE = 0.1  # K, for the slope of the flux over water, whose coefficients depend on stability


class Surface(NamedTuple):
    """The ice's arrays are (kind, y, x). A kind is a category, or all the ice of a cell."""

    sea_temperature: Floats
    fraction: Floats
    temperature: Floats  # 0 without ice
    albedo: Floats


def surface_fluxes(air: Mapping[str, Floats], surface: Surface, transfer: float, albedo_water: float) -> dict:
    """Fluxes by field name; the heat, the vapour and their surface over ice are (kind, y, x).

    Where there is no ice they are those over new ice at the sea's temperature, in case some appears.
    """
    u, v, sunlight = air["Sa_u"], air["Sa_v"], air["Faxa_swdn"]
    if "Sa_ztq" in air:
        cover = _summed(surface.fraction)
        kelvin = _summed(surface.fraction * surface.temperature) / np.where(cover > 0, cover, 1.0)
        air = {**air, **air_at_10m(air, surface.sea_temperature, kelvin, cover, transfer)}
    speed = np.maximum(np.sqrt(u * u + v * v), air.get("Sa_wspd", 0.0))
    state = np.stack([speed, air["Sa_tbot"], air["Sa_shum"], air["Faxa_lwdn"]]).reshape(4, -1)
    present = surface.temperature > 0
    temperature = np.where(present, surface.temperature, np.minimum(surface.sea_temperature, ZERO_CELSIUS))
    albedo = np.where(present, surface.albedo, _NEW_ICE_ALBEDO)

    water, ice = np.empty((4, *u.shape)), np.empty((len(albedo), 4, *u.shape))
    _over_water(state, surface.sea_temperature.ravel(), water.reshape(4, -1))
    for kind, results in enumerate(ice):
        _over_ice(state, temperature[kind].ravel(), transfer, results.reshape(4, -1))
    water_heat, water_vapour, water_drag, water_sensitivity = water
    heat, vapour, sensitivity, drying = ice.swapaxes(0, 1)
    water_absorbed = (1 - albedo_water) * sunlight
    absorbed, ice_drag = (1 - albedo) * sunlight, AIR_DENSITY * transfer * speed
    cover = _summed(surface.fraction)
    shares = np.divide(surface.fraction, cover, out=np.full(albedo.shape, 1 / len(albedo)), where=cover > 0)

    def total(over_water: Floats, over_ice: Floats) -> Floats:
        return (1 - cover) * over_water + _summed(surface.fraction * over_ice)

    return {
        "Faxa_nonsol": total(water_heat, heat),
        "Faxa_swnet": total(water_absorbed, absorbed),
        "Faxa_evap": total(water_vapour, vapour),
        "Faii_nonsol": heat,
        "Faii_swnet": absorbed,
        "Faii_evap": vapour,
        "Faii_dnonsol": sensitivity,
        "Faii_devap": _summed(shares * drying),
        "Faii_tref": temperature,
        "Faii_albedo": albedo,
        "Faii_taux": ice_drag * u,
        "Faii_tauy": ice_drag * v,
        "Faox_nonsol": water_heat,
        "Faox_swnet": water_absorbed,
        "Faox_evap": water_vapour,
        "Faox_dnonsol": water_sensitivity,
        "Faox_tref": surface.sea_temperature,
        "Faox_taux": water_drag * u,
        "Faox_tauy": water_drag * v,
    }


def _summed(by_kind: Floats) -> Floats:
    """In the kinds' order. numpy's sum chooses its order by the array's shape, and so by the decomposition."""
    return sum(by_kind[1:], by_kind[0])


@kernel
def _over_water(state: Floats, temperature: Floats, results: Floats) -> None:
    for i in range(temperature.size):
        air = Air(state[0, i], state[1, i], state[2, i], state[3, i])
        fluxes = turbulence_over_water(air, temperature[i])
        results[0, i] = core_longwave_over_water(air, temperature[i]) + fluxes.turbulent
        results[1, i] = -fluxes.evaporation
        results[2, i] = fluxes.drag
        warmer = temperature[i] + _NUDGE
        change = core_longwave_over_water(air, warmer) + turbulence_over_water(air, warmer).turbulent - results[0, i]
        results[3, i] = min(change / _NUDGE, 0.0)  # warmer water may gain more, as it stirs a stable layer of air


@kernel
def _over_ice(state: Floats, temperature: Floats, transfer: float, results: Floats) -> None:
    for i in range(temperature.size):
        fluxes = core_over_ice(Air(state[0, i], state[1, i], state[2, i], state[3, i]), temperature[i], transfer)
        results[0, i] = fluxes.longwave + fluxes.sensible + fluxes.latent
        results[1, i] = -fluxes.sublimation
        results[2, i] = fluxes.sensitivity
        results[3, i] = -fluxes.sublimation_sensitivity
