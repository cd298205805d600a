"""One forward-backward step of the shallow-water equations on the C-grid, without advection of momentum.

Each stage is valid a little less far into the margin than the one before, so that one exchange of two cells
serves a whole step.
"""

import math
from typing import NamedTuple

from coupler_adapters.standins.ocean.barotropic.flather import Gates, pass_water, radiate
from ice_component.compute.arrays import Floats
from ice_component.compute.jit import formula, kernel, vectorised
from ice_component.constants import GRAVITY

MARGIN = 2
_THINNEST = 0.01  # m, of the water at a face
HEIGHT, HEAT, SALT = range(3)  # the surface (m), and depth integrals of the departures of T and S from a reference


class Basin(NamedTuple):
    """What does not change. Widths and inverse sizes are 0 on land and at coasts."""

    depth: Floats
    per_area: Floats
    width_u: Floats
    width_v: Floats
    per_dx_u: Floats
    per_dy_v: Floats
    coriolis_per_depth: Floats  # at corners
    bottom_drag: float
    linear_drag: float
    fresh: float  # the departure of salinity in water without salt


class Flow(NamedTuple):
    """A cell holds `base` + `change`: a step's small increments would be rounded, with a bias, in one large sum."""

    base: Floats  # (HEIGHT, HEAT or SALT; y; x)
    change: Floats
    u: Floats
    v: Floats


class Forcing(NamedTuple):
    sources: Floats  # like `Flow.change`, per second
    stress: Floats  # (x or y, y, x) at centres, over density
    load: Floats  # (start or end of its window, y, x), in metres of water


class Scratch(NamedTuple):
    held: Floats  # the surface's height, and the departures of T and S
    head: Floats  # height plus load
    thickness_u: Floats
    thickness_v: Floats
    flux_u: Floats  # like `Flow.change`, times m2 s-1
    flux_v: Floats


@kernel
def subcycle(
    flow: Flow,
    basin: Basin,
    forcing: Forcing,
    gates: tuple[Gates, Gates],
    phase: float,
    tide: Floats,
    dt: float,
    s: Scratch,
) -> None:
    """The step ends at `phase` of the load's window, when the parts of the tides have the weights `tide`."""
    across_x, across_y = gates
    _find_tracers(flow, basin, s)
    _find_fluxes(flow.u, basin.width_u, 0, 1, basin.depth, s.held, s.thickness_u, s.flux_u)
    _find_fluxes(flow.v, basin.width_v, 1, 0, basin.depth, s.held, s.thickness_v, s.flux_v)
    pass_water(across_x, basin.depth, s.held, dt, s.flux_u)
    pass_water(across_y, basin.depth, s.held, dt, s.flux_v)
    _move_water(flow, basin, forcing, phase, dt, s)
    accelerate_u(flow, basin, forcing.stress[0], dt, s)
    radiate(across_x, basin.depth, s.held[HEIGHT], s.head, tide, dt, flow.u, s.flux_u[HEIGHT])
    accelerate_v(flow, basin, forcing.stress[1], dt, s)
    radiate(across_y, basin.depth, s.held[HEIGHT], s.head, tide, dt, flow.v, s.flux_v[HEIGHT])


@kernel
def add_to_means(flow: Flow, weight: float, means: Floats) -> None:
    """`means` holds the change of height, u and v."""
    for j in range(means.shape[1]):
        for i in range(means.shape[2]):
            means[0, j, i] += weight * flow.change[HEIGHT, j, i]
            means[1, j, i] += weight * flow.u[j, i]
            means[2, j, i] += weight * flow.v[j, i]


@vectorised
def _find_tracers(flow: Flow, basin: Basin, s: Scratch) -> None:
    for j in range(s.head.shape[0]):
        for i in range(s.head.shape[1]):
            s.held[HEIGHT, j, i] = flow.base[HEIGHT, j, i] + flow.change[HEIGHT, j, i]
            inverse = 1.0 / (basin.depth[j, i] + s.held[HEIGHT, j, i])
            s.held[HEAT, j, i] = (flow.base[HEAT, j, i] + flow.change[HEAT, j, i]) * inverse
            # A cell from which more salt was taken than it had owes the rest, and passes on fresh water.
            s.held[SALT, j, i] = max((flow.base[SALT, j, i] + flow.change[SALT, j, i]) * inverse, basin.fresh)


