"""One subcycle of the elastic-viscous-plastic solver (Bouillon et al. 2013; Kimmritz et al. 2016).

All its stages share one sweep over the rows, each a row or two behind the last, while they are in cache.
Loops come in two forms, so that the plain solver does not pay for the adaptive one or for landfast ice.
"""

import math
from typing import NamedTuple

from ice_component.compute.arrays import STRIP, Floats, Integers
from ice_component.compute.jit import formula, kernel, stage, stripwise
from ice_component.dynamics import operators
from ice_component.dynamics import planes as at
from ice_component.dynamics.planes import RELAXATION, SHEAR, SIGMA_1, SIGMA_2, SIGMA_12, VISCOSITY, U, V
from ice_component.grid.strips import Strips, cell_of, in_rows
from ice_component.parameters import Parameters

ROWS_BEHIND = 2  # when the sweep is at row j, it has done with row j − 2
LEAST_RELAXATION = 50.0  # α of the adaptive solver
RESIDUAL_SPEED = 5e-5  # m s-1, in the basal stress (Lemieux et al. 2016)


class Constants(NamedTuple):
    relaxation: float  # 1 / (α + 1), unless adaptive
    per_e2: float  # 1 / e²
    creep_limit: float
    tensile_share: float
    adaptive: bool
    plain: bool  # neither adaptive nor landfast


def constants_for(parameters: Parameters) -> Constants:
    adaptive = parameters.solver == "adaptive_evp"
    return Constants(
        relaxation=1 / (2 * parameters.elastic_damping * parameters.subcycles + 1),
        per_e2=1 / parameters.eccentricity**2,
        creep_limit=parameters.creep_limit or (2e-9 if adaptive else 1e-12),
        tensile_share=parameters.landfast_tension if parameters.landfast else 0.0,
        adaptive=adaptive,
        plain=not (adaptive or parameters.landfast),
    )


@stage
def advance_rows(
    flow: Floats,
    g: Floats,
    rheology: Floats,
    faces: Floats,
    strips: Strips,
    low: int,
    high: int,
    u_first: bool,
    s: Constants,
) -> None:
    """Take the sweep of one subcycle from row `low` to before row `high`."""
    start, stop = in_rows(strips.first, low, high)
    if start < stop:
        operators.find_shear(flow, g, rheology, strips.places[start:stop])
        _relax_centres(flow, g, rheology, strips.places[start:stop], s)
    start, stop = in_rows(strips.first, low - 1, high - 1)
    if start < stop:
        _relax_corners(flow, g, strips.places[start:stop], s)
        if not u_first:
            _advance_v(flow, g, faces[V], strips.places[start:stop], s)
        _advance_u(flow, g, faces[U], strips.places[start:stop], s)
    start, stop = in_rows(strips.first, low - ROWS_BEHIND, high - ROWS_BEHIND)
    if u_first and start < stop:
        _advance_v(flow, g, faces[V], strips.places[start:stop], s)


@formula
def plastic_stress(
    viscosity: float, divergence: float, tension: float, delta: float, per_e2: float, tensile: float
) -> tuple[float, float]:
    """σ1 and σ2 on the yield ellipse (Hibler 1979), stretched by a tensile strength (König Beatty and Holland 2010)."""
    return viscosity * ((1.0 + tensile) * divergence - (1.0 - tensile) * delta), viscosity * (
        1.0 + tensile
    ) * per_e2 * tension


@formula
def adaptive_relaxation(viscosity: float, stiffness: float) -> float:
    return max(math.sqrt(viscosity * stiffness), LEAST_RELAXATION)


@formula
def adaptive_stiffness(per_area: float, mass: float, dt: float) -> float:
    return 0.5 * math.pi**2 * dt * per_area / max(mass, 1.0)


@kernel
def set_up_adaptation(flow: Floats, rheology: Floats, centres: Floats, g: Floats, places: Integers, dt: float) -> None:
    flow[RELAXATION] = LEAST_RELAXATION
    for n in range(len(places)):
        for lane in range(STRIP):
            j, i = places[n, 0], places[n, 1] + lane
            rheology[at.STIFFNESS, j, i] = adaptive_stiffness(g[at.PER_AREA, j, i], centres[at.MASS, j, i], dt)


@stripwise
def _relax_centres(flow: Floats, g: Floats, rheology: Floats, places: Integers, s: Constants) -> None:
    for n in range(len(places)):
        if s.plain:
            for lane in range(STRIP):
                j, i = cell_of(places, n, lane)
                _relax_centre(flow, g, rheology, j, i, s, True)
        else:
            for lane in range(STRIP):
                j, i = cell_of(places, n, lane)
                _relax_centre(flow, g, rheology, j, i, s, False)


