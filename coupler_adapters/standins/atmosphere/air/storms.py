"""A parameterisation of the weather systems that a monthly mean wind has averaged away.

Ice opens, ridges and stirs the sea in gales from changing directions, and hardly at all under their mean.
"""

from functools import reduce

import numpy as np

from coupler_adapters.forcing.formula import middle
from ice_component.compute.arrays import Floats
from ice_component.compute.jit import kernel, vectorised
from ice_component.constants import DAY, EARTH_RADIUS
from ice_component.coupling.clock import Clock
from ice_component.grid.domain import Domain
from ice_component.grid.sphere import east_and_north, unit_vectors

WAVES = 12
WAVELENGTHS = (1750e3, 3250e3)  # m
PERIODS = (4 * DAY, 8 * DAY)
_GOLDEN = (5**0.5 - 1) / 2  # its multiples fill an interval evenly, and never repeat


class Storms:
    """The stream function is a sum of plane waves that cross the globe from all directions. Nothing is random."""

    def __init__(self, domain: Domain) -> None:
        n = np.arange(WAVES, dtype=np.float64)
        self._frequency = 2 * np.pi / np.interp((0.3 - n * _GOLDEN) % 1, (0, 1), PERIODS)
        wavenumber = 2 * np.pi * EARTH_RADIUS / np.interp(n * _GOLDEN % 1, (0, 1), WAVELENGTHS)
        headings = unit_vectors(
            360 * n * (1 - _GOLDEN), np.asarray(np.degrees(np.arcsin(1 - (2 * n + 1) / WAVES)), float)
        )
        lon, lat = (domain.local(angle).reshape(-1) for angle in (domain.grid.lon, domain.grid.lat))
        up, east, north = (
            reduce(np.add, (headings[:, axis, None] * vectors[:, axis] for axis in range(3)))
            for vectors in (unit_vectors(lon, lat), *east_and_north(lon, lat))
        )
        phase = wavenumber[:, None] * up + n[:, None] ** 2
        along_crests = np.stack([-north, east]) / np.sqrt(0.5 * reduce(np.add, east**2 + north**2))
        # (east or north, wave and its quadrature, cell); together their mean square is 1.
        self._patterns = np.concatenate([along_crests * np.cos(phase), along_crests * np.sin(phase)], 1, dtype="f4")
        self._shape = domain.shape

    def added_to(self, clock: Clock, east: Floats, north: Floats, speed: Floats) -> Floats:
        """The same three with storms, as means over the clock's interval. Their long-term means stay as they were."""
        phase, kept = self._frequency * middle(clock), np.sinc(self._frequency * clock.step / (2 * np.pi))
        weights = np.concatenate([kept * np.cos(phase), kept * np.sin(phase)])
        wind = np.stack([east, north, speed]).reshape(3, -1)
        _add_storms(wind, np.zeros((2, wind.shape[1])), self._patterns, weights, 1 - float(np.mean(kept**2)))
        return wind.reshape(3, *self._shape)


@kernel
def _add_storms(wind: Floats, storm: Floats, patterns: Floats, weights: Floats, unresolved: float) -> None:
    for axis in range(2):
        for n in range(len(weights)):
            _add_pattern(storm[axis], patterns[axis, n], weights[n])
    _scale_and_add(wind, storm, unresolved)


@vectorised
def _add_pattern(total: Floats, pattern: Floats, weight: float) -> None:
    for i in range(len(total)):
        total[i] += weight * pattern[i]


@vectorised
def _scale_and_add(wind: Floats, storm: Floats, unresolved: float) -> None:
    for i in range(wind.shape[1]):
        hidden = max(wind[2, i] * wind[2, i] - wind[0, i] * wind[0, i] - wind[1, i] * wind[1, i], 0.0)
        strength = np.sqrt(hidden * (4 / np.pi))  # the rms of a Gaussian wind is √(4/π) times its mean speed
        east, north = wind[0, i] + strength * storm[0, i], wind[1, i] + strength * storm[1, i]
        wind[0, i], wind[1, i] = east, north
        wind[2, i] = np.sqrt(east * east + north * north + unresolved * hidden)
