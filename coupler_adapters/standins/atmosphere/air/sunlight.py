"""Sunlight at the surface by the formula of Zillman (1972), as a mean over any interval."""

import math

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.compute.jit import kernel
from ice_component.constants import DAY
from ice_component.coupling.clock import Clock

SOLAR_CONSTANT = 1361.0  # W m-2
_OBLIQUITY = math.radians(23.44)
_ECCENTRICITY = 0.0167
_PERIHELION = math.radians(282.9)  # the sun's longitude then
_NEW_YEAR = math.radians(280.3)  # its mean longitude as a year begins
_SAMPLING = 900.0  # s
_BATCH = 512  # cells that stay in the fastest cache while the sun moves


def shortwave(clock: Clock, zenith: Floats, vapour_pressure: Floats, cloud: Floats) -> Floats:
    """W m-2, at the places whose unit vectors are `zenith` (3, y, x), for a vapour pressure in Pa.

    The formula is evaluated at every quarter-hour of the day, and the straight lines between those values are
    integrated exactly. So the means of short intervals add up to the mean of a long one.
    """
    time = clock.time
    new_year = time.replace(month=1, day=1, hour=0, minute=0, second=0, microsecond=0)
    year = (new_year.replace(year=time.year + 1) - new_year).total_seconds()
    seconds, shares = _samples((time - new_year).total_seconds(), clock.step)
    directions, irradiance = sun(seconds / year, seconds / DAY)
    clear = np.zeros(vapour_pressure.shape)
    _add_clear_sky(clear.ravel(), zenith.reshape(3, -1), vapour_pressure.ravel(), directions, shares * irradiance)
    return clear * (1 - 0.6 * cloud * cloud * cloud)


def sun(years: Floats, days: Floats) -> tuple[Floats, Floats]:
    """The sun's direction (n, 3) from the turning Earth, and its irradiance, at times since a year began."""
    mean_longitude = _NEW_YEAR + 2 * np.pi * years
    anomaly = mean_longitude - _PERIHELION
    longitude = mean_longitude + _ECCENTRICITY * (2 * np.sin(anomaly) + 1.25 * _ECCENTRICITY * np.sin(2 * anomaly))
    greenwich = mean_longitude + np.pi * (2 * days - 1)  # the mean sun crosses it at noon
    equatorial = (np.cos(longitude) + 1j * math.cos(_OBLIQUITY) * np.sin(longitude)) * np.exp(-1j * greenwich)
    directions = np.stack([equatorial.real, equatorial.imag, math.sin(_OBLIQUITY) * np.sin(longitude)], axis=-1)
    nearness = (1 + _ECCENTRICITY * np.cos(longitude - _PERIHELION)) / (1 - _ECCENTRICITY**2)
    return directions, SOLAR_CONSTANT * nearness**2


def _samples(start: float, length: float) -> tuple[Floats, Floats]:
    """The sampling times in and next to an interval, and their weights in its mean."""
    first, last = start / _SAMPLING, (start + length) / _SAMPLING
    samples = np.arange(math.floor(first), math.ceil(last) + 1, dtype=np.float64)
    reach = np.clip(np.array([[first], [last]]) - samples, -1, 1)
    before, after = reach - reach * np.abs(reach) / 2  # the integral of each sample's hat function
    return samples * _SAMPLING, (after - before) / (last - first)


@kernel
def _add_clear_sky(total: Floats, zenith: Floats, vapour: Floats, directions: Floats, irradiance: Floats) -> None:
    for first in range(0, total.size, _BATCH):
        cells = slice(first, first + _BATCH)
        light, e, x, y, z = total[cells], vapour[cells], zenith[0][cells], zenith[1][cells], zenith[2][cells]
        for sample in range(irradiance.size):
            sun_x, sun_y, sun_z = directions[sample, 0], directions[sample, 1], directions[sample, 2]
            strength = irradiance[sample]
            for i in range(light.size):
                cosine = max(x[i] * sun_x + y[i] * sun_y + z[i] * sun_z, 0.0)
                light[i] += strength * cosine * cosine / ((cosine + 2.7) * 1e-5 * e[i] + 1.085 * cosine + 0.1)
