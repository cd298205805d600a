"""Bulk formulae: surface fluxes from the state of the air at 10 m.

Temperatures are in kelvin. Heat is in W m-2 and positive down; evaporation is in kg m-2 s-1 and positive up.
"""

import math
from typing import NamedTuple

from ice_component.compute.elementary import atan, clip, exp, log
from ice_component.compute.jit import formula
from ice_component.constants import GRAVITY, STEFAN_BOLTZMANN, VON_KARMAN

AIR_DENSITY = 1.22  # kg m-3
AIR_HEAT_CAPACITY = 1000.5  # J kg-1 K-1
SUBLIMATION_HEAT = 2.839e6  # J kg-1
VAPORISATION_HEAT = 2.5e6
ICE_EMISSIVITY = 0.95
# Saturated air holds scale * exp(-steepness / T) kg m-3 of vapour: (scale, steepness).
SATURATION_OVER_ICE = (11637800.0, 5897.8)
SATURATION_OVER_SEA = (0.98 * 640380.0, 5107.4)
HEIGHT = 10.0  # m
_CALMEST = 0.5  # m s-1, for the coefficients over water


class Air(NamedTuple):
    wind_speed: float  # m s-1
    temperature: float
    humidity: float  # kg kg-1
    longwave: float  # downward; the CLIO formulae do without


class IceFluxes(NamedTuple):
    longwave: float  # net
    sensible: float
    latent: float
    sensitivity: float  # of their sum to the surface temperature, W m-2 K-1
    sublimation: float
    sublimation_sensitivity: float


class WaterFluxes(NamedTuple):
    turbulent: float  # sensible and latent
    evaporation: float
    drag: float  # kg m-2 s-1; times the wind, it gives the stress


@formula
def core_longwave_over_ice(downward: float, surface: float) -> float:
    return ICE_EMISSIVITY * downward - ICE_EMISSIVITY * STEFAN_BOLTZMANN * surface * surface * surface * surface


@formula
def core_over_ice(air: Air, surface: float, transfer: float) -> IceFluxes:
    """Large and Yeager (2004), with one transfer coefficient and no frost."""
    exchange = AIR_DENSITY * transfer * air.wind_speed
    inverse = 1.0 / surface
    scale, steepness = SATURATION_OVER_ICE
    saturation = scale / AIR_DENSITY * exp(-steepness * inverse)
    sublimation = max(exchange * (saturation - air.humidity), 0.0)
    drying = exchange * saturation * steepness * inverse * inverse if sublimation > 0.0 else 0.0
    emitting = ICE_EMISSIVITY * STEFAN_BOLTZMANN * surface * surface * surface
    return IceFluxes(
        core_longwave_over_ice(air.longwave, surface),
        exchange * AIR_HEAT_CAPACITY * (air.temperature - surface),
        -SUBLIMATION_HEAT * sublimation,
        -(4.0 * emitting + exchange * AIR_HEAT_CAPACITY + SUBLIMATION_HEAT * drying),
        sublimation,
        drying,
    )


@formula
def clio_longwave(air: Air, surface: float, pressure: float, cloud: float, latitude: float) -> tuple[float, float]:
    """Berliand's net longwave radiation, and its change with the surface temperature."""
    vapour_pressure = max(air.humidity, 0.0) * pressure / (0.622 + 0.378 * air.humidity)
    cloud_effect = 0.5 + 0.5 * abs(latitude) / 90.0  # Budyko's factor, taken as linear in latitude
    window = (1.0 - cloud_effect * cloud * cloud) * (0.39 - 0.05 * math.sqrt(0.01 * vapour_pressure))
    emitting = 0.97 * STEFAN_BOLTZMANN * air.temperature * air.temperature * air.temperature
    return -emitting * (air.temperature * window + 4.0 * (surface - air.temperature)), -4.0 * emitting


