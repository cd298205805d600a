"""Parameterisations of what a forcing file may lack. Temperatures are in K and pressures in Pa."""

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.constants import STEFAN_BOLTZMANN, ZERO_CELSIUS

STANDARD_PRESSURE = 101325.0
_MOLAR_RATIO = 0.622  # of water to dry air
_WETTER_WHEN_WARM = 0.03  # K-1


def specific_humidity(temperature: Floats, pressure: Floats | float, relative_humidity: float) -> Floats:
    """From Tetens's saturation pressure over water."""
    vapour = relative_humidity * 611.0 * np.exp(17.27 * (temperature - 273.16) / (temperature - 35.86))
    return humidity_of_vapour(vapour, pressure)


def saturation_pressure(temperature: Floats) -> Floats:
    """Over water, with Buck's constants, by which ECMWF defines its dew point."""
    return 611.21 * np.exp(17.502 * (temperature - 273.16) / (temperature - 32.19))


def humidity_of_vapour(vapour: Floats, pressure: Floats | float) -> Floats:
    return _MOLAR_RATIO * vapour / (pressure - (1 - _MOLAR_RATIO) * vapour)


def vapour_pressure(humidity: Floats, pressure: Floats | float) -> Floats:
    return np.maximum(humidity, 0) * pressure / (_MOLAR_RATIO + (1 - _MOLAR_RATIO) * humidity)


def cloud_fraction(temperature: Floats) -> Floats:
    """Polar skies are clearer in the cold season: 0.6 at 248 K, rising to 0.8 at 273 K."""
    return np.clip(0.6 + 0.2 / 25 * (temperature - 248), 0.6, 0.8)


def longwave(temperature: Floats, vapour: Floats, cloud: Floats) -> Floats:
    """W m-2. The emissivity is Berliand's, or where larger that fitted to polar stations by König-Langlo."""
    cloud_squared, temperature_squared = cloud * cloud, temperature * temperature
    polar = 0.765 + 0.22 * cloud_squared * cloud
    moist = 1 - (0.39 - 0.005 * np.sqrt(vapour)) * (1 - 0.6 * cloud_squared)
    return STEFAN_BOLTZMANN * temperature_squared * temperature_squared * np.maximum(polar, moist)


def precipitation(temperature: Floats, at_freezing: Floats) -> Floats:
    """Colder air holds less water, and less falls from it."""
    return at_freezing * np.exp(_WETTER_WHEN_WARM * (temperature - ZERO_CELSIUS))


def snow_share(temperature: Floats, all_snow: float, all_rain: float) -> Floats:
    return np.clip((all_rain - temperature) / (all_rain - all_snow), 0, 1)


def wind_speed(eastward: Floats, northward: Floats, gustiness: float) -> Floats:
    """The winds that a mean vector averages away add to it in quadrature."""
    return np.sqrt(eastward * eastward + northward * northward + gustiness * gustiness)
