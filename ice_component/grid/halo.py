"""The one halo exchange: across ranks, periodic seams and folds alike."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ice_component.compute.arrays import STRIP, Array, Floats, Integers, Mask
from ice_component.compute.jit import kernel
from ice_component.grid.domain import Domain
from ice_component.grid.topology import Point

WIDTH = 3  # cells: the reach of one EVP subcycle
_TAG = 3600


class Planes(NamedTuple):
    """Fields to exchange: a view (field, y, x) of padded arrays."""

    values: Floats
    point: Point = "T"
    sign: float | Floats = 1.0  # for all fields or for each: −1 if the half-turn of a fold reverses it


class _Route(NamedTuple):
    """Points (n, 3) as padded j, padded i and whether the value crosses the fold, listed by rank."""

    sources: list[Integers]
    targets: list[Integers]


def aligned_zeros(*shape: int) -> Floats:
    """An array in which strips, which begin at the second column, do not straddle two cache lines."""
    memory = np.zeros(math.prod(shape) + STRIP)
    start = -(memory.ctypes.data // memory.itemsize + 1) % STRIP
    return memory[start : start - STRIP].reshape(shape)


class Halo:
    """Padded arrays for a domain, and the exchanges that fill their margins.

    Margins beyond a wall are never written, nor are the `spare` columns beyond the eastern margin. Copies of
    points on a fold are filled like margins.
    """

    def __init__(self, domain: Domain, width: int = WIDTH, spare: int = 0) -> None:
        self.domain, self.width, self.spare = domain, width, spare
        ny, nx = domain.shape
        self.shape = (ny + 2 * width, nx + 2 * width + spare)
        self.interior = (..., slice(width, width + ny), slice(width, width + nx))
        self._origin = np.array([domain.block.rows.start, domain.block.columns.start]) - width
        self._routes: dict[tuple[Point, int], _Route] = {}

    @classmethod
    def for_strips(cls, domain: Domain) -> "Halo":
        """With the spare columns that let whole, aligned strips cover all but the outermost line of the margin."""
        return cls(domain, spare=2 + -(domain.shape[1] + 2 * WIDTH + 2) % STRIP)

    def zeros(self, *leading: int) -> Floats:
        return aligned_zeros(*leading, *self.shape)

    def padded(self, whole: Array, outside: float = 0.0) -> Array:
        """This rank's padded part of a scalar given at the centres of the whole grid."""
        j, i, _, exists = self._owners("T")
        return np.where(exists, whole[j, i], np.array(outside, whole.dtype))

    def exchange_for(self, *groups: Planes, reach: int | None = None) -> "Exchange":
        """Prepare, on all ranks, an exchange that fills `reach` cells of these arrays' margins."""
        reach = self.width if reach is None else reach
        return Exchange(self.domain, groups, [self._route(group.point, reach) for group in groups])

    def copies_within_rank(self, *points: Point) -> tuple[Integers, Integers, Mask]:
        """For one plane at each kind of point: sources and targets as (n, plane j i), and which cross a fold."""
        rank, routes = self.domain.ranks.rank, [self._route(point, self.width) for point in points]
        sources = np.concatenate([np.insert(r.sources[rank], 0, n, axis=1) for n, r in enumerate(routes)])
        targets = np.concatenate([np.insert(r.targets[rank], 0, n, axis=1) for n, r in enumerate(routes)])
        return sources, targets[:, :3], targets[:, 3] > 0

    def _owners(self, point: Point) -> tuple[Array, Array, Array, Array]:
        j, i = np.indices(self.shape) + self._origin[:, None, None]
        return self.domain.grid.topology.owner(j, i, point)

    def _route(self, point: Point, reach: int) -> _Route:
        if (point, reach) not in self._routes:
            j, i, turned, exists = self._owners(point)
            wanted, (_, rows, columns) = np.zeros(self.shape, bool), self.interior
            wanted[rows.start - reach : rows.stop + reach, columns.start - reach : columns.stop + reach] = True
            wanted[self.interior] = turned[self.interior]
            wanted &= exists
            holders = self.domain.rank_of(j[wanted], i[wanted])
            targets = np.column_stack([*np.nonzero(wanted), turned[wanted]])
            owners = np.column_stack([j[wanted], i[wanted]])
            ranks = range(self.domain.ranks.size)
            asked = self.domain.ranks.alltoall([owners[holders == rank] for rank in ranks])
            sources = [points - self._origin for points in asked]
            self._routes[point, reach] = _Route(sources, [targets[holders == rank] for rank in ranks])
        return self._routes[point, reach]


