"""The exchange with each ocean column (Barthélemy et al. 2016, section 3.1)."""

import math

from ice_component.compute.arrays import Floats
from ice_component.compute.elementary import clip
from ice_component.compute.jit import formula, vectorised
from ice_component.compute.records import LANES
from ice_component.constants import GRAM, ZERO_CELSIUS
from ice_component.contents import terms as entry
from ice_component.contents.table import AREA, TRACE_VOLUME, VOLUME
from ice_component.contents.terms import LEADS, WHOLE_CELL, Terms, book_ocean
from ice_component.parameters import Compiled
from ice_component.surface.forcing import Forcing
from ice_component.thermodynamics.leads import heat_above_freezing, present_heat
from ice_component.thermodynamics.seawater import freezing_point
from ice_component.thermodynamics.surroundings import Fluxes, Sea


@vectorised
def complete_sea(sea: Sea, forcing: Forcing, ice: Floats, columns: int, p: Compiled) -> None:
    """Complete the first `columns` of a sea whose temperatures (K) and salinities have just been gathered."""
    for column in range(columns):
        for i in range(LANES):
            sea.temperature[column, i] -= ZERO_CELSIUS
            sea.freezing_point[column, i] = freezing_point(sea.salinity[column, i], p)
    for i in range(LANES):
        sea.mean_temperature[i], sea.mean_salinity[i] = sea.temperature[LEADS, i], sea.salinity[LEADS, i]
        sea.top_thickness[i], sea.top_absorption[i] = forcing.So_dz[i], forcing.So_swfrac[i]
        sea.frazil_drift[i], sea.frazil_heat[i] = forcing.frazil_drift[i], forcing.Fioo_freezing[i]
        sea.covered[i] = sea.ice_volume[i] = 0.0
    for n in range(len(ice)):
        for i in range(LANES):
            sea.covered[i] += ice[n, AREA, i]
            sea.ice_volume[i] += ice[n, VOLUME, i]
    for n in range(len(ice)):
        for i in range(LANES):
            weight = ice[n, AREA, i] / max(sea.covered[i], 1.0)
            sea.mean_temperature[i] += weight * (sea.temperature[n + 1, i] - sea.temperature[LEADS, i])
            sea.mean_salinity[i] += weight * (sea.salinity[n + 1, i] - sea.salinity[LEADS, i])


@vectorised
def ration_heat(sea: Sea, columns: int, share: float, p: Compiled) -> None:
    """Let the step spend a `share` of the heat that the top layer had when the period began.

    What the ice has sent since can use that heat up, or undo supercooling, but is not trusted to do more.
    """
    for column in range(columns):
        for i in range(LANES):
            heat = heat_above_freezing(sea, column, i, sea.first_temperature[column, i] - ZERO_CELSIUS, p)
            left = clip(heat + sea.unseen[column, i], min(heat, 0.0), max(heat, 0.0))
            sea.withheld[column, i] = present_heat(sea, column, i, p) - share * left
    for i in range(LANES):
        sea.shared_heat[i] = 0.0


@formula
def share_by_area(sea: Sea, terms: Terms, i: int, water: float, carried: float, heat: float) -> None:
    """Give all ocean columns alike some water, the heat that it carries, and heat that counts in their budgets."""
    sea.shared_heat[i] += heat
    book_ocean(terms, WHOLE_CELL, i, water, 0.0, carried + heat)


@vectorised
def stir_with_wind(sea: Sea, forcing: Forcing, fluxes: Fluxes, p: Compiled) -> None:
    """Where the ice has no velocity of its own, the wind stirs the water as if the ice were not there."""
    for i in range(LANES):
        east, north, magnitude = fluxes.stress_east[i], fluxes.stress_north[i], fluxes.stress_magnitude[i]
        by_wind, by_ice = math.sqrt(magnitude * (1.0 / p.water_density)), forcing.friction_velocity[i]
        sea.friction_velocity[i] = by_ice if p.dynamics & (sea.ice_volume[i] > TRACE_VOLUME) else by_wind
        if not p.dynamics:
            forcing.ice_stress_east[i], forcing.ice_stress_north[i], forcing.friction_velocity[i] = east, north, by_wind


@vectorised
def close_columns(
    terms: Terms, fluxes: Fluxes, forcing: Forcing, sea: Sea, columns: int, dt: float, p: Compiled
) -> None:
    """Give each column its area, its stress, and its share of the rain, ridging and clean-up."""
    for i in range(LANES):
        exposure = dt * (1.0 - fluxes.concentration[i])
        terms.ocean[LEADS, entry.COLUMN_AREA, i] = exposure
        terms.ocean[LEADS, entry.STRESS_EAST, i] = exposure * fluxes.stress_east[i]
        terms.ocean[LEADS, entry.STRESS_NORTH, i] = exposure * fluxes.stress_north[i]
        terms.ocean[LEADS, entry.STRESS_MAGNITUDE, i] = exposure * fluxes.stress_magnitude[i]
    for column in range(1, columns):
        for i in range(LANES):
            exposure = dt * fluxes.area[column - 1, i]
            terms.ocean[column, entry.COLUMN_AREA, i] = exposure
            terms.ocean[column, entry.STRESS_EAST, i] = exposure * forcing.ice_stress_east[i]
            terms.ocean[column, entry.STRESS_NORTH, i] = exposure * forcing.ice_stress_north[i]
            terms.ocean[column, entry.STRESS_MAGNITUDE, i] = (
                exposure * p.water_density * forcing.friction_velocity[i] ** 2
            )
    for column in range(min(columns, WHOLE_CELL)):
        for kind in range(entry.HEAT + 1):
            for i in range(LANES):
                share = terms.ocean[column, entry.COLUMN_AREA, i] * (1.0 / dt)
                terms.ocean[column, kind, i] += share * terms.ocean[WHOLE_CELL, kind, i]


@vectorised
def make_water_virtual(terms: Terms, sea: Sea, columns: int, p: Compiled) -> None:
    """For an ocean of fixed mass: replace the water by the salt and heat that change the sea just as much."""
    for column in range(columns):
        for i in range(LANES):
            water = terms.ocean[column, entry.WATER, i]
            salt = water * GRAM * sea.salinity[column, i]
            heat = water * p.water_heat_capacity * sea.temperature[column, i]
            terms.ocean[column, entry.WATER, i] = 0.0
            terms.ocean[column, entry.SALT_MASS, i] -= salt
            terms.ocean[column, entry.HEAT, i] -= heat
            terms.virtual[entry.WATER, i] -= water
            terms.virtual[entry.SALT_MASS, i] -= salt
            terms.virtual[entry.HEAT, i] -= heat
