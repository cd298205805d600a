"""The compressive strength of the ice, before smoothing."""

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.compute.elementary import exp, ratio
from ice_component.compute.jit import formula, kernel
from ice_component.compute.records import LANES, new_record
from ice_component.contents.table import AREA, ICE_ENERGY, SALT, VOLUME
from ice_component.parameters import Compiled, Parameters
from ice_component.state import IceState
from ice_component.thermodynamics.properties import brine_fraction, ice_temperature
from ice_component.thermodynamics.salinity import layer_salinity, multiyear_shape
from ice_component.thickness.participation import Participation, find_participation, rothrock_strength, sum_areas


class Strength:
    def __init__(self, parameters: Parameters, p: Compiled) -> None:
        self._parameters, self._p = parameters, p
        self._participation = new_record(Participation)
        self._lanes = np.zeros((parameters.categories + 1, VOLUME + 1, LANES))

    def refine(self, strength: Floats, state: IceState, sea_salinity: Floats) -> None:
        """Turn Hibler's strength, (y, x) in N m-1, into the one that the parameters choose."""
        if self._parameters.strength == "rothrock":
            _rothrock(strength, state.ice, state.concentration, self._lanes, self._participation, self._p)
        if self._parameters.brine_weakening:
            _weaken(strength, state.ice, state.volume, sea_salinity, self._p)


@formula
def hibler_strength(volume: float, concentration: float, p: Compiled) -> float:
    return p.strength_scale * volume * exp(-p.strength_decay * (1.0 - concentration))


@kernel
def _rothrock(
    strength: Floats, ice: Floats, concentration: Floats, lanes: Floats, part: Participation, p: Compiled
) -> None:
    packed, open_water, result = lanes[:-1], lanes[-1, 0], lanes[-1, 1]
    for j in range(strength.shape[0]):
        for start in range(0, strength.shape[1], LANES):
            count = min(LANES, strength.shape[1] - start)
            for i in range(count):
                open_water[i] = max(1.0 - concentration[j, start + i], 0.0)
                for n in range(len(ice)):
                    packed[n, AREA, i], packed[n, VOLUME, i] = ice[n, AREA, j, start + i], ice[n, VOLUME, j, start + i]
            sum_areas(part.total_area, packed, open_water)
            find_participation(part, packed, open_water, p)
            rothrock_strength(result, part, len(ice), p)
            for i in range(count):
                strength[j, start + i] = result[i]


@kernel
def _weaken(strength: Floats, ice: Floats, volume: Floats, sea_salinity: Floats, p: Compiled) -> None:
    """By the mean brine fraction, as flexural strength falls in Timco and O'Brien (1994)."""
    layers = p.ice_layers
    for j in range(strength.shape[0]):
        for i in range(strength.shape[1]):
            brine = 0.0
            for n in range(len(ice) if volume[j, i] > 0.0 else 0):
                own = ice[n, VOLUME, j, i]
                for k in range(layers):
                    depth, bulk = (k + 0.5) / layers, ratio(ice[n, SALT, j, i], own)
                    shape = multiyear_shape(depth) if p.salinity_is_multiyear_profile else 1.0
                    salinity = layer_salinity(bulk, depth, shape, sea_salinity[j, i], p)
                    temperature = ice_temperature(salinity, ratio(layers * ice[n, ICE_ENERGY + k, j, i], own), p)
                    brine += own / layers * brine_fraction(salinity, temperature, p)
            strength[j, i] *= exp(-5.88 * np.sqrt(ratio(brine, volume[j, i])))
