"""Growth and melt at the base, and the end of ice that melts through."""

from ice_component.compute.jit import vectorised
from ice_component.compute.records import LANES, any_positive
from ice_component.constants import GRAM
from ice_component.contents import terms as entry
from ice_component.contents.terms import LEADS, Gain, Terms, book_exchange
from ice_component.parameters import Compiled
from ice_component.thermodynamics.column import Column
from ice_component.thermodynamics.properties import ice_energy, phase_change_energy
from ice_component.thermodynamics.salinity import LEAST_TRAPPED, fixed_salinity, trapped_share
from ice_component.thermodynamics.surface_change import melt_layer
from ice_component.thermodynamics.surroundings import Fluxes, Sea

GROWTH_PASSES = 5  # the salinity of new ice and its growth rate depend on each other


@vectorised
def grow_base(column: Column, fluxes: Fluxes, sea: Sea, below: int, dt: float, terms: Terms, p: Compiled) -> None:
    """Freeze a new slab where more heat is conducted away than the ocean brings."""
    lowest, new = p.ice_layers - 1, p.ice_layers + 1
    for i in range(LANES):
        column.basal_heat[i] = dt * (column.basal_flux[i] + fluxes.ocean_heat[below - 1, i] + fluxes.lead_heat[i])
        column.growth[i] = 0.0
        column.growth_salinity[i] = fixed_salinity(sea.salinity[below, i], p)
        if p.salinity_is_prognostic:
            column.growth_salinity[i] = LEAST_TRAPPED * sea.salinity[below, i]
    for passes in range(GROWTH_PASSES if p.salinity_is_prognostic else 1):
        if passes:
            if not any_positive(column.growth):
                break
            for i in range(LANES):
                column.growth_salinity[i] = trapped_share(column.growth[i] * (1.0 / dt)) * sea.salinity[below, i]
        for i in range(LANES):
            freezing, lowest_layer = sea.freezing_point[below, i], column.temperature[lowest, i]
            temperature = freezing if p.salinity_is_prognostic else min(lowest_layer, freezing)
            energy = ice_energy(column.growth_salinity[i], temperature, p)
            column.slab_energy[new, i] = energy
            column.growth[i] = max(-column.basal_heat[i], 0.0) / phase_change_energy(energy, freezing, p)
    for i in range(LANES):
        column.slab_thickness[new, i] = column.growth[i]
        column.basal_heat[i] = max(column.basal_heat[i], 0.0)
        volume = column.area[i] * column.growth[i]
        mass = p.ice_density * volume
        gain = Gain(mass, 0.0, mass * GRAM * column.growth_salinity[i], -volume * column.slab_energy[new, i])
        carried = -mass * p.water_heat_capacity * sea.freezing_point[below, i]
        book_exchange(terms, entry.BASAL_GROWTH, below, i, gain, carried)


@vectorised
def melt_base(column: Column, below: int, terms: Terms, p: Compiled) -> None:
    """Melt layers from the base up, then add up what is left of the ice and its salt."""
    if any_positive(column.basal_heat):
        for k in range(p.ice_layers - 1, -1, -1):
            for i in range(LANES):
                gain, spent, carried = melt_layer(column, k, i, column.basal_heat[i], p)
                column.basal_heat[i] -= spent
                book_exchange(terms, entry.BASAL_MELT, below, i, gain, carried)
    for i in range(LANES):
        column.new_thickness[i] = 0.0
    for k in range(p.ice_layers):
        for i in range(LANES):
            column.new_thickness[i] += column.slab_thickness[k + 1, i]
    for i in range(LANES):
        growth, column.old_ice[i] = column.growth[i], column.new_thickness[i]
        column.salt[i] = column.salinity[i] * column.new_thickness[i] + column.growth_salinity[i] * growth
        column.new_thickness[i] += growth


@vectorised
def release_remains(column: Column, fluxes: Fluxes, below: int, dt: float, terms: Terms, p: Compiled) -> None:
    """Unspent heat returns to the water it came from, and snow with no ice under it falls in."""
    for i in range(LANES):
        area, depth = column.area[i], column.snow_depth[i]
        fallen = 0.0 if column.new_thickness[i] > 0.0 else depth
        column.snow_depth[i] = depth - fallen
        melting_heat = area * fallen * column.snow_energy[i]
        from_leads = min(column.basal_heat[i], fluxes.lead_heat[i] * dt)
        unspent = column.top_heat[i] + (column.basal_heat[i] - from_leads)
        gain = Gain(0.0, -area * p.snow_density * fallen, 0.0, melting_heat)
        book_exchange(terms, entry.SNOW_MELT, below, i, gain, area * unspent - melting_heat)
        terms.ocean[LEADS, entry.HEAT, i] += area * from_leads
