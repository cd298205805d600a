"""Gain and loss at the top: snowfall, melt, sublimation and snow-ice."""

from ice_component.compute.elementary import ratio
from ice_component.compute.jit import formula, vectorised
from ice_component.compute.records import LANES
from ice_component.constants import GRAM
from ice_component.contents import terms as entry
from ice_component.contents.terms import LEADS, Gain, Terms, book_exchange, book_gain, book_ocean
from ice_component.parameters import Compiled
from ice_component.thermodynamics.column import Column
from ice_component.thermodynamics.properties import melting_point, phase_change_energy
from ice_component.thermodynamics.surroundings import Fluxes, Sea


@formula
def melt_layer(column: Column, k: int, i: int, heat: float, p: Compiled) -> tuple[Gain, float, float]:
    """Spend up to `heat` J m-2 on layer k: (the gain, the heat spent, the heat that the meltwater carries).

    A layer at its melting point is all brine, and leaves for nothing.
    """
    thickness, energy = column.slab_thickness[k + 1, i], column.slab_energy[k + 1, i]
    melting = melting_point(column.layer_salinity[k, i], p)
    cost = phase_change_energy(energy, melting, p) if column.temperature[k, i] < melting else 0.0
    melted = heat / cost if heat < cost * thickness else thickness
    column.slab_thickness[k + 1, i] = thickness - melted
    volume = column.area[i] * melted
    mass = p.ice_density * volume
    gain = Gain(-mass, 0.0, -mass * GRAM * column.salinity[i], volume * energy)
    return gain, min(cost * melted, heat), volume * (cost - energy)


@formula
def _book_runoff(terms: Terms, process: int, below: int, i: int, gain: Gain, heat: float, p: Compiled) -> None:
    water, share = -(gain.ice + gain.snow), p.runoff_to_leads
    book_gain(terms, process, i, gain)
    book_ocean(terms, LEADS, i, share * water, -share * gain.salt, share * heat)
    book_ocean(terms, below, i, (1.0 - share) * water, (share - 1.0) * gain.salt, (1.0 - share) * heat)


@formula
def _book_vapour(terms: Terms, process: int, i: int, gain: Gain) -> None:
    book_gain(terms, process, i, gain)
    terms.air[entry.AIR_WATER, i] += gain.ice + gain.snow
    terms.air[entry.AIR_WATER_HEAT, i] += gain.heat


@vectorised
def change_snow(column: Column, fluxes: Fluxes, category: int, dt: float, terms: Terms, p: Compiled) -> None:
    """Add snowfall and frost; melt, then sublimate, the fresh snow before the old."""
    below, density = category + 1, p.snow_density
    for i in range(LANES):
        area, heat = column.area[i], column.top_heat[i]
        old, old_energy, fresh_energy = column.snow_depth[i], column.snow_energy[i], fluxes.snowfall_energy[i]
        fallen = fluxes.snowfall[i] * (dt / density)
        vapour = fluxes.sublimation[category, i] * (dt / density)
        frost = max(-vapour, 0.0)
        fresh = fallen + frost

        fresh_melt = min(fresh, heat / fresh_energy)
        heat = heat - fresh * fresh_energy if fresh_melt == fresh else 0.0
        old_melt = min(old, max(heat, 0.0) / old_energy)
        column.top_heat[i] = max(heat - old * old_energy, 0.0)
        fresh, old = fresh - fresh_melt, old - old_melt

        fresh_vapour = min(fresh, vapour + frost)
        old_vapour = min(old, vapour + frost - fresh_vapour)
        column.to_sublimate[i] = density * (vapour + frost - fresh_vapour - old_vapour)
        fresh, old = fresh - fresh_vapour, old - old_vapour
        column.snow_depth[i] = fresh + old
        column.old_snow[i], column.fresh_snow[i] = old, fresh
        column.snow_energy[i] = ratio(fresh * fresh_energy + old * old_energy, fresh + old)

        _book_vapour(terms, entry.SNOWFALL, i, _snow_gain(area, fallen, fresh_energy, 0.0, 0.0, p))
        lost = _snow_gain(area, frost - fresh_vapour, fresh_energy, -old_vapour, old_energy, p)
        _book_vapour(terms, entry.SUBLIMATION, i, lost)
        melted = _snow_gain(area, -fresh_melt, fresh_energy, -old_melt, old_energy, p)
        _book_runoff(terms, entry.SNOW_MELT, below, i, melted, 0.0, p)


@formula
def _snow_gain(area: float, fresh: float, fresh_energy: float, old: float, old_energy: float, p: Compiled) -> Gain:
    return Gain(0.0, area * p.snow_density * (fresh + old), 0.0, -area * (fresh * fresh_energy + old * old_energy))


@vectorised
def melt_top(column: Column, sea: Sea, below: int, terms: Terms, p: Compiled) -> None:
    """Melt and sublimate ice from the top down. Sublimated ice leaves its salt to the ocean."""
    for k in range(p.ice_layers):
        for i in range(LANES):
            gain, spent, carried = melt_layer(column, k, i, column.top_heat[i], p)
            column.top_heat[i] -= spent
            _book_runoff(terms, entry.TOP_MELT, below, i, gain, carried, p)
        for i in range(LANES):
            wanted = column.to_sublimate[i] * (1.0 / p.ice_density)
            lost = min(column.slab_thickness[k + 1, i], wanted)
            column.slab_thickness[k + 1, i] -= lost
            column.to_sublimate[i] = (wanted - lost) * p.ice_density
            mass = column.area[i] * p.ice_density * lost
            salt = mass * GRAM * column.salinity[i]
            heat = column.area[i] * lost * column.slab_energy[k + 1, i]
            _book_vapour(terms, entry.SUBLIMATION, i, Gain(-mass, 0.0, -salt, heat))
            terms.ocean[below, entry.SALT_MASS, i] += salt
    for i in range(LANES):  # with no ice left, the sea evaporates instead
        mass = column.area[i] * column.to_sublimate[i]
        heat = mass * p.water_heat_capacity * sea.temperature[below, i]
        terms.air[entry.AIR_WATER, i] -= mass
        terms.air[entry.AIR_WATER_HEAT, i] -= heat
        book_ocean(terms, below, i, -mass, 0.0, -heat)


@formula
def flooded_depth(thickness: float, snow_depth: float, p: Compiled) -> float:
    """The depth of snow that must become ice to lift the rest out of the water."""
    buoyancy = p.water_density - p.ice_density
    return max(p.snow_density * snow_depth - buoyancy * thickness, 0.0) * (1.0 / (p.snow_density + buoyancy))


@vectorised
def flood_snow(column: Column, sea: Sea, below: int, terms: Terms, p: Compiled) -> None:
    """Sea water fills the snow below the water line. The slush freezes later, as it cools."""
    for i in range(LANES):
        depth = flooded_depth(column.new_thickness[i], column.snow_depth[i], p)
        water = p.ice_density - p.snow_density  # kg per m3 of snow-ice
        water_heat = water * p.water_heat_capacity * sea.temperature[below, i]
        salinity = sea.salinity[below, i] * (water / p.ice_density)
        column.slab_thickness[0, i] = depth
        column.slab_energy[0, i] = column.snow_energy[i] - water_heat
        column.snow_depth[i] -= depth
        column.new_thickness[i] += depth
        column.salt[i] += salinity * depth
        volume = column.area[i] * depth
        mass = p.ice_density * volume
        gain = Gain(mass, -p.snow_density * volume, mass * GRAM * salinity, volume * water_heat)
        book_exchange(terms, entry.SNOW_ICE, below, i, gain, -volume * water_heat)
