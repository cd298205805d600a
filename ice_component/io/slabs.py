"""Writing arrays that are spread over ranks into one file. Rank 0 holds one (y, x) slab at a time."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ice_component.compute.arrays import Array
from ice_component.errors import InputError, SeaIceError
from ice_component.files.atomic import replacing
from ice_component.grid.decomposition import Block
from ice_component.grid.domain import Domain
from ice_component.grid.ranks import Ranks

_TAG = 3700


class Part(NamedTuple):
    """This rank's part of an array. With fewer than two dimensions, or no domain, it is the whole array."""

    values: Array
    domain: Domain | None

    @property
    def block(self) -> Block | None:
        """This rank's cells, if the array is spread over the ranks."""
        return self.domain.block if self.domain and self.values.ndim >= 2 else None

    @property
    def place(self) -> Any:
        """The index of this part in the whole array."""
        return (..., *(self.block or ()))

    @property
    def whole_shape(self) -> tuple[int, ...]:
        return (*self.values.shape[:-2], *self.domain.grid.shape) if self.domain and self.block else self.values.shape


class Whole(NamedTuple):
    """What the writer knows of an array. `blocks` says which rank holds what, and is empty unless it is spread."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    blocks: dict[int, Block]
    values: Array | None


class Slab(NamedTuple):
    """`values` belong at `place` in the array `name`. An array's slabs come together and in C order."""

    name: str
    place: Any
    values: Array


Writer = Callable[[Path, Mapping[str, Whole], Iterator[Slab]], None]


def write_together(path: Path, ranks: Ranks, parts: Mapping[str, Part], write: Writer) -> None:
    """Have rank 0 call `write` with a temporary name for `path`. All ranks call this, each with what it holds."""

    def replace(wholes: Mapping[str, Whole], slabs: Iterator[Slab]) -> None:
        with replacing(path) as partial:
            write(partial, wholes, slabs)

    gather_slabs(ranks, parts, replace)


def gather_slabs(
    ranks: Ranks, parts: Mapping[str, Part], take: Callable[[Mapping[str, Whole], Iterator[Slab]], None]
) -> None:
    """Have rank 0 call `take`. If that fails, all ranks raise its error."""
    own = {name: _describe(name, part, ranks.rank) for name, part in parts.items()}
    described = [own] if ranks.size == 1 else ranks.comm.gather(own)
    failure = None
    if ranks.rank == 0:
        wholes = _merged(described)
        slabs = _receive(ranks, parts, wholes)
        try:
            take(wholes, slabs)
        except SeaIceError as error:
            failure = error
        for _ in slabs:  # after a failure the others are still sending
            pass
    else:
        _send(ranks, parts)
    if (failure := ranks.broadcast(failure)) is not None:
        raise failure


def _describe(name: str, part: Part, rank: int) -> Whole:
    values, block = part.values, part.block
    if block is None:
        return Whole(values.shape, values.dtype, {}, values)
    if values.shape[-2:] != block.shape:
        raise InputError(f"The array {name} has shape {values.shape}, which does not end in the cells {block.shape}.")
    return Whole(part.whole_shape, values.dtype, {rank: block}, None)


def _merged(described: list[dict[str, Whole]]) -> dict[str, Whole]:
    wholes: dict[str, Whole] = {}
    for own in described:
        for name, whole in own.items():
            wholes.setdefault(name, whole).blocks.update(whole.blocks)
    return dict(sorted(wholes.items()))


def _send(ranks: Ranks, parts: Mapping[str, Part]) -> None:
    for _, part in sorted(parts.items()):
        if part.block:
            for place in np.ndindex(part.values.shape[:-2]):
                # A synchronous send, or small blocks would all pile up in the writer's memory.
                ranks.comm.Ssend([np.ascontiguousarray(part.values[place]).view(np.uint8), "B"], 0, _TAG)


def _receive(ranks: Ranks, parts: Mapping[str, Part], wholes: Mapping[str, Whole]) -> Iterator[Slab]:
    for name, whole in wholes.items():
        if whole.values is not None:
            yield Slab(name, ..., whole.values)
            continue
        for place in np.ndindex(whole.shape[:-2]):
            slab = np.empty(whole.shape[-2:], whole.dtype)
            for rank, block in whole.blocks.items():
                slab[block] = parts[name].values[place] if rank == 0 else _from(ranks, rank, block, whole.dtype)
            yield Slab(name, (*place, ...), slab)


def _from(ranks: Ranks, rank: int, block: Block, dtype: np.dtype[Any]) -> Array:
    values = np.empty(block.shape, dtype)
    ranks.comm.Recv([values.view(np.uint8), "B"], rank, _TAG)
    return values
