"""The limits that the state obeys between processes. Whatever they remove is booked."""

from ice_component.compute.arrays import Floats
from ice_component.compute.elementary import ratio
from ice_component.compute.jit import formula, stage, vectorised
from ice_component.compute.records import LANES, any_positive
from ice_component.constants import GRAM
from ice_component.contents.removal import EVERY_CARRIER, goes_with, hand_to_ocean
from ice_component.contents.rules import Rules, shrink_area
from ice_component.contents.table import AREA, NEGLIGIBLE, SALT, SNOW, VOLUME
from ice_component.contents.terms import CLEAN_UP, WHOLE_CELL, Terms, book_salt
from ice_component.parameters import Compiled
from ice_component.thermodynamics.salinity import allowed_salinity
from ice_component.thermodynamics.surroundings import Sea

_NEGLIGIBLE_SNOW = 1e-20  # m; transport leaves ever smaller amounts, which end as slow subnormal numbers


@stage
def remove_traces(ice: Floats, share: Floats, terms: Terms, rules: Rules) -> None:
    """Hand negligible categories and negligible snow to the ocean, and with them any negative round-off."""
    for category in range(len(ice)):
        contents = ice[category]
        for carrier in (EVERY_CARRIER, SNOW):
            if _mark_traces(contents, share, carrier, rules):
                hand_to_ocean(contents, share, carrier, CLEAN_UP, WHOLE_CELL, terms, rules)
        _drop_negative_passives(contents, rules)


@vectorised
def _mark_traces(contents: Floats, share: Floats, carrier: int, rules: Rules) -> bool:
    lacking = 0
    for i in range(LANES):
        share[i] = 0.0
        lacking += _is_negligible(contents, carrier, i)
    if not lacking:
        return False
    for row in range(len(contents)):
        if goes_with(rules, row, carrier):
            for i in range(LANES):
                share[i] += abs(contents[row, i])
    for i in range(LANES):
        share[i] = 1.0 if _is_negligible(contents, carrier, i) & (share[i] > 0.0) else 0.0
    return any_positive(share)


@formula
def _is_negligible(contents: Floats, carrier: int, i: int) -> bool:
    no_ice = (contents[AREA, i] < NEGLIGIBLE) | (contents[VOLUME, i] < NEGLIGIBLE)
    no_snow = contents[SNOW, i] < _NEGLIGIBLE_SNOW
    return no_snow if carrier == SNOW else no_ice


@vectorised
def _drop_negative_passives(contents: Floats, rules: Rules) -> None:
    for row in range(AREA + 1, len(contents)):
        if rules[row].is_passive:
            for i in range(LANES):
                contents[row, i] = max(contents[row, i], 0.0)


@vectorised
def thicken_thinnest(contents: Floats, kept: Floats, rules: Rules, p: Compiled) -> None:
    """Ice thinner than `min_thickness` keeps its volume on a smaller area. `kept` is scratch."""
    for i in range(LANES):
        least_volume = p.min_thickness * contents[AREA, i]
        share = max(contents[VOLUME, i], 0.0) / least_volume if contents[VOLUME, i] < least_volume else 1.0
        kept[i] = share if least_volume > 0.0 else 1.0
    shrink_area(contents, kept, rules)


@stage
def cap_concentration(ice: Floats, kept: Floats, rules: Rules, p: Compiled) -> None:
    """Shrink all areas alike to `max_concentration`. `kept` is scratch."""
    if _find_excess(kept, ice, p):
        for category in range(len(ice)):
            shrink_area(ice[category], kept, rules)


@vectorised
def _find_excess(kept: Floats, ice: Floats, p: Compiled) -> bool:
    for i in range(LANES):
        kept[i] = 0.0
    for category in range(len(ice)):
        for i in range(LANES):
            kept[i] += ice[category, AREA, i]
    too_full = 0
    for i in range(LANES):
        too_full += kept[i] > p.max_concentration
        kept[i] = p.max_concentration / kept[i] if kept[i] > p.max_concentration else 1.0
    return too_full > 0


@vectorised
def limit_salinity(ice: Floats, sea: Sea, terms: Terms, p: Compiled) -> None:
    """The ocean takes or gives the salt that keeps the bulk salinity within its limits."""
    for category in range(len(ice)):
        for i in range(LANES):
            salt, volume = ice[category, SALT, i], ice[category, VOLUME, i]
            salinity = ratio(salt, volume)
            allowed = allowed_salinity(salinity, sea.salinity[category + 1, i], p)
            limited = salt if allowed == salinity else allowed * volume
            ice[category, SALT, i] = limited
            book_salt(terms, CLEAN_UP, WHOLE_CELL, i, p.ice_density * GRAM * (limited - salt))
