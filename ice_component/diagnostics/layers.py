"""Temperature and brine in the layers of the ice, for output."""

from ice_component.compute.arrays import Floats, Integers
from ice_component.compute.jit import kernel
from ice_component.contents.table import ICE_ENERGY, SALT, VOLUME
from ice_component.parameters import Compiled
from ice_component.thermodynamics.properties import brine_fraction, ice_temperature
from ice_component.thermodynamics.salinity import layer_salinity, multiyear_shape


@kernel
def describe_layers(sums: Floats, ice: Floats, sea: Floats, rows: Integers, columns: Integers, p: Compiled) -> None:
    """Add volume times temperature (°C), and times brine fraction, to (2, layer, cell). `sea` is the salinity."""
    for k in range(p.ice_layers):
        depth = (k + 0.5) / p.ice_layers
        shape = multiyear_shape(depth)
        for cell in range(len(rows)):
            j, i = rows[cell], columns[cell]
            for n in range(len(ice)):
                volume = ice[n, VOLUME, j, i]
                if volume > 0.0:
                    salinity = layer_salinity(ice[n, SALT, j, i] / volume, depth, shape, sea[j, i], p)
                    temperature = ice_temperature(salinity, p.ice_layers * ice[n, ICE_ENERGY + k, j, i] / volume, p)
                    sums[0, k, cell] += volume * temperature
                    sums[1, k, cell] += volume * brine_fraction(salinity, temperature, p)
