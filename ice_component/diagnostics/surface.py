"""Properties of the ice on the grid, for exports and output. They are 0 where there is no ice."""

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.compute.elementary import ratio
from ice_component.compute.jit import formula, kernel, vectorised
from ice_component.compute.prefetch import prefetch
from ice_component.compute.records import LANES
from ice_component.constants import ZERO_CELSIUS
from ice_component.contents.rules import Rules
from ice_component.contents.table import AREA, SNOW, VOLUME
from ice_component.grid.halo import WIDTH
from ice_component.model.step import IceModel
from ice_component.parameters import Compiled
from ice_component.sunlight.optics import ALBEDO, find_optics

_SURFACE, _CLOUD, _CONTENTS = range(ALBEDO + 1, ALBEDO + 4)  # rows of the scratch, after the optics


def divided(amount: Floats, whole: Floats) -> Floats:
    return np.divide(amount, whole, out=np.zeros(np.broadcast_shapes(amount.shape, whole.shape)), where=whole > 0)


def per_ice_area(model: IceModel, amount: Floats) -> Floats:
    return divided(amount, model.state.concentration)


def total(by_category: Floats) -> Floats:
    """The sum over the first axis, in an order that does not depend on the shape of the others."""
    return sum(by_category[1:], by_category[0].copy())


def surface_temperatures(model: IceModel) -> Floats:
    """K, by category."""
    return _temperatures(model, summed=False)


def mean_temperature(model: IceModel) -> Floats:
    """K, of the surface of all the ice."""
    return per_ice_area(model, _temperatures(model, summed=True)[0])


def albedos(model: IceModel) -> Floats:
    """By category, under the cloud that was last imported."""
    return _albedos(model, summed=False)


def mean_albedo(model: IceModel) -> Floats:
    return per_ice_area(model, _albedos(model, summed=True)[0])


def _temperatures(model: IceModel, summed: bool) -> Floats:
    state, result = model.state, _zeros(model, summed)
    _find_temperatures(result, state.carried, state.surface_temperature, state.layout.size, summed)
    return result


def _albedos(model: IceModel, summed: bool) -> Floats:
    state, result = model.state, _zeros(model, summed)
    cloud, lanes = model.forcing["Sa_cloud"], np.zeros((_CONTENTS + state.layout.size, LANES))
    _find_albedos(result, state.carried, state.surface_temperature, cloud, lanes, state.rules, summed, model.p)
    return result


def _zeros(model: IceModel, summed: bool) -> Floats:
    """A plane for each category, or one for the sum over their areas."""
    return np.zeros((1 if summed else len(model.state.ice), *model.domain.shape))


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
def _find_temperatures(result: Floats, carried: Floats, surface: Floats, quantities: int, summed: bool) -> None:
    for j in range(surface.shape[1]):
        for n in range(len(surface)):
            area = carried[j + WIDTH, n * quantities + AREA, 0, WIDTH:]
            _add(result[0 if summed else n, j], surface[n, j], ZERO_CELSIUS, area, summed)


@kernel
def _find_albedos(
    result: Floats,
    carried: Floats,
    surface: Floats,
    cloud: Floats,
    lanes: Floats,
    rules: Rules,
    summed: bool,
    p: Compiled,
) -> None:
    optics, contents = lanes[: ALBEDO + 1], lanes[_CONTENTS:]
    for j in range(surface.shape[1]):
        for n in range(len(surface)):
            fields = carried[j + WIDTH, n * len(rules) :]
            coming = carried[j + WIDTH + (n + 1) // len(surface), (n + 1) % len(surface) * len(rules) :]
            for start in range(0, surface.shape[2], LANES):
                stop = min(start + LANES, surface.shape[2])
                if _pack_per_area(contents, fields, WIDTH + start, stop - start, rules):
                    _fetch_ahead(coming, WIDTH + start, WIDTH + stop)
                    _copy(lanes[_SURFACE], surface[n, j, start:stop])
                    _copy(lanes[_CLOUD], cloud[j, start:stop])
                    find_optics(optics, contents, lanes[_SURFACE], lanes[_CLOUD], p)
                    area = fields[AREA, 0, WIDTH + start :]
                    _add(result[0 if summed else n, j, start:stop], optics[ALBEDO], 0.0, area, summed)


@vectorised
def _pack_per_area(contents: Floats, fields: Floats, first: int, count: int, rules: Rules) -> bool:
    """What the albedo needs of some cells in a row, as if their ice covered them. Returns whether they hold any."""
    icy = 0
    for i in range(count):
        area = fields[AREA, 0, first + i]
        contents[AREA, i] = 1.0 if area > 0.0 else 0.0
        contents[VOLUME, i] = ratio(fields[VOLUME, 0, first + i], area)
        contents[SNOW, i] = ratio(fields[SNOW, 0, first + i], area)
        icy += area > 0.0
    for row in range(len(rules) if icy else 0):
        if rules[row].is_optical:
            for i in range(count):
                contents[row, i] = ratio(fields[row, 0, first + i], fields[AREA, 0, first + i])
    return icy > 0


@formula
def _fetch_ahead(fields: Floats, start: int, stop: int) -> None:
    """The rows of the next category lie far apart, so they travel from memory while this one is computed."""
    for i in range(start, stop, 8):
        prefetch(fields[AREA, 0], i)
        prefetch(fields[VOLUME, 0], i)
        prefetch(fields[SNOW, 0], i)


@vectorised
def _copy(lanes: Floats, values: Floats) -> None:
    for i in range(len(values)):
        lanes[i] = values[i]


@vectorised
def _add(result: Floats, values: Floats, offset: float, area: Floats, by_area: bool) -> None:
    for i in range(len(result)):
        value = (values[i] + offset) * (area[i] if by_area else 1.0)
        result[i] += value if area[i] > 0.0 else 0.0
