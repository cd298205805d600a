"""A connector: it carries one component's exports to another's imports, across grids, time steps and ranks."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from coupler_adapters.harness.connectors.means import WIND, WIND_SPEED, Reference, WindSpeed
from coupler_adapters.harness.connectors.parcel import Parcel, local_axes
from coupler_adapters.harness.connectors.rules import (
    EAST_OF,
    SLOPE_OF,
    InSpace,
    in_space,
    in_time,
    is_copy,
    is_forcing,
    read_options,
    weight_of,
)
from coupler_adapters.harness.connectors.weights import matrix_for
from coupler_adapters.regrid.distributed import DistributedMatrix, Placement
from coupler_adapters.regrid.matrix import is_plane
from ice_component.compute.arrays import Array, Floats
from ice_component.coupling.fields import FIELDS, FieldSpec
from ice_component.coupling.state import Field
from ice_component.errors import InputError
from ice_component.grid.decomposition import Block
from ice_component.grid.grid import Grid
from ice_component.grid.ranks import Ranks

_TAG = 3701
# The window that the held values describe: the seconds not yet transferred, its period, and whether it exists.
_SECONDS, _START, _END, _HAS_RUN, _HAS_PERIOD = range(5)


class End(NamedTuple):
    """A component as a connector sees it. `ranks` hold its `blocks`; on any other rank `state` is None."""

    name: str
    state: Mapping[str, Field] | None
    grid: Grid
    blocks: Sequence[Block]
    ranks: Sequence[int]


class _Shipment(NamedTuple):
    """Parcels that share their weights. Without a matrix, `held` is already where it is wanted."""

    held: Floats  # (plane, source cell of this rank)
    planes: dict[Parcel, slice]
    matrix: DistributedMatrix | None


class Connector:
    """Carries the fields that both ends name. All ranks of `comm` construct it; those of its ends use it.

    `names` are the exports that it reads and `delivers` the imports that it fills. `delivered_seconds`
    is the source's running time that the last transfer carried: 0 if it repeated the one before.
    `averages` says whether the source may run several times between two transfers.
    """

    def __init__(
        self, source: End, destination: End, options: Mapping[str, str], comm: Any = None, *, averages: bool = True
    ) -> None:
        self.source, self.destination = source, destination
        self.delivered_seconds = 0.0
        self._ranks = Ranks(comm)
        self._from, self._to = (Placement(end.grid, list(end.blocks), list(end.ranks)) for end in (source, destination))
        exported, imported = self._levels(source), self._levels(destination)
        self._averages_wind = exported.keys() >= set(WIND) and (averages or not is_copy(source.grid, destination.grid))
        self.delivers = tuple(
            name for name in imported if name in exported or (name == WIND_SPEED and self._averages_wind)
        )
        with self._failing_together():
            self._options = read_options(options)
            parcels = self._parcels(exported, imported)
        self.notes: list[str] = []
        self._shipments = [self._shipment(rule, members) for rule, members in parcels.items()]
        carried = [parcel for members in parcels.values() for parcel in members]
        self.names = tuple({name: None for p in carried for name in (*p.made_of, p.weight) if name})
        self._window = np.zeros(5)
        self._allocate(carried)

    def accumulate(self, seconds: float) -> None:
        """Take in the source's exports, after it has run for some seconds."""
        if self.source.state is None:
            return
        if not seconds > 0:
            raise InputError(f"{self}: a run of the source must last a positive time, not {seconds} s.")
        self._take(seconds / (self._window[_SECONDS] + seconds))
        self._window[_SECONDS] += seconds
        self._window[_HAS_RUN] = 1

    def transfer(self) -> None:
        """Fill the imports with what has accumulated; with the last delivery again if nothing has.

        Until the source has run, its exports are read as they stand.
        """
        if not self._shipments:
            return
        if self.source.state is not None and not self._window[_HAS_RUN]:
            self._take(1.0)
        self._pass_window()
        for shipment in self._shipments:
            for parcel, own in shipment.planes.items():
                parcel.seal(shipment.held[own])
            if shipment.matrix is not None:
                shipment.matrix.apply(shipment.held)
            if self.destination.state is not None:
                self._deliver(shipment, self.destination.state)
        self.delivered_seconds = float(self._window[_SECONDS])
        self._window[_SECONDS] = 0

    def pending(self, name: str) -> Floats:
        """The time integral of a scalar flux that has accumulated but not been transferred, on the source's block."""
        return self.restart_arrays()[f"held_{name}"] * self._window[_SECONDS]

    def restart_arrays(self) -> dict[str, Array]:
        """Views of all that the connector remembers. They lie on the source's block, and only on its ranks."""
        if self.source.state is None or not self._shipments:
            return {}
        arrays = {"window": self._window}
        for held, planes, _ in self._shipments:
            for parcel, own in planes.items():
                for key, values in parcel.remembered(held[own]).items():
                    single = len(values) == 1 and not FIELDS[parcel.names[0]].levels
                    arrays[key] = values.reshape(self._from_shape if single else (-1, *self._from_shape))
        return arrays

    def describe(self) -> list[str]:
        """A sentence for each way in which fields are regridded, and any warning."""
        return list(self.notes)

    def __str__(self) -> str:
        return f"{self.source.name} -> {self.destination.name}"

    @contextmanager
    def _failing_together(self) -> Iterator[None]:
        with self._ranks.failing_together():
            try:
                yield
            except InputError as error:
                raise InputError(f"{self}: {error}") from None

    def _levels(self, end: End) -> dict[str, int]:
        """The number of levels of each of an end's fields, on all ranks."""
        own = {name: len(field.data) if field.spec.levels else 1 for name, field in (end.state or {}).items()}
        return self._ranks.broadcast(own, end.ranks[0])

    def _parcels(self, exported: Mapping[str, int], imported: Mapping[str, int]) -> dict[InSpace, list[Parcel]]:
        parcels: dict[InSpace, list[Parcel]] = {}
        for name in self.delivers:
            spec, levels = FIELDS[name], imported[name]
            rule = in_space(spec, self._options, self.source.grid, self.destination.grid, exported)
            parcel = self._parcel(spec, levels, rule.method != "copy", exported)
            for needed in filter(None, (*parcel.made_of, parcel.weight)):
                if needed not in exported:
                    raise InputError(f"{name} cannot be regridded or averaged unless {needed} is exported too.")
                if exported[needed] != levels:
                    raise InputError(
                        f"{self.source.name} exports {needed} with {exported[needed]} {spec.levels} levels, "
                        f"but {self.destination.name} imports {name} with {levels}."
                    )
            if parcel not in parcels.setdefault(rule, []):
                parcels[rule].append(parcel)
        return parcels

    def _parcel(self, spec: FieldSpec, levels: int, regridded: bool, exported: Mapping[str, int]) -> Parcel:
        name, timing = spec.name, in_time(spec, self._options)
        if name == WIND_SPEED and self._averages_wind:
            return WindSpeed((name,), levels, None, timing, is_exported=name in exported)
        if name in SLOPE_OF:
            return Reference((name,), levels, SLOPE_OF[name] if SLOPE_OF[name] in exported else None, timing, regridded)
        east = FIELDS[EAST_OF.get(name, name)]
        names = (east.name, east.north) if east.north and regridded and not is_plane(self.source.grid) else (name,)
        return Parcel(names, levels, weight_of(spec, exported) if regridded or timing == "mean" else None, timing)

    def _shipment(self, rule: InSpace, parcels: list[Parcel]) -> _Shipment:
        names = [name for parcel in parcels for name in parcel.names if name in self.delivers]
        matrix, account = None, ""
        with self._failing_together():
            if self._ranks.rank == 0:
                forcing = any(is_forcing(FIELDS[name]) for name in names)
                matrix, account = matrix_for(rule, self._options, self.source.grid, self.destination.grid, forcing)
        self.notes.append(f"{self} ({', '.join(names)}): {self._ranks.broadcast(account)}.")
        ends = np.cumsum([parcel.planes for parcel in parcels]).tolist()
        planes = {parcel: slice(end - parcel.planes, end) for parcel, end in zip(parcels, ends, strict=True)}
        held = np.zeros((ends[-1], self._from.cells_of(self._ranks.rank).size))
        if rule.method == "copy" and self._from[1:] == self._to[1:]:
            return _Shipment(held, planes, None)
        unmapped = 0.0 if rule.zero_if_uncovered else np.nan
        return _Shipment(held, planes, DistributedMatrix(matrix, self._from, self._to, self._ranks, ends[-1], unmapped))

    def _allocate(self, parcels: list[Parcel]) -> None:
        here, there = self._from.block_of(self._ranks.rank), self._to.block_of(self._ranks.rank)
        self._from_shape, self._to_shape = here.shape, there.shape
        self._sea = self.source.grid.mask[here].flatten()
        self._from_axes, self._to_axes = local_axes(self.source.grid, here), local_axes(self.destination.grid, there)
        most = max((parcel.planes for parcel in parcels), default=0)
        self._newest = np.zeros((most, self._sea.size))
        self._spare, self._unwanted = np.zeros((2, most, self._to_axes.shape[1]))
        # A destination rank that is no source rank learns the window from one that is.
        strangers = [rank for rank in self._to.ranks if rank not in self._from.ranks]
        self._informant = {rank: self._from.ranks[n % len(self._from.ranks)] for n, rank in enumerate(strangers)}
        self._to_inform = [rank for rank, informant in self._informant.items() if informant == self._ranks.rank]

    def _take(self, share: float) -> None:
        """Let the present exports make up a share of the window; all of it, if it has just begun."""
        exports = self.source.state
        assert exports is not None
        for held, planes, _ in self._shipments:
            for parcel, own in planes.items():
                fields = [self._export(exports, name, parcel.levels) for name in parcel.made_of]
                weight = self._export(exports, parcel.weight, parcel.levels) if parcel.weight else None
                if share == 1 or parcel.in_time == "last":
                    parcel.pack(fields, weight, self._sea, self._from_axes, held[own])
                elif parcel.in_time == "mean":
                    parcel.pack(fields, weight, self._sea, self._from_axes, self._newest[: parcel.planes])
                    parcel.extend(held[own], self._newest[: parcel.planes], share)
        period = next((exports[name].period for name in self.names if exports[name].period), None)
        self._window[_HAS_PERIOD] = period is not None
        if period is not None:
            self._window[_START] = period[0] if share == 1 else self._window[_START]
            self._window[_END] = period[1]

    def _export(self, exports: Mapping[str, Field], name: str, levels: int) -> Floats:
        shape = (levels, *self._from_shape) if FIELDS[name].levels else self._from_shape
        if name not in exports or np.shape(data := exports[name].data) != shape:
            raise InputError(f"{self}: the export {name} must be present, with the shape {shape}.")
        if np.ma.isMaskedArray(data):
            data = np.ma.filled(data.astype(np.float64), np.nan)
        return np.require(data, np.float64, ["C", "W", "A"]).reshape(levels, -1)

    def _pass_window(self) -> None:
        comm = self._ranks.comm
        if self._ranks.rank in self._informant:
            comm.Recv(self._window, self._informant[self._ranks.rank], _TAG)
        for rank in self._to_inform:
            comm.Send(self._window, rank, _TAG)

    def _deliver(self, shipment: _Shipment, imports: Mapping[str, Field]) -> None:
        arrived = shipment.held if shipment.matrix is None else shipment.matrix.result
        for parcel, own in shipment.planes.items():
            fields = [self._import(imports, name, parcel.levels) for name in parcel.names]
            parcel.unpack(arrived[own], self._to_axes, fields, self._spare)

    def _import(self, imports: Mapping[str, Field], name: str, levels: int) -> Floats:
        """Stamp an import and return the memory to fill."""
        if name not in self.delivers:  # the other half of a vector
            return self._unwanted[:levels]
        shape = (levels, *self._to_shape) if FIELDS[name].levels else self._to_shape
        data = imports[name].data if name in imports else None
        if type(data) is not np.ndarray or (data.shape, data.dtype, data.flags.carray) != (shape, np.float64, True):
            raise InputError(f"{self}: the import {name} must be a writable, C-ordered float64 array of shape {shape}.")
        period = float(self._window[_START]), float(self._window[_END])
        imports[name].period = period if self._window[_HAS_PERIOD] else None
        return data.reshape(levels, -1)
