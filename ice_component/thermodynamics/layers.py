"""Between a category's contents and its column of equal layers."""

from ice_component.compute.arrays import Floats
from ice_component.compute.elementary import clip, ratio
from ice_component.compute.jit import vectorised
from ice_component.compute.records import LANES
from ice_component.contents.rules import Rules, shrink_area
from ice_component.contents.table import AREA, ICE_ENERGY, SALT, SNOW, SNOW_ENERGY, VOLUME
from ice_component.parameters import Compiled
from ice_component.thermodynamics.column import Column
from ice_component.thermodynamics.properties import ice_temperature, snow_temperature
from ice_component.thermodynamics.salinity import layer_salinity, multiyear_shape
from ice_component.thermodynamics.surroundings import Sea

_HARMLESS_ENERGY = 3.2e8  # J m-3, for lanes without ice


@vectorised
def load_column(column: Column, contents: Floats, surface: Floats, sea: Sea, below: int, p: Compiled) -> None:
    """Fill a column from one category's contents (quantity, lane) and surface temperatures."""
    layers = p.ice_layers
    for i in range(LANES):
        area, volume = contents[AREA, i], contents[VOLUME, i]
        column.area[i] = area
        column.thickness[i] = volume / area if area > 0.0 else 1.0
        column.snow_depth[i] = ratio(contents[SNOW, i], area)
        column.salinity[i] = ratio(contents[SALT, i], volume)
        column.snow_energy[i] = ratio(contents[SNOW_ENERGY, i], contents[SNOW, i])
        column.snow_temperature[i] = snow_temperature(column.snow_energy[i], p)
        column.surface_temperature[i] = surface[i]
        column.depth[i] = ratio(layers, volume)
    for k in range(layers):
        depth = (k + 0.5) / layers
        shape = multiyear_shape(depth) if p.salinity_is_multiyear_profile else 1.0
        for i in range(LANES):
            stored = contents[ICE_ENERGY + k, i] * column.depth[i]
            energy = stored if column.area[i] > 0.0 else _HARMLESS_ENERGY
            salinity = layer_salinity(column.salinity[i], depth, shape, sea.salinity[below, i], p)
            column.layer_salinity[k, i] = salinity
            column.slab_energy[k + 1, i] = energy
            column.temperature[k, i] = ice_temperature(salinity, energy, p)


@vectorised
def relayer(column: Column, layers: int) -> None:
    """Cut the stack of slabs, `new_thickness` in all, into equal layers. The total energy is kept."""
    for i in range(LANES):
        column.energy_above[i] = 0.0
    for k in range(layers):
        share = (k + 1) / layers if k < layers - 1 else 2.0  # the last layer takes all that is left
        for i in range(LANES):
            column.depth[i] = share * column.new_thickness[i]
            column.layer_energy[k, i] = 0.0
        for slab in range(layers + 2):
            for i in range(LANES):
                thickness = column.slab_thickness[slab, i]
                column.layer_energy[k, i] += column.slab_energy[slab, i] * clip(column.depth[i], 0.0, thickness)
                column.depth[i] -= thickness
        for i in range(LANES):
            down_to_here = column.layer_energy[k, i]
            column.layer_energy[k, i] = down_to_here - column.energy_above[i]
            column.energy_above[i] = down_to_here


@vectorised
def store_column(column: Column, contents: Floats, surface: Floats, rules: Rules, p: Compiled) -> None:
    """Write a re-layered column back. Where the ice has melted through, the category is left empty."""
    for i in range(LANES):
        area, thickness, before = column.area[i], column.new_thickness[i], column.thickness[i]
        # A single category stands for thicknesses from 0 to 2h, whose thin end melts away.
        kept = 1.0 + 0.5 * min(thickness - before, 0.0) / before if p.virtual_melt else 1.0
        column.kept_area[i] = kept if thickness > 0.0 else 0.0
        contents[VOLUME, i] = area * thickness
        contents[SALT, i] = area * column.salt[i]
        contents[SNOW, i] = area * column.snow_depth[i]
        contents[SNOW_ENERGY, i] = area * column.snow_depth[i] * column.snow_energy[i]
        surface[i] = column.surface_temperature[i]
    shrink_area(contents, column.kept_area, rules)
    for k in range(p.ice_layers):
        for i in range(LANES):
            contents[ICE_ENERGY + k, i] = column.area[i] * column.layer_energy[k, i]
