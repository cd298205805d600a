"""Open boundaries of a regional domain (Rousset et al. 2015, section 3.2).

The outermost line of cells on an open side is the rim. After each transport it takes the boundary data
where ice flows in, and copies its inner neighbour where ice flows out.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ice_component.compute.arrays import Floats, Integers, Mask
from ice_component.contents.table import AREA, TRACE_VOLUME
from ice_component.dynamics import planes as at
from ice_component.dynamics.momentum import Momentum
from ice_component.errors import InputError
from ice_component.grid.halo import WIDTH, Halo, Planes
from ice_component.model import initial
from ice_component.parameters import Compiled, Parameters
from ice_component.state import IceState
from ice_component.surface.inputs import boundary_ice

LEAST_CONCENTRATION = 0.01  # boundary data with less hold no ice
_INWARD = {"west": (0, 1), "east": (0, -1), "south": (1, 0), "north": (-1, 0)}


class _Gates(NamedTuple):
    """The faces between rim cells and the sea inside. Indices are (j, i) on padded arrays."""

    rim: Integers  # (2, gate)
    inward: Integers  # (2, gate), a step of one cell
    face: tuple[Integers, ...]  # into the velocities, (axis, j, i)
    next_face: tuple[Integers, ...]


class OpenBoundaries:
    def __init__(self, halo: Halo, state: IceState, momentum: Momentum, parameters: Parameters, p: Compiled) -> None:
        self._halo, self._state, self._momentum, self._parameters, self._p = halo, state, momentum, parameters, p
        domain = halo.domain
        sides: dict[str, Mask] = {side: _side(domain.grid.shape, side) for side in parameters.open_boundaries}
        _require_room(halo, sides)
        whole_rim = np.logical_or.reduce(list(sides.values()))
        self.rim: Mask = domain.local(whole_rim & domain.grid.mask)

        on_rim, inside = halo.padded(whole_rim), halo.padded(domain.grid.mask & ~whole_rim)
        self._along_rim = np.nonzero([on_rim | np.roll(on_rim, -1, axis) for axis in (1, 0)])
        rims = {side: halo.padded(cells & domain.grid.mask) for side, cells in sides.items()}
        self._gates = _gates(halo, rims, inside)
        self._data_velocity, self._has_velocity = halo.zeros(2), halo.zeros()
        planes = Planes(self._data_velocity, "T", -1.0), Planes(self._has_velocity[None])
        self._exchange_data_velocity = halo.exchange_for(*planes)
        self._data = np.zeros(0), np.zeros(0)
        self._sliding = np.zeros(self._along_rim[0].size)
        self._follows_ice, self._otherwise = np.zeros(0, bool), np.zeros(0)

    def take_data(self, imports: Mapping[str, Floats], sea_salinity: Floats) -> None:
        """Turn the boundary data of an interval into the contents of the rim's cells."""
        parameters, by_category = self._parameters, self._parameters.boundary_data == "category"
        area, volume, snow = (np.maximum(imports[name][..., self.rim], 0.0) for name in boundary_ice(parameters))
        total = sum(area) if by_category else area
        area = np.where((total >= LEAST_CONCENTRATION) & (volume > 0), area / np.maximum(total, 1.0), 0.0)
        thickness, snow_depth = (np.divide(v, area, out=np.zeros_like(area), where=area > 0) for v in (volume, snow))
        sea = sea_salinity[self.rim]
        temperature, salinity = parameters.boundary_temperature, np.minimum(parameters.boundary_salinity, sea)
        fixed = temperature, temperature, salinity, parameters.boundary_age
        slabs = initial.Slabs(*np.broadcast_arrays(area, thickness, snow_depth, *fixed))
        slabs = slabs if by_category else initial.spread(slabs, parameters)
        layout = self._state.layout
        self._data = initial.contents_of(initial.afloat(slabs, parameters), sea, layout, self._p)
        for content in layout.optional:
            layout.fill(self._data[0], content.name, content.inflow)
        if parameters.boundary_velocity == "data":
            self._momentum.to_grid_axes(self._data_velocity, imports["Sb_u"], imports["Sb_v"])
            # Data without ice have no velocity, and must not stand as a wall before ice that arrives.
            self._has_velocity[self._halo.interior][self.rim] = total >= LEAST_CONCENTRATION
            self._exchange_data_velocity()
            self._sliding = self._velocity_along_rim()

    def _velocity_along_rim(self) -> Floats:
        """That of the data, on the faces between two rim cells that have one."""
        known, faces = self._has_velocity, []
        for velocity, axis in zip(self._data_velocity, (1, 0), strict=True):
            faces.append(known * np.roll(known, -1, axis) * 0.5 * (velocity + np.roll(velocity, -1, axis)))
        return np.array(faces)[self._along_rim]

    def prepare_velocities(self) -> None:
        """The solver leaves the rim's faces alone: only data move ice along it, and a rule sets what crosses it."""
        momentum, gates = self._momentum, self._gates
        momentum.faces[:, at.INERTIA][self._along_rim] = 0.0
        rim, inner = tuple(gates.rim), tuple(gates.rim + gates.inward)
        concentration, axis = momentum.centres[at.CONCENTRATION], gates.face[0]
        has_ice = concentration[rim] + concentration[inner] > 0
        from_data = self._has_velocity[rim] > 0
        data, current = (
            0.5 * (vector[(axis, *rim)] + vector[(axis, *inner)])
            for vector in (self._data_velocity, momentum.centres[at.CURRENT : at.CURRENT + 2])
        )
        self._otherwise = has_ice * np.where(from_data, data, current)
        self._follows_ice = (momentum.centres[at.ICE_VOLUME][inner] > TRACE_VOLUME) & ~from_data

    def set_velocities(self) -> None:
        """Ice crosses the rim as fast as it moves just inside. With no ice there it moves with the water."""
        flow, gates = self._momentum.flow, self._gates
        flow[self._along_rim] = self._sliding
        flow[gates.face] = np.where(self._follows_ice, flow[gates.next_face], self._otherwise)

    def impose(self, closing: Floats) -> None:
        """Replace the ice of the rim. It fills its cells exactly, and does not ridge."""
        state, gates = self._state, self._gates
        state.ice[..., self.rim], state.surface_temperature[..., self.rim] = self._data
        leaving = self._momentum.flow[gates.face] * gates.inward.sum(axis=0) < 0
        (j, i), (inner_j, inner_i) = (cells[:, leaving] - WIDTH for cells in (gates.rim, gates.rim + gates.inward))
        for values in (state.ice, state.surface_temperature):
            values[..., j, i] = values[..., inner_j, inner_i]
        j, i = np.nonzero(self.rim)
        state.flatten(j, i, open_water=np.maximum(1 - sum(state.ice[:, AREA, j, i]), 0.0))
        closing[self.rim] = 0.0


