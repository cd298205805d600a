"""Horizontal diffusion of the ice, by Crank–Nicolson."""

import math

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.compute.jit import kernel
from ice_component.contents.table import AREA
from ice_component.coupling.substeps import count_substeps
from ice_component.grid.halo import WIDTH, Halo, Planes
from ice_component.grid.metrics import Metrics, east, north
from ice_component.parameters import Parameters
from ice_component.state import IceState
from ice_component.transport.moments import MEAN

_REFERENCE_SIZE = 1e5  # m, of a cell with the nominal diffusivity
_TOLERANCE = 1e-8  # of the iteration, relative to the change in a substep


class Diffusion:
    """A category diffuses only between cells that both hold it, so the ice edge stays sharp."""

    def __init__(self, halo: Halo, metrics: Metrics, state: IceState, parameters: Parameters) -> None:
        grid, m = halo.domain.grid, metrics
        self._halo, self._state, self._per_area = halo, state, 1 / m.area
        size = {
            "none": _REFERENCE_SIZE,
            "largest_cell": np.maximum(grid.dx, grid.dy)[grid.mask].max(initial=0),
            "local_cell": np.stack([np.maximum(m.dx_u, m.dy_u), np.maximum(m.dx_v, m.dy_v)]),
        }[parameters.diffusivity_scaling]
        shape = np.stack([m.sea_u * m.dy_u / m.dx_u, m.sea_v * m.dx_v / m.dy_v])
        self._conductance = parameters.diffusivity * size / _REFERENCE_SIZE * shape  # m2 s-1, at U and V
        faces = (
            self._conductance.sum(axis=0) + np.roll(self._conductance[0], 1, 1) + np.roll(self._conductance[1], 1, 0)
        )
        self._fastest = halo.domain.ranks.max(float((faces / m.area)[halo.interior].max()))  # s-1
        self._cause = f"On these cells, diffusivity = {parameters.diffusivity:g}"

        self._means = state.carried[:, :, MEAN].transpose(1, 0, 2)
        self._start, self._guess = halo.zeros(2, len(self._means))
        self._open = halo.zeros(len(state.ice) + 1, 2)
        self._exchange_start = halo.exchange_for(Planes(self._start), reach=1)
        self._exchange_guess = halo.exchange_for(Planes(self._guess), reach=1)

    def count_substeps(self, seconds: float) -> int:
        return count_substeps(self._fastest * seconds / 0.5, seconds, self._cause)

    def step(self, dt: float) -> None:
        """Substeps keep fields positive. Every iterate is a sum of fluxes, so it conserves, converged or not."""
        substeps = self.count_substeps(dt)
        contraction = max(self._fastest * dt / substeps, _TOLERANCE)
        iterations = 1 + math.ceil(math.log(_TOLERANCE) / math.log(contraction))
        quantities = self._state.ice.shape[1]
        for _ in range(substeps):
            self._start[:] = self._means
            self._exchange_start()
            holds = self._start[AREA:-1:quantities] > 0
            holds = np.concatenate([holds, holds.any(axis=0, keepdims=True)])
            self._open[:] = self._conductance * np.stack([holds & east(holds), holds & north(holds)], axis=1)
            for _ in range(iterations):
                np.add(self._start, self._means, out=self._guess)
                self._exchange_guess()
                arrays = self._start, self._guess, self._open, self._per_area
                _diffuse(self._means[self._halo.interior], *arrays, quantities, 0.5 * dt / substeps)


@kernel
def _diffuse(
    new: Floats, start: Floats, both: Floats, faces: Floats, per_area: Floats, quantities: int, half_step: float
) -> None:
    """`both` is the sum of the start and the last iterate. Only `new` has no halo."""
    for field in range(len(new)):
        x, across_x, across_y = both[field], faces[field // quantities, 0], faces[field // quantities, 1]
        for j in range(WIDTH, WIDTH + new.shape[1]):
            for i in range(WIDTH, WIDTH + new.shape[2]):
                along_x = across_x[j, i] * (x[j, i + 1] - x[j, i]) + across_x[j, i - 1] * (x[j, i - 1] - x[j, i])
                along_y = across_y[j, i] * (x[j + 1, i] - x[j, i]) + across_y[j - 1, i] * (x[j - 1, i] - x[j, i])
                change = half_step * per_area[j, i] * (along_x + along_y)
                new[field, j - WIDTH, i - WIDTH] = start[field, j, i] + change
