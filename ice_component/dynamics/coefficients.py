"""What stays fixed while the solver works, moved from the cell centres to where the solver needs it."""

from typing import NamedTuple

from ice_component.compute.arrays import STRIP, Floats, Integers
from ice_component.compute.elementary import exp
from ice_component.compute.jit import formula, kernel, stripwise, vectorised
from ice_component.constants import GRAVITY
from ice_component.contents.table import TRACE_VOLUME
from ice_component.dynamics import planes as at
from ice_component.dynamics.planes import ICE_VOLUME, MASS, SEA_T, SEA_U, U, V
from ice_component.dynamics.strength import hibler_strength
from ice_component.grid.halo import WIDTH
from ice_component.grid.strips import cell_of
from ice_component.parameters import Compiled


class Stepping(NamedTuple):
    """How a solver treats the inertia."""

    per_step: float  # s-1, the inverse of its time step
    is_implicit: bool  # whether it iterates on one step, so that the starting momentum is a fixed force


@kernel
def fill_centres(centres: Floats, sums: Floats, p: Compiled) -> None:
    """Copy `IceState.sums` into the padded planes, with the mass and Hibler's strength."""
    for j in range(sums.shape[1]):
        _centre_row(centres, sums, j, p)


@vectorised
def _centre_row(centres: Floats, sums: Floats, row: int, p: Compiled) -> None:
    j, occupied = row + WIDTH, 0
    for i in range(sums.shape[2]):
        occupied += (sums[0, row, i] != 0.0) | (centres[at.CONCENTRATION, j, i + WIDTH] != 0.0)
    for column in range(sums.shape[2] if occupied else 0):
        i, concentration, volume = column + WIDTH, sums[0, row, column], sums[1, row, column]
        centres[at.CONCENTRATION, j, i], centres[ICE_VOLUME, j, i] = concentration, volume
        centres[MASS, j, i] = p.ice_density * volume + p.snow_density * sums[2, row, column]
        centres[at.RAW_STRENGTH, j, i] = hibler_strength(volume, concentration, p)


@kernel
def set_up_step(
    flow: Floats,
    rheology: Floats,
    faces: Floats,
    centres: Floats,
    g: Floats,
    places: Integers,
    stepping: Stepping,
    p: Compiled,
) -> None:
    """Fill the coefficients within the strips. Outside them nothing moves and there is no stress."""
    for j in range(1, flow.shape[1] - 1):
        _forget_lost_ice(flow, centres, g, j)
    _set_rheology(rheology, centres, g, places, p)
    for axis in range(2):
        _set_faces(faces[axis], flow[axis], centres, g, axis, places, stepping, p)
        if p.landfast:
            _set_grounding(faces[axis, at.GROUNDING], centres, axis, places, p)


@formula
def is_solid(centres: Floats, j: int, i: int) -> bool:
    return centres[ICE_VOLUME, j, i] > TRACE_VOLUME


@formula
def _bears_shear(centres: Floats, g: Floats, j: int, i: int) -> float:
    """1 if every sea cell at a corner holds solid ice, else 0: an ice edge slips freely."""
    south = _is_rigid(centres, g, j, i) * _is_rigid(centres, g, j, i + 1)
    return south * _is_rigid(centres, g, j + 1, i) * _is_rigid(centres, g, j + 1, i + 1)


@formula
def _is_rigid(centres: Floats, g: Floats, j: int, i: int) -> float:
    land = 1.0 - g[SEA_T, j, i]
    return 1.0 if is_solid(centres, j, i) else land


@vectorised
def _forget_lost_ice(flow: Floats, centres: Floats, g: Floats, j: int) -> None:
    for i in range(1, flow.shape[2] - 1):
        solid = is_solid(centres, j, i)
        flow[at.SIGMA_1, j, i] *= solid
        flow[at.SIGMA_2, j, i] *= solid
        flow[at.SIGMA_12, j, i] *= _bears_shear(centres, g, j, i)
        flow[U, j, i] *= solid | is_solid(centres, j, i + 1)
        flow[V, j, i] *= solid | is_solid(centres, j + 1, i)


