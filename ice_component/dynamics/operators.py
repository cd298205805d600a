"""Strain rates and the divergence of stress on a curvilinear C-grid (Bouillon et al. 2009).

Sums pair opposite points, so that the half-turn of a fold does not change their bits.
"""

import math

from ice_component.compute.arrays import STRIP, Floats, Integers
from ice_component.compute.jit import formula, stripwise
from ice_component.dynamics import planes as at
from ice_component.dynamics.planes import SHEAR, SIGMA_1, SIGMA_2, SIGMA_12, U, V
from ice_component.grid.strips import cell_of


@formula
def shear_at_corner(flow: Floats, g: Floats, rheology: Floats, j: int, i: int) -> float:
    """D_S times the root of the corner's area."""
    du = flow[U, j + 1, i] * g[at.PER_DX_U, j + 1, i] - flow[U, j, i] * g[at.PER_DX_U, j, i]
    dv = flow[V, j, i + 1] * g[at.PER_DY_V, j, i + 1] - flow[V, j, i] * g[at.PER_DY_V, j, i]
    return rheology[at.SLIP, j, i] * (g[at.DX2_F, j, i] * du + g[at.DY2_F, j, i] * dv)


@formula
def strain_at_centre(flow: Floats, g: Floats, j: int, i: int) -> tuple[float, float, float]:
    """Divergence, tension, and the square of the shear, from the stored shear at the four corners."""
    east, west, north, south = flow[U, j, i], flow[U, j, i - 1], flow[V, j, i], flow[V, j - 1, i]
    outflow_x = g[at.DY_U, j, i] * east - g[at.DY_U, j, i - 1] * west
    outflow_y = g[at.DX_V, j, i] * north - g[at.DX_V, j - 1, i] * south
    stretch_x = g[at.DY2_T, j, i] * (east * g[at.PER_DY_U, j, i] - west * g[at.PER_DY_U, j, i - 1])
    stretch_y = g[at.DX2_T, j, i] * (north * g[at.PER_DX_V, j, i] - south * g[at.PER_DX_V, j - 1, i])
    ne, nw, se, sw = flow[SHEAR, j, i], flow[SHEAR, j, i - 1], flow[SHEAR, j - 1, i], flow[SHEAR, j - 1, i - 1]
    per_area = g[at.PER_AREA, j, i]
    shear_squared = ((ne * ne + sw * sw) + (nw * nw + se * se)) * (0.25 * per_area)
    return (outflow_x + outflow_y) * per_area, (stretch_x - stretch_y) * per_area, shear_squared


@formula
def deformation_rate(divergence: float, tension: float, shear_squared: float, per_e2: float) -> float:
    """Δ, for a yield ellipse with 1/e² = per_e2."""
    return math.sqrt(divergence * divergence + (tension * tension + shear_squared) * per_e2)


@formula
def stress_force_x(flow: Floats, g: Floats, j: int, i: int) -> float:
    """N m-2 at U."""
    per_dx, per_dy = g[at.PER_DX_U, j, i], g[at.PER_DY_U, j, i]
    pressure = flow[SIGMA_1, j, i + 1] - flow[SIGMA_1, j, i]
    tension = g[at.DY2_T, j, i + 1] * flow[SIGMA_2, j, i + 1] - g[at.DY2_T, j, i] * flow[SIGMA_2, j, i]
    shear = g[at.DX2_F, j, i] * flow[SIGMA_12, j, i] - g[at.DX2_F, j - 1, i] * flow[SIGMA_12, j - 1, i]
    return per_dx * (0.5 * (pressure + tension * (per_dy * per_dy)) + shear * (per_dx * per_dy))


@formula
def stress_force_y(flow: Floats, g: Floats, j: int, i: int) -> float:
    """N m-2 at V."""
    per_dx, per_dy = g[at.PER_DX_V, j, i], g[at.PER_DY_V, j, i]
    pressure = flow[SIGMA_1, j + 1, i] - flow[SIGMA_1, j, i]
    tension = g[at.DX2_T, j + 1, i] * flow[SIGMA_2, j + 1, i] - g[at.DX2_T, j, i] * flow[SIGMA_2, j, i]
    shear = g[at.DY2_F, j, i] * flow[SIGMA_12, j, i] - g[at.DY2_F, j, i - 1] * flow[SIGMA_12, j, i - 1]
    return per_dy * (0.5 * (pressure - tension * (per_dx * per_dx)) + shear * (per_dx * per_dy))


@formula
def v_at_u(flow: Floats, j: int, i: int) -> float:
    return 0.25 * ((flow[V, j, i] + flow[V, j - 1, i + 1]) + (flow[V, j - 1, i] + flow[V, j, i + 1]))


@formula
def u_at_v(flow: Floats, j: int, i: int) -> float:
    return 0.25 * ((flow[U, j, i] + flow[U, j + 1, i - 1]) + (flow[U, j, i - 1] + flow[U, j + 1, i]))


@formula
def around_corner(values: Floats, j: int, i: int) -> float:
    """The sum over the four cells that meet at F."""
    return (values[j, i] + values[j + 1, i + 1]) + (values[j, i + 1] + values[j + 1, i])


@stripwise
def find_shear(flow: Floats, g: Floats, rheology: Floats, places: Integers) -> None:
    for n in range(len(places)):
        for lane in range(STRIP):
            j, i = cell_of(places, n, lane)
            flow[SHEAR, j, i] = shear_at_corner(flow, g, rheology, j, i)
