"""Putting ice into an empty state."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ice_component.compute.arrays import Floats
from ice_component.compute.jit import kernel
from ice_component.constants import ZERO_CELSIUS
from ice_component.contents.layout import Layout
from ice_component.contents.table import AGE, AREA, ICE_ENERGY, NO_SURFACE, SALT, SNOW, SNOW_ENERGY, VOLUME
from ice_component.errors import InputError
from ice_component.grid.domain import Domain
from ice_component.parameters import LARGEST_TRACER, Compiled, Parameters
from ice_component.thermodynamics import properties
from ice_component.thermodynamics.salinity import fixed_salinity, layer_salinity, multiyear_shape
from ice_component.thickness.categories import category_bounds, gaussian_filling, without_flooding

OPEN_OCEAN_SALINITY = 35.0  # g/kg, where the sea's own is not known yet
_AIR_CONDUCTANCE = 15.0  # W m-2 K-1, by radiation and by a wind of 6 m s-1
_BASE_CELSIUS = -1.8


class Slabs(NamedTuple):
    """Ice described as a user would, (category, ...). Temperatures run linearly from the top to the base."""

    area: Floats
    thickness: Floats  # m
    snow_depth: Floats  # m
    temperature: Floats  # K, of the surface and the snow
    base_temperature: Floats  # K
    salinity: Floats  # g/kg
    age: Floats  # s


LIMITS = Slabs(*np.array([(0, 1), (0, 1000), (0, 100), (190, 273.15), (190, 273.15), (0, 30), (0, 1e13)]))
MOST_COVER = 1 + 1e-5  # of all categories together, with the round-off of single precision


def spread(given: Slabs, parameters: Parameters) -> Slabs:
    """Spread cell means over the categories by Gaussian filling. Snow is deeper on thicker ice."""
    area, thickness = gaussian_filling(given.area, given.thickness, category_bounds(parameters))
    snow_depth = given.snow_depth * thickness / np.maximum(given.thickness, 1e-10)
    return Slabs(*np.broadcast_arrays(area, thickness, snow_depth, *given[3:]))


def afloat(slabs: Slabs, parameters: Parameters) -> Slabs:
    """The same ice with no snow below the water line."""
    thickness, snow = without_flooding(slabs.thickness, slabs.snow_depth, category_bounds(parameters), parameters)
    return slabs._replace(thickness=thickness, snow_depth=snow)


def checked_slabs(given: dict[str, ArrayLike], domain: Domain, parameters: Parameters) -> Slabs:
    """Slabs from a user's values, in the order of `Slabs`: numbers, (y, x) or (category, y, x)."""
    by_category = any(np.ndim(values) == 3 for values in list(given.values())[:2])
    shape = (parameters.categories, *domain.shape) if by_category else domain.shape
    relevant, arrays = np.broadcast_to(domain.sea, shape), []
    for (name, values), (low, high) in zip(given.items(), LIMITS, strict=True):
        try:
            array = np.broadcast_to(_unmasked(values), shape)
        except (TypeError, ValueError):
            raise InputError(
                f"The initial {name}, of shape {np.shape(values)}, must be numbers that fit {shape}."
            ) from None
        bad = relevant & ~((array >= low) & (array <= high) & ((array > 0) | (name != "thickness")))
        if bad.any():
            first = tuple(np.argwhere(bad)[0])
            place = domain.describe_cell(*first[-2:])
            raise InputError(
                f"The initial {name} is {array[first]:g} in {place}; it must lie in {low:g} to {high:g}"
                + (", and above 0 where there is ice." if name == "thickness" else ".")
            )
        arrays.append(np.where(relevant, array, low))
        relevant = relevant & (arrays[0] > 0)
    slabs = Slabs(*arrays)
    if by_category and slabs.area.sum(axis=0).max() > MOST_COVER:
        raise InputError(f"The initial concentrations of a cell add up to {slabs.area.sum(axis=0).max():g}, above 1.")
    return slabs if by_category else spread(slabs, parameters)


def checked_tracer(name: str, values: ArrayLike, domain: Domain, categories: int) -> Floats:
    """A user's values, with 0 on land: a number, (y, x) or (category, y, x)."""
    shape = (categories, *domain.shape) if np.ndim(values) == 3 else domain.shape
    try:
        array = np.where(domain.sea, np.broadcast_to(_unmasked(values), shape), 0.0)
    except (TypeError, ValueError):
        raise InputError(f"The tracer {name}, of shape {np.shape(values)}, must be numbers that fit {shape}.") from None
    if (bad := ~((array >= 0) & (array <= LARGEST_TRACER))).any():
        first = tuple(np.argwhere(bad)[0])
        place = domain.describe_cell(*first[-2:])
        raise InputError(f"The tracer {name} is {array[first]:g} in {place}; it must lie in 0 to {LARGEST_TRACER:g}.")
    return array


def _unmasked(values: ArrayLike) -> Floats:
    return np.ma.filled(np.ma.asarray(values, np.float64), np.nan)


