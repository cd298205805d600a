"""A state's fields as ESMPy's. ESMF owns their memory and has its own decomposition, so values are copied."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from coupler_adapters.esmf.cells import Copier
from coupler_adapters.esmf.esmpy_grids import block_of, require_one_tile
from coupler_adapters.esmf.loading import import_esmpy
from ice_component.compute.arrays import Floats
from ice_component.coupling.state import State
from ice_component.errors import InputError
from ice_component.grid.decomposition import Block


class EsmpyState(Mapping[str, Any]):
    """An esmpy.Field, (x, y) or (x, y, level), for each field of a state or for those in `names`.

    They start with the state's values. All ranks make it and call its methods.
    """

    def __init__(self, state: State, esmpy_grid: Any, names: Iterable[str] | None = None) -> None:
        esmpy = import_esmpy()
        require_one_tile(esmpy_grid)
        self._state = state
        own = [state[name] for name in (state if names is None else names)]
        if not own:
            raise InputError("There is no field to hand to ESMPy. Call the component's init first.")
        self._domain = domain = own[0].domain
        if tuple(esmpy_grid.max_index[::-1]) != domain.grid.shape:
            raise InputError(
                f"The esmpy.Grid has {' x '.join(map(str, esmpy_grid.max_index))} cells, unlike {domain.grid}."
            )
        if domain.ranks.size != esmpy.pet_count():
            raise InputError("The component must run on all of ESMPy's ranks. Give it comm=esmpy_communicator().")
        self._blocks = domain.ranks.allgather(block_of(esmpy_grid))
        self._copier = Copier(domain, area_correction=esmpy_grid.area[esmpy.StaggerLoc.CENTER] is None)
        self._fields = {
            field.name: esmpy.Field(esmpy_grid, field.name, ndbounds=list(field.data.shape[:-2]) or None)
            for field in own
        }
        self.to_esmpy()

    def to_esmpy(self) -> None:
        """Copy the state's values into the ESMPy fields."""
        for name, field in self._fields.items():
            values = np.empty_like(self._state[name].data)
            self._copier.give([(self._state[name], values)])
            self._share_out(values, self._domain.blocks, field.data.T, self._blocks)

    def from_esmpy(self) -> None:
        """Copy the values of the ESMPy fields into the state."""
        for name, field in self._fields.items():
            values = np.empty_like(self._state[name].data)
            self._share_out(field.data.T, self._blocks, values, self._domain.blocks)
            self._copier.take([(self._state[name], values)])

    def __getitem__(self, name: str) -> Any:
        return self._fields[self._state[name].name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def _share_out(self, source: Floats, held: list[Block], target: Floats, wanted: list[Block]) -> None:
        """From one decomposition to another."""
        ranks = self._domain.ranks
        parts = ranks.alltoall([source[_overlap(held[ranks.rank], block)] for block in wanted])
        for block, part in zip(held, parts, strict=True):
            target[_overlap(wanted[ranks.rank], block)] = part


def _overlap(own: Block, other: Block) -> tuple[Any, ...]:
    """The index, into an array on `own`, of the cells that are also in `other`."""
    spans = (np.clip([b.start, b.stop], a.start, a.stop) - a.start for a, b in zip(own, other, strict=True))
    return (..., *(slice(*span) for span in spans))
