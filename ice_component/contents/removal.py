"""Handing ice to the ocean as it is: the ocean gets the water and the salt, and pays to melt it."""

from ice_component.compute.arrays import Floats
from ice_component.compute.jit import vectorised
from ice_component.compute.records import LANES
from ice_component.constants import GRAM
from ice_component.contents.table import ICE_ENERGY, SALT, SNOW, SNOW_ENERGY, VOLUME
from ice_component.contents.terms import Gain, Terms, book_exchange
from ice_component.parameters import Compiled


@vectorised
def hand_to_ocean(contents: Floats, share: Floats, process: int, column: int, terms: Terms, p: Compiled) -> None:
    """Remove a share, lane by lane, of one category's contents."""
    for i in range(LANES):
        ice, snow = p.ice_density * contents[VOLUME, i], p.snow_density * contents[SNOW, i]
        salt, heat = p.ice_density * GRAM * contents[SALT, i], share[i] * contents[SNOW_ENERGY, i]
        book_exchange(terms, process, column, i, Gain(-share[i] * ice, -share[i] * snow, -share[i] * salt, heat), -heat)
    for layer in range(ICE_ENERGY, len(contents)):
        for i in range(LANES):
            heat = share[i] * contents[layer, i]
            book_exchange(terms, process, column, i, Gain(0.0, 0.0, 0.0, heat), -heat)
    for quantity in range(len(contents)):
        for i in range(LANES):
            contents[quantity, i] -= share[i] * contents[quantity, i]
