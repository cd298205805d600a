"""Properties of the ice on the grid, for exports and output. They are 0 where there is no ice."""

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.compute.jit import kernel, vectorised
from ice_component.constants import ZERO_CELSIUS
from ice_component.contents.table import AREA, SNOW, VOLUME
from ice_component.grid.halo import WIDTH
from ice_component.model.step import IceModel
from ice_component.parameters import Compiled
from ice_component.sunlight.optics import albedo


def divided(amount: Floats, whole: Floats) -> Floats:
    return np.divide(amount, whole, out=np.zeros(np.broadcast_shapes(amount.shape, whole.shape)), where=whole > 0)


def per_ice_area(model: IceModel, amount: Floats) -> Floats:
    return divided(amount, model.state.concentration)


def total(by_category: Floats) -> Floats:
    """The sum over the first axis, in an order that does not depend on the shape of the others."""
    return sum(by_category[1:], by_category[0].copy())


def surface_temperatures(model: IceModel) -> Floats:
    """K, by category."""
    return _surface_property(model, albedo=False, summed=False)


def albedos(model: IceModel) -> Floats:
    """By category, under the cloud that was last imported."""
    return _surface_property(model, albedo=True, summed=False)


def mean_surface(model: IceModel, *, albedo: bool) -> Floats:
    """The mean over the ice of the albedo, or else of the surface temperature."""
    return per_ice_area(model, _surface_property(model, albedo=albedo, summed=True)[0])


def _surface_property(model: IceModel, *, albedo: bool, summed: bool) -> Floats:
    state, cloud = model.state, model.columns.forcing["Sa_cloud"]
    result = np.zeros((1 if summed else len(state.ice), *model.domain.shape))
    _surface(result, state.carried, state.surface_temperature, cloud, albedo, summed, model.p)
    return result


def geographic_velocity(model: IceModel) -> tuple[Floats, Floats]:
    """m s-1, eastward and northward."""
    u, v = grid_velocity(model)
    cos, sin = model.momentum.turn
    return cos * u - sin * v, model.momentum.hand * (sin * u + cos * v)


def grid_velocity(model: IceModel) -> tuple[Floats, Floats]:
    """m s-1, along the grid's axes."""
    u, v = model.momentum.centred_velocity()
    has_ice = model.state.concentration > 0
    return np.where(has_ice, u, 0.0), np.where(has_ice, v, 0.0)


@kernel
def _surface(
    result: Floats, carried: Floats, surface: Floats, cloud: Floats, of_albedo: bool, summed: bool, p: Compiled
) -> None:
    """The albedo or the temperature (K) of each category, or its sum over their areas in the first plane."""
    for j in range(surface.shape[1]):
        for n in range(len(surface)):
            contents = carried[j + WIDTH, n * (carried.shape[1] // len(surface)) :]
            _surface_row(result[0 if summed else n, j], contents, surface[n, j], cloud[j], of_albedo, summed, p)


@vectorised
def _surface_row(
    result: Floats, contents: Floats, surface: Floats, cloud: Floats, of_albedo: bool, summed: bool, p: Compiled
) -> None:
    for i in range(len(result)):
        area = contents[AREA, 0, i + WIDTH]
        thickness, snow_depth = contents[VOLUME, 0, i + WIDTH] / area, contents[SNOW, 0, i + WIDTH] / area
        bright, kelvin = albedo(thickness, snow_depth, surface[i], cloud[i], p), surface[i] + ZERO_CELSIUS
        value = (bright if of_albedo else kelvin) * (area if summed else 1.0)
        result[i] += value if area > 0.0 else 0.0
