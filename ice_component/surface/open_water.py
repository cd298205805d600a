"""The column physics where the ocean owns the open water, and tells the ice what to freeze and what it may melt."""

from ice_component.compute.arrays import Integers
from ice_component.compute.elementary import ratio
from ice_component.compute.jit import stage
from ice_component.compute.records import LANES
from ice_component.constants import ZERO_CELSIUS
from ice_component.contents import terms as entry
from ice_component.contents.terms import LEADS, Terms
from ice_component.parameters import Compiled
from ice_component.surface import bulk
from ice_component.surface.forcing import ByLevel, Forcing
from ice_component.thermodynamics.surroundings import Fluxes, Sea


@stage
def leave_to_ocean(fluxes: Fluxes, forcing: Forcing, categories: int, dt: float, terms: Terms) -> None:
    """Take nothing over open water, and book those parts of the fluxes over the ice that a mediator wants."""
    for i in range(LANES):
        fluxes.lead_nonsolar[i] = fluxes.lead_sunlight[i] = fluxes.lead_evaporation[i] = fluxes.lead_heat[i] = 0.0
        fluxes.stress_east[i] = fluxes.stress_north[i] = fluxes.stress_magnitude[i] = 0.0
        for n in range(categories):
            exposure, kelvin = dt * fluxes.area[n, i], fluxes.reference_temperature[n, i] + ZERO_CELSIUS
            terms.air[entry.AIR_LONGWAVE, i] += exposure * bulk.core_longwave_over_ice(forcing.Faxa_lwdn[i], kelvin)
            terms.air[entry.AIR_VAPOUR, i] -= exposure * fluxes.sublimation[n, i]


@stage
def spend_potential(
    fluxes: Fluxes, sea: Sea, given: ByLevel, cells: Integers, categories: int, dt: float, terms: Terms, p: Compiled
) -> None:
    """A positive potential makes new ice, whose heat the ocean has had already. A negative one caps McPhee's flux."""
    for i in range(LANES):
        potential, spent = given.potential[0, cells[i]], max(-sea.unseen[LEADS, i], 0.0) / given.top_layer.period
        to_freeze, offered = max(potential, 0.0), max(-potential - spent, 0.0)
        excess = max(sea.temperature[LEADS, i] - sea.freezing_point[LEADS, i], 0.0)
        stirring = p.basal_transfer * max(sea.friction_velocity[i], p.min_friction_velocity)
        flux = min(p.water_density * p.water_heat_capacity * stirring * excess, ratio(offered, fluxes.concentration[i]))
        fluxes.freezing[i] = dt * to_freeze
        fluxes.spare_heat[i] = dt * max(offered - fluxes.concentration[i] * flux, 0.0)
        for n in range(categories):
            fluxes.ocean_heat[n, i] = flux
            terms.ocean[n + 1, entry.HEAT, i] -= fluxes.area[n, i] * flux * dt
            terms.surface[entry.OCEAN_HEAT, i] -= fluxes.area[n, i] * flux
