"""The bounds of the thickness categories, and spreading a mean thickness over them."""

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.parameters import Parameters

UNBOUNDED = 1e30  # m, the top of the last category


def category_bounds(parameters: Parameters) -> Floats:
    """Category l holds the ice with bounds[l] < h <= bounds[l + 1]."""
    count, rule = parameters.categories, parameters.category_bounds
    index = np.arange(1, count)
    if rule == "power_law":  # equal steps in (1 + h)^-α from 0 to three times the expected thickness
        alpha = 0.05
        top = (1 + 3 * parameters.expected_thickness) ** alpha
        inner = (count * top / ((count - index) * top + index)) ** (1 / alpha) - 1
    elif rule == "tanh":  # Lipscomb (2001)
        inner = np.cumsum(3 / count + 30 / count * (1 + np.tanh(3 * ((index - 1) / count - 1))))
    else:
        inner = np.array(rule, np.float64)
    return np.concatenate([[0.0], inner, [UNBOUNDED]])


def gaussian_filling(concentration: Floats, thickness: Floats, bounds: Floats) -> tuple[Floats, Floats]:
    """Areas and thicknesses (category, ...) that keep the given area and volume (Rousset et al. 2015).

    As many categories are filled as leave the last of them, which takes the remainder, within its bounds.
    """
    count = len(bounds) - 1
    leading = (-1, *[1] * thickness.ndim)
    midpoints = (0.5 * (bounds[:-2] + bounds[1:-1])).reshape(leading)
    holds_mean = np.arange(count - 1).reshape(leading) == np.searchsorted(bounds, thickness) - 1
    mean = np.maximum(thickness, 1e-10)
    bell = np.where(holds_mean, 1.0, np.exp(-((2 * (midpoints - mean) / mean) ** 2))) / np.sqrt(count)

    shares, thicknesses = np.zeros((2, count, *thickness.shape))
    for last in range(count):  # a valid filling replaces any with fewer categories
        rest = 1 - bell[:last].sum(axis=0)
        rest_thickness = (thickness - (bell[:last] * midpoints[:last]).sum(axis=0)) / np.where(rest > 0, rest, 1)
        valid = (rest > 0) & (rest_thickness >= bounds[last])
        shares[: last + 1] = np.where(valid, np.concatenate([bell[:last], rest[None]]), shares[: last + 1])
        thicknesses[:last] = np.where(valid, midpoints[:last], thicknesses[:last])
        thicknesses[last] = np.where(valid, rest_thickness, thicknesses[last])
    return concentration * shares, thicknesses


def without_flooding(thickness: Floats, snow_depth: Floats, bounds: Floats, p: Parameters) -> tuple[Floats, Floats]:
    """Thicknesses and snow depths (category, ...) after snow below the water line has turned to ice."""
    overload = p.snow_density * snow_depth - (p.water_density - p.ice_density) * thickness
    flooded = np.maximum(overload, 0) / p.water_density
    tops = np.maximum(bounds[1:].reshape(-1, *[1] * (thickness.ndim - 1)), thickness)
    return np.minimum(thickness + flooded, tops), snow_depth - flooded * p.ice_density / p.snow_density