class Exchange:
    """Call it, on all ranks, to fill the margins of the arrays it was made for. One message a neighbour."""

    def __init__(self, domain: Domain, groups: Sequence[Planes], routes: Sequence[_Route]) -> None:
        self._comm = domain.ranks.comm
        self._packing: list[tuple[Floats, Integers, Floats]] = []
        self._unpacking: list[tuple[Floats, Integers, Floats, Floats]] = []
        self.sends: dict[int, Floats] = {}
        self._receives: dict[int, Floats] = {}
        own = domain.ranks.rank
        signs = [np.full(len(group.values), group.sign, np.float64) for group in groups]
        self._copies = [
            (group.values, route.sources[own], route.targets[own], sign)
            for group, route, sign in zip(groups, routes, signs, strict=True)
            if len(route.targets[own])
        ]
        self._everywhere = np.ones(groups[0].values.shape[1:], bool)
        for rank in set(range(domain.ranks.size)) - {own}:
            sources = [route.sources[rank] for route in routes]
            targets = [route.targets[rank] for route in routes]
            (outgoing, sent), (incoming, received) = _message(groups, sources), _message(groups, targets)
            for n, group in enumerate(groups):
                if sent[n].size:
                    self._packing.append((group.values, sources[n], sent[n]))
                if received[n].size:
                    self._unpacking.append((group.values, targets[n], received[n], signs[n]))
            if outgoing.size:
                self.sends[rank] = outgoing
            if incoming.size:
                self._receives[rank] = incoming

    def __call__(self, wanted: Mask | None = None) -> None:
        """Margins outside `wanted` may be left as they are."""
        wanted = self._everywhere if wanted is None else wanted
        for values, points, packed in self._packing:
            _pack(values, points, packed)
        requests = [self._comm.Irecv(message, rank, _TAG) for rank, message in self._receives.items()]
        requests += [self._comm.Isend(message, rank, _TAG) for rank, message in self.sends.items()]
        for values, sources, targets, signs in self._copies:
            _copy(values, sources, targets, signs, wanted)
        if requests:
            requests[0].Waitall(requests)
        for values, points, packed, signs in self._unpacking:
            _unpack(values, points, packed, signs)


def _message(groups: Sequence[Planes], points: Sequence[Integers]) -> tuple[Floats, list[Floats]]:
    """A buffer, and each group's (point, field) view of it."""
    shapes = [(len(own), len(group.values)) for group, own in zip(groups, points, strict=True)]
    ends = np.cumsum([count * fields for count, fields in shapes])
    message = np.zeros(ends[-1])
    parts = np.split(message, ends[:-1])
    return message, [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]


@kernel
def _pack(values: Floats, points: Integers, packed: Floats) -> None:
    for n in range(len(points)):
        j, i = points[n, 0], points[n, 1]
        for field in range(len(values)):
            packed[n, field] = values[field, j, i]


@kernel
def _unpack(values: Floats, points: Integers, packed: Floats, signs: Floats) -> None:
    for n in range(len(points)):
        j, i, turned = points[n, 0], points[n, 1], points[n, 2]
        for field in range(len(signs)):
            values[field, j, i] = packed[n, field] * (signs[field] if turned else 1.0)


@kernel
def _copy(values: Floats, sources: Integers, targets: Integers, signs: Floats, wanted: Mask) -> None:
    for n in range(len(targets)):
        j, i, turned = np.uint64(targets[n, 0]), np.uint64(targets[n, 1]), targets[n, 2]
        from_j, from_i = np.uint64(sources[n, 0]), np.uint64(sources[n, 1])
        for field in range(len(signs) if wanted[j, i] else 0):
            values[field, j, i] = values[field, from_j, from_i] * (signs[field] if turned else 1.0)
