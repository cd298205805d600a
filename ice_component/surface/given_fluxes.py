"""From an atmosphere's own fluxes to those over each category and over open water, in one step."""

import math

from ice_component.compute.arrays import Floats
from ice_component.compute.elementary import clip, ratio
from ice_component.compute.jit import stage, vectorised
from ice_component.compute.records import LANES, Lanes
from ice_component.constants import ZERO_CELSIUS
from ice_component.contents import terms as entry
from ice_component.contents.terms import LEADS, Terms
from ice_component.parameters import Compiled
from ice_component.surface.forcing import Forcing
from ice_component.surface.ocean_exchange import share_by_area
from ice_component.thermodynamics.surroundings import ByCategory, Fluxes, Sea


class Given:
    albedo: ByCategory  # for which the atmosphere computed the sunlight; 0 if it did not say
    # What the ice leaves of the totals, per cell area.
    nonsolar: Lanes
    sunlight: Lanes
    evaporation: Lanes
    # What the ice's fluxes say of open water.
    incoming: Lanes  # W m-2 of sunlight
    at_water_temperature: Lanes  # W m-2 of non-solar heat, times the concentration


@vectorised
def follow_lines(fluxes: Fluxes, given: Given, forcing: Forcing, surface: Floats, categories: int) -> None:
    """Move the fluxes, as gathered, from the surface for which they were computed to the present one."""
    for n in range(categories):
        for i in range(LANES):
            warmer, albedo = surface[n, i] - fluxes.reference_temperature[n, i], given.albedo[n, i]
            fluxes.reference_temperature[n, i] = surface[n, i]
            fluxes.nonsolar[n, i] += fluxes.sensitivity[n, i] * warmer
            fluxes.sublimation[n, i] = -(fluxes.sublimation[n, i] + forcing.Faii_devap[i] * warmer)
            fluxes.sublimation_sensitivity[n, i] = -forcing.Faii_devap[i]
            fluxes.sunlight[n, i] *= fluxes.absorptivity[n, i] / (1.0 - albedo) if albedo > 0.0 else 1.0


@stage
def settle_totals(
    fluxes: Fluxes, given: Given, forcing: Forcing, sea: Sea, categories: int, dt: float, terms: Terms, p: Compiled
) -> None:
    """The cell takes the air's totals, whatever its surface has become.

    Open water gets its own flux. What is then left reaches all ocean columns alike, as heat and water.
    """
    _subtract_ice(fluxes, given, forcing, sea, categories)
    _flux_over_water(fluxes, given, forcing, sea, p)
    for i in range(LANES):
        nonsolar, sunlight = given.nonsolar[i] - fluxes.lead_nonsolar[i], given.sunlight[i] - fluxes.lead_sunlight[i]
        water = fluxes.lead_evaporation[i] - given.evaporation[i]
        carried = water * p.water_heat_capacity * sea.mean_temperature[i]
        terms.air[entry.AIR_NONSOLAR, i] += dt * nonsolar
        terms.air[entry.AIR_SUNLIGHT, i] += dt * sunlight
        terms.air[entry.AIR_WATER, i] += dt * water
        terms.air[entry.AIR_WATER_HEAT, i] += dt * carried
        share_by_area(sea, terms, i, dt * water, dt * carried, dt * (nonsolar + sunlight))


@vectorised
def _subtract_ice(fluxes: Fluxes, given: Given, forcing: Forcing, sea: Sea, categories: int) -> None:
    for i in range(LANES):
        given.nonsolar[i], given.sunlight[i] = forcing.Faxa_nonsol[i], forcing.Faxa_swnet[i]
        given.evaporation[i] = -forcing.Faxa_evap[i]
        given.incoming[i], given.at_water_temperature[i] = max(forcing.Faxa_swnet[i], 0.0), 0.0
    for n in range(categories):
        for i in range(LANES):
            area, warmer = fluxes.area[n, i], sea.temperature[LEADS, i] - fluxes.reference_temperature[n, i]
            given.nonsolar[i] -= area * fluxes.nonsolar[n, i]
            given.sunlight[i] -= area * fluxes.sunlight[n, i]
            given.evaporation[i] -= area * fluxes.sublimation[n, i]
            incoming = fluxes.sunlight[n, i] / fluxes.absorptivity[n, i] if area > 0.0 else 0.0
            given.incoming[i] = max(given.incoming[i], incoming)
            given.at_water_temperature[i] += area * (fluxes.nonsolar[n, i] + fluxes.sensitivity[n, i] * warmer)


@vectorised
def _flux_over_water(fluxes: Fluxes, given: Given, forcing: Forcing, sea: Sea, p: Compiled) -> None:
    for i in range(LANES):
        open_water = 1.0 - fluxes.concentration[i]
        # From an atmosphere that sends no flux for open water, a single ocean column can take all that the ice
        # leaves. The column of a narrow lead cannot, and gets the ice's flux at the water's temperature.
        sunlight = clip(given.sunlight[i], 0.0, open_water * given.incoming[i])
        nonsolar, evaporation = given.nonsolar[i] + (given.sunlight[i] - sunlight), given.evaporation[i]
        if p.ocean_exchange_is_column:
            nonsolar, evaporation = open_water * ratio(given.at_water_temperature[i], fluxes.concentration[i]), 0.0
        is_sent = forcing.Faox_tref[i] > 0.0
        warmer = sea.temperature[LEADS, i] + ZERO_CELSIUS - forcing.Faox_tref[i]
        sent = forcing.Faox_nonsol[i] + forcing.Faox_dnonsol[i] * warmer
        fluxes.lead_nonsolar[i] = open_water * sent if is_sent else nonsolar
        fluxes.lead_sunlight[i] = open_water * forcing.Faox_swnet[i] if is_sent else sunlight
        fluxes.lead_evaporation[i] = -open_water * forcing.Faox_evap[i] if is_sent else evaporation
        east, north = forcing.Faox_taux[i], forcing.Faox_tauy[i]
        fluxes.stress_east[i], fluxes.stress_north[i] = east, north
        fluxes.stress_magnitude[i] = math.sqrt(east * east + north * north)
