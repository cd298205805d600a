"""The air between the surface and an atmosphere's lowest level.

The bulk formulae want the air at 10 m. Their coefficient over ice knows no stability, so the profile that goes
with it is the neutral, logarithmic one, with the roughness length that gives this coefficient at 10 m.
"""

import math
from collections.abc import Mapping

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.constants import GRAVITY, VON_KARMAN
from ice_component.surface.bulk import AIR_DENSITY, AIR_HEAT_CAPACITY, HEIGHT

SCREEN_EXPORTS = ("Si_tref", "Si_qref", "Si_u10")
_SCREEN_HEIGHT = 2.0  # m
_LAPSE_RATE = GRAVITY / AIR_HEAT_CAPACITY  # K m-1
_GAS_CONSTANT = 287.04  # J kg-1 K-1, of dry air


def saturated(kelvin: Floats, law: tuple[float, float]) -> Floats:
    """kg m-3 of vapour, by one of the laws in `bulk`."""
    return law[0] * np.exp(-law[1] / kelvin)


class Profile:
    """Surfaces are given by their temperature (K) and the density of the vapour on them (kg m-3)."""

    def __init__(self, imports: Mapping[str, Floats], transfer: Floats) -> None:
        self._imports, self._steepness = imports, np.sqrt(transfer) / VON_KARMAN
        kelvin, potential, density = imports["Sa_tbot"], imports["Sa_ptem"], imports["Sa_dens"]
        of_gas_law = imports["Sa_pbot"] / (_GAS_CONSTANT * kelvin * (1 + 0.608 * imports["Sa_shum"]))
        self._potential = np.where(potential > 0, potential, kelvin + _LAPSE_RATE * imports["Sa_z"])
        self._density = np.where(density > 0, density, of_gas_law)
        self._vapour = self._density * imports["Sa_shum"]
        self._at_level = 1 + self._steepness * np.log(imports["Sa_z"] / HEIGHT)

    def for_bulk_formulae(self, kelvin: Floats, vapour: Floats) -> dict[str, Floats]:
        """Air at 10 m that, with the formulae's fixed density, carries the heat and vapour of the real air."""
        share = self._share(HEIGHT)
        return {name: share * self._imports[name] for name in ("Sa_u", "Sa_v", "Sa_wspd")} | {
            "Sa_tbot": kelvin + share * (self._potential - kelvin) * (self._density / AIR_DENSITY),
            "Sa_shum": self._vapour_at(HEIGHT, vapour) / AIR_DENSITY,
            "Sa_dens": self._density,
        }

    def at_screen(self, kelvin: Floats, vapour: Floats) -> dict[str, Floats]:
        u, v = self._imports["Sa_u"], self._imports["Sa_v"]
        return {
            "Si_tref": kelvin + self._share(_SCREEN_HEIGHT) * (self._potential - kelvin) - _LAPSE_RATE * _SCREEN_HEIGHT,
            "Si_qref": np.maximum(self._vapour_at(_SCREEN_HEIGHT, vapour), 0.0) / self._density,
            "Si_u10": self._share(HEIGHT) * np.maximum(np.sqrt(u * u + v * v), self._imports["Sa_wspd"]),
        }

    def _vapour_at(self, height: float, at_surface: Floats) -> Floats:
        return at_surface + self._share(height) * (self._vapour - at_surface)

    def _share(self, height: float) -> Floats:
        """How much of the way from the surface to the level the air has changed at a height."""
        return (1 + self._steepness * math.log(height / HEIGHT)) / self._at_level
