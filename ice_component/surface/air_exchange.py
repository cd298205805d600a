"""From what the atmosphere supplies to the fluxes over each category and over open water."""

import math

from ice_component.compute.arrays import Floats
from ice_component.compute.elementary import clip, exp, log, ratio
from ice_component.compute.jit import formula, vectorised
from ice_component.compute.records import LANES, any_positive
from ice_component.constants import ZERO_CELSIUS
from ice_component.contents import terms as entry
from ice_component.contents.table import AREA
from ice_component.contents.terms import LEADS, Terms, book_ocean
from ice_component.parameters import Compiled
from ice_component.sunlight.optics import ALBEDO, find_optics
from ice_component.surface import bulk
from ice_component.surface.bulk import Air, IceFluxes
from ice_component.surface.forcing import Forcing
from ice_component.surface.ocean_exchange import share_by_area
from ice_component.thermodynamics.properties import snow_energy
from ice_component.thermodynamics.surroundings import Fluxes, Sea


@formula
def wind_speed(forcing: Forcing, i: int) -> float:
    return max(math.sqrt(forcing.Sa_u[i] * forcing.Sa_u[i] + forcing.Sa_v[i] * forcing.Sa_v[i]), forcing.Sa_wspd[i])


@formula
def _air(forcing: Forcing, i: int) -> Air:
    return Air(forcing.Sa_wspd[i], forcing.Sa_tbot[i], forcing.Sa_shum[i], forcing.Faxa_lwdn[i])


@vectorised
def survey_surface(fluxes: Fluxes, optics: Floats, ice: Floats, forcing: Forcing, surface: Floats, p: Compiled) -> None:
    """Fix the areas to which this step's fluxes refer, and find where their sunlight goes."""
    for i in range(LANES):
        fluxes.concentration[i] = 0.0
        fluxes.cloud[i] = clip(forcing.Sa_cloud[i], 0.0, 1.0)
        forcing.Sa_wspd[i] = wind_speed(forcing, i)
    for n in range(len(ice)):
        rows = optics.shape[1] if any_positive(ice[n, AREA]) else ALBEDO + 1
        find_optics(optics[n, :rows], ice[n], surface[n], fluxes.cloud, p)
        for i in range(LANES):
            fluxes.area[n, i] = ice[n, AREA, i]
            fluxes.concentration[i] += ice[n, AREA, i]
            fluxes.absorptivity[n, i] = 1.0 - optics[n, ALBEDO, i]


@vectorised
def bulk_over_ice(fluxes: Fluxes, forcing: Forcing, surface: Floats, n: int, terms: Terms, p: Compiled) -> None:
    if p.bulk_formulae_is_core:
        for i in range(LANES):
            found = bulk.core_over_ice(_air(forcing, i), surface[i] + ZERO_CELSIUS, forcing.air_drag[i])
            _enter_bulk(fluxes, forcing, found, surface[i], n, i, terms)
    else:
        for i in range(LANES):
            kelvin, pressure = surface[i] + ZERO_CELSIUS, forcing.Sa_pbot[i]
            found = bulk.clio_over_ice(_air(forcing, i), kelvin, pressure, fluxes.cloud[i], forcing.latitude[i])
            _enter_bulk(fluxes, forcing, found, surface[i], n, i, terms)


@formula
def _enter_bulk(
    fluxes: Fluxes, forcing: Forcing, found: IceFluxes, surface: float, n: int, i: int, terms: Terms
) -> None:
    fluxes.nonsolar[n, i] = found.longwave + found.sensible + found.latent
    fluxes.sensitivity[n, i] = found.sensitivity
    fluxes.reference_temperature[n, i] = surface
    fluxes.sunlight[n, i] = fluxes.absorptivity[n, i] * forcing.Faxa_swdn[i]
    fluxes.sublimation[n, i] = found.sublimation
    fluxes.sublimation_sensitivity[n, i] = found.sublimation_sensitivity
    terms.surface[entry.UPWARD_LONGWAVE, i] += fluxes.area[n, i] * (found.longwave - forcing.Faxa_lwdn[i])
    terms.surface[entry.SENSIBLE, i] += fluxes.area[n, i] * found.sensible
    terms.surface[entry.LATENT, i] += fluxes.area[n, i] * found.latent


