"""How long a file in one of NetCDF's classic formats has to be. Their library reads zeros beyond the end."""

import math
from pathlib import Path
from typing import BinaryIO

import netCDF4

_ITEM_SIZES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), 1))  # bytes, by the number of the type


def needed_size(path: Path, dataset: netCDF4.Dataset) -> int:
    """Up to the last byte of the last value. Raises EOFError if the header itself is incomplete."""
    with path.open("rb") as file:
        starts = _Header(file).starts()
    fixed, growing, records = [], [], 0
    for start, variable in zip(starts, dataset.variables.values(), strict=True):
        if variable.ndim and variable.get_dims()[0].isunlimited():
            records = variable.shape[0]
            growing.append((start, math.prod(variable.shape[1:]) * variable.dtype.itemsize))
        else:
            fixed.append(start + math.prod(variable.shape) * variable.dtype.itemsize)
    stride = growing[0][1] if len(growing) == 1 else sum(_padded(size) for _, size in growing)
    return max([0, *fixed, *(start + (records - 1) * stride + size for start, size in growing if records)])


class _Header:
    """The library does not tell where a variable starts, and writers may leave room before it."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        version = self._number(4) % 256
        self._count_size, self._offset_size = (8 if version == 5 else 4), (4 if version == 1 else 8)

    def starts(self) -> list[int]:
        self._count()  # of records
        for _ in self._list():  # of dimensions
            self._skip(self._count())
            self._count()
        self._skip_attributes()
        starts = []
        for _ in self._list():
            self._skip(self._count())  # the name
            self._skip(self._count() * self._count_size)  # the dimensions
            self._skip_attributes()
            self._skip(4 + self._count_size)  # the type and the size
            starts.append(self._number(self._offset_size))
        return starts

    def _skip_attributes(self) -> None:
        for _ in self._list():
            self._skip(self._count())
            self._skip(_ITEM_SIZES[self._number(4)] * self._count())

    def _list(self) -> range:
        self._number(4)  # says what is listed
        return range(self._count())

    def _count(self) -> int:
        return self._number(self._count_size)

    def _number(self, size: int) -> int:
        if len(data := self._file.read(size)) < size:
            raise EOFError
        return int.from_bytes(data)

    def _skip(self, size: int) -> None:
        self._file.seek(_padded(size), 1)


def _padded(size: int) -> int:
    return size + -size % 4
