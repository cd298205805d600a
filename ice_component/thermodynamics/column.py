"""One category of a batch of cells, as the column physics sees it: thicknesses, not volumes."""

from typing import Annotated

from ice_component.compute.arrays import Floats
from ice_component.compute.records import LANES, Lanes
from ice_component.parameters import MAX_LAYERS

ByLayer = Annotated[Floats, (MAX_LAYERS + 2, LANES)]


class Column:
    """Lanes without this category have area 0 and hold a harmless slab, so no loop needs to branch."""

    area: Lanes
    thickness: Lanes  # m
    snow_depth: Lanes  # m
    salinity: Lanes  # g/kg, bulk
    surface_temperature: Lanes  # °C
    snow_temperature: Lanes
    snow_energy: Lanes  # J m-3
    layer_salinity: ByLayer
    temperature: ByLayer

    # The stack that growth and melt leave: snow-ice, the layers from index 1, then new basal ice.
    slab_thickness: ByLayer  # m
    slab_energy: ByLayer  # J m-3
    layer_energy: ByLayer  # J m-2, of equal layers cut from that stack

    # From conduction to growth and melt, per ice area.
    top_heat: Lanes  # J m-2 to melt the surface with
    basal_flux: Lanes  # W m-2 conducted down to the base; negative in winter

    # Running amounts in growth and melt.
    basal_heat: Lanes  # J m-2; positive melts
    to_sublimate: Lanes  # kg m-2
    salt: Lanes  # m g/kg
    new_thickness: Lanes  # m
    growth: Lanes  # m
    growth_salinity: Lanes
    depth: Lanes  # m, in re-layering
    energy_above: Lanes  # J m-2, likewise
    kept_area: Lanes  # the share that has not melted away

    # For passive contents.
    old_snow: Lanes  # m that melt and sublimation have left of the step's first snow
    fresh_snow: Lanes  # m, likewise of the snowfall and frost
    old_ice: Lanes  # m, likewise of its first ice