@vectorised
def bulk_over_water(fluxes: Fluxes, forcing: Forcing, sea: Sea, p: Compiled) -> None:
    if p.bulk_formulae_is_core:
        for i in range(LANES):
            kelvin = sea.temperature[LEADS, i] + ZERO_CELSIUS
            fluxes.lead_nonsolar[i] = bulk.core_longwave_over_water(_air(forcing, i), kelvin)
    else:
        for i in range(LANES):
            kelvin, pressure = sea.temperature[LEADS, i] + ZERO_CELSIUS, forcing.Sa_pbot[i]
            longwave, _ = bulk.clio_longwave(_air(forcing, i), kelvin, pressure, fluxes.cloud[i], forcing.latitude[i])
            fluxes.lead_nonsolar[i] = longwave
    for i in range(LANES):
        found = bulk.turbulence_over_water(_air(forcing, i), sea.temperature[LEADS, i] + ZERO_CELSIUS)
        open_water = 1.0 - fluxes.concentration[i]
        fluxes.lead_nonsolar[i] = open_water * (fluxes.lead_nonsolar[i] + found.turbulent)
        fluxes.lead_sunlight[i] = open_water * (1.0 - p.albedo_water) * forcing.Faxa_swdn[i]
        fluxes.lead_evaporation[i] = open_water * found.evaporation
        fluxes.stress_east[i] = found.drag * forcing.Sa_u[i]
        fluxes.stress_north[i] = found.drag * forcing.Sa_v[i]
        fluxes.stress_magnitude[i] = found.drag * forcing.Sa_wspd[i]


@formula
def snow_share_in_leads(concentration: float, p: Compiled) -> float:
    """Wind blows snow off the floes, so leads get more than their area's worth."""
    open_water = 1.0 - concentration
    return exp(p.snow_catch * log(open_water)) if open_water > 1e-100 else 0.0


@vectorised
def take_from_air(
    fluxes: Fluxes, forcing: Forcing, sea: Sea, categories: int, dt: float, terms: Terms, p: Compiled
) -> None:
    """Book the air's heat over the first `categories` and the leads, and pass on what the ice does not take."""
    for i in range(LANES):
        air_temperature = forcing.Sa_tbot[i] - ZERO_CELSIUS
        rain, evaporation = forcing.Faxa_rain[i], fluxes.lead_evaporation[i]
        covered = fluxes.concentration[i] if categories > 0 else 0.0
        lead_snow = forcing.Faxa_snow[i] * snow_share_in_leads(covered, p)
        fluxes.snowfall[i] = ratio(forcing.Faxa_snow[i] - lead_snow, covered)
        fluxes.snowfall_energy[i] = snow_energy(min(air_temperature, 0.0), p)
        if p.open_water_is_ocean:  # what the ice does not keep is settled over the whole interval
            rain = lead_snow = 0.0

        water = rain + lead_snow - evaporation
        liquid_heat = p.water_heat_capacity * (rain * air_temperature - evaporation * sea.temperature[LEADS, i])
        carried = liquid_heat - lead_snow * fluxes.snowfall_energy[i] * (1.0 / p.snow_density)
        terms.air[entry.AIR_NONSOLAR, i] += dt * fluxes.lead_nonsolar[i]
        terms.air[entry.AIR_SUNLIGHT, i] += dt * fluxes.lead_sunlight[i]
        terms.air[entry.AIR_WATER, i] += dt * water
        terms.air[entry.AIR_WATER_HEAT, i] += dt * carried
        # Rain drains through the ice where it falls. So does its heat, if the leads have a column of their own.
        rain_heat = p.water_heat_capacity * rain * air_temperature if p.ocean_exchange_is_column else 0.0
        fluxes.lead_nonsolar[i] += carried - rain_heat
        book_ocean(terms, LEADS, i, dt * (lead_snow - evaporation), 0.0, dt * fluxes.lead_nonsolar[i])
        share_by_area(sea, terms, i, dt * rain, 0.0, dt * rain_heat)
        terms.ocean[LEADS, entry.SUNLIGHT, i] += dt * fluxes.lead_sunlight[i]
    for n in range(categories):
        for i in range(LANES):
            terms.air[entry.AIR_NONSOLAR, i] += dt * fluxes.area[n, i] * fluxes.nonsolar[n, i]
            terms.air[entry.AIR_SUNLIGHT, i] += dt * fluxes.area[n, i] * fluxes.sunlight[n, i]
            terms.surface[entry.ABSORBED, i] += fluxes.area[n, i] * fluxes.sunlight[n, i]
