"""Fields in the form in which they can be averaged and regridded: as planes of scalars that add up linearly.

A vector becomes its three Cartesian components, since east and north turn from cell to cell. A state x
that holds on a fraction f of the cell becomes x, f x and f, and is (f x) / f on arrival.
"""

from dataclasses import dataclass

import numpy as np

from coupler_adapters.harness.connectors.rules import InTime
from coupler_adapters.regrid.matrix import owners
from ice_component.compute.arrays import Floats, Mask
from ice_component.compute.jit import kernel
from ice_component.grid import sphere
from ice_component.grid.decomposition import Block
from ice_component.grid.grid import Grid

_AT_POLE = 89.999  # degrees; here twins may have any two longitudes, and so two different easts
_NO_AREA = 1e-200  # below this, f x loses its digits


@dataclass(frozen=True)
class Parcel:
    """A scalar field, or the two parts of a vector."""

    names: tuple[str, ...]
    levels: int  # at least 1
    weight: str | None
    in_time: InTime

    @property
    def made_of(self) -> tuple[str, ...]:
        """The exports that `pack` takes as its fields."""
        return self.names

    @property
    def components(self) -> int:
        return self.levels * (3 if len(self.names) == 2 else 1)

    @property
    def planes(self) -> int:
        """The components; and if they are weighted, the weighted components and the weights."""
        return 2 * self.components + self.levels if self.weight else self.components

    def pack(self, fields: list[Floats], weight: Floats | None, sea: Mask, axes: Floats, planes: Floats) -> None:
        """All arrays are (plane, cell). Land becomes 0, whatever it held."""
        plain, weighted, weights = self._parts(planes)
        if len(fields) == 2:
            _to_cartesian(fields[0], fields[1], sea, axes, plain)
        else:
            _at_sea(fields[0], sea, plain)
        if weight is not None:
            _at_sea(weight, sea, weights)
            _weigh(plain, weights, weighted)

    def extend(self, mean: Floats, newest: Floats, share: float) -> None:
        """Let the newest planes make up a share of the mean in time."""
        _blend(mean, newest, share)

    def seal(self, planes: Floats) -> None:
        """Make the planes ready to be sent."""

    def remembered(self, planes: Floats) -> dict[str, Floats]:
        """The planes that a restart holds, by name."""
        return {f"held_{self.names[0]}": planes}

    def unpack(self, planes: Floats, axes: Floats, fields: list[Floats], spare: Floats) -> None:
        plain, weighted, weights = self._parts(planes)
        if self.weight:
            _unweigh(plain, weighted, weights, spare)
            plain = spare[: self.components]
        if len(fields) == 2:
            _to_east_and_north(plain, axes, fields[0], fields[1])
        else:
            np.copyto(fields[0], plain)

    def _parts(self, planes: Floats) -> tuple[Floats, Floats, Floats]:
        return planes[: self.components], planes[self.components : 2 * self.components], planes[2 * self.components :]


def local_axes(grid: Grid, block: Block) -> Floats:
    """The components of east, then of north, in a block: (6, cell). A copy on a fold uses its twin's."""
    twins = owners(grid).reshape(grid.shape)[block].ravel()
    own = np.arange(grid.mask.size).reshape(grid.shape)[block].ravel()
    twins = np.where(np.abs(grid.lat.ravel()[own]) < _AT_POLE, twins, own)
    return np.hstack(sphere.east_and_north(grid.lon.ravel()[twins], grid.lat.ravel()[twins])).T.copy()


@kernel
def _blend(mean: Floats, newest: Floats, share: float) -> None:
    """Extend a running mean. A value that does not change keeps its bits."""
    for plane in range(mean.shape[0]):
        for cell in range(mean.shape[1]):
            mean[plane, cell] += share * (newest[plane, cell] - mean[plane, cell])


@kernel
def _at_sea(values: Floats, sea: Mask, planes: Floats) -> None:
    for plane in range(planes.shape[0]):
        for cell in range(sea.size):
            value = values[plane, cell]
            planes[plane, cell] = value if sea[cell] else 0.0


@kernel
def _to_cartesian(east: Floats, north: Floats, sea: Mask, axes: Floats, planes: Floats) -> None:
    for plane in range(planes.shape[0]):
        axis, level = divmod(plane, east.shape[0])
        u, v, along_u, along_v, out = east[level], north[level], axes[axis], axes[3 + axis], planes[plane]
        for cell in range(sea.size):
            value = u[cell] * along_u[cell] + v[cell] * along_v[cell]
            out[cell] = value if sea[cell] else 0.0


@kernel
def _to_east_and_north(planes: Floats, axes: Floats, east: Floats, north: Floats) -> None:
    levels = east.shape[0]
    for level in range(levels):
        x, y, z, u, v = planes[level], planes[levels + level], planes[2 * levels + level], east[level], north[level]
        for cell in range(x.size):
            u[cell] = x[cell] * axes[0, cell] + y[cell] * axes[1, cell]
        for cell in range(x.size):
            v[cell] = x[cell] * axes[3, cell] + y[cell] * axes[4, cell] + z[cell] * axes[5, cell]


@kernel
def _weigh(plain: Floats, weights: Floats, weighted: Floats) -> None:
    for plane in range(plain.shape[0]):
        weight = weights[plane % weights.shape[0]]
        for cell in range(weight.size):
            if weight[cell] < 0:  # round-off, which in a sum could cancel a real weight
                weight[cell] = 0.0
            weighted[plane, cell] = 0.0 if weight[cell] == 0 else weight[cell] * plain[plane, cell]


@kernel
def _unweigh(plain: Floats, weighted: Floats, weights: Floats, values: Floats) -> None:
    """Where nothing has any weight the plain mean stands: 0 for the ice's exports."""
    for plane in range(plain.shape[0]):
        weight = weights[plane % weights.shape[0]]
        for cell in range(weight.size):
            values[plane, cell] = (
                plain[plane, cell] if weight[cell] < _NO_AREA else weighted[plane, cell] / weight[cell]
            )
