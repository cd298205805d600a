"""The open sides of one rank's water: its gates, what they keep between intervals, and what came through them."""

import numpy as np

from coupler_adapters.standins.ocean.barotropic.flather import Gates
from coupler_adapters.standins.ocean.barotropic.settings import BarotropicOceanSettings
from coupler_adapters.standins.ocean.barotropic.subcycle import Flow
from coupler_adapters.standins.ocean.barotropic.tides import incoming_waves
from coupler_adapters.standins.sides import OUTWARD, along_sides
from ice_component.compute.arrays import Floats, Integers
from ice_component.errors import InputError
from ice_component.grid.halo import Halo, Planes

_STEPS = np.array(list(OUTWARD.values())).T  # (2, side)
_SIDES = len(OUTWARD)


class OpenSides:
    """A rank also works the gates one cell into its margin, since the subcycle reaches that far."""

    def __init__(self, halo: Halo, settings: BarotropicOceanSettings, depth: Floats) -> None:
        self._halo, domain = halo, halo.domain
        grid = domain.grid
        is_open = np.stack([along_sides(grid, {side} & set(settings.open_boundaries)) for side in OUTWARD])
        if settings.open_boundaries and not is_open.any():
            raise InputError("open_boundaries names only sides that are all land.")
        side, *cells = np.nonzero(is_open)
        waves = np.zeros((0, side.size), complex)
        if settings.tides:
            edge = domain.local(np.any(is_open, axis=0)).astype(np.float64)
            mean_depth = domain.integral(edge * depth) / domain.integral(edge)
            waves = incoming_waves(settings.tides, grid, np.array(cells), _STEPS[:, side], mean_depth)
        own = np.array(cells) - np.array([[domain.block.rows.start], [domain.block.columns.start]])
        near = ((own >= -1) & (own <= np.array(domain.shape)[:, None])).all(axis=0)
        chosen = [near & (_STEPS[axis, side] != 0) for axis in (1, 0)]
        self._sides = [side[these] for these in chosen]
        dx, dy = halo.padded(grid.dx), halo.padded(grid.dy)
        across_x, across_y = (
            _gates(own[:, these] + halo.width, _STEPS[:, side[these]], *sizes, waves[:, these])
            for these, sizes in zip(chosen, ((dy, dx), (dx, dy)), strict=True)
        )
        self.gates = across_x, across_y
        self._planes = halo.zeros(_SIDES + 2)  # the speed through each side of a cell, then T and S outside
        self._fill_planes = halo.exchange_for(Planes(self._planes))
        self.speeds = self._planes[:_SIDES][halo.interior]

    def begin(self, flow: Flow, outside: Floats) -> None:
        """`outside` has the departures of T and S that flow in, (tracer, y, x)."""
        self._planes[_SIDES:][self._halo.interior] = outside
        self._fill_planes()
        for gates, side, velocity in zip(self.gates, self._sides, (flow.u, flow.v), strict=True):
            gates.speed[:] = self._planes[(side, *gates.cell)]
            gates.outside[:] = self._planes[(slice(_SIDES, None), *gates.cell)]
            gates.entered[:] = 0.0
            velocity[tuple(gates.face)] = gates.outward * gates.speed

    def end(self) -> Floats:
        """What has entered since `begin`, per cell area: a height, and depth integrals of the departures."""
        entered, domain = self._halo.zeros(3), self._halo.domain
        for gates, side in zip(self.gates, self._sides, strict=True):
            self._planes[(side, *gates.cell)] = gates.speed
            for total, through_gates in zip(entered, gates.entered, strict=True):
                np.add.at(total, tuple(gates.cell), through_gates)
        return entered[self._halo.interior] / np.where(domain.sea, domain.grid.area[domain.block], 1.0)


def _gates(cell: Integers, step: Integers, widths: Floats, lengths: Floats, waves: Floats) -> Gates:
    count, at = cell.shape[1], tuple(cell)
    given = cell, cell + np.minimum(step, 0), 1.0 * step.sum(axis=0), widths[at], lengths[at] / 2
    arrays = (np.ascontiguousarray(values) for values in (*given, np.vstack([waves.real, waves.imag])))
    return Gates._make([*arrays, np.zeros((2, count)), np.zeros(count), np.zeros((3, count))])
