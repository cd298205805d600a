"""Ridging and rafting, until ice and open water fill the cell again (Vancoppenolle et al. 2009, section 2.5)."""

from ice_component.compute.arrays import Floats
from ice_component.compute.elementary import clip, ratio
from ice_component.compute.jit import stage, vectorised
from ice_component.compute.records import LANES, Lanes, any_positive
from ice_component.constants import GRAM
from ice_component.contents.table import AGE, AREA, ICE_ENERGY, SALT, SNOW, SNOW_ENERGY, VOLUME
from ice_component.contents.terms import RIDGING, WHOLE_CELL, Gain, Terms, book_exchange
from ice_component.parameters import Compiled
from ice_component.thermodynamics.surroundings import Sea
from ice_component.thickness.participation import Participation, find_participation, porosity, ridge_range, sum_areas

MAX_PASSES = 20
AREA_TOLERANCE = 1e-10


class Ridging:
    open_water: Lanes
    closing: Lanes  # the net area that deformation closes in this step
    gross_closing: Lanes  # the area that takes part in this pass
    opening: Lanes
    scale: Lanes

    # Shares of one donor category.
    ridged: Lanes
    rafted: Lanes
    # Shares of that donor which one receiver gets.
    area_share: Lanes
    volume_share: Lanes
    snow_share: Lanes
    pores: Lanes  # m of sea water


@stage
def ridge(
    ridging: Ridging,
    part: Participation,
    ice: Floats,
    donors: Floats,
    bounds: Floats,
    sea: Sea,
    terms: Terms,
    p: Compiled,
) -> None:
    """`ridging.open_water` and `ridging.closing` are the inputs; `donors` is scratch in the shape of `ice`."""
    for _ in range(MAX_PASSES):
        sum_areas(part.total_area, ice, ridging.open_water)
        if not _plan_pass(ridging, part):
            break
        find_participation(part, ice, ridging.open_water, p)
        _close_open_water(ridging, part, ice)
        _copy(donors, ice)
        for donor in range(len(ice)):
            if _take(ridging, part, ice[donor], donors[donor], donor, sea, terms, p):
                for receiver in range(len(ice)):
                    if _share_out(ridging, part, donors[donor], donor, bounds[receiver], bounds[receiver + 1], p):
                        _give(ridging, ice[receiver], donors[donor], sea, p)


@vectorised
def _plan_pass(ridging: Ridging, part: Participation) -> bool:
    """Choose net closing and opening so that the total area becomes 1. Only the first pass feels the shear."""
    for i in range(LANES):
        excess = part.total_area[i] - 1.0
        settled = (abs(excess) < AREA_TOLERANCE) & (ridging.closing[i] == 0.0)
        closing = max(ridging.closing[i], excess)
        ridging.gross_closing[i] = 0.0 if settled else closing
        ridging.opening[i] = 0.0 if settled else closing - excess
        ridging.closing[i] = 0.0
    return any_positive(ridging.gross_closing) | any_positive(ridging.opening)


@vectorised
def _close_open_water(ridging: Ridging, part: Participation, ice: Floats) -> None:
    """Scale the pass down until nothing gives more area than it has."""
    for i in range(LANES):
        ridging.gross_closing[i] = ratio(ridging.gross_closing[i], part.net_closing[i])
        wanted, held = part.open_water[i] * ridging.gross_closing[i], ridging.open_water[i]
        ridging.scale[i] = held / wanted if wanted > held else 1.0
    for category in range(len(ice)):
        for i in range(LANES):
            wanted = (part.ridging[category, i] + part.rafting[category, i]) * ridging.gross_closing[i]
            held = ice[category, AREA, i]
            ridging.scale[i] = min(ridging.scale[i], held / wanted if wanted > held else 1.0)
    for i in range(LANES):
        ridging.gross_closing[i] *= ridging.scale[i]
        left = max(ridging.open_water[i] - part.open_water[i] * ridging.gross_closing[i], 0.0)
        ridging.open_water[i] = left + ridging.scale[i] * ridging.opening[i]


