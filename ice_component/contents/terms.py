"""Where each process enters the mass, salt and heat that it moves, for a batch of cells.

All entries are amounts per cell area over one step. What the ice gains and what the ocean or the air
gives are entered separately, each from its own formula, so the budget check can fail.
"""

from typing import Annotated, NamedTuple

from ice_component.compute.arrays import Floats
from ice_component.compute.jit import formula
from ice_component.compute.records import LANES
from ice_component.parameters import MAX_CATEGORIES

PROCESSES = (
    *("new_ice", "basal_growth", "snow_ice", "ridging", "top_melt", "basal_melt", "lateral_melt"),
    *("snow_melt", "snowfall", "sublimation", "conduction", "brine", "clean_up"),
)
NEW_ICE, BASAL_GROWTH, SNOW_ICE, RIDGING, TOP_MELT, BASAL_MELT, LATERAL_MELT = range(7)
SNOW_MELT, SNOWFALL, SUBLIMATION, CONDUCTION, BRINE, CLEAN_UP = range(7, 13)
FIXED_PROCESSES = 13  # restarts keep these in one array, in this order, and any later one by name


class Gain(NamedTuple):
    """What the ice gains by a process."""

    ice: float  # kg m-2
    snow: float  # kg m-2
    salt: float  # kg m-2
    heat: float  # J m-2


GAINED_ICE, GAINED_SNOW, GAINED_SALT, GAINED_HEAT = range(len(Gain._fields))

# What the ocean receives, in the order of the exports.
OCEAN_EXPORTS = ("Foxx_water", "Foxx_salt", "Foxx_nonsol", "Foxx_swnet", "Foxx_taux", "Foxx_tauy", "Foxx_taumod")
WATER, SALT_MASS, HEAT, SUNLIGHT, STRESS_EAST, STRESS_NORTH, STRESS_MAGNITUDE, COLUMN_AREA = range(8)
LEADS = 0  # the open-water column; category l lies over column l + 1
WHOLE_CELL = MAX_CATEGORIES + 1  # entries that the columns later share by area

# What the air gives.
AIR_EXPORTS = ("Faxx_nonsol", "Faxx_swnet", "Faxx_water", "Faxx_hwater")
AIR_NONSOLAR, AIR_SUNLIGHT, AIR_WATER, AIR_WATER_HEAT = range(4)
# The parts of those that only CMEPS tells apart: net longwave radiation, and deposition minus sublimation.
AIR_LONGWAVE, AIR_VAPOUR = range(4, 6)

# Kept only for output: sums over the categories of area times a value (W m-2, positive down, or °C).
SURFACE_TERMS = 10
UPWARD_LONGWAVE, SENSIBLE, LATENT, ABSORBED, TRANSMITTED, TOP_CONDUCTION = range(6)
BASAL_CONDUCTION, OCEAN_HEAT, INTERFACE_TEMPERATURE, BASAL_TEMPERATURE = range(6, SURFACE_TERMS)


class Terms:
    """Of one step. `columns.batch.Totals` adds them up, and the `Ledger` checks the sums against the state."""

    process: Annotated[Floats, (len(PROCESSES), len(Gain._fields), LANES)]
    air: Annotated[Floats, (AIR_VAPOUR + 1, LANES)]
    virtual: Annotated[Floats, (HEAT + 1, LANES)]  # what a virtual salt flux adds to the real exchange
    surface: Annotated[Floats, (SURFACE_TERMS, LANES)]
    ocean: Annotated[Floats, (WHOLE_CELL + 1, COLUMN_AREA + 1, LANES)]
    pending: Annotated[Floats, (len(Gain._fields), LANES)]  # scratch, in which a gain is summed over the contents


@formula
def book_gain(terms: Terms, process: int, i: int, gain: Gain) -> None:
    terms.process[process, GAINED_ICE, i] += gain.ice
    terms.process[process, GAINED_SNOW, i] += gain.snow
    terms.process[process, GAINED_SALT, i] += gain.salt
    terms.process[process, GAINED_HEAT, i] += gain.heat


@formula
def book_ocean(terms: Terms, column: int, i: int, water: float, salt: float, heat: float) -> None:
    terms.ocean[column, WATER, i] += water
    terms.ocean[column, SALT_MASS, i] += salt
    terms.ocean[column, HEAT, i] += heat


@formula
def book_salt(terms: Terms, process: int, column: int, i: int, salt: float) -> None:
    """A gain of salt alone, from an ocean column."""
    terms.process[process, GAINED_SALT, i] += salt
    terms.ocean[column, SALT_MASS, i] -= salt


@formula
def book_exchange(terms: Terms, process: int, column: int, i: int, gain: Gain, heat_to_ocean: float) -> None:
    """A gain whose water and salt come from an ocean column."""
    book_gain(terms, process, i, gain)
    book_ocean(terms, column, i, -(gain.ice + gain.snow), -gain.salt, heat_to_ocean)