@formula
def clio_over_ice(air: Air, surface: float, pressure: float, cloud: float, latitude: float) -> IceFluxes:
    """Goosse (1997)."""
    exchange = pressure / (287.04 * air.temperature) * 1.75e-3 * air.wind_speed
    vapour_pressure = 611.0 * exp(21.8745587 * (surface - 273.16) / (surface - 7.66))
    dry_pressure = pressure - 0.378 * vapour_pressure
    saturation = 0.622 * vapour_pressure / dry_pressure
    sublimation = max(exchange * (saturation - air.humidity), 0.0)
    steepness = 21.8745587 * (273.16 - 7.66) / ((surface - 7.66) * (surface - 7.66)) * pressure / dry_pressure
    drying = exchange * saturation * steepness if sublimation > 0.0 else 0.0
    longwave, radiating = clio_longwave(air, surface, pressure, cloud, latitude)
    sensitivity = radiating - exchange * 1004.0 - 2.834e6 * drying
    sensible = exchange * 1004.0 * (air.temperature - surface)
    return IceFluxes(longwave, sensible, -2.834e6 * sublimation, sensitivity, sublimation, drying)


@formula
def core_longwave_over_water(air: Air, surface: float) -> float:
    return air.longwave - STEFAN_BOLTZMANN * (surface * surface) * (surface * surface)


@formula
def turbulence_over_water(air: Air, surface: float) -> WaterFluxes:
    """Large and Yeager (2004): neutral coefficients, corrected twice for stability."""
    speed = max(air.wind_speed, _CALMEST)
    warmer = air.temperature - surface
    moister = air.humidity - SATURATION_OVER_SEA[0] / AIR_DENSITY * exp(-SATURATION_OVER_SEA[1] / surface)
    # The buoyancy flux is the wind speed times (heat coefficient * by_heat + moisture coefficient * by_moisture).
    scale = VON_KARMAN * GRAVITY * HEIGHT / (speed * speed)
    by_heat = scale * warmer / (air.temperature * (1.0 + 0.608 * air.humidity))
    by_moisture = scale * moister * 0.608 / (1.0 + 0.608 * air.humidity)

    root_drag = _neutral_root_drag(speed)
    coefficients = root_drag, root_drag, _neutral_heat(warmer) * root_drag, 34.6e-3 * root_drag
    coefficients = _for_stability(coefficients, speed, by_heat, by_moisture)
    _, root_drag, heat, moisture = _for_stability(coefficients, speed, by_heat, by_moisture)
    flow = AIR_DENSITY * air.wind_speed
    evaporation = -flow * moisture * moister
    sensible = flow * heat * AIR_HEAT_CAPACITY * warmer
    return WaterFluxes(sensible - VAPORISATION_HEAT * evaporation, evaporation, flow * root_drag * root_drag)


@formula
def _neutral_root_drag(speed: float) -> float:
    speed = clip(speed, 0.25, 33.0)  # drag levels off in a hurricane
    return math.sqrt(1e-3 * (2.7 / speed + 0.142 + speed * (1 / 13.09)))


@formula
def _neutral_heat(stability: float) -> float:
    return 18e-3 if stability > 0.0 else 32.7e-3


Coefficients = tuple[float, float, float, float]  # √ of neutral drag, √ of drag, heat, moisture


@formula
def _for_stability(last: Coefficients, speed: float, by_heat: float, by_moisture: float) -> Coefficients:
    neutral, root_drag, heat, moisture = last
    zeta = clip((heat * by_heat + moisture * by_moisture) / (root_drag * root_drag * root_drag), -10.0, 10.0)
    x2 = math.sqrt(1.0 - 16.0 * min(zeta, 0.0))
    x = math.sqrt(x2)
    half_psi_heat = log(0.5 * (1.0 + x2))
    psi_unstable = 2.0 * log(0.5 * (1.0 + x)) + half_psi_heat - 2.0 * atan(x) + 0.5 * math.pi
    psi_momentum = (-5.0 * zeta if zeta > 0.0 else psi_unstable) * (1 / VON_KARMAN)
    psi_heat = (-5.0 * zeta if zeta > 0.0 else 2.0 * half_psi_heat) * (1 / VON_KARMAN)
    neutral = _neutral_root_drag(speed / (1.0 - neutral * psi_momentum))
    root_drag = neutral / (1.0 - neutral * psi_momentum)
    heat, moisture = _neutral_heat(zeta), 34.6e-3
    return (
        neutral,
        root_drag,
        root_drag * heat / (1.0 - heat * psi_heat),
        root_drag * moisture / (1.0 - moisture * psi_heat),
    )
