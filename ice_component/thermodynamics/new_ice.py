"""Ice that forms in open water."""

import math

from ice_component.compute.arrays import Floats
from ice_component.compute.elementary import clip, ratio, tanh
from ice_component.compute.jit import formula, vectorised
from ice_component.compute.records import LANES, Lanes
from ice_component.constants import GRAM, GRAVITY
from ice_component.contents.table import AREA, ICE_ENERGY, SALT, VOLUME
from ice_component.contents.terms import LEADS, NEW_ICE, Gain, Terms, book_exchange
from ice_component.parameters import Compiled
from ice_component.thermodynamics.column import Column
from ice_component.thermodynamics.properties import ice_energy, phase_change_energy
from ice_component.thermodynamics.salinity import new_ice_salinity
from ice_component.thermodynamics.surroundings import Fluxes, Sea

SLOWEST_DRIFT = 0.15  # m s-1
_FRAZIL_THICKNESS = 0.04  # m, as it arrives at the edge


class NewIce:
    concentration: Lanes  # of the ice that is there already
    thickness: Lanes  # m
    salinity: Lanes
    energy: Lanes  # J m-3
    area: Lanes  # taken from the open water
    lead_volume: Lanes  # m, in that area
    accretion: Lanes  # m added under all the ice
    # What one category has just gained.
    added_area: Lanes
    added_volume: Lanes  # m


@formula
def collection_thickness(drift: float, p: Compiled) -> float:
    """The thickness to which frazil piles up when it drifts into an ice edge (Biggs et al. 2000)."""
    hc = _FRAZIL_THICKNESS
    push = 2.0 * p.water_density / (0.3 * GRAVITY * (p.water_density - p.ice_density)) * drift * drift * hc
    h = hc + math.sqrt(push)  # above the root, from where Newton's method descends to it
    for _ in range(6):
        h -= ((h - hc) ** 2 * (h + hc) - push * h) / ((h - hc) * (3.0 * h + hc) - push)
    return h


@vectorised
def freeze_leads(new: NewIce, ice: Floats, fluxes: Fluxes, sea: Sea, terms: Terms, p: Compiled) -> None:
    """Find how much ice the leads make, and how much of it they have room for."""
    for i in range(LANES):
        new.concentration[i] = 0.0
        new.thickness[i] = p.new_ice_thickness
    if p.frazil_collection:
        for i in range(LANES):
            new.thickness[i] = collection_thickness(max(sea.frazil_drift[i], SLOWEST_DRIFT), p)
    for category in range(len(ice)):
        for i in range(LANES):
            new.concentration[i] += ice[category, AREA, i]
    for i in range(LANES):
        freezing, thickness, concentration = sea.freezing_point[LEADS, i], new.thickness[i], new.concentration[i]
        new.salinity[i] = new_ice_salinity(thickness, sea.salinity[LEADS, i], p)
        new.energy[i] = ice_energy(new.salinity[i], freezing, p)
        volume = fluxes.freezing[i] / phase_change_energy(new.energy[i], freezing, p)

        drift = max(sea.frazil_drift[i], SLOWEST_DRIFT)
        past_threshold = (drift if p.frazil_collection else 0.0) - p.frazil_basal_speed
        swept_under = 0.5 * p.frazil_basal_share * (1.0 + tanh(p.frazil_basal_sharpness * past_threshold))
        # A sliver cannot collect the frazil of a whole cell: floes take at most one collection thickness.
        in_leads = max(volume * (1.0 - swept_under), volume - concentration * thickness)
        new.lead_volume[i] = clip((p.max_concentration - concentration) * thickness, 0.0, in_leads)
        new.area[i] = new.lead_volume[i] / thickness
        new.accretion[i] = ratio(volume - new.lead_volume[i], concentration + new.area[i])

        mass = p.ice_density * volume
        gain = Gain(mass, 0.0, mass * GRAM * new.salinity[i], -volume * new.energy[i])
        book_exchange(terms, NEW_ICE, LEADS, i, gain, -mass * p.water_heat_capacity * freezing)


@vectorised
def stack_new_ice(column: Column, new: NewIce, contents: Floats, thinnest: float, thickest: float, p: Compiled) -> None:
    """Add to a category the lead ice that fits its bounds, and a slab under it. The stack is per cell area."""
    layers = p.ice_layers
    for i in range(LANES):
        share = 1.0 if (new.thickness[i] > thinnest) & (new.thickness[i] <= thickest) else 0.0
        contents[AREA, i] += share * new.area[i]
        from_leads, under = share * new.lead_volume[i], contents[AREA, i] * new.accretion[i]
        new.added_area[i], new.added_volume[i] = share * new.area[i], from_leads + under
        volume = contents[VOLUME, i] + from_leads
        column.growth[i] = from_leads * new.energy[i] * (1.0 / layers)
        column.depth[i] = ratio(layers, volume)
        column.slab_thickness[0, i] = 0.0
        column.slab_energy[0, i] = 0.0
        column.slab_thickness[layers + 1, i] = under
        column.slab_energy[layers + 1, i] = new.energy[i]
        column.thickness[i] = volume
        column.new_thickness[i] = volume + under
        contents[VOLUME, i] = volume + under
        contents[SALT, i] += (from_leads + under) * new.salinity[i]
    for k in range(layers):
        for i in range(LANES):
            contents[ICE_ENERGY + k, i] += column.growth[i]
            column.slab_thickness[k + 1, i] = column.thickness[i] * (1.0 / layers)
            column.slab_energy[k + 1, i] = contents[ICE_ENERGY + k, i] * column.depth[i]


@vectorised
def store_accreted(column: Column, new: NewIce, contents: Floats, layers: int) -> None:
    """Take the re-layered energies, in those lanes alone where ice was added below."""
    for k in range(layers):
        for i in range(LANES):
            relayered, untouched = column.layer_energy[k, i], contents[ICE_ENERGY + k, i]
            contents[ICE_ENERGY + k, i] = relayered if new.accretion[i] > 0.0 else untouched
