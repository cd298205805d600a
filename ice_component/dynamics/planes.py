"""The padded (plane, y, x) arrays of the momentum equation. Vectors lie along the grid's axes."""

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.grid.metrics import Metrics

# `flow`: what the subcycles change. σ1 = σ11 + σ22 and σ2 = σ11 − σ22 are at T, σ12 at F.
U, V, SIGMA_1, SIGMA_2, SIGMA_12 = range(5)
SHEAR = 5  # at F, times the root of the area there
VISCOSITY = 6  # P / (Δ + Δ0), at T
RELAXATION = 7  # α of the adaptive solver, at T
FLOW_PLANES = 8

# `centres`: what the ice and the imports give at T.
CONCENTRATION, ICE_VOLUME, MASS, RAW_STRENGTH, SURFACE_HEIGHT, DEPTH, OCEAN_DRAG = range(7)
AIR_STRESS, CURRENT, SLOPE = 7, 9, 11  # x, with y in the next plane
CENTRE_PLANES = 13

# `rheology`: fixed for a step.
STRENGTH = 0  # at T
SLIP = 1  # at F: the shear factor over the root of the area
STIFFNESS = 2  # at T: α² of the adaptive solver per viscosity
RHEOLOGY_PLANES = 3

# `faces`, (U or V, plane, y, x): fixed for a step.
INERTIA = 0  # mass over the time step; 0 where the ice does not move by its own balance
DRAG = 1  # A ρ C
FORCE = 2  # of the air, the tilt and the adaptive solver's starting momentum
ROTATION = 3  # m f at U, −m f at V
ALONG_CURRENT, CROSS_CURRENT = 4, 5
GROUNDING = 6  # N m-2, the largest basal stress
FACE_PLANES = 7

# `geometry`
DY_U, DX_V, PER_DX_U, PER_DY_U, PER_DX_V, PER_DY_V, PER_AREA, DX2_T, DY2_T, DX2_F, DY2_F = range(11)
CORNER_SHARE = 11  # 1 / (the sea cells at F times the root of the area there)
SEA_T, SEA_U, SEA_V, COASTAL_SLIP, CORIOLIS = range(12, 17)
GEOMETRY_PLANES = 17


def geometry_planes(m: Metrics, coriolis: Floats, coastal_slip: float) -> list[Floats]:
    per_root_area = 1 / np.sqrt(m.dx_f * m.dy_f)
    slip = np.select([m.sea_cells_f == 4, m.sea_cells_f > 0], [1.0, coastal_slip], 0.0)
    return [
        m.dy_u, m.dx_v, 1 / m.dx_u, 1 / m.dy_u, 1 / m.dx_v, 1 / m.dy_v, 1 / m.area,
        m.dx_t**2, m.dy_t**2, m.dx_f**2, m.dy_f**2, per_root_area / np.maximum(m.sea_cells_f, 1),
        m.sea_t, m.sea_u, m.sea_v, slip * per_root_area, coriolis,
    ]  # fmt: skip
