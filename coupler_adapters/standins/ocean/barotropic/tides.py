"""Idealised tides: long waves that would cross the grid unchanged if it were open sea of one depth."""

import math
from collections.abc import Sequence

import numpy as np

from coupler_adapters.standins.ocean.barotropic.settings import Tide
from ice_component.compute.arrays import Array, Floats, Integers
from ice_component.constants import EARTH_RADIUS, GRAVITY
from ice_component.grid import sphere
from ice_component.grid.grid import Grid


def incoming_waves(tides: Sequence[Tide], grid: Grid, cells: Integers, outward: Integers, depth: float) -> Array:
    """The complex amplitudes (tide, face), in m, of what enters through outer faces: η − u √(H/g), with u outward.

    `cells` are the (j, i) of the faces' cells and `outward` the steps out of them, both (2, face).
    """
    centres, x_axis, coriolis = _flattened(grid, cells)
    normal = x_axis * (outward[1] + outward[0] * (1j if grid.right_handed else -1j))
    faces = centres + normal * np.where(outward[1], grid.dx[tuple(cells)], grid.dy[tuple(cells)]) / 2
    waves = np.zeros((len(tides), faces.size), complex)
    for wave, tide in zip(waves, tides, strict=True):
        speed = math.sqrt(GRAVITY * (tide.depth or depth))
        heading = np.exp(1j * math.radians(90 - tide.direction))
        ahead, left = (faces / heading).real, (faces / heading).imag
        height = tide.amplitude * np.exp(-coriolis * left / speed if tide.wave == "kelvin" else 0.0)
        lag = math.radians(tide.phase) + 2 * math.pi * ahead / (speed * tide.period)
        wave[:] = height * (1 - (normal / heading).real) * np.exp(1j * lag)
    return waves


def tide_weights(tides: Sequence[Tide], ramp: float, times: Floats) -> Floats:
    """(time, part): what multiplies the real parts of the waves, and then their imaginary parts."""
    grown = np.sin(0.5 * np.pi * np.minimum(times / ramp, 1.0)) ** 2 if ramp else np.ones(times.size)
    angles = 2 * np.pi * times[:, None] / np.array([tide.period for tide in tides])
    return grown[:, None] * np.hstack([np.cos(angles), np.sin(angles)])


def _flattened(grid: Grid, cells: Integers) -> tuple[Array, Array, float]:
    """The cells' centres (m) and x axes as east + i north, seen from above the grid's middle; and f there."""
    (ny, nx), at = grid.shape, tuple(cells)
    around_middle = np.ix_([(ny - 1) // 2, ny // 2], [(nx - 1) // 2, nx // 2])
    coriolis = float(grid.coriolis[around_middle].mean())
    if grid.lon_corners is None:
        x_axis = np.exp(1j * grid.angle[at])
        offsets = (cells[1] - (nx - 1) / 2) * grid.dx[at] + 1j * (cells[0] - (ny - 1) / 2) * grid.dy[at]
        return offsets * x_axis, x_axis, coriolis
    x, y, z = sphere.unit_vectors(grid.lon[around_middle], grid.lat[around_middle]).sum(axis=(0, 1))
    east, north = sphere.east_and_north(np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y))))
    own_east, own_north = sphere.east_and_north(grid.lon[at], grid.lat[at])
    along_x = own_east * np.cos(grid.angle[at])[:, None] + own_north * np.sin(grid.angle[at])[:, None]
    centres, x_axis = (
        sphere.dot(vectors, east) + 1j * sphere.dot(vectors, north)
        for vectors in (sphere.unit_vectors(grid.lon[at], grid.lat[at]), along_x)
    )
    return EARTH_RADIUS * centres, np.exp(1j * np.angle(x_axis)), coriolis
