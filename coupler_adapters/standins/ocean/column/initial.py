"""The first state of the columns."""

import numpy as np

from coupler_adapters.standins.ocean.column.batch import TKE, Water
from coupler_adapters.standins.ocean.column.density import density_step
from coupler_adapters.standins.ocean.column.levels import Levels
from coupler_adapters.standins.ocean.column.settings import ColumnOceanSettings
from coupler_adapters.standins.ocean.column.turbulence import MIN_TKE
from coupler_adapters.standins.ocean.settings import Liquidus
from coupler_adapters.standins.ocean.surface import freezing_point, initial_celsius
from ice_component.compute.arrays import Floats

_SEASONAL_LAYER = (20.0, 60.0)  # m: the SST's departure from its annual mean fades between these depths


def uniform_profiles(settings: ColumnOceanSettings, cells: int) -> Floats:
    """The initial settings as (tracer, level, cell)."""
    profiles = np.empty((2, len(settings.level_thicknesses)))
    profiles[0] = initial_celsius(settings.initial_temperature, settings.initial_salinity, settings._liquidus)
    profiles[1] = settings.initial_salinity
    return np.repeat(profiles[..., None], cells, axis=-1)


def in_season(annual: Floats, sst: Floats, levels: Levels, liquidus: Liquidus) -> Floats:
    """Put annual-mean profiles, (tracer, level, cell), under the SST of the day.

    The SST's departure from the annual mean fades with depth. In winter a mixed layer at the SST reaches as far
    down as the cooled surface water is the denser; a halocline stops it.
    """
    temperature, salinity = annual
    fading = np.interp(levels.centre, _SEASONAL_LAYER, (1.0, 0.0))[:, None]
    seasonal = np.maximum(temperature + fading * (sst - temperature[0]), np.minimum(temperature, sst))
    step = density_step(sst, salinity[0], temperature, salinity, levels.centre[:, None])  # type: ignore[arg-type]
    mixed = np.logical_and.accumulate((step <= 0) | (np.arange(len(temperature)) == 0)[:, None])
    thickness = levels.thickness[:, None] * mixed
    salinity = np.where(mixed, sum(thickness * salinity) / sum(thickness), salinity)
    return np.stack([np.maximum(np.where(mixed, sst, seasonal), freezing_point(salinity, liquidus)), salinity])


def fill(water: Water, profiles: Floats, levels: Levels) -> None:
    """Make each cell one column of open water at rest."""
    integral, depth = np.zeros_like(water.reference), levels.face[np.maximum(water.wet_levels, 1)]
    for k, thickness in enumerate(levels.thickness):
        integral += np.where(k < water.wet_levels, thickness * (profiles[:, k] - profiles[:, 0]), 0.0)
    water.reference[...] = profiles[:, 0] + integral / depth
    wet = np.arange(levels.thickness.size)[:, None] < water.wet_levels
    water.profiles[0, :, :2] = np.where(wet, profiles - water.reference[:, None], 0.0).transpose(2, 0, 1)
    water.profiles[0, :, TKE] = MIN_TKE
    water.area[0] = water.wet_levels > 0
