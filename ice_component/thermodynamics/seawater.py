"""The freezing point of sea water at the surface, in °C, from its salinity in g/kg."""

import numpy as np

from ice_component.compute.jit import formula
from ice_component.parameters import Compiled


@formula
def freezing_point_eos80(salinity: float) -> float:
    """UNESCO (1983)."""
    return salinity * (-0.0575 + 1.710523e-3 * np.sqrt(salinity) - 2.154996e-4 * salinity)


@formula
def freezing_point_teos10(salinity: float) -> float:
    """The polynomial fit to TEOS-10 that NEMO uses."""
    z = np.sqrt(salinity * (0.875 / 35.16504))
    high_orders = 2.28348e-2 + z * (-9.64972e-3 + z * 1.46873e-3)
    return salinity * (-5.87701e-2 + z * (2.07679e-2 + z * (-3.12775e-2 + z * high_orders)))


@formula
def freezing_point(salinity: float, p: Compiled) -> float:
    if p.freezing_point_is_teos10:
        return freezing_point_teos10(salinity)
    return freezing_point_eos80(salinity) if p.freezing_point_is_eos80 else -p.liquidus_slope * salinity
