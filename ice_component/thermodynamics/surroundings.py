"""What a batch of cells is told about the air above it and the water below. Temperatures are in °C."""

from typing import Annotated

from ice_component.compute.arrays import Floats
from ice_component.compute.records import LANES, Lanes
from ice_component.parameters import MAX_CATEGORIES

ByCategory = Annotated[Floats, (MAX_CATEGORIES + 1, LANES)]  # long enough for the ocean columns too


class Sea:
    # For each ocean column, open water first.
    temperature: ByCategory
    salinity: ByCategory
    freezing_point: ByCategory
    first_temperature: ByCategory  # K, when the SST's period began
    unseen: ByCategory  # J m-2 that the ice has sent and that temperature does not show
    withheld: ByCategory  # J m-2 of the top layer's heat above freezing that are not for this step to spend
    # Means over the cell.
    mean_temperature: Lanes
    mean_salinity: Lanes
    covered: Lanes  # the ice area that weights them, which may exceed 1 before ridging
    ice_volume: Lanes  # m

    top_thickness: Lanes  # m, of the ocean's top layer
    top_absorption: Lanes  # the share of sunlight that this layer absorbs
    shared_heat: Lanes  # J m-2 that all columns gain alike in this step
    frazil_heat: Lanes  # W m-2 that the ocean has taken from its own frazil
    friction_velocity: Lanes  # m s-1, under the ice
    frazil_drift: Lanes  # m s-1, of frazil relative to the ice


class Fluxes:
    """Heat in W m-2, positive down; water in kg m-2 s-1."""

    concentration: Lanes  # to which the fluxes refer
    cloud: Lanes

    # For each category, per ice area.
    area: ByCategory
    nonsolar: ByCategory  # at the reference temperature
    sensitivity: ByCategory  # its change with surface temperature, negative
    reference_temperature: ByCategory
    sunlight: ByCategory  # absorbed in and below the ice
    absorptivity: ByCategory  # 1 − albedo
    sublimation: ByCategory
    sublimation_sensitivity: ByCategory
    snowfall: Lanes
    snowfall_energy: Lanes  # J m-3

    # For the open water, per cell area.
    lead_nonsolar: Lanes  # with the heat that precipitation and evaporation carry
    lead_sunlight: Lanes
    lead_evaporation: Lanes

    # The air's stress on open water, N m-2 of water.
    stress_east: Lanes
    stress_north: Lanes
    stress_magnitude: Lanes

    # What the lead budget makes of that.
    ocean_heat: ByCategory  # into the base of each category, per ice area
    lead_heat: Lanes  # the same from the leads, for all categories
    freezing: Lanes  # J m-2 of cell that new ice must release in this step
    spare_heat: Lanes  # J m-2 of cell that the open water can still give
