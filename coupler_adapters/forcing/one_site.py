"""Forcing from one site, which every cell gets alike."""

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.constants import EARTH_RADIUS
from ice_component.grid.grid import Grid
from ice_component.grid.sphere import arc, unit_vectors

_FAR = 200e3  # m


def bridged(values: Floats, seconds: Floats, longest_gap: float) -> Floats:
    """With straight lines across the gaps whose ends are no further apart than `longest_gap`."""
    known = np.isfinite(values)
    if known.sum() < 2:
        return values
    is_short = ~known & (gap_lengths(values, seconds) <= longest_gap)
    return np.where(is_short, np.interp(seconds, seconds[known], values[known]), values)


def gap_lengths(values: Floats, seconds: Floats) -> Floats:
    """For each missing value, the seconds between the known ones on either side; infinite if one is lacking."""
    known = np.flatnonzero(np.isfinite(values))
    return np.concatenate([[np.inf], np.diff(seconds[known]), [np.inf]])[np.searchsorted(known, np.arange(values.size))]


def describe_site(site: tuple[float, float] | None, grid: Grid) -> str:
    if site is None:
        return "The series is of one site, and every cell gets it."
    lon, lat = site
    text = f"The series is of one site, at latitude {lat:g} and longitude {lon:g}, and every cell gets it."
    distance = EARTH_RADIUS * arc(unit_vectors(grid.lon, grid.lat), unit_vectors(np.array(lon), np.array(lat))).min()
    if distance > _FAR:
        text += f" The grid lies {distance / 1e3:.0f} km from there, and the sun and the ocean follow the grid."
    return text
