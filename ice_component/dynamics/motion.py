"""What follows from the solved velocities: deformation, the stress on the ocean, and the drift of trace ice."""

import math
from typing import NamedTuple

from ice_component.compute.arrays import STRIP, Floats, Integers
from ice_component.compute.jit import formula, kernel, vectorised
from ice_component.dynamics import operators
from ice_component.dynamics import planes as at
from ice_component.dynamics.coefficients import face_mean, is_solid
from ice_component.dynamics.planes import CONCENTRATION, CURRENT, SEA_U, U, V
from ice_component.grid.halo import WIDTH
from ice_component.parameters import Compiled


class Motion(NamedTuple):
    """Planes at the centres and without halo, named and described as in `surface.forcing.Forcing`."""

    closing: Floats
    friction_velocity: Floats
    ice_stress_east: Floats
    ice_stress_north: Floats
    frazil_drift: Floats


@formula
def net_closing(divergence: float, delta: float, p: Compiled) -> float:
    """s-1: convergence closes leads, and so does part of the shear (Flato and Hibler 1995)."""
    return 0.5 * p.shear_ridging * (delta - abs(divergence)) - min(divergence, 0.0)


@kernel
def let_traces_drift(flow: Floats, centres: Floats, g: Floats, width: int) -> None:
    """Faces with ice beside them, but none that is solid, take the velocity of the water. `width` has no halo."""
    for axis in range(2):
        for j in range(WIDTH, flow.shape[1] - WIDTH):
            _drift_row(flow[axis], centres, g, axis, j, width)


@vectorised
def _drift_row(velocity: Floats, centres: Floats, g: Floats, axis: int, j: int, width: int) -> None:
    for i in range(WIDTH, WIDTH + width):
        solid = is_solid(centres, j, i) | is_solid(centres, j + axis, i + (1 - axis))
        trace = (face_mean(centres[CONCENTRATION], axis, j, i) > 0.0) & (not solid)
        current, solved = g[SEA_U + axis, j, i] * face_mean(centres[CURRENT + axis], axis, j, i), velocity[j, i]
        velocity[j, i] = current if trace else solved


@kernel
def find_motion(
    motion: Motion,
    flow: Floats,
    centres: Floats,
    g: Floats,
    rheology: Floats,
    places: Integers,
    turn: Floats,
    dt: float,
    p: Compiled,
) -> None:
    """`turn` holds the cosine and sine of the grid's angle, without halo."""
    operators.find_shear(flow, g, rheology, places)
    _find_closing(motion.closing, flow, centres, g, places, dt, p)
    for j in range(WIDTH, flow.shape[1] - WIDTH):
        _ocean_stress_row(motion, flow, centres, g, turn, j, p)
        if p.frazil_collection:
            _frazil_row(motion.frazil_drift[j - WIDTH], flow, centres, j)


@vectorised
def _find_closing(
    closing: Floats, flow: Floats, centres: Floats, g: Floats, places: Integers, dt: float, p: Compiled
) -> None:
    closing[:] = 0.0
    rows, columns = closing.shape
    for n in range(len(places)):
        j, west = places[n, 0], places[n, 1]
        if WIDTH <= j < WIDTH + rows:
            for i in range(max(west, WIDTH), min(west + STRIP, WIDTH + columns)):
                divergence, tension, shear_squared = operators.strain_at_centre(flow, g, j, i)
                delta = operators.deformation_rate(divergence, tension, shear_squared, 1.0 / p.eccentricity**2)
                rate = net_closing(divergence, delta, p) if is_solid(centres, j, i) else 0.0
                closing[j - WIDTH, i - WIDTH] = dt * rate


@formula
def slip_velocity(flow: Floats, centres: Floats, g: Floats, axis: int, j: int, i: int) -> float:
    """Of the ice over the water on a face; 0 without ice and at a coast."""
    has_ice = g[SEA_U + axis, j, i] * (face_mean(centres[CONCENTRATION], axis, j, i) > 0.0)
    return has_ice * (flow[axis, j, i] - face_mean(centres[CURRENT + axis], axis, j, i))


@vectorised
def _ocean_stress_row(
    motion: Motion, flow: Floats, centres: Floats, g: Floats, turn: Floats, j: int, p: Compiled
) -> None:
    row = j - WIDTH
    for column in range(turn.shape[2]):
        i = column + WIDTH
        east, west = slip_velocity(flow, centres, g, U, j, i), slip_velocity(flow, centres, g, U, j, i - 1)
        north, south = slip_velocity(flow, centres, g, V, j, i), slip_velocity(flow, centres, g, V, j - 1, i)
        speed = math.sqrt(0.5 * ((east * east + west * west) + (north * north + south * south)))
        drag = 0.5 * p.water_density * centres[at.OCEAN_DRAG, j, i] * speed
        x, y, cos, sin = drag * (east + west), drag * (north + south), turn[0, row, column], turn[1, row, column]
        motion.friction_velocity[row, column] = math.sqrt(centres[at.OCEAN_DRAG, j, i]) * speed
        motion.ice_stress_east[row, column] = cos * x - sin * y
        motion.ice_stress_north[row, column] = sin * x + cos * y


@vectorised
def _frazil_row(drift: Floats, flow: Floats, centres: Floats, j: int) -> None:
    """Frazil moves at 3 % of the wind that the stress implies."""
    for column in range(len(drift)):
        i = column + WIDTH
        x, y = centres[at.AIR_STRESS, j, i], centres[at.AIR_STRESS + 1, j, i]
        per_stress = 0.03 / math.sqrt(1.3 * 1.4e-3 * max(math.sqrt(x * x + y * y), 1e-10))
        u = per_stress * x - 0.5 * (flow[U, j, i] + flow[U, j, i - 1])
        v = per_stress * y - 0.5 * (flow[V, j, i] + flow[V, j - 1, i])
        drift[column] = math.sqrt(u * u + v * v)