@vectorised
def _copy(copy: Floats, ice: Floats) -> None:
    for category in range(len(ice)):
        for quantity in range(ice.shape[1]):
            for i in range(LANES):
                copy[category, quantity, i] = ice[category, quantity, i]


@vectorised
def _take(
    ridging: Ridging,
    part: Participation,
    contents: Floats,
    before: Floats,
    donor: int,
    sea: Sea,
    terms: Terms,
    p: Compiled,
) -> bool:
    """Remove a donor's share; book the sea water that its ridges trap and the snow that falls off."""
    for i in range(LANES):
        per_area = ratio(ridging.gross_closing[i], before[AREA, i])
        ridged = min(part.ridging[donor, i] * per_area, 1.0)
        rafted = min(part.rafting[donor, i] * per_area, 1.0 - ridged)
        ridging.ridged[i], ridging.rafted[i], ridging.scale[i] = ridged, rafted, ridged + rafted
        porous = porosity(part.thickness[donor, i], part.ridge_thickness[donor, i], p)
        pore_water = p.ice_density * porous * ridged * before[VOLUME, i]
        spilt = ridged * (1.0 - p.ridge_snow_kept) + rafted * (1.0 - p.raft_snow_kept)
        heat = pore_water * p.water_heat_capacity * sea.mean_temperature[i] + spilt * before[SNOW_ENERGY, i]
        salt = pore_water * GRAM * sea.mean_salinity[i]
        gain = Gain(pore_water, -p.snow_density * spilt * before[SNOW, i], salt, heat)
        book_exchange(terms, RIDGING, WHOLE_CELL, i, gain, -heat)
    for quantity in range(len(contents)):
        for i in range(LANES):
            contents[quantity, i] -= ridging.scale[i] * before[quantity, i]
    return any_positive(ridging.scale)


@vectorised
def _share_out(
    ridging: Ridging, part: Participation, before: Floats, donor: int, thinnest: float, thickest: float, p: Compiled
) -> bool:
    """The part of a donor's ridges and rafts that falls between a receiver's bounds."""
    for i in range(LANES):
        h, ridge = part.thickness[donor, i], part.ridge_thickness[donor, i]
        low, high = ridge_range(h, ridge)
        x, y = clip(thinnest, low, high), clip(thickest, low, high)
        by_area = ridging.ridged[i] * (y - x) / ((high - low) * ridge)
        ridged = by_area * 0.5 * (x + y)
        rafted = ridging.rafted[i] if (2.0 * h > thinnest) & (2.0 * h <= thickest) else 0.0
        ridging.area_share[i] = by_area * h + 0.5 * rafted
        ridging.volume_share[i] = ridged + rafted
        ridging.snow_share[i] = p.ridge_snow_kept * ridged + p.raft_snow_kept * rafted
        ridging.pores[i] = porosity(h, ridge, p) * ridged * before[VOLUME, i]
    return any_positive(ridging.volume_share)


@vectorised
def _give(ridging: Ridging, contents: Floats, before: Floats, sea: Sea, p: Compiled) -> None:
    for i in range(LANES):
        contents[AREA, i] += ridging.area_share[i] * before[AREA, i]
        contents[AGE, i] += ridging.area_share[i] * before[AGE, i]
        contents[VOLUME, i] += ridging.volume_share[i] * before[VOLUME, i] + ridging.pores[i]
        contents[SALT, i] += ridging.volume_share[i] * before[SALT, i] + ridging.pores[i] * sea.mean_salinity[i]
        contents[SNOW, i] += ridging.snow_share[i] * before[SNOW, i]
        contents[SNOW_ENERGY, i] += ridging.snow_share[i] * before[SNOW_ENERGY, i]
    heat_per_layer = p.ice_density * p.water_heat_capacity / p.ice_layers
    for layer in range(ICE_ENERGY, len(contents)):
        for i in range(LANES):
            pore_heat = ridging.pores[i] * heat_per_layer * sea.mean_temperature[i]
            contents[layer, i] += ridging.volume_share[i] * before[layer, i] - pore_heat