@stripwise
def _set_rheology(rheology: Floats, centres: Floats, g: Floats, places: Integers, p: Compiled) -> None:
    raw, sea = centres[at.RAW_STRENGTH], g[SEA_T]
    neighbour = 1.0 if p.strength_smoothing else 0.0
    for n in range(len(places)):
        for lane in range(STRIP):
            j, i = cell_of(places, n, lane)
            around = (raw[j, i - 1] + raw[j, i + 1]) + (raw[j - 1, i] + raw[j + 1, i])
            weight = (sea[j, i - 1] + sea[j, i + 1]) + (sea[j - 1, i] + sea[j + 1, i])
            smoothed = (4.0 * raw[j, i] + neighbour * around) / (4.0 + neighbour * weight)
            rheology[at.STRENGTH, j, i] = smoothed * is_solid(centres, j, i)
            rheology[at.SLIP, j, i] = g[at.COASTAL_SLIP, j, i] * _bears_shear(centres, g, j, i)


@formula
def grounding_stress(volume: float, concentration: float, depth: float, p: Compiled) -> float:
    """N m-2 that keels on the sea floor can bear (Lemieux et al. 2016)."""
    excess = max(volume - p.landfast_depth_share * concentration * depth, 0.0)
    return p.landfast_friction * excess * exp(-p.strength_decay * (1.0 - concentration))


@formula
def face_mean(values: Floats, axis: int, j: int, i: int) -> float:
    return 0.5 * (values[j, i] + values[j + axis, i + (1 - axis)])


@formula
def tilt_force(c: Floats, g: Floats, axis: int, j: int, i: int) -> float:
    """N m-2 on a face, down the sea surface. An imported slope counts only where no height is given."""
    here, beyond = c[at.SURFACE_HEIGHT, j, i], c[at.SURFACE_HEIGHT, j + axis, i + (1 - axis)]
    no_height = (here == 0.0) & (beyond == 0.0)
    slope = (beyond - here) * g[at.PER_DY_V if axis else at.PER_DX_U, j, i]
    slope = slope + no_height * face_mean(c[at.SLOPE + axis], axis, j, i)
    return -face_mean(c[MASS], axis, j, i) * GRAVITY * slope


@stripwise
def _set_faces(
    face: Floats, velocity: Floats, c: Floats, g: Floats, axis: int, places: Integers, stepping: Stepping, p: Compiled
) -> None:
    per_step, implicit = stepping.per_step, 1.0 if stepping.is_implicit else 0.0
    turn = -1.0 if axis else 1.0
    for n in range(len(places)):
        for lane in range(STRIP):
            j, i = cell_of(places, n, lane)
            j2, i2 = j + axis, i + (1 - axis)
            moves = g[SEA_U + axis, j, i] * (is_solid(c, j, i) | is_solid(c, j2, i2))
            mass, concentration = face_mean(c[MASS], axis, j, i), face_mean(c[at.CONCENTRATION], axis, j, i)
            inertia = moves * mass * per_step
            face[at.INERTIA, j, i] = inertia
            face[at.DRAG, j, i] = concentration * p.water_density * face_mean(c[at.OCEAN_DRAG], axis, j, i)
            air = concentration * face_mean(c[at.AIR_STRESS + axis], axis, j, i)
            face[at.FORCE, j, i] = air + tilt_force(c, g, axis, j, i) + implicit * inertia * velocity[j, i]
            face[at.ROTATION, j, i] = turn * mass * face_mean(g[at.CORIOLIS], axis, j, i)
            face[at.ALONG_CURRENT, j, i] = face_mean(c[at.CURRENT + axis], axis, j, i)
            face[at.CROSS_CURRENT, j, i] = face_mean(c[at.CURRENT + 1 - axis], axis, j, i)


@stripwise
def _set_grounding(grounding: Floats, c: Floats, axis: int, places: Integers, p: Compiled) -> None:
    for n in range(len(places)):
        for lane in range(STRIP):
            j, i = cell_of(places, n, lane)
            volume, concentration = face_mean(c[ICE_VOLUME], axis, j, i), face_mean(c[at.CONCENTRATION], axis, j, i)
            grounding[j, i] = grounding_stress(volume, concentration, face_mean(c[at.DEPTH], axis, j, i), p)
