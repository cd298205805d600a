"""Supercooled water freezes."""

from coupler_adapters.standins.ocean.column.batch import SALINITY, TEMPERATURE, Water
from coupler_adapters.standins.ocean.column.levels import Levels
from coupler_adapters.standins.ocean.settings import Liquidus
from ice_component.compute.arrays import Floats
from ice_component.compute.jit import kernel
from ice_component.thermodynamics.seawater import freezing_point


@kernel
def freeze(water: Water, levels: Levels, liquidus: Liquidus, warming: Floats) -> None:
    """Warm each level of each column to its freezing point at the surface, to which frazil rises.

    `warming` gets the depth integral for each cell, in K m.
    """
    for cell in range(warming.size):
        warming[cell] = 0.0
        for column in range(water.area.shape[0]):
            area, profiles = water.area[column, cell], water.profiles[column, cell]
            for k in range(water.wet_levels[cell] if area > 0.0 else 0):
                if water.reference[TEMPERATURE, cell] + profiles[TEMPERATURE, k] >= 0.0:
                    continue
                salinity = max(water.reference[SALINITY, cell] + profiles[SALINITY, k], 0.0)
                least = freezing_point(salinity, liquidus) - water.reference[TEMPERATURE, cell]
                if profiles[TEMPERATURE, k] < least:
                    warming[cell] += area * levels.thickness[k] * (least - profiles[TEMPERATURE, k])
                    profiles[TEMPERATURE, k] = least
