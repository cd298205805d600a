"""Ridging and rafting, until ice and open water fill the cell again (Vancoppenolle et al. 2009, section 2.5)."""

from typing import Annotated

from ice_component.compute.arrays import Floats
from ice_component.compute.elementary import clip, ratio
from ice_component.compute.jit import stage, vectorised
from ice_component.compute.records import LANES, Lanes, any_positive
from ice_component.constants import GRAM
from ice_component.contents.removal import kind_of_mass
from ice_component.contents.rules import PER_DEGREE, PER_SALINITY, PER_VOLUME, Rules
from ice_component.contents.table import AREA, VOLUME
from ice_component.contents.terms import (
    GAINED_HEAT,
    GAINED_ICE,
    GAINED_SALT,
    GAINED_SNOW,
    RIDGING,
    WHOLE_CELL,
    Gain,
    Terms,
    book_exchange,
)
from ice_component.parameters import Compiled
from ice_component.thermodynamics.surroundings import Sea
from ice_component.thickness.participation import Participation, find_participation, porosity, ridge_range, sum_areas

MAX_PASSES = 20
AREA_TOLERANCE = 1e-10
OF_VOLUME, OF_AREA = 0, 1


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
    in_ridges: Annotated[Floats, (2, LANES)]  # OF_VOLUME or OF_AREA
    in_rafts: Annotated[Floats, (2, LANES)]
    share: Lanes  # of the volume, in both
    pores: Lanes  # m of sea water
    water: Annotated[Floats, (PER_DEGREE + 1, LANES)]  # what a rule's `pore_source` picks


@stage
def ridge(
    ridging: Ridging,
    part: Participation,
    ice: Floats,
    donors: Floats,
    bounds: Floats,
    sea: Sea,
    terms: Terms,
    rules: Rules,
    p: Compiled,
) -> None:
    """`ridging.open_water` and `ridging.closing` are the inputs; `donors` is scratch in the shape of `ice`."""
    for i in range(LANES):
        ridging.water[PER_VOLUME, i] = 1.0
        ridging.water[PER_SALINITY, i], ridging.water[PER_DEGREE, i] = sea.mean_salinity[i], sea.mean_temperature[i]
    for _ in range(MAX_PASSES):
        sum_areas(part.total_area, ice, ridging.open_water)
        if not _plan_pass(ridging, part):
            break
        find_participation(part, ice, ridging.open_water, p)
        _close_open_water(ridging, part, ice)
        _copy(donors, ice)
        for donor in range(len(ice)):
            if _take(ridging, part, ice[donor], donors[donor], donor, sea, terms, rules, p):
                for receiver in range(len(ice)):
                    if _share_out(ridging, part, donors[donor], donor, bounds[receiver], bounds[receiver + 1], p):
                        _give(ridging, ice[receiver], donors[donor], rules)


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
    rules: Rules,
    p: Compiled,
) -> bool:
    """Remove a donor's share; book the sea water that its ridges trap and whatever falls off."""
    gained = terms.pending
    for i in range(LANES):
        per_area = ratio(ridging.gross_closing[i], before[AREA, i])
        ridged = min(part.ridging[donor, i] * per_area, 1.0)
        rafted = min(part.rafting[donor, i] * per_area, 1.0 - ridged)
        ridging.ridged[i], ridging.rafted[i], ridging.scale[i] = ridged, rafted, ridged + rafted
        porous = porosity(part.thickness[donor, i], part.ridge_thickness[donor, i], p)
        pore_water = p.ice_density * porous * ridged * before[VOLUME, i]
        gained[GAINED_ICE, i], gained[GAINED_SNOW, i] = pore_water, 0.0
        gained[GAINED_SALT, i] = pore_water * GRAM * sea.mean_salinity[i]
        gained[GAINED_HEAT, i] = pore_water * p.water_heat_capacity * sea.mean_temperature[i]
    for row in range(len(contents)):
        for i in range(LANES):
            contents[row, i] -= ridging.scale[i] * before[row, i]
        if min(rules[row].kept_in_ridges, rules[row].kept_in_rafts) < 1.0:
            _spill(gained, ridging, before[row], rules, row)
    for i in range(LANES):
        gain = Gain(gained[GAINED_ICE, i], gained[GAINED_SNOW, i], gained[GAINED_SALT, i], gained[GAINED_HEAT, i])
        book_exchange(terms, RIDGING, WHOLE_CELL, i, gain, -gain.heat)
    return any_positive(ridging.scale)


@vectorised
def _spill(gained: Floats, ridging: Ridging, before: Floats, rules: Rules, row: int) -> None:
    rule, kind = rules[row], kind_of_mass(rules, row)
    off_ridges, off_rafts = 1.0 - rule.kept_in_ridges, 1.0 - rule.kept_in_rafts
    mass, salt, heat = rule.mass, rule.salt, rule.heat
    for i in range(LANES):
        spilt = ridging.ridged[i] * off_ridges + ridging.rafted[i] * off_rafts
        gained[kind, i] -= mass * spilt * before[i]
        gained[GAINED_SALT, i] -= salt * spilt * before[i]
        gained[GAINED_HEAT, i] -= heat * spilt * before[i]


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
        ridging.in_ridges[OF_VOLUME, i], ridging.in_ridges[OF_AREA, i] = ridged, by_area * h
        ridging.in_rafts[OF_VOLUME, i], ridging.in_rafts[OF_AREA, i] = rafted, 0.5 * rafted
        ridging.share[i] = ridged + rafted
        ridging.pores[i] = porosity(h, ridge, p) * ridged * before[VOLUME, i]
    return any_positive(ridging.share)


@vectorised
def _give(ridging: Ridging, contents: Floats, before: Floats, rules: Rules) -> None:
    for row in range(len(contents)):
        rule = rules[row]
        basis, source = OF_AREA if rule.follows_area else OF_VOLUME, rule.pore_source
        on_ridges, on_rafts, in_pores = rule.kept_in_ridges, rule.kept_in_rafts, rule.in_pores
        for i in range(LANES):
            share = on_ridges * ridging.in_ridges[basis, i] + on_rafts * ridging.in_rafts[basis, i]
            contents[row, i] += share * before[row, i] + ridging.pores[i] * in_pores * ridging.water[source, i]
