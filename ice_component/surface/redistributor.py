"""The flux redistributor (Rousset et al. 2015, section 3.6), for atmospheres that know no categories.

Thin ice is warmer and darker than thick ice, so it must lose more heat and absorb more light than the
mean. Each category gets the mean flux, moved along its tangent to the category's own surface. The area
mean of every flux stays what it was.
"""

from ice_component.compute.elementary import ratio
from ice_component.compute.jit import vectorised
from ice_component.compute.records import LANES, Lanes
from ice_component.thermodynamics.surroundings import Fluxes


class IceMeans:
    """Means over the ice of a cell."""

    nonsolar: Lanes
    sensitivity: Lanes
    sunlight: Lanes
    sublimation: Lanes
    sublimation_sensitivity: Lanes
    temperature: Lanes
    absorptivity: Lanes


@vectorised
def share_fluxes(fluxes: Fluxes, mean: IceMeans, categories: int, redistribute: bool) -> None:
    """Give all categories the mean fluxes over the ice, redistributed or as they are."""
    for i in range(LANES):
        mean.nonsolar[i] = mean.sensitivity[i] = mean.sunlight[i] = mean.sublimation[i] = 0.0
        mean.sublimation_sensitivity[i] = mean.temperature[i] = mean.absorptivity[i] = 0.0
    for n in range(categories):
        for i in range(LANES):
            weight = ratio(fluxes.area[n, i], fluxes.concentration[i])
            mean.nonsolar[i] += weight * fluxes.nonsolar[n, i]
            mean.sensitivity[i] += weight * fluxes.sensitivity[n, i]
            mean.sunlight[i] += weight * fluxes.sunlight[n, i]
            mean.sublimation[i] += weight * fluxes.sublimation[n, i]
            mean.sublimation_sensitivity[i] += weight * fluxes.sublimation_sensitivity[n, i]
            mean.temperature[i] += weight * fluxes.reference_temperature[n, i]
            mean.absorptivity[i] += weight * fluxes.absorptivity[n, i]
    for n in range(categories):
        for i in range(LANES):
            warmer = fluxes.reference_temperature[n, i] - mean.temperature[i] if redistribute else 0.0
            darker = ratio(fluxes.absorptivity[n, i], mean.absorptivity[i]) if redistribute else 1.0
            fluxes.nonsolar[n, i] = mean.nonsolar[i] + mean.sensitivity[i] * warmer
            fluxes.sensitivity[n, i] = mean.sensitivity[i]
            fluxes.sublimation[n, i] = mean.sublimation[i] + mean.sublimation_sensitivity[i] * warmer
            fluxes.sunlight[n, i] = mean.sunlight[i] * darker
