"""Carrying the ice with its velocity, in as many substeps as the fastest cell needs."""

import math
import warnings
from collections.abc import Callable

import numpy as np

from ice_component.compute.arrays import Floats, Integers, Mask
from ice_component.compute.jit import kernel
from ice_component.compute.threads import Threads
from ice_component.dynamics.planes import U, V
from ice_component.errors import ModelError
from ice_component.grid.halo import Halo, Planes, aligned_zeros
from ice_component.grid.strips import find_strips, new_strips
from ice_component.state import MOMENTS, IceState
from ice_component.transport import guard, prather
from ice_component.transport.moments import MEAN, X, Y

MAX_COURANT = 0.5  # on any face, in a substep
MAX_OUTFLOW = 0.9  # through all four faces: the first sweep must leave enough of a cell for the second
MAX_SUBSTEPS = 1000

Check = Callable[[float, float], None] | None  # sees the largest Courant number and the step, before any ice moves


class Transport:
    def __init__(self, halo: Halo, area: Floats, face_lengths: Floats, state: IceState, threads: Threads) -> None:
        self._halo, self._state, self._threads = halo, state, threads
        rows, fields, _, columns = state.carried.shape
        categories, self._quantities = state.ice.shape[:2]
        # Strips reach further into the margins than the exchange does. Nothing moves out there.
        self._face_lengths, beyond = halo.zeros(2), halo.interior[-1].stop
        for axis, stop in ((U, beyond), (V, beyond + 1)):
            self._face_lengths[axis, :, prather.FIRST_ROW : stop] = face_lengths[axis, :, prather.FIRST_ROW : stop]
        self._sweeps = prather.Sweeps(
            swept=halo.zeros(2),
            area=area,
            second_size=area.copy(),
            distance=np.zeros((rows, categories + 1), np.int64),
            old=aligned_zeros(4, fields, MOMENTS, columns),
            crossed=halo.zeros(2, len(prather.CROSSING)),
        )
        self._shares = [prather.new_share(own) for own in _deal_fields(categories, self._quantities, threads.count)]
        self.crossed = self._sweeps.crossed[halo.interior]
        self._holds = np.zeros((rows, categories), bool)
        self._before = aligned_zeros(rows, categories, 2, columns)
        self._courant = np.zeros(halo.domain.shape)
        self.strips = new_strips(halo.shape)
        self._warned = False
        signs = np.tile(np.where(np.isin(np.arange(MOMENTS), (X, Y)), -1.0, 1.0), fields)
        planes = state.carried.reshape(rows, fields * MOMENTS, columns).transpose(1, 0, 2)
        self._exchange = halo.exchange_for(Planes(planes, "T", signs), reach=1)

    @property
    def reached(self) -> Mask:
        """The cells that the last step may have changed."""
        return self.strips.near[self._halo.interior].copy()

    def step(self, velocity: Floats, concentration: Floats, dt: float, check: Check = None) -> None:
        """`velocity` (U and V, y, x) and the concentration before the step are padded, with halos filled."""
        carried, sweeps = self._state.carried, self._sweeps
        find_strips(self.strips, concentration, 0.0, prather.FIRST_ROW, True)
        np.subtract(1.0, concentration, out=carried[:, -1, MEAN])
        np.multiply(velocity, self._face_lengths, out=sweeps.swept)
        substeps = self._count_substeps(dt, check)
        sweeps.swept[:] *= dt / substeps
        read = _widened(_widened(self.strips.covered, 0), 1)
        for substep in range(substeps):
            x_first = bool((self._state.steps[0] + substep) % 2 == 0)
            _size_after_sweep(sweeps.second_size, sweeps.area, sweeps.swept[U if x_first else V], x_first)
            self._exchange(read)
            self._substep(concentration, x_first)

    def _substep(self, concentration: Floats, x_first: bool) -> None:
        carried, before, holds, threads = self._state.carried, self._before, self._holds, self._threads
        where = self.strips, self._quantities
        threads.run(
            lambda thread: guard.remember_heights(before, holds, carried, *where, threads.share(thread, len(holds)))
        )
        one_row = _widened(holds, 0)
        self._sweeps.distance[:, :-1] = 3 - _widened(one_row, 0).astype(np.int64) - one_row
        threads.run(lambda thread: prather.advect(carried, self._sweeps, self._shares[thread], *where, x_first))
        threads.run(
            lambda thread: guard.limit_heights(
                carried, before, concentration, self.strips, self._state.rules, threads.share(thread, len(holds))
            )
        )

    def _count_substeps(self, dt: float, check: Check) -> int:
        domain = self._halo.domain
        _find_courant(self._courant, self._sweeps.swept, self._sweeps.area, dt, self._halo.width)
        own = float(self._courant.max())
        own = own if math.isfinite(own) else math.inf
        courant = domain.ranks.max(own)
        if check:
            check(courant, dt)
        if courant > 1 and (not self._warned or courant > MAX_COURANT * MAX_SUBSTEPS):
            self._report(own, courant)
        return max(math.ceil(courant / MAX_COURANT), 1)

    def _report(self, own: float, courant: float) -> None:
        domain = self._halo.domain
        j, i = np.unravel_index(self._courant.argmax(), domain.shape)
        _, place = max(domain.ranks.allgather((own, domain.describe_cell(int(j), int(i)))))
        if courant > MAX_COURANT * MAX_SUBSTEPS:
            raise ModelError(
                f"Dynamics broke down: the Courant number is {courant:.3g} in {place}. "
                "Cell sizes are in metres; if they are right, set a shorter max_time_step."
            )
        if domain.ranks.rank == 0:
            message = f"The ice's Courant number is {courant:.2f} in {place}; transport takes substeps."
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        self._warned = True