def warn_of_ice_on_land(concentration: ArrayLike, thickness: ArrayLike, domain: Domain) -> None:
    """Ice on land shows that a field was made for another coast. Fill values there do not. All ranks call this."""
    area, height, _ = np.broadcast_arrays(_unmasked(concentration), _unmasked(thickness), domain.sea[None])
    is_map = np.shape(concentration)[-2:] == domain.shape
    is_ice = (area > 0) & (area <= LIMITS.area[1]) & (height > 0) & (height <= LIMITS.thickness[1])
    volume = np.multiply(area, height, out=np.zeros(area.shape), where=is_map & is_ice & ~domain.sea).sum(axis=0)
    cells = np.argwhere(volume > 0)
    own = len(cells), (volume * domain.local(domain.grid.area)).sum(), [domain.describe_cell(*at) for at in cells[:3]]
    counts, volumes, places = zip(*domain.ranks.allgather(own), strict=True)
    if sum(counts) and domain.ranks.rank == 0:
        first = ", ".join([place for own_places in places for place in own_places][:3])
        warnings.warn(
            f"{sum(volumes) / 1e9:.3g} km³ of the initial ice lie on land and are left out, "
            f"in {sum(counts)} of the grid's cells: {first}{', ...' if sum(counts) > 3 else '.'}",
            stacklevel=3,
        )


def slabs_from_sst(margin: Floats, domain: Domain, parameters: Parameters) -> Slabs:
    """Uniform ice in each hemisphere, wherever the sea is within some kelvin of freezing."""
    northern, p = domain.local(domain.grid.lat) >= 0, parameters
    settings = p.initial_concentration, p.initial_thickness, p.initial_snow_depth, p.initial_temperature
    area, thickness, snow_depth, temperature = (np.where(northern, *pair) for pair in settings)
    area = area * (domain.sea & (margin < p.initial_sst_margin) & (thickness > 0))
    salinity = np.where(northern, *p.initial_salinity)
    means = Slabs(area, thickness, snow_depth, temperature, temperature, salinity, np.zeros(domain.shape))
    return afloat(spread(means, parameters), parameters)


def balanced_surface(ice: Floats, air: Floats, parameters: Parameters) -> Floats:
    """The temperature (°C) of each category's surface at which it conducts up as much heat as air at `air` takes."""
    has_ice = ice[:, AREA] > 0
    insulation = ice[:, VOLUME] / parameters.ice_conductivity + ice[:, SNOW] / parameters.snow_conductivity
    resistance = _AIR_CONDUCTANCE * insulation / np.where(has_ice, ice[:, AREA], 1.0)  # over that of the air
    with np.errstate(invalid="ignore"):  # land may hold anything
        return np.where(has_ice, np.minimum((resistance * air + _BASE_CELSIUS) / (resistance + 1), 0.0), NO_SURFACE)


def contents_of(slabs: Slabs, sea_salinity: Floats | float, layout: Layout, p: Compiled) -> tuple[Floats, Floats]:
    """The contents (category, quantity, ...), the optional ones 0, and the surface temperatures (category, ...)."""
    categories, *cells = slabs.area.shape
    stacked = np.stack(np.broadcast_arrays(*slabs, sea_salinity)).reshape(len(slabs) + 1, categories, -1)
    contents = np.zeros((categories, layout.size, stacked.shape[-1]))
    _fill(contents, np.ascontiguousarray(stacked), p)
    surface = np.where(slabs.area > 0, slabs.temperature - ZERO_CELSIUS, NO_SURFACE)
    return contents.reshape(*contents.shape[:2], *cells), surface


@kernel
def _fill(contents: Floats, slabs: Floats, p: Compiled) -> None:
    for n in range(len(contents)):
        for i in range(contents.shape[2]):
            area, top, base, sea = (
                slabs[0, n, i],
                slabs[3, n, i] - ZERO_CELSIUS,
                slabs[4, n, i] - ZERO_CELSIUS,
                slabs[7, n, i],
            )
            if area > 0.0:
                volume, snow, bulk = (
                    area * slabs[1, n, i],
                    area * slabs[2, n, i],
                    slabs[5, n, i],
                )
                bulk = min(bulk, p.max_salinity) if p.salinity_is_prognostic else fixed_salinity(sea, p)
                contents[n, AREA, i], contents[n, AGE, i] = area, area * slabs[6, n, i]
                contents[n, VOLUME, i], contents[n, SALT, i] = volume, volume * bulk
                contents[n, SNOW, i], contents[n, SNOW_ENERGY, i] = snow, snow * properties.snow_energy(top, p)
                for k in range(p.ice_layers):
                    depth = (k + 0.5) / p.ice_layers
                    salinity = layer_salinity(bulk, depth, multiyear_shape(depth), sea, p)
                    warmest = 2.0 * properties.melting_point(
                        salinity, p
                    )  # half brine; at its melting point it is water
                    temperature = min(top + depth * (base - top), warmest)
                    contents[n, ICE_ENERGY + k, i] = (
                        volume / p.ice_layers * properties.ice_energy(salinity, temperature, p)
                    )
