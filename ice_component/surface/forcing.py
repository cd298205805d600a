"""What the column physics of a batch of cells is given from outside, besides the ice itself."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.compute.records import Lanes


class Forcing:
    """Imports keep their names and units; those that the chosen coupling does not use stay 0."""

    Sa_u: Lanes
    Sa_v: Lanes
    Sa_wspd: Lanes
    Sa_tbot: Lanes
    Sa_shum: Lanes
    Sa_pbot: Lanes
    Sa_cloud: Lanes
    Faxa_swdn: Lanes
    Faxa_lwdn: Lanes
    Faxa_rain: Lanes
    Faxa_snow: Lanes
    So_dz: Lanes
    So_swfrac: Lanes
    Fioo_freezing: Lanes
    Faxa_nonsol: Lanes
    Faxa_swnet: Lanes
    Faxa_evap: Lanes
    Faii_devap: Lanes
    Faox_nonsol: Lanes
    Faox_dnonsol: Lanes
    Faox_swnet: Lanes
    Faox_evap: Lanes
    Faox_tref: Lanes
    Faox_taux: Lanes
    Faox_tauy: Lanes
    latitude: Lanes

    # From the dynamics. Vectors point east and north.
    air_drag: Lanes  # the coefficient for momentum and, in the CORE formulae, heat and moisture
    closing: Lanes  # the net area that deformation closes in this step
    friction_velocity: Lanes  # m s-1, under the ice
    ice_stress_east: Lanes  # N m-2, of the ice on the ocean
    ice_stress_north: Lanes
    frazil_drift: Lanes  # m s-1, relative to the ice


FORCING = tuple(Forcing.__annotations__)
_ALWAYS_READ = ("Sa_wspd", *FORCING[FORCING.index("latitude") :])  # a batch also uses the first as scratch


class GriddedForcing:
    """A plane (y, x) for each name in `Forcing`. Imports and dynamics fill them; columns and diagnostics read them."""

    def __init__(self, latitude: Floats) -> None:
        self.planes = np.zeros((len(FORCING), *latitude.shape))
        self.supplied = np.arange(len(FORCING))  # the planes that are ever filled
        self._by_name = dict(zip(FORCING, self.planes, strict=True))
        self["latitude"][:] = latitude

    def __getitem__(self, name: str) -> Floats:
        return self._by_name[name]

    def take(self, imports: Mapping[str, Floats]) -> None:
        for name in imports.keys() & self._by_name.keys():
            self[name][:] = imports[name]
        self.supplied = np.flatnonzero([name in imports or name in _ALWAYS_READ for name in FORCING])


class TopLayer(NamedTuple):
    """What limits the ice's use of the ocean's heat. Arrays are (ocean column, cell); a single one serves for all."""

    temperature: Floats  # K, when the period began
    unseen: Floats  # J m-2 that the ice has sent and this temperature does not show
    period: float  # s, for which that heat must last


class ByLevel(NamedTuple):
    """Inputs that may differ by level, as (level, cell). A single level serves for all."""

    sea_temperature: Floats  # K, by ocean column
    sea_salinity: Floats
    # By category, from an atmosphere that computes its own fluxes.
    nonsolar: Floats
    sunlight: Floats
    deposition: Floats
    sensitivity: Floats
    reference_temperature: Floats  # °C, for which they were computed
    reference_albedo: Floats  # likewise, or 0
    potential: Floats  # Fioo_q, from an ocean that owns the open water
    top_layer: TopLayer
