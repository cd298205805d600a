"""Handing ice to the ocean as it is: the ocean gets the water and the salt, and pays to melt it."""

from ice_component.compute.arrays import Floats
from ice_component.compute.jit import formula, vectorised
from ice_component.compute.records import LANES
from ice_component.contents.rules import Rules
from ice_component.contents.table import VOLUME
from ice_component.contents.terms import GAINED_ICE, GAINED_SALT, GAINED_SNOW, Gain, Terms, book_exchange

EVERY_CARRIER = -1


@formula
def goes_with(rules: Rules, row: int, carrier: int) -> bool:
    return (carrier == EVERY_CARRIER) | (rules[row].carrier == carrier)


@formula
def kind_of_mass(rules: Rules, row: int) -> int:
    """Whatever lies on the ice is booked with the snow."""
    return GAINED_ICE if rules[row].carrier == VOLUME else GAINED_SNOW


@vectorised
def hand_to_ocean(
    contents: Floats, share: Floats, carrier: int, process: int, column: int, terms: Terms, rules: Rules
) -> None:
    """Remove a share, lane by lane, of what goes with a carrier in one category."""
    held = terms.pending
    held[:] = 0.0
    for row in range(len(contents)):
        if goes_with(rules, row, carrier):
            kind, mass, salt, heat = kind_of_mass(rules, row), rules[row].mass, rules[row].salt, rules[row].heat
            if mass or salt:
                for i in range(LANES):
                    held[kind, i] += mass * contents[row, i]
                    held[GAINED_SALT, i] += salt * contents[row, i]
            if heat:
                for i in range(LANES):
                    leaving = heat * share[i] * contents[row, i]
                    book_exchange(terms, process, column, i, Gain(0.0, 0.0, 0.0, -leaving), leaving)
            for i in range(LANES):
                contents[row, i] -= share[i] * contents[row, i]
    for i in range(LANES):
        lost = -share[i]
        gain = Gain(lost * held[GAINED_ICE, i], lost * held[GAINED_SNOW, i], lost * held[GAINED_SALT, i], 0.0)
        book_exchange(terms, process, column, i, gain, 0.0)
