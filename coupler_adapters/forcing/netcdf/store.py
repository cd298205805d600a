"""The variables of a NetCDF or GRIB file in the order in which they are stored, unpacked."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from coupler_adapters.forcing.header import Attributes, Header, corrected
from coupler_adapters.forcing.netcdf.axis import find_time
from coupler_adapters.forcing.netcdf.grib import open_grib
from coupler_adapters.forcing.netcdf.packing import Packing
from coupler_adapters.forcing.netcdf.views import View, forecast_steps, open_sides
from ice_component.compute.arrays import Floats
from ice_component.errors import InputError, suggestion
from ice_component.files.netcdf import is_grib, open_dataset, require_uncut
from ice_component.grid.formats.cf import find_positions

_LARGEST_CACHE = 2**28  # bytes of one variable's uncompressed chunks


class Store:
    """It opens the file whenever that is needed. `attributes` replace the file's own.

    `outline` is the NetCDF file that holds the coordinates. `views` take the place of variables stored in pieces.
    """

    def __init__(self, path: Path, attributes: Attributes | None) -> None:
        grib = open_grib(path) if path.is_file() and is_grib(path) else None
        self.path, self.outline = path, grib.outline if grib else path
        self.views: dict[str, View] = {}
        self._open: netCDF4.Dataset | None = None
        self._cached: set[str] = set()
        self._packings: dict[str, Packing] = {}
        self._times: dict[tuple[str, ...], tuple[str | None, Header | None]] = {}
        self._corrections = attributes or {}
        self.headers = {
            name: Header(self.path, name, own, each.dimensions, each.shape, attributes is not None)
            for name, each in self.dataset.variables.items()
            if np.issubdtype(each.dtype, np.number)
            for own in [corrected(name, vars(each), self._corrections)]
        }
        with self.reading("its coordinates"):
            self.views |= grib.views(self.headers) if grib else forecast_steps(self.headers, self._stored)
            self.views |= open_sides(self.headers, find_positions(self.dataset), self.values)
        self.headers |= {name: view.header for name, view in self.views.items()}

    def close(self) -> None:
        if self._open is not None:
            self._open.close()
        self._open, self._cached = None, set()

    def header(self, variable: str) -> Header:
        if variable not in self.headers:
            hint = suggestion(variable, self.headers) or f" It has {', '.join(self.headers)}."
            raise InputError(f"{self.path} has no variable '{variable}'.{hint}")
        return self.headers[variable]

    def packing(self, variable: str) -> Packing:
        if variable not in self._packings:
            header, time = self.header(variable), self.time_of(variable)[0]
            is_map = math.prod(self._stored_shape(variable)) > 100
            first = tuple(slice(1 if name == time and is_map else None) for name in header.dimensions)
            stored = self.raw(variable)
            with self.reading(variable):
                self._packings[variable] = Packing(header, np.dtype(stored.dtype), lambda: np.asarray(stored[first]))
        return self._packings[variable]

    @property
    def dataset(self) -> netCDF4.Dataset:
        if self._open is None:
            self._open = open_dataset(self.outline)
            self._opened = self.outline.stat()
        return self._open

    def raw(self, variable: str) -> Any:
        return self.views.get(variable) or self._stored(variable)

    def _stored(self, variable: str) -> Any:
        stored = self.dataset.variables[variable]
        stored.set_auto_maskandscale(False)
        return stored

    @contextmanager
    def reading(self, part: str) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (OSError, RuntimeError, ValueError, IndexError) as error:
            raise InputError(f"{self.path}: cannot read {part}: {error}.") from None
        finally:
            if self._open is not None:
                require_uncut(self.outline, self._opened)

    def values(self, variable: str, index: Any) -> Floats:
        with self.reading(variable):
            stored = np.asarray(self.raw(variable)[index])
        return self.packing(variable).unpack(stored)

    def keep_chunks(self, variable: str, time: str | None) -> None:
        """Where a chunk spans many records, each would otherwise be uncompressed again for every record."""
        if variable in self._cached or variable in self.views:
            return
        self._cached.add(variable)
        stored = self.raw(variable)
        if isinstance(chunks := stored.chunking(), list):
            along = zip(stored.dimensions, stored.shape, chunks, strict=True)
            count = math.prod(1 if name == time else math.ceil(size / chunk) for name, size, chunk in along)
            size = count * math.prod(chunks) * stored.dtype.itemsize
            stored.set_var_chunk_cache(min(size + 2**16, _LARGEST_CACHE), 10 * count + 1009)

    def sizes(self, variable: str) -> dict[str, int]:
        header = self.header(variable)
        return dict(zip(header.dimensions, header.shape, strict=True))

    def record_dimensions(self, variable: str) -> tuple[str, ...]:
        time = self.time_of(variable)[0]
        return tuple(name for name in self.header(variable).dimensions if name != time)

    def _stored_shape(self, variable: str) -> list[int]:
        return [self.sizes(variable)[name] for name in self.record_dimensions(variable)]

    def time_of(self, variable: str) -> tuple[str | None, Header | None]:
        """A variable's dimension of time, and what dates it. A single record may lack either."""
        header = self.header(variable)
        if header.dimensions not in self._times:
            self._times[header.dimensions] = find_time(header, self.headers, self._corrections)
        return self._times[header.dimensions]
