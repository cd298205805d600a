"""Where a grid's cells are in the arrays of its file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ice_component.compute.arrays import Array, Integers
from ice_component.errors import InputError


@dataclass(frozen=True, eq=False)
class Storage:
    dimensions: tuple[str, str]  # the file's names of the grid's y and x
    shape: tuple[int, int]  # their lengths, with any halo
    rows: Integers  # the index in the file of each row of the grid
    columns: Integers

    @classmethod
    def whole(cls, dimensions: tuple[str, ...], shape: tuple[int, ...]) -> "Storage":
        (y, x), (ny, nx) = dimensions, shape
        return cls((y, x), (ny, nx), np.arange(ny), np.arange(nx))

    @property
    def is_whole(self) -> bool:
        """Whether the grid has all the file's cells, in the file's order."""
        return all(map(np.array_equal, (self.rows, self.columns), map(np.arange, self.shape)))

    def take(self, values: Array) -> Array:
        """The grid's part of an array that starts with the file's (y, x)."""
        return values[np.ix_(self.rows, self.columns)]

    def holds(self, variable: Any) -> bool:
        sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
        return tuple(map(sizes.get, self.dimensions)) == self.shape

    def read(self, variable: Any, at: Mapping[str, int] | None = None, block: tuple[slice, slice] | None = None) -> Any:
        """A NetCDF variable as (its other dimensions, y, x), on the grid or a block of it.

        `at` picks one index of each dimension that it names.
        """
        if not self.holds(variable):
            raise InputError(
                f"{variable.name} has the dimensions ({', '.join(variable.dimensions)}), "
                f"which lack the grid's ({', '.join(self.dimensions)})."
            )
        at, (rows, columns) = at or {}, block or (slice(None), slice(None))
        wanted = dict(zip(self.dimensions, (self.rows[rows], self.columns[columns]), strict=True))
        windows = {name: slice(int(own.min()), int(own.max()) + 1) for name, own in wanted.items()}
        values = variable[tuple(at.get(name, windows.get(name, slice(None))) for name in variable.dimensions)]
        left = [name for name in variable.dimensions if name not in at]
        others = [axis for axis, name in enumerate(left) if name not in wanted]
        values = values.transpose(*others, *map(left.index, self.dimensions))
        for axis, own in zip((-2, -1), wanted.values(), strict=True):
            if (np.diff(own) != 1).any():
                values = values.take(own - own.min(), axis)
        return values
