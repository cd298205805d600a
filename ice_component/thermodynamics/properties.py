"""Thermal properties of saline ice and of snow (Bitz and Lipscomb 1999). T is in °C and S in g/kg.

An energy q is that which turns a cubic metre into water at 0 °C.
"""

import math

from ice_component.compute.elementary import clip
from ice_component.compute.jit import formula
from ice_component.parameters import Compiled

WARMEST = -1e-10  # °C; brine terms divide by T
COLDEST = -100.0


@formula
def melting_point(salinity: float, p: Compiled) -> float:
    return -p.liquidus_slope * salinity


@formula
def brine_fraction(salinity: float, temperature: float, p: Compiled) -> float:
    return melting_point(salinity, p) / min(temperature, WARMEST)


@formula
def heat_capacity(salinity: float, per_before: float, per_after: float, p: Compiled) -> float:
    """J kg-1 K-1, the exact mean between two temperatures, which are given as 1/T."""
    return p.ice_heat_capacity + p.fusion_heat * p.liquidus_slope * salinity * per_before * per_after


@formula
def ice_energy(salinity: float, temperature: float, p: Compiled) -> float:
    melting = melting_point(salinity, p)
    latent = p.fusion_heat * (1.0 - brine_fraction(salinity, temperature, p))
    return p.ice_density * (p.ice_heat_capacity * (melting - temperature) + latent - p.water_heat_capacity * melting)


@formula
def ice_temperature(salinity: float, energy: float, p: Compiled) -> float:
    """The inverse of `ice_energy`, held at or below the melting point."""
    melting = melting_point(salinity, p)
    c0 = p.ice_heat_capacity
    b = (p.water_heat_capacity - c0) * melting + energy * (1.0 / p.ice_density) - p.fusion_heat
    root = (b + math.sqrt(b * b - 4.0 * c0 * p.fusion_heat * melting)) * (-0.5 / c0)
    return clip(root, COLDEST, min(melting, WARMEST))


@formula
def phase_change_energy(energy: float, water_temperature: float, p: Compiled) -> float:
    """J m-3 between ice and water at a given temperature (Rousset et al. 2015, eq. 7)."""
    return energy + p.ice_density * p.water_heat_capacity * water_temperature


@formula
def snow_energy(temperature: float, p: Compiled) -> float:
    return p.snow_density * (p.fusion_heat - p.ice_heat_capacity * temperature)


@formula
def snow_temperature(energy: float, p: Compiled) -> float:
    return clip((p.fusion_heat - energy * (1.0 / p.snow_density)) * (1.0 / p.ice_heat_capacity), COLDEST, 0.0)


@formula
def conductivity(salinity: float, temperature: float, p: Compiled) -> float:
    """W m-1 K-1, after Pringle et al. (2007) or Untersteiner (1964)."""
    brine, cooling = (0.09, 0.011) if p.conductivity_is_pringle else (0.117, 0.0)
    temperature = min(temperature, WARMEST)
    return max(p.ice_conductivity + brine * salinity / temperature - cooling * temperature, 0.1)
