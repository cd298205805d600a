"""Solving the momentum equation by EVP: the order of the subcycles, on any threads and ranks."""

from collections.abc import Callable

import numpy as np

from ice_component.compute.threads import Threads
from ice_component.dynamics import evp, wavefront
from ice_component.dynamics import planes as at
from ice_component.dynamics.coefficients import Stepping
from ice_component.dynamics.momentum import Momentum
from ice_component.grid.halo import Halo
from ice_component.parameters import Parameters

AtBoundaries = Callable[[], None] | None  # sets the velocities on open sides


class EvpSolver:
    """The model calls `prepare` and then `solve`, and output reads `last_change`."""

    def __init__(self, momentum: Momentum, halo: Halo, parameters: Parameters, threads: Threads) -> None:
        self._momentum, self._halo, self._threads = momentum, halo, threads
        self._subcycles, self._constants = parameters.subcycles, evp.constants_for(parameters)
        self.last_change = np.zeros((2, *halo.domain.shape))  # m s-1, of u and v in the last subcycle
        self.u_first = True  # in the first subcycle; later ones alternate
        sources, targets, turned = halo.copies_within_rank("U", "V")
        self._seams = wavefront.seams_for(sources, targets, np.where(turned, -1, 1), momentum.flow[: at.V + 1])
        self._no_seams = self._seams._replace(due=np.zeros_like(self._seams.due))
        self._progress = wavefront.new_progress(parameters.subcycles)
        self._operands = momentum.flow, momentum.geometry, momentum.rheology, momentum.faces, momentum.solid

    def prepare(self, dt: float) -> None:
        m, adaptive = self._momentum, self._constants.adaptive
        m.prepare(Stepping((1 if adaptive else self._subcycles) / dt, is_implicit=adaptive))
        if adaptive:
            evp.set_up_adaptation(m.flow, m.rheology, m.centres, m.geometry, m.solid.used, dt)

    def solve(self, at_boundaries: AtBoundaries = None) -> None:
        """Subcycle to the velocities at the end of the step."""
        velocity, last = self._momentum.flow[: at.V + 1][self._halo.interior], self._subcycles - 1
        if at_boundaries is None and self._halo.domain.ranks.size == 1:
            self._subcycle_together(last)
        else:
            for number in range(last):
                self._subcycle_alone(number, at_boundaries)
        self.last_change[:] = velocity
        self._subcycle_alone(last, at_boundaries)
        np.subtract(velocity, self.last_change, out=self.last_change)
        self._momentum.let_traces_drift()
        self._finish_velocities(at_boundaries)

    def _subcycle_together(self, count: int) -> None:
        self._progress.fill(0)
        seams = wavefront.seams_in_motion(self._seams, self._momentum.solid.near)
        arguments = *self._operands, seams, self._progress, count, self.u_first, self._constants
        self._threads.run(lambda _: wavefront.run_subcycles(*arguments))

    def _subcycle_alone(self, number: int, at_boundaries: AtBoundaries) -> None:
        self._progress[0], u_first = 0, self.u_first == (number % 2 == 0)
        wavefront.run_subcycles(*self._operands, self._no_seams, self._progress, 1, u_first, self._constants)
        self._finish_velocities(at_boundaries)

    def _finish_velocities(self, at_boundaries: AtBoundaries) -> None:
        if at_boundaries:
            at_boundaries()
        self._momentum.exchange_velocities()
