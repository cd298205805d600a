"""The density of water from fresh to salty, and from freezing to tropical.

The polynomial is a least-squares fit to the slopes of TEOS-10's density, for salinities up to 42 g/kg and depths
down to 5000 m. Temperature is in °C, salinity in g/kg and depth in metres.
"""

from ice_component.compute.jit import formula
from ice_component.constants import GRAVITY, WATER_DENSITY

BUOYANCY_PER_DENSITY = GRAVITY / WATER_DENSITY
_NUDGE = 1e-3  # K or g/kg, for a centred difference


@formula
def _excess_density(t: float, s: float, depth: float) -> float:
    """kg m-3 above that of fresh water at 0 °C and the same depth."""
    fresh = t * (0.062237 + t * (-7.8003e-3 + t * (6.1583e-5 - t * 3.3627e-7)))
    salt = 0.80605 + t * (-3.4553e-3 + t * (3.5717e-5 - t * 2.4382e-7)) + s * (-5.9399e-5 + t * 3.1969e-6)
    squeezed = t * (-3.3484e-5 + t * 3.958e-7) + s * (-8.2107e-6 + t * 1.4432e-7)
    return fresh + s * salt + depth * squeezed


@formula
def density_step(upper_t: float, upper_s: float, lower_t: float, lower_s: float, depth: float) -> float:
    """How much denser the lower water is than the upper, both brought to one depth."""
    return _excess_density(lower_t, lower_s, depth) - _excess_density(upper_t, upper_s, depth)


@formula
def expansion(temperature: float, salinity: float, depth: float) -> float:
    """−∂ρ/∂T."""
    return density_step(temperature + _NUDGE, salinity, temperature - _NUDGE, salinity, depth) / (2 * _NUDGE)


@formula
def contraction(temperature: float, salinity: float, depth: float) -> float:
    """∂ρ/∂S."""
    return density_step(temperature, salinity - _NUDGE, temperature, salinity + _NUDGE, depth) / (2 * _NUDGE)
