"""The heat budget of open water and of the ocean's top layer, and melt at the edges of floes."""

import math

from ice_component.arrays import Floats
from ice_component.contents import SNOW_ENERGY
from ice_component.diagnostics import books as entry
from ice_component.diagnostics.books import LEADS, Books
from ice_component.elementary import exp, log, ratio
from ice_component.jit import formula, stage, vectorised
from ice_component.parameters import Compiled
from ice_component.records import LANES
from ice_component.thermodynamics.surroundings import Fluxes, Sea
from ice_component.thickness.removal import hand_to_ocean


@formula
def heat_above_freezing(sea: Sea, column: int, i: int, p: Compiled) -> float:
    """J m-2 in the top layer of an ocean column; negative in supercooled water."""
    excess = sea.temperature[column, i] - sea.freezing_point[column, i]
    return p.water_density * p.water_heat_capacity * sea.top_thickness[i] * excess


@formula
def ocean_heat_flux(sea: Sea, column: int, i: int, concentration: float, dt: float, p: Compiled) -> float:
    """W m-2 into the base of the ice (McPhee 1992), short of cooling the top layer below freezing.

    Supercooled water freezes onto the ice above it, and only onto that: a sliver of ice does not have to
    take the supercooling of the whole cell.
    """
    heat = heat_above_freezing(sea, column, i, p)
    stirring = p.basal_transfer * max(sea.friction_velocity[i], p.min_friction_velocity) / sea.top_thickness[i]
    return heat / dt if heat < 0.0 else heat * min(stirring, ratio(1.0, concentration * dt))


@vectorised
def balance_leads(fluxes: Fluxes, sea: Sea, categories: int, dt: float, books: Books, p: Compiled) -> None:
    """Heat that the leads gain melts the base of the ice. Heat that they lose cools the sea, then freezes it."""
    for i in range(LANES):
        concentration = fluxes.concentration[i]
        gain = dt * (fluxes.lead_nonsolar[i] + sea.top_absorption[i] * fluxes.lead_sunlight[i])
        to_ice = max(gain, 0.0) if p.lead_heat_is_ice & (concentration > 0.0) else 0.0
        taken_by_ice = concentration * dt * ocean_heat_flux(sea, LEADS, i, concentration, dt, p)
        fluxes.freezing[i] = max(-(gain - to_ice + heat_above_freezing(sea, LEADS, i, p) - taken_by_ice), 0.0)
        fluxes.lead_heat[i] = ratio(to_ice, concentration * dt)
        books.ocean[LEADS, entry.HEAT, i] += fluxes.freezing[i] - to_ice
    for category in range(categories):
        for i in range(LANES):
            flux, area = ocean_heat_flux(sea, category + 1, i, fluxes.concentration[i], dt, p), fluxes.area[category, i]
            fluxes.ocean_heat[category, i] = flux
            books.ocean[category + 1, entry.HEAT, i] -= area * flux * dt
            books.notes[entry.OCEAN_HEAT, i] -= area * (flux + fluxes.lead_heat[i])


@formula
def floe_size(concentration: float) -> float:
    """m, from 8 in open drift to 300 in a closed pack (Lüpkes et al. 2012)."""
    packed = 1.0 / (1.0 - 8.0 / 300.0)
    return 8.0 * packed / (packed - concentration)


@formula
def lateral_melt_rate(concentration: float, excess_temperature: float) -> float:
    """The share of the ice lost in a second (Maykut and Perovich 1987; Steele 1992)."""
    speed = 3e-6 * exp(1.36 * log(excess_temperature)) if excess_temperature > 1e-100 else 0.0
    return math.pi * speed / (0.66 * floe_size(concentration))


@stage
def melt_edges(ice: Floats, share: Floats, fluxes: Fluxes, sea: Sea, dt: float, books: Books, p: Compiled) -> None:
    """Floes shrink at fixed thickness. The leads pay the heat and get the water."""
    for i in range(LANES):
        excess = sea.temperature[LEADS, i] - sea.freezing_point[LEADS, i]
        share[i] = min(lateral_melt_rate(fluxes.concentration[i], excess) * dt, 1.0)
    if p.open_water_is_ocean:
        _limit_to_heat(share, ice, fluxes.spare_heat)
    for category in range(len(ice)):
        hand_to_ocean(ice[category], share, entry.LATERAL_MELT, LEADS, books, p)


@stage
def _limit_to_heat(share: Floats, ice: Floats, heat: Floats) -> None:
    for i in range(LANES):
        needed = 0.0
        for category in range(len(ice)):
            for quantity in range(SNOW_ENERGY, ice.shape[1]):
                needed += ice[category, quantity, i]
        share[i] = min(share[i], ratio(heat[i], needed))