@vectorised
def _find_fluxes(
    velocity: Floats, width: Floats, dj: int, di: int, depth: Floats, held: Floats, thickness: Floats, flux: Floats
) -> None:
    """Upwind, through the faces between each cell and its neighbour (dj, di)."""
    for j in range(depth.shape[0] - dj):
        for i in range(depth.shape[1] - di):
            floor = min(depth[j, i], depth[j + dj, i + di])
            thickness[j, i] = face_thickness(velocity[j, i], floor, held[HEIGHT, j, i], held[HEIGHT, j + dj, i + di])
            volume = thickness[j, i] * velocity[j, i] * width[j, i]
            flux[HEIGHT, j, i] = volume
            flux[HEAT, j, i] = volume * _upwind(volume, held[HEAT, j, i], held[HEAT, j + dj, i + di])
            flux[SALT, j, i] = volume * _upwind(volume, held[SALT, j, i], held[SALT, j + dj, i + di])


@formula
def face_thickness(velocity: float, depth: float, height: float, height_beyond: float) -> float:
    return max(depth + _upwind(velocity, height, height_beyond), _THINNEST)


@formula
def _upwind(flow: float, here: float, beyond: float) -> float:
    return here if flow > 0.0 else beyond


@vectorised
def _move_water(flow: Flow, basin: Basin, forcing: Forcing, phase: float, dt: float, s: Scratch) -> None:
    for j in range(1, s.head.shape[0] - 1):
        for q in range(3):
            for i in range(1, s.head.shape[1] - 1):
                outflow = (s.flux_u[q, j, i] - s.flux_u[q, j, i - 1]) + (s.flux_v[q, j, i] - s.flux_v[q, j - 1, i])
                flow.change[q, j, i] += dt * (forcing.sources[q, j, i] - outflow * basin.per_area[j, i])
        for i in range(1, s.head.shape[1] - 1):
            before, after = forcing.load[0, j, i], forcing.load[1, j, i]
            s.head[j, i] = (flow.base[HEIGHT, j, i] + before) + (flow.change[HEIGHT, j, i] + phase * (after - before))


@vectorised
def accelerate_u(flow: Flow, basin: Basin, stress: Floats, dt: float, s: Scratch) -> None:
    """The Coriolis term has Sadourny's (1975) form, which does no work over any sea floor."""
    u, v, turning, volume = flow.u, flow.v, basin.coriolis_per_depth, s.flux_v[HEIGHT]
    for j in range(1, u.shape[0] - 1):
        for i in range(1, u.shape[1] - 2):
            north = turning[j, i] * (volume[j, i] + volume[j, i + 1])
            south = turning[j - 1, i] * (volume[j - 1, i] + volume[j - 1, i + 1])
            force = (0.25 * (north + south) - GRAVITY * (s.head[j, i + 1] - s.head[j, i])) * basin.per_dx_u[j, i]
            across = 0.25 * ((v[j, i] + v[j, i + 1]) + (v[j - 1, i] + v[j - 1, i + 1]))
            new = _dragged(u[j, i], across, force, stress[j, i] + stress[j, i + 1], s.thickness_u[j, i], basin, dt)
            u[j, i] = new if basin.width_u[j, i] else 0.0
            s.flux_u[HEIGHT, j, i] = s.thickness_u[j, i] * u[j, i] * basin.width_u[j, i]


@vectorised
def accelerate_v(flow: Flow, basin: Basin, stress: Floats, dt: float, s: Scratch) -> None:
    u, v, turning, volume = flow.u, flow.v, basin.coriolis_per_depth, s.flux_u[HEIGHT]
    for j in range(MARGIN, v.shape[0] - MARGIN):
        for i in range(MARGIN, v.shape[1] - MARGIN):
            east = turning[j, i] * (volume[j, i] + volume[j + 1, i])
            west = turning[j, i - 1] * (volume[j, i - 1] + volume[j + 1, i - 1])
            force = (-0.25 * (east + west) - GRAVITY * (s.head[j + 1, i] - s.head[j, i])) * basin.per_dy_v[j, i]
            across = 0.25 * ((u[j, i] + u[j + 1, i]) + (u[j, i - 1] + u[j + 1, i - 1]))
            new = _dragged(v[j, i], across, force, stress[j, i] + stress[j + 1, i], s.thickness_v[j, i], basin, dt)
            v[j, i] = new if basin.width_v[j, i] else 0.0


@formula
def _dragged(
    along: float, across: float, force: float, stresses: float, thickness: float, basin: Basin, dt: float
) -> float:
    """The new velocity, given the sum of the stresses on both sides of the face. The floor's drag is implicit."""
    drag = basin.linear_drag + basin.bottom_drag * math.sqrt(along * along + across * across)
    return (thickness * (along + dt * force) + 0.5 * dt * stresses) / (thickness + dt * drag)
