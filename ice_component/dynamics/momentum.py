"""The momentum equation of the ice: its arrays, and the order of a solve."""

from collections.abc import Callable

import numpy as np

from ice_component.compute.arrays import Array, Floats, Mask
from ice_component.compute.jit import kernel
from ice_component.compute.threads import Threads
from ice_component.contents.table import TRACE_VOLUME
from ice_component.dynamics import evp, wavefront
from ice_component.dynamics import motion as aftermath
from ice_component.dynamics import planes as at
from ice_component.dynamics.coefficients import fill_centres, set_up_step
from ice_component.dynamics.strength import Strength
from ice_component.dynamics.walls import WallShear
from ice_component.grid.halo import Halo, Planes
from ice_component.grid.metrics import Metrics
from ice_component.grid.strips import find_strips, new_strips
from ice_component.parameters import Compiled, Parameters
from ice_component.state import IceState


class Momentum:
    """`flow` holds the velocities and stresses, which last from step to step; see `planes`."""

    def __init__(self, halo: Halo, metrics: Metrics, parameters: Parameters, p: Compiled, threads: Threads) -> None:
        domain = halo.domain
        self._halo, self._parameters, self._p = halo, parameters, p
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
        self.last_change = np.zeros((2, *domain.shape))  # m s-1, of u and v in the last subcycle
        self.u_first = True  # in the first subcycle; later ones alternate
        self._strength = Strength(parameters, p)

        flow = self.flow
        velocities = Planes(flow[at.U : at.U + 1], "U", -1.0), Planes(flow[at.V : at.V + 1], "V", -1.0)
        stresses = Planes(flow[at.SIGMA_1 : at.SIGMA_2 + 1]), Planes(flow[at.SIGMA_12 : at.SIGMA_12 + 1], "F")
        signs = np.where(np.arange(at.CENTRE_PLANES) < at.AIR_STRESS, 1.0, -1.0)
        self.exchange_velocities = halo.exchange_for(*velocities)
        self._exchange_all = halo.exchange_for(*velocities, *stresses, Planes(self.centres, "T", signs))
        sources, targets, turned = halo.copies_within_rank("U", "V")
        self._seams = wavefront.seams_for(sources, targets, np.where(turned, -1, 1), flow[: at.V + 1])
        self._no_seams = self._seams._replace(due=np.zeros_like(self._seams.due))
        self._progress = wavefront.new_progress(parameters.subcycles)
        self._operands = flow, self.geometry, self.rheology, self.faces, self.solid
        self._solver, self._threads = evp.solver_for(parameters), threads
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

    def prepare(self, dt: float) -> None:
        """Turn `centres` into the solver's coefficients."""
        self._exchange_all()
        find_strips(self.solid, self.centres[at.ICE_VOLUME], TRACE_VOLUME, 1, False)
        set_up_step(self.flow, self.rheology, self.faces, self.centres, self.geometry, self.solid.used, dt, self._p)

    def solve(self, at_boundaries: Callable[[], None] | None = None) -> None:
        """Subcycle to the velocities at the end of the step. `at_boundaries` sets those on open sides."""
        velocity, last = self.flow[: at.V + 1][self._halo.interior], self._parameters.subcycles - 1
        if at_boundaries is None and self._halo.domain.ranks.size == 1:
            self._subcycle_together(last)
        else:
            for number in range(last):
                self._subcycle_alone(number, at_boundaries)
        self.last_change[:] = velocity
        self._subcycle_alone(last, at_boundaries)
        np.subtract(velocity, self.last_change, out=self.last_change)
        aftermath.let_traces_drift(self.flow, self.centres, self.geometry, velocity.shape[-1])
        self._finish_velocities(at_boundaries)

    def _subcycle_together(self, count: int) -> None:
        self._progress.fill(0)
        seams = wavefront.seams_in_motion(self._seams, self.solid.near)
        arguments = *self._operands, seams, self._progress, count, self.u_first, self._solver
        self._threads.run(lambda _: wavefront.run_subcycles(*arguments))

    def _subcycle_alone(self, number: int, at_boundaries: Callable[[], None] | None) -> None:
        self._progress[0], u_first = 0, self.u_first == (number % 2 == 0)
        wavefront.run_subcycles(*self._operands, self._no_seams, self._progress, 1, u_first, self._solver)
        self._finish_velocities(at_boundaries)

    def _finish_velocities(self, at_boundaries: Callable[[], None] | None) -> None:
        if at_boundaries:
            at_boundaries()
        self.exchange_velocities()

    def find_motion(self, motion: Floats, dt: float) -> None:
        """Fill the planes that `aftermath` names."""
        arrays = self.flow, self.centres, self.geometry, self.rheology
        aftermath.find_motion(motion, *arrays, self.solid.used, self.turn, dt, self._p)
        if self.hand < 0:
            motion[aftermath.STRESS_NORTH] *= -1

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
