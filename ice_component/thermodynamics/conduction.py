"""The heat equation in snow and ice, by backward Euler, and Newton's method for the heat in the brine.

The tridiagonal system is eliminated from the base up. Seen from any level, all that lies below takes the
downward flux `admittance * T - source`. Snow of no depth is then no special case, and the surface can
choose between its flux balance and 0 °C within each iteration.
"""

from ice_component.compute.arrays import Floats
from ice_component.compute.elementary import clip, log
from ice_component.compute.jit import formula, vectorised
from ice_component.compute.records import LANES, Lanes, any_positive
from ice_component.contents import terms as entry
from ice_component.contents.terms import Gain, Terms, book_gain
from ice_component.parameters import Compiled
from ice_component.sunlight.optics import PAST_LAYER, PAST_SURFACE
from ice_component.thermodynamics.column import ByLayer, Column
from ice_component.thermodynamics.properties import (
    WARMEST,
    conductivity,
    heat_capacity,
    ice_energy,
    melting_point,
    snow_energy,
)
from ice_component.thermodynamics.surroundings import Fluxes, Sea

FLOOR = 190.0 - 273.15  # °C
# Conductivity falls so steeply near the melting point that in a film of ice it can flip with every iteration.
_CONDUCTIVITY_UPDATES = 20


class HeatEquation:
    """Scratch for one column of each lane."""

    unsettled: Lanes  # positive while a lane still iterates; a settled lane is frozen
    layer_thickness: Lanes  # m
    path: Lanes  # m, a layer's thickness as conduction feels it
    snow_resistance: Lanes  # m2 K W-1, of half the snow
    base_conductance: Lanes  # W m-2 K-1
    surface_source: Lanes  # W m-2 that the surface would gain at 0 °C
    light: Lanes  # W m-2; in the end, what passes the base
    top_flux: Lanes  # W m-2 conducted down from the surface
    lowest: Lanes  # °C, of the lowest layer as solved, even beyond its melting point
    admittance: Lanes
    source: Lanes
    above: Lanes  # °C, of the node above, in back-substitution
    change: Lanes  # K, the largest in this iteration
    start_snow: Lanes  # °C
    start: ByLayer  # °C
    per_start: ByLayer
    absorbed: ByLayer  # W m-2
    conductivity: ByLayer  # W m-1 K-1, at the top of each layer
    slope: ByLayer  # a layer's temperature is slope * (that above) + offset
    offset: ByLayer


@formula
def virtual_enhancement(thickness: float, snow_depth: float, ice: float, snow: float) -> float:
    """Conduction through ice spread from 0 to 2h over that through a slab (Fichefet and Morales Maqueda 1997)."""
    effective = (snow * thickness + ice * snow_depth) / (snow + ice)
    return clip(0.5 * (1.0 + log(effective * (2.0 / 0.1))), 1.0, 2.0)


@vectorised
def set_up_heat_equation(
    eq: HeatEquation, column: Column, optics: Floats, fluxes: Fluxes, sea: Sea, category: int, p: Compiled
) -> None:
    layers, below = p.ice_layers, category + 1
    for i in range(LANES):
        thickness, sunlight = column.thickness[i], fluxes.sunlight[category, i]
        eq.unsettled[i] = column.area[i]
        eq.layer_thickness[i] = eq.path[i] = thickness * (1.0 / layers)
        eq.snow_resistance[i] = column.snow_depth[i] * (0.5 / p.snow_conductivity)
        eq.start_snow[i] = column.snow_temperature[i]
        eq.light[i] = sunlight * optics[PAST_SURFACE, i]
        tangent = fluxes.sensitivity[category, i] * fluxes.reference_temperature[category, i]
        eq.surface_source[i] = fluxes.nonsolar[category, i] - tangent + (sunlight - eq.light[i])
        # Ice that has drifted into fresher water would otherwise be all brine at its base, and insulate.
        base_salinity = min(column.layer_salinity[layers - 1, i], sea.salinity[below, i])
        eq.base_conductance[i] = conductivity(base_salinity, sea.freezing_point[below, i], p)
        eq.top_flux[i] = eq.lowest[i] = 0.0
    if p.virtual_conduction:
        for i in range(LANES):
            total = eq.base_conductance[i]
            for k in range(layers):
                total += _interface_conductivity(column, k, i, p)
            mean = total / (layers + 1)
            factor = virtual_enhancement(column.thickness[i], column.snow_depth[i], mean, p.snow_conductivity)
            eq.path[i] /= factor
            eq.snow_resistance[i] /= factor
    for i in range(LANES):
        eq.base_conductance[i] *= 2.0 / eq.path[i]
    for k in range(layers):
        for i in range(LANES):
            eq.start[k, i] = column.temperature[k, i]
            eq.per_start[k, i] = 1.0 / column.temperature[k, i]
            passing = eq.light[i] * optics[PAST_LAYER + k, i]
            eq.absorbed[k, i] = eq.light[i] - passing
            eq.light[i] = passing


