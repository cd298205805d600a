"""The heat budget of open water and of the ocean's top layer, and melt at the edges of floes."""

import math

from ice_component.compute.arrays import Floats
from ice_component.compute.elementary import exp, log, ratio
from ice_component.compute.jit import formula, stage, vectorised
from ice_component.compute.records import LANES
from ice_component.contents import terms as entry
from ice_component.contents.removal import EVERY_CARRIER, hand_to_ocean
from ice_component.contents.rules import Rules
from ice_component.contents.terms import LEADS, Terms
from ice_component.parameters import Compiled
from ice_component.thermodynamics.surroundings import Fluxes, Sea

_ROUND_OFF = 1e-13  # K, of an SST in kelvin


@formula
def heat_above_freezing(sea: Sea, column: int, i: int, temperature: float, p: Compiled) -> float:
    """J m-2 in the top layer of an ocean column at some temperature; negative in supercooled water."""
    excess = temperature - sea.freezing_point[column, i]
    return p.water_density * p.water_heat_capacity * sea.top_thickness[i] * excess if abs(excess) > _ROUND_OFF else 0.0


@formula
def present_heat(sea: Sea, column: int, i: int, p: Compiled) -> float:
    return heat_above_freezing(sea, column, i, sea.temperature[column, i], p)


@formula
def spendable_heat(sea: Sea, column: int, i: int, p: Compiled) -> float:
    """J m-2 that a column can give in this step; if negative, what it must be given."""
    return present_heat(sea, column, i, p) - sea.withheld[column, i] + sea.shared_heat[i]


@formula
def ocean_heat_flux(sea: Sea, column: int, i: int, cover: float, dt: float, p: Compiled) -> float:
    """W m-2 into the base of ice that covers a part of the column (McPhee 1992), short of cooling it below freezing.

    Supercooled water freezes onto the ice above it, and only onto that: a sliver of ice does not have to
    take the supercooling of the whole cell.
    """
    heat, spendable = max(present_heat(sea, column, i, p), 0.0), spendable_heat(sea, column, i, p)
    stirring = p.basal_transfer * max(sea.friction_velocity[i], p.min_friction_velocity) / sea.top_thickness[i]
    return spendable / dt if spendable < 0.0 else min(heat * stirring, spendable * ratio(1.0, cover * dt))


@vectorised
def balance_leads(fluxes: Fluxes, sea: Sea, categories: int, dt: float, terms: Terms, p: Compiled) -> None:
    """Heat that the leads gain melts the base of the ice. Heat that they lose cools the sea, then freezes it.

    The ocean's own frazil becomes ice in the leads and under the floes, by their areas.
    """
    for i in range(LANES):
        concentration, spendable = fluxes.concentration[i], spendable_heat(sea, LEADS, i, p)
        gain = dt * (fluxes.lead_nonsolar[i] + sea.top_absorption[i] * fluxes.lead_sunlight[i])
        to_ice = max(gain, 0.0) if p.lead_heat_is_ice & (concentration > 0.0) else 0.0
        taken_by_ice = concentration * dt * ocean_heat_flux(sea, LEADS, i, concentration, dt, p)
        not_the_leads = concentration * spendable if p.ocean_exchange_is_column else taken_by_ice
        balance = gain - to_ice + spendable - not_the_leads
        freezing = max(-balance, 0.0)
        fluxes.freezing[i] = freezing + (1.0 - concentration) * dt * sea.frazil_heat[i]
        fluxes.spare_heat[i] = max(balance, 0.0)
        fluxes.lead_heat[i] = ratio(to_ice, concentration * dt)
        terms.ocean[LEADS, entry.HEAT, i] += freezing - to_ice
    for category in range(categories):
        for i in range(LANES):
            cover = 1.0 if p.ocean_exchange_is_column else fluxes.concentration[i]
            flux, area = ocean_heat_flux(sea, category + 1, i, cover, dt, p), fluxes.area[category, i]
            fluxes.ocean_heat[category, i] = flux - sea.frazil_heat[i]
            terms.ocean[category + 1, entry.HEAT, i] -= area * flux * dt
            terms.surface[entry.OCEAN_HEAT, i] -= area * (fluxes.ocean_heat[category, i] + fluxes.lead_heat[i])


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
def melt_edges(ice: Floats, share: Floats, fluxes: Fluxes, sea: Sea, dt: float, terms: Terms, rules: Rules) -> None:
    """Floes shrink at fixed thickness. The leads pay the heat, as far as they have it, and get the water."""
    for i in range(LANES):
        excess = sea.temperature[LEADS, i] - sea.freezing_point[LEADS, i]
        share[i] = min(lateral_melt_rate(fluxes.concentration[i], excess) * dt, 1.0)
    _limit_to_heat(share, ice, fluxes.spare_heat, rules)
    for category in range(len(ice)):
        hand_to_ocean(ice[category], share, EVERY_CARRIER, entry.LATERAL_MELT, LEADS, terms, rules)


@stage
def _limit_to_heat(share: Floats, ice: Floats, heat: Floats, rules: Rules) -> None:
    for i in range(LANES):
        needed = 0.0
        for category in range(len(ice)):
            for row in range(len(rules)):
                needed -= rules[row].heat * ice[category, row, i]
        share[i] = min(share[i], ratio(heat[i], needed))