@formula
def _relax_centre(flow: Floats, g: Floats, rheology: Floats, j: int, i: int, s: Constants, plain: bool) -> None:
    divergence, tension, shear_squared = operators.strain_at_centre(flow, g, j, i)
    delta = operators.deformation_rate(divergence, tension, shear_squared, s.per_e2)
    viscosity = rheology[at.STRENGTH, j, i] / (delta + s.creep_limit)
    flow[VISCOSITY, j, i] = viscosity
    relaxation, tensile = s.relaxation, 0.0
    if not plain:
        alpha = adaptive_relaxation(viscosity, rheology[at.STIFFNESS, j, i])
        flow[RELAXATION, j, i] = alpha
        relaxation, tensile = 1.0 / (alpha + 1.0) if s.adaptive else relaxation, s.tensile_share
    sigma_1, sigma_2 = plastic_stress(viscosity, divergence, tension, delta, s.per_e2, tensile)
    flow[SIGMA_1, j, i] += relaxation * (sigma_1 - flow[SIGMA_1, j, i])
    flow[SIGMA_2, j, i] += relaxation * (sigma_2 - flow[SIGMA_2, j, i])


@stripwise
def _relax_corners(flow: Floats, g: Floats, places: Integers, s: Constants) -> None:
    for n in range(len(places)):
        if s.adaptive:
            for lane in range(STRIP):
                j, i = cell_of(places, n, lane)
                south = max(flow[RELAXATION, j, i], flow[RELAXATION, j, i + 1])
                alpha = max(south, flow[RELAXATION, j + 1, i], flow[RELAXATION, j + 1, i + 1])
                _relax_corner(flow, g, j, i, 1.0 / (alpha + 1.0), s)
        else:
            for lane in range(STRIP):
                j, i = cell_of(places, n, lane)
                _relax_corner(flow, g, j, i, s.relaxation, s)


@formula
def _relax_corner(flow: Floats, g: Floats, j: int, i: int, relaxation: float, s: Constants) -> None:
    viscosity = operators.around_corner(flow[VISCOSITY], j, i) * g[at.CORNER_SHARE, j, i]
    sigma_12 = viscosity * flow[SHEAR, j, i] * (0.5 * s.per_e2 * (1.0 + s.tensile_share))
    flow[SIGMA_12, j, i] += relaxation * (sigma_12 - flow[SIGMA_12, j, i])


@stripwise
def _advance_u(flow: Floats, g: Floats, face: Floats, places: Integers, s: Constants) -> None:
    for n in range(len(places)):
        if s.plain:
            for lane in range(STRIP):
                j, i = cell_of(places, n, lane)
                force = operators.stress_force_x(flow, g, j, i)
                flow[U, j, i] = _velocity(flow[U, j, i], operators.v_at_u(flow, j, i), force, face, j, i, 0.0, True)
        else:
            for lane in range(STRIP):
                j, i = cell_of(places, n, lane)
                force = operators.stress_force_x(flow, g, j, i)
                beta = max(flow[RELAXATION, j, i], flow[RELAXATION, j, i + 1]) * s.adaptive
                flow[U, j, i] = _velocity(flow[U, j, i], operators.v_at_u(flow, j, i), force, face, j, i, beta, False)


@stripwise
def _advance_v(flow: Floats, g: Floats, face: Floats, places: Integers, s: Constants) -> None:
    for n in range(len(places)):
        if s.plain:
            for lane in range(STRIP):
                j, i = cell_of(places, n, lane)
                force = operators.stress_force_y(flow, g, j, i)
                flow[V, j, i] = _velocity(flow[V, j, i], operators.u_at_v(flow, j, i), force, face, j, i, 0.0, True)
        else:
            for lane in range(STRIP):
                j, i = cell_of(places, n, lane)
                force = operators.stress_force_y(flow, g, j, i)
                beta = max(flow[RELAXATION, j, i], flow[RELAXATION, j + 1, i]) * s.adaptive
                flow[V, j, i] = _velocity(flow[V, j, i], operators.u_at_v(flow, j, i), force, face, j, i, beta, False)


@formula
def _velocity(
    along: float, across: float, force: float, face: Floats, j: int, i: int, beta: float, plain: bool
) -> float:
    """The momentum balance on a face, implicit in the drag. β is 0 unless the solver is adaptive."""
    inertia, current = face[at.INERTIA, j, i], face[at.ALONG_CURRENT, j, i]
    slip_along, slip_across = along - current, across - face[at.CROSS_CURRENT, j, i]
    drag = face[at.DRAG, j, i] * math.sqrt(slip_along * slip_along + slip_across * slip_across)
    pushing = force + face[at.FORCE, j, i] + face[at.ROTATION, j, i] * across
    memory, holding = inertia, inertia
    if not plain:
        memory = inertia * beta if beta > 0.0 else inertia
        basal = face[at.GROUNDING, j, i] / (math.sqrt(along * along + across * across) + RESIDUAL_SPEED)
        holding = inertia * (beta + 1.0) + basal
    velocity = ((memory * along + pushing) + drag * current) / (holding + drag)
    return velocity if inertia > 0.0 else 0.0