@formula
def _interface_conductivity(column: Column, k: int, i: int, p: Compiled) -> float:
    """At the top of layer k."""
    above = max(k - 1, 0)
    salinity = 0.5 * (column.layer_salinity[above, i] + column.layer_salinity[k, i])
    return conductivity(salinity, 0.5 * (column.temperature[above, i] + column.temperature[k, i]), p)


@vectorised
def solve_heat_equation(
    eq: HeatEquation, column: Column, fluxes: Fluxes, sea: Sea, category: int, dt: float, p: Compiled
) -> None:
    for iteration in range(p.conduction_iterations):
        for k in range(p.ice_layers if iteration < _CONDUCTIVITY_UPDATES else 0):
            for i in range(LANES):
                eq.conductivity[k, i] = _interface_conductivity(column, k, i, p)
        for i in range(LANES):
            eq.admittance[i] = eq.base_conductance[i]
            eq.source[i] = eq.base_conductance[i] * sea.freezing_point[category + 1, i]
        for k in range(p.ice_layers - 1, -1, -1):
            for i in range(LANES):
                _eliminate_layer(eq, column, k, i, p.ice_density / dt, p)
        for i in range(LANES):
            _solve_snow_and_surface(eq, column, i, fluxes.sensitivity[category, i], dt, p)
        for k in range(p.ice_layers):
            for i in range(LANES):
                eq.above[i] = eq.slope[k, i] * eq.above[i] + eq.offset[k, i]
                warmest = min(melting_point(column.layer_salinity[k, i], p), WARMEST)
                last = column.temperature[k, i]
                column.temperature[k, i] = _accept(eq, i, last, _restrained(last, eq.above[i]), warmest)
        for i in range(LANES):
            solved, frozen = eq.above[i], eq.lowest[i]
            eq.lowest[i] = solved if eq.unsettled[i] > 0.0 else frozen
            eq.unsettled[i] = eq.change[i] - p.conduction_tolerance
        if not any_positive(eq.unsettled):
            break


@formula
def _eliminate_layer(eq: HeatEquation, column: Column, k: int, i: int, density_per_time: float, p: Compiled) -> None:
    # The heat stored since the start, along its tangent at the last iterate.
    salinity, last, start = column.layer_salinity[k, i], column.temperature[k, i], eq.start[k, i]
    per_last, mass_rate = 1.0 / last, density_per_time * eq.layer_thickness[i]
    storage = mass_rate * heat_capacity(salinity, per_last, per_last, p)
    stored = mass_rate * heat_capacity(salinity, eq.per_start[k, i], per_last, p) * (last - start)
    admittance = eq.admittance[i] + storage
    source = eq.source[i] + (storage * last - stored) + eq.absorbed[k, i]
    # The link to the node above: a whole layer, or half a layer in series with half the snow.
    conducting = eq.conductivity[k, i]
    path, to_snow = eq.path[i], 0.5 * eq.path[i] + conducting * eq.snow_resistance[i]
    length = path if k > 0 else to_snow
    inverse = 1.0 / (conducting + length * admittance)
    slope = conducting * inverse
    eq.slope[k, i] = slope
    eq.offset[k, i] = length * source * inverse
    eq.admittance[i] = admittance * slope
    eq.source[i] = source * slope


