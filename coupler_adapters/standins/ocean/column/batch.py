"""How the water is stored, and the batch in which columns are mixed side by side."""

from typing import Annotated, NamedTuple

from coupler_adapters.standins.ocean.column.levels import MAX_LEVELS
from ice_component.compute.arrays import Floats, Integers
from ice_component.compute.records import LANES, Lanes

PROFILES = ("temperature", "salinity", "tke", "current_east", "current_north")
TEMPERATURE, SALINITY, TKE, EAST, NORTH = range(len(PROFILES))
Profile = Annotated[Floats, (MAX_LEVELS + 1, LANES)]


class Water(NamedTuple):
    """The ocean of one rank. Cells are numbered row by row; a column of zero area holds nothing of use.

    Temperature and salinity are kept as departures from the cell's `reference`, its first mean over depth.
    Their round-off is then small beside what the ocean exchanges, not only beside what it holds.
    """

    profiles: Floats  # (column, cell, profile, level); TKE lies on the top face of each level
    area: Floats  # (column, cell), summing to 1
    reference: Floats  # (tracer, cell)
    wet_levels: Integers  # (cell); 0 on land
    convection_depth: Floats  # (column, cell), m, in the last step


class Batch:
    """Columns side by side, as (level or face, lane)."""

    temperature: Profile  # departures, as in `Water`
    salinity: Profile
    tke: Profile  # m2 s-2
    east: Profile  # m s-1
    north: Profile
    stratification: Profile  # N², s-2
    length: Profile  # mixing length, m
    dissipation: Profile  # s-1
    viscosity: Profile  # m2 s-1
    diffusivity: Profile
    production: Profile  # of TKE, m2 s-3
    heating: Profile  # by sunlight, K
    upper: Profile  # what elimination leaves above the diagonal
    first: Profile  # scratch
    second: Profile
    third: Profile

    wet_levels: Lanes
    reference_t: Lanes
    reference_s: Lanes
    coriolis: Lanes
    wave_decay: Lanes  # m-1
    open_water: Lanes
    stress: Lanes  # magnitude over density, m2 s-2
    stress_east: Lanes
    stress_north: Lanes
    sunlight: Lanes  # K m, over the step
    warming: Lanes  # of the top level by all else that crosses the surface, K
    salting: Lanes
    stokes_drift: Lanes  # m s-1
    langmuir_work: Lanes
    langmuir_depth: Lanes
    deepest_inversion: Lanes  # the number of a face, or 0
    convection_depth: Lanes

    block_top: Annotated[Floats, (MAX_LEVELS + 1,)]  # the stack of one convecting column
    block_t: Annotated[Floats, (MAX_LEVELS,)]
    block_s: Annotated[Floats, (MAX_LEVELS,)]