def _side(shape: tuple[int, int], side: str) -> Mask:
    j, i = np.indices(shape)
    return {"west": i == 0, "east": i == shape[1] - 1, "south": j == 0, "north": j == shape[0] - 1}[side]


def _require_room(halo: Halo, sides: Mapping[str, Mask]) -> None:
    topology = halo.domain.grid.topology
    for side, cells in sides.items():
        across = 0 if _INWARD[side][0] else 1
        if (topology.periodic_x if across else topology.periodic_y) or (side == "north" and topology.fold):
            raise InputError(f"The {side} side cannot be open: the grid continues across it.")
        if any(cells[block].any() and block.shape[across] < 4 for block in halo.domain.blocks):
            raise InputError(f"Each rank on the open {side} side needs a block at least 4 cells deep.")


def _gates(halo: Halo, rims: Mapping[str, Mask], inside: Mask) -> _Gates:
    cells, steps = [], []
    for side, rim in rims.items():
        dj, di = _INWARD[side]
        beside_sea = rim & np.roll(inside, (-dj, -di), (0, 1))
        found = np.argwhere(beside_sea[halo.interior]) + WIDTH
        cells.append(found)
        steps.append(np.tile((dj, di), (len(found), 1)))
    rim_cells, inward = np.concatenate(cells).T, np.concatenate(steps).T
    axis, face = np.abs(inward[0]), rim_cells + np.minimum(inward, 0)
    return _Gates(rim_cells, inward, (axis, *face), (axis, *(face + inward)))