@formula
def _solve_snow_and_surface(
    eq: HeatEquation, column: Column, i: int, sensitivity: float, dt: float, p: Compiled
) -> None:
    storage = p.snow_density * p.ice_heat_capacity / dt * column.snow_depth[i]
    admittance = eq.admittance[i] + storage
    source = eq.source[i] + storage * eq.start_snow[i]
    slope = 1.0 / (1.0 + eq.snow_resistance[i] * admittance)
    surface = min((source * slope + eq.surface_source[i]) / (admittance * slope - sensitivity), 0.0)
    top_flux, frozen_flux = (admittance * surface - source) * slope, eq.top_flux[i]
    eq.top_flux[i] = top_flux if eq.unsettled[i] > 0.0 else frozen_flux
    eq.above[i] = (surface + eq.snow_resistance[i] * source) * slope
    eq.change[i] = 0.0
    column.surface_temperature[i] = _accept(eq, i, column.surface_temperature[i], surface, 0.0)
    column.snow_temperature[i] = _accept(eq, i, column.snow_temperature[i], eq.above[i], 0.0)


@formula
def _restrained(last: float, solved: float) -> float:
    """Warming follows the brine's energy, which is linear in 1/T. The tangent alone would overshoot."""
    return last * last / (2.0 * last - solved) if solved > last else solved


@formula
def _accept(eq: HeatEquation, i: int, previous: float, solved: float, warmest: float) -> float:
    temperature = clip(solved, FLOOR, warmest) if eq.unsettled[i] > 0.0 else previous
    eq.change[i] = max(eq.change[i], abs(temperature - previous))
    return temperature


@vectorised
def close_heat_equation(
    eq: HeatEquation, column: Column, fluxes: Fluxes, sea: Sea, category: int, dt: float, terms: Terms, p: Compiled
) -> None:
    """Turn temperatures into energies, and find the heat for growth and melt at both faces.

    The flux has moved along its tangent. If the ice computed the flux, the air pays for that; if the air did,
    the ocean must. The ocean also gets whatever the iteration's tolerance or the melting point cut off.
    """
    below = category + 1
    for i in range(LANES):
        energy = snow_energy(column.snow_temperature[i], p)
        eq.change[i] = (column.snow_energy[i] - energy) * column.snow_depth[i]
        column.snow_energy[i] = energy
    for k in range(p.ice_layers):
        for i in range(LANES):
            energy = ice_energy(column.layer_salinity[k, i], column.temperature[k, i], p)
            eq.change[i] += (column.slab_energy[k + 1, i] - energy) * eq.layer_thickness[i]
            column.slab_energy[k + 1, i] = energy
            column.slab_thickness[k + 1, i] = eq.layer_thickness[i]
    for i in range(LANES):
        area, stored = column.area[i], eq.change[i]
        surplus = max(eq.surface_source[i] - eq.top_flux[i], 0.0)
        column.top_heat[i] = surplus * dt if column.surface_temperature[i] >= 0.0 else 0.0
        # Held at its melting point, salty ice on fresher water would draw heat from its base without end.
        column.basal_flux[i] = eq.base_conductance[i] * (eq.lowest[i] - sea.freezing_point[below, i])
        warming = column.surface_temperature[i] - fluxes.reference_temperature[category, i]
        from_air = fluxes.sensitivity[category, i] * warming * (1.0 if p.atmosphere_is_air_state else 0.0)
        terms.air[entry.AIR_NONSOLAR, i] += area * from_air * dt
        supplied = fluxes.nonsolar[category, i] + from_air + fluxes.sunlight[category, i] - eq.light[i]
        unkept = (supplied - column.basal_flux[i]) * dt - column.top_heat[i] - stored
        book_gain(terms, entry.CONDUCTION, i, Gain(0.0, 0.0, 0.0, area * stored))
        terms.ocean[below, entry.HEAT, i] += area * unkept
        terms.ocean[below, entry.SUNLIGHT, i] += area * eq.light[i] * dt
        terms.surface[entry.TRANSMITTED, i] += area * eq.light[i]
        terms.surface[entry.TOP_CONDUCTION, i] += area * eq.top_flux[i]
        terms.surface[entry.BASAL_CONDUCTION, i] += area * column.basal_flux[i]
        to_ice = 0.5 * eq.path[i] / conductivity(column.layer_salinity[0, i], column.temperature[0, i], p)
        step = (column.temperature[0, i] - column.snow_temperature[i]) / (eq.snow_resistance[i] + to_ice)
        interface = column.snow_temperature[i] + step * eq.snow_resistance[i]
        terms.surface[entry.INTERFACE_TEMPERATURE, i] += area * interface
        terms.surface[entry.BASAL_TEMPERATURE, i] += area * sea.freezing_point[below, i]
