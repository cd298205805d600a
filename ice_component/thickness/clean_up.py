"""The limits that the state obeys between processes. Whatever they remove is booked."""

from ice_component.compute.arrays import Floats
from ice_component.compute.elementary import ratio
from ice_component.compute.jit import stage, vectorised
from ice_component.compute.records import LANES, any_positive
from ice_component.constants import GRAM
from ice_component.contents.removal import hand_to_ocean
from ice_component.contents.table import AGE, AREA, NEGLIGIBLE, SALT, SNOW, SNOW_ENERGY, VOLUME
from ice_component.contents.terms import CLEAN_UP, WHOLE_CELL, Gain, Terms, book_exchange
from ice_component.parameters import Compiled
from ice_component.thermodynamics.salinity import allowed_salinity
from ice_component.thermodynamics.surroundings import Sea

_NEGLIGIBLE_SNOW = 1e-20  # m; transport leaves ever smaller amounts, which end as slow subnormal numbers


@stage
def remove_traces(ice: Floats, share: Floats, terms: Terms, p: Compiled) -> None:
    """Hand negligible categories to the ocean, and with them any negative round-off."""
    for category in range(len(ice)):
        contents = ice[category]
        if _mark_traces(contents, share):
            hand_to_ocean(contents, share, CLEAN_UP, WHOLE_CELL, terms, p)
        _remove_snow_traces(contents, terms, p)


@vectorised
def _mark_traces(contents: Floats, share: Floats) -> bool:
    for i in range(LANES):
        share[i] = 0.0
    for quantity in range(len(contents)):
        for i in range(LANES):
            share[i] += abs(contents[quantity, i])
    for i in range(LANES):
        trace = (contents[AREA, i] < NEGLIGIBLE) | (contents[VOLUME, i] < NEGLIGIBLE)
        share[i] = 1.0 if trace & (share[i] > 0.0) else 0.0
    return any_positive(share)


@vectorised
def _remove_snow_traces(contents: Floats, terms: Terms, p: Compiled) -> None:
    for i in range(LANES):
        share = 1.0 if contents[SNOW, i] < _NEGLIGIBLE_SNOW else 0.0
        snow, heat = share * contents[SNOW, i], share * contents[SNOW_ENERGY, i]
        book_exchange(terms, CLEAN_UP, WHOLE_CELL, i, Gain(0.0, -p.snow_density * snow, 0.0, heat), -heat)
        contents[SNOW, i] -= snow
        contents[SNOW_ENERGY, i] -= heat
        contents[AGE, i] = max(contents[AGE, i], 0.0)


@vectorised
def thicken_thinnest(contents: Floats, p: Compiled) -> None:
    """Ice thinner than `min_thickness` keeps its volume on a smaller area."""
    for i in range(LANES):
        least_volume = p.min_thickness * contents[AREA, i]
        kept = max(contents[VOLUME, i], 0.0) / least_volume if contents[VOLUME, i] < least_volume else 1.0
        kept = kept if least_volume > 0.0 else 1.0
        contents[AREA, i] *= kept
        contents[AGE, i] *= kept


@vectorised
def cap_concentration(ice: Floats, scale: Floats, p: Compiled) -> None:
    """Shrink all areas alike to `max_concentration`. Volumes stay."""
    for i in range(LANES):
        scale[i] = 0.0
    for category in range(len(ice)):
        for i in range(LANES):
            scale[i] += ice[category, AREA, i]
    for i in range(LANES):
        scale[i] = p.max_concentration / scale[i] if scale[i] > p.max_concentration else 1.0
    for category in range(len(ice)):
        for i in range(LANES):
            ice[category, AREA, i] *= scale[i]
            ice[category, AGE, i] *= scale[i]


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
            gain = Gain(0.0, 0.0, p.ice_density * GRAM * (limited - salt), 0.0)
            book_exchange(terms, CLEAN_UP, WHOLE_CELL, i, gain, 0.0)
