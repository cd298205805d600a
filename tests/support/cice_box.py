"""The box of Hunke (2001) with the ice held fixed, forced on the faces as CICE forces it."""

import numpy as np

from ice_component import Grid
from ice_component.dynamics import planes as at
from ice_component.grid.metrics import Metrics
from support.ice import Rig

SIZE, STEP, CORIOLIS = 80, 3600.0, 1.46e-4


def on_faces(corner_x, corner_y, wet):
    """Means of the two corners of each east and north face, of those that count."""
    return [
        (values * wet + np.roll(values * wet, 1, axis)) / np.maximum(wet + np.roll(wet, 1, axis), 1)
        for axis, values in enumerate((corner_x, corner_y))
    ]


def solve_box(**solver):
    """The velocities on the faces after a day."""
    sea = np.pad(np.ones((SIZE - 4, SIZE - 4)), 2)
    y, x = (np.indices(sea.shape) + 1) / SIZE
    concentration = (x - 0.5 / SIZE) * sea
    settings = {"strength_scale": 27500, "creep_limit": 2e-9, "ocean_drag": 0.00536, "elastic_damping": 0.36}
    ice = {"concentration": concentration, "thickness": 2.0, "snow_depth": 0.2}
    grid = Grid.cartesian(SIZE, SIZE, 16e3, 16e3, 90, mask=sea)
    model = Rig(grid, ice=ice, strength_smoothing=False, **settings | solver).model
    m, inside = model.momentum, model.halo.interior
    m.geometry[at.CORIOLIS] = CORIOLIS
    wet = 1.0 * (Metrics(model.halo).sea_cells_f[inside] == 4)
    east, north = 0.2 * y - 0.1, 0.1 - 0.2 * x
    along = np.stack(on_faces(east, north, wet)) * m.geometry[at.SEA_U : at.SEA_V + 1][inside]
    across = np.stack(on_faces(north, east, wet))
    m.flow[:2][inside] = along
    for step in range(1, 25):
        swing = np.sin(2 * np.pi * step * STEP / (4 * 86400)) - 3
        u = 5 + swing * np.sin(2 * np.pi * x) * np.sin(np.pi * y)
        v = 5 + swing * np.sin(np.pi * x) * np.sin(2 * np.pi * y)
        drag = concentration * 1.3 * 0.0012 * np.hypot(u, v)
        m.set_ice(model.state, model.sea_salinity)
        m.prepare(STEP)
        faces = m.faces[inside]
        faces[:, at.ALONG_CURRENT], faces[:, at.CROSS_CURRENT] = along, across
        faces[:, at.FORCE] += np.stack(on_faces(drag * u, drag * v, np.ones_like(u))) - faces[:, at.ROTATION] * across
        m.solve()
    return m.flow[:2][inside]
