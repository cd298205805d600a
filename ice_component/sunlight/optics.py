"""The one stage that says where sunlight goes. The column physics, the exports and the output all call it."""

from ice_component.compute.arrays import Floats
from ice_component.compute.jit import stage
from ice_component.parameters import Compiled
from ice_component.sunlight import shine

# Rows of `optics`. The surface and each layer absorb what reaches them and does not pass.
ALBEDO = 0
PAST_SURFACE = 1  # the share of the light that is not reflected
PAST_LAYER = 2  # the share of the light that enters a layer; the first of one row for each, top down


@stage
def find_optics(optics: Floats, contents: Floats, surface: Floats, cloud: Floats, p: Compiled) -> None:
    """Fill (row, lane) for one category, whose surface is in °C. Lanes without ice must get finite values.

    A caller that wants only the albedo passes only that row, and fills only area, volume, snow and what `is_optical`.
    """
    shine.reflect(optics[ALBEDO], contents, surface, cloud, p)
    if len(optics) > PAST_SURFACE:
        shine.transmit(optics[PAST_SURFACE:], contents, cloud, p)
