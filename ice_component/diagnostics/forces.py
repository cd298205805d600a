"""The terms of the last step's momentum balance, and the invariants of its strain rate and stress, for output."""

import math

from ice_component.compute.arrays import Floats, Integers
from ice_component.compute.jit import formula, kernel
from ice_component.dynamics import operators
from ice_component.dynamics import planes as at
from ice_component.dynamics.coefficients import face_mean, is_solid, tilt_force
from ice_component.dynamics.evp import RESIDUAL_SPEED

FORCES = 7
AIR, OCEAN, TILT, CORIOLIS, INTERNAL, SEA_FLOOR, MOVING_FACES = range(FORCES)
INVARIANTS = 5
DIVERGENCE, SHEAR_RATE, NORMAL_STRESS, SHEAR_STRESS, STRENGTH = range(INVARIANTS)


@kernel
def sum_forces(
    sums: Floats, flow: Floats, centres: Floats, faces: Floats, g: Floats, rows: Integers, columns: Integers
) -> None:
    """Add to (axis, FORCES, cell) the N m-2 of ice on each face that the solver moved. Indices are padded."""
    for cell in range(len(rows)):
        for axis in range(2 if is_solid(centres, rows[cell], columns[cell]) else 0):
            for back in range(2):
                j, i = rows[cell] - back * axis, columns[cell] - back * (1 - axis)
                if faces[axis, at.INERTIA, j, i] > 0.0:
                    _add_face(sums[axis, :, cell], flow, centres, faces[axis], g, axis, j, i)


@formula
def _add_face(sums: Floats, flow: Floats, centres: Floats, face: Floats, g: Floats, axis: int, j: int, i: int) -> None:
    along, across = flow[axis, j, i], operators.u_at_v(flow, j, i) if axis else operators.v_at_u(flow, j, i)
    internal = operators.stress_force_y(flow, g, j, i) if axis else operators.stress_force_x(flow, g, j, i)
    slip, cross_slip = along - face[at.ALONG_CURRENT, j, i], across - face[at.CROSS_CURRENT, j, i]
    speed, area = math.sqrt(along * along + across * across), face_mean(centres[at.CONCENTRATION], axis, j, i)
    sums[AIR] += face_mean(centres[at.AIR_STRESS + axis], axis, j, i)
    sums[OCEAN] -= face[at.DRAG, j, i] * math.sqrt(slip * slip + cross_slip * cross_slip) * slip / area
    sums[TILT] += tilt_force(centres, g, axis, j, i) / area
    sums[CORIOLIS] += face[at.ROTATION, j, i] * across / area
    sums[INTERNAL] += internal / area
    sums[SEA_FLOOR] -= face[at.GROUNDING, j, i] * along / (speed + RESIDUAL_SPEED) / area
    sums[MOVING_FACES] += 1.0


@kernel
def find_invariants(
    found: Floats, flow: Floats, centres: Floats, rheology: Floats, g: Floats, rows: Integers, columns: Integers
) -> None:
    """Fill (INVARIANTS, cell) wherever the ice was solid."""
    for cell in range(len(rows)):
        j, i = rows[cell], columns[cell]
        if is_solid(centres, j, i):
            divergence, tension, shear_squared = operators.strain_at_centre(flow, g, j, i)
            difference = 0.5 * flow[at.SIGMA_2, j, i]
            shear = 0.25 * operators.around_corner(flow[at.SIGMA_12], j - 1, i - 1)
            found[DIVERGENCE, cell] = divergence
            found[SHEAR_RATE, cell] = math.sqrt(tension * tension + shear_squared)
            found[NORMAL_STRESS, cell] = 0.5 * flow[at.SIGMA_1, j, i]
            found[SHEAR_STRESS, cell] = math.sqrt(difference * difference + shear * shear)
            found[STRENGTH, cell] = rheology[at.STRENGTH, j, i]