def _widened(mask: Mask, axis: int) -> Mask:
    """By one cell each way along an axis."""
    wider = mask.copy()
    new, old = wider.swapaxes(0, axis), mask.swapaxes(0, axis)
    new[1:] |= old[:-1]
    new[:-1] |= old[1:]
    return wider


def _deal_fields(categories: int, quantities: int, threads: int) -> list[Integers]:
    """Equal shares of the fields. One thread takes all categories of a quantity whose transport is summed."""
    fields = categories * quantities
    bundles = [list(range(quantity, fields, quantities)) for quantity in prather.CROSSING]
    bundles += [[field] for field in range(fields + 1) if not any(field in bundle for bundle in bundles)]
    shares: list[list[int]] = [[] for _ in range(threads)]
    for bundle in bundles:
        min(shares, key=len).extend(bundle)
    return [np.array(sorted(share), np.int64) for share in shares]


@kernel
def _find_courant(courant: Floats, flow: Floats, area: Floats, dt: float, width: int) -> None:
    """The largest share of each cell that leaves by one face, or its equivalent in the share that leaves by all."""
    width = max(width, 1)
    for row in range(courant.shape[0]):
        for column in range(courant.shape[1]):
            j, i = row + width, column + width
            east, west, north, south = flow[U, j, i], -flow[U, j, i - 1], flow[V, j, i], -flow[V, j - 1, i]
            leaving = (max(east, 0.0) + max(west, 0.0)) + (max(north, 0.0) + max(south, 0.0))
            largest = max(east, west, north, south, leaving * (MAX_COURANT / MAX_OUTFLOW))
            courant[row, column] = largest * dt / area[j, i] + 0.0 * (east + north)  # max hides a NaN


@kernel
def _size_after_sweep(size: Floats, area: Floats, swept: Floats, along_x: bool) -> None:
    di = 1 if along_x else 0
    for j in range(1, size.shape[0]):
        for i in range(1, size.shape[1]):
            size[j, i] = area[j, i] + (swept[j - (1 - di), i - di] - swept[j, i])
