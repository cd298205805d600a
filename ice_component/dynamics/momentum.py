"""The momentum equation of the ice: its arrays, its forces and its strength. A solver steps it."""

import numpy as np

from ice_component.compute.arrays import Array, Floats, Mask
from ice_component.compute.jit import kernel
from ice_component.contents.table import TRACE_VOLUME
from ice_component.dynamics import motion
from ice_component.dynamics import planes as at
from ice_component.dynamics.coefficients import Stepping, fill_centres, set_up_step
from ice_component.dynamics.strength import Strength
from ice_component.dynamics.walls import WallShear
from ice_component.grid.halo import Halo, Planes
from ice_component.grid.metrics import Metrics
from ice_component.grid.strips import find_strips, new_strips
from ice_component.parameters import Compiled, Parameters
from ice_component.state import IceState


class Momentum:
    """`flow` holds the velocities and stresses, which last from step to step; see `planes`."""

    def __init__(self, halo: Halo, metrics: Metrics, parameters: Parameters, p: Compiled) -> None:
        domain = halo.domain
        self._halo, self._p = halo, p
        self.flow = halo.zeros(at.FLOW_PLANES)
        self.centres = halo.zeros(at.CENTRE_PLANES)
        self.rheology = halo.zeros(at.RHEOLOGY_PLANES)
        self.faces = halo.zeros(2, at.FACE_PLANES)
        # A left-handed grid is a right-handed one in the mirrored world, where north and the Earth's turn change sign.
        self.hand = 1.0 if domain.grid.right_handed else -1.0
        coriolis = self.hand * halo.padded(domain.grid.coriolis)
        self.geometry = halo.zeros(at.GEOMETRY_PLANES)
        np.stack(at.geometry_planes(metrics, coriolis, parameters.coastal_slip), out=self.geometry)
        self.face_lengths = self.geometry[at.DY_U : at.DX_V + 1]
        angle = self.hand * domain.grid.angle
        self.turn = np.stack([domain.local(np.cos(angle)), domain.local(np.sin(angle))])
        self.solid = new_strips(halo.shape)
        self._strength = Strength(parameters, p)

        flow = self.flow
        velocities = Planes(flow[at.U : at.U + 1], "U", -1.0), Planes(flow[at.V : at.V + 1], "V", -1.0)
        stresses = Planes(flow[at.SIGMA_1 : at.SIGMA_2 + 1]), Planes(flow[at.SIGMA_12 : at.SIGMA_12 + 1], "F")
        signs = np.where(np.arange(at.CENTRE_PLANES) < at.AIR_STRESS, 1.0, -1.0)
        self.exchange_velocities = halo.exchange_for(*velocities)
        self._exchange_all = halo.exchange_for(*velocities, *stresses, Planes(self.centres, "T", signs))
        self._walls = WallShear(halo, flow[at.SIGMA_12])

    def set_scalar(self, plane: int, values: Floats) -> None:
        """Put an import into a plane of `centres`, leaving out whatever lies on land."""
        np.copyto(self.centres[plane][self._halo.interior], values, where=self._halo.domain.sea)

    def set_vector(self, plane: int, east: Floats, north: Floats) -> None:
        """The same for a vector, which is turned to the grid's axes."""
        self.to_grid_axes(self.centres[plane : plane + 2], east, north)

    def to_grid_axes(self, padded: Floats, east: Floats, north: Floats) -> None:
        north = north if self.hand > 0 else -north
        _to_grid_axes(padded, east, north, self.turn, self._halo.domain.sea, self._halo.width)

    def set_ice(self, state: IceState, sea_salinity: Floats) -> None:
        fill_centres(self.centres, state.sums, self._p)
        self._strength.refine(self.centres[at.RAW_STRENGTH][self._halo.interior], state, sea_salinity)

    def prepare(self, stepping: Stepping) -> None:
        """Turn `centres` into the solver's coefficients."""
        self._exchange_all()
        find_strips(self.solid, self.centres[at.ICE_VOLUME], TRACE_VOLUME, 1, False)
        arrays = self.flow, self.rheology, self.faces, self.centres, self.geometry
        set_up_step(*arrays, self.solid.used, stepping, self._p)

    def let_traces_drift(self) -> None:
        """After a solver has moved the solid ice."""
        motion.let_traces_drift(self.flow, self.centres, self.geometry, self._halo.domain.shape[1])

    def find_motion(self, found: motion.Motion, dt: float) -> None:
        arrays = self.flow, self.centres, self.geometry, self.rheology
        motion.find_motion(found, *arrays, self.solid.used, self.turn, dt, self._p)
        if self.hand < 0:
            np.negative(found.ice_stress_north, out=found.ice_stress_north)

    def centred_velocity(self) -> tuple[Floats, Floats]:
        """m s-1 along the grid's axes, at the cell centres."""
        _, rows, columns = self._halo.interior
        west, south = slice(columns.start - 1, columns.stop - 1), slice(rows.start - 1, rows.stop - 1)
        u, v = self.flow[at.U], self.flow[at.V]
        return 0.5 * (u[rows, columns] + u[rows, west]), 0.5 * (v[rows, columns] + v[south, columns])

    def arrays(self) -> dict[str, Array]:
        """The part of a restart."""
        flow = self.flow[self._halo.interior]
        stress = flow[at.SIGMA_1 : at.SIGMA_12 + 1]
        return {"velocity": flow[: at.V + 1], "stress": stress, "wall_shear": self._walls.save()}

    def resume(self) -> None:
        """Fill the margins after a restart has filled `arrays`."""
        self.exchange_velocities()
        self._walls.restore()


@kernel
def _to_grid_axes(xy: Floats, east: Floats, north: Floats, turn: Floats, sea: Mask, width: int) -> None:
    for j in range(sea.shape[0]):
        x, y = xy[0, j + width, width:], xy[1, j + width, width:]
        for i in range(sea.shape[1]):
            e, n, cos, sin = east[j, i], north[j, i], turn[0, j, i], turn[1, j, i]
            x[i] = cos * e + sin * n if sea[j, i] else 0.0
            y[i] = cos * n - sin * e if sea[j, i] else 0.0
