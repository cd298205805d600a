"""The one reader of forcing, initial states and observations in NetCDF, a record and a slab at a time."""

import re
import zlib
from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Self

import numpy as np

from coupler_adapters.forcing.calendars import read_stamps
from coupler_adapters.forcing.header import Attributes, Header
from coupler_adapters.forcing.netcdf.packing import Packing
from coupler_adapters.forcing.netcdf.store import Store
from coupler_adapters.forcing.stamps import Stamps
from coupler_adapters.forcing.timeline import Timeline
from ice_component.compute.arrays import Array, Floats
from ice_component.errors import InputError
from ice_component.grid.decomposition import Block
from ice_component.grid.formats import FoundGrid, read_data_grid
from ice_component.grid.formats.cf import find_positions
from ice_component.grid.grid import Grid

KnownGrids = dict[Hashable, FoundGrid | InputError]  # by the coordinates that they were read from


class ForcingFile:
    """Gives each variable as ([level,] y, x) on its grid, however it is stored. After `close` it opens again.

    `cycle` repeats a time series as if it were a climatology. `attributes` replace the file's own, and files that
    share `grids` read equal grids once.
    """

    def __init__(
        self,
        path: str | PathLike[str],
        cycle: bool = False,
        attributes: Attributes | None = None,
        grids: KnownGrids | None = None,
    ) -> None:
        self.path = Path(path)
        self._cycle, self._grids = cycle, {} if grids is None else grids
        self._places: dict[tuple[str, ...], FoundGrid | InputError] = {}
        self._backward: dict[str, bool] = {}
        self._stamps: dict[str, Stamps] = {}
        self._timelines: dict[Hashable, Timeline] = {}
        self._store = Store(self.path, attributes)
        self.headers = self._store.headers

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._store.close()

    @cached_property
    def fields(self) -> dict[str, Header]:
        """The variables that are no coordinates."""
        keys = ("bounds", "climatology", "edges", "coordinates")
        serving = {name for each in self.headers.values() for key in keys for name in each.text(key).split()}
        serving |= {each.name for each in find_positions(self._store.dataset) or ()}
        serving |= {name for view in self._store.views.values() for name in view.parts}
        return {
            name: each
            for name, each in self.headers.items()
            if each.dimensions not in ((), (name,)) and name not in serving and " since " not in each.units
            if not re.search(r"_(bnds|bounds)$", name)
        }

    @cached_property
    def grid(self) -> Grid:
        """That of the first variable that has one."""
        maps = (self._place(name) for name in self.fields if len(self._store.record_dimensions(name)) >= 2)
        found = next((each for each in maps if isinstance(each, FoundGrid)), None)
        return (found or read_data_grid(Grid, self._store.outline)).grid

    def found_grid(self, variable: str) -> FoundGrid:
        if isinstance(found := self._place(variable), InputError):
            raise found
        return found

    def grid_of(self, variable: str) -> Grid:
        """The grid, with land wherever the variable's first record and level has no data."""
        grid = self.found_grid(variable).grid
        return replace(grid, mask=grid.mask & np.isfinite(self.read(variable).reshape(-1, *grid.shape)[0]))

    @cached_property
    def is_site(self) -> bool:
        """Whether the file holds the series of one place, and no maps. NEMO's columns repeat it in 3 by 3 cells."""
        sizes = (
            self._store.sizes(name)[each]
            for name in self.fields
            for each in self._store.record_dimensions(name)
            if each != "expver"
        )
        return all(size == 1 for size in sizes) or self.site is not None

    @cached_property
    def site(self) -> tuple[float, float] | None:
        """That place's longitude and latitude, if the file states them and it does not drift."""
        names = [each.name for each in find_positions(self._store.dataset) or ()]
        names = names or [self.find(name[:3], name) for name in ("longitude", "latitude")]
        if None in names or self.find("angle"):  # a plane's cells have one position too
            return None
        lon, lat = (np.unique(self._store.values(name, ...)) for name in names)
        return (lon.item(), lat.item()) if lon.size == lat.size == 1 else None

    def find(self, *names: str) -> str | None:
        """The variable that has one of these names, or else has one of them as its standard_name."""
        for name in names:
            if name in self.headers:
                return name
        found = [name for name, each in self.headers.items() if each.text("standard_name") in names]
        if len(found) > 1:
            raise InputError(f"{self.path}: {' and '.join(found)} could each be {names[-1]}. Name one in the case.")
        return found[0] if found else None

    def header(self, variable: str) -> Header:
        return self._store.header(variable)

    def attribute(self, name: str, variable: str | None = None) -> str:
        """An attribute of the file or of a variable, or ""."""
        return str(getattr(self._store.dataset, name, "")) if variable is None else self.header(variable).text(name)

    def read(self, variable: str, units: str | None = None, record: int = 0, block: Block | None = None) -> Floats:
        """One record, in the given units, with NaN in its gaps. A block selects rows and columns."""
        header, time, found = self.header(variable), self._store.time_of(variable)[0], self._storing(variable)
        self._store.keep_chunks(variable, time)
        record = self._store.sizes(variable)[time] - 1 - record if time and self._runs_backward(variable) else record
        if found is None:
            index = [record if name == time else slice(None) for name in header.dimensions]
            values = self._store.values(variable, tuple(index))[(..., *(block or ()))]
        else:
            with self._store.reading(f"record {record} of {variable}"):
                stored = found.storage.read(self._store.raw(variable), {time: record} if time else {}, block)
            values = self.packing(variable).unpack(stored)
        values = _of_one_version(values, self._levels(variable))
        scale, offset = (1.0, 0.0) if units is None else header.conversion(units)
        return values if (scale, offset) == (1.0, 0.0) else values * scale + offset

    def series(self, variable: str) -> Floats:
        """All records of a variable at a site, in its own units."""
        header, time = self.header(variable), self._store.time_of(variable)[0]
        values = self._store.values(variable, ...)
        values = np.moveaxis(values, header.dimensions.index(time), 0) if time else values[None]
        values = values[::-1] if self._runs_backward(variable) else values
        values = _of_one_version(values, ["", *self._store.record_dimensions(variable)])
        cells = values.reshape(len(values), -1)
        if not np.array_equal(cells, np.broadcast_to(cells[:, :1], cells.shape), equal_nan=True):
            raise InputError(f"{self.path} is of one site, but a record of {variable} has shape {values.shape[1:]}.")
        return cells[:, 0]

    def all_values(self, variable: str) -> Floats:
        """Every record, as stored."""
        return _of_one_version(self._store.values(variable, ...), list(self.header(variable).dimensions))

    def time_dimension(self, variable: str) -> str | None:
        return self._store.time_of(variable)[0]

    def record_shape(self, variable: str) -> tuple[int, ...]:
        found, sizes = self._storing(variable), self._store.sizes(variable)
        levels = tuple(sizes[name] for name in self._levels(variable) if name != "expver")
        return levels if found is None else (*levels, *found.grid.shape)

    def levels(self, variable: str) -> dict[str, int]:
        """The dimensions, besides time and the grid's, along which a variable has several values."""
        sizes = self._store.sizes(variable)
        return {name: sizes[name] for name in self._levels(variable) if sizes[name] > 1 and name != "expver"}

    def stamps(self, variable: str) -> Stamps | None:
        """The dates of a variable's records as the file gives them, if it changes in time."""
        dimension, time = self._store.time_of(variable)
        if time is None:
            return None
        if time.name not in self._stamps:
            count = self._store.sizes(variable).get(dimension or "", 1)
            order = slice(None, None, -1 if self._runs_backward(variable) else 1)
            self._stamps[time.name] = read_stamps(
                self._with_origin(time),
                self._times_in(time)[order] if time.name in self.headers else np.arange(count),
                (bounds, self._times_in(bounds)[order]) if (bounds := self.headers.get(time.text("bounds"))) else None,
                lambda: " ".join([self.attribute("title"), *(each.text("long_name") for each in self.fields.values())]),
            )
        return self._stamps[time.name].of(self.header(variable))

    def timeline(self, variable: str) -> Timeline:
        """The times for which a variable's records stand. Variables on one time axis share one timeline."""
        stamps = self.stamps(variable)
        key = stamps, self.header(variable).is_instantaneous
        if key not in self._timelines:
            if stamps is None:
                self._timelines[key] = Timeline([], self._cycle, str(self.path))
            else:
                times = stamps.dates.seconds if key[1] else stamps.middles()
                self._timelines[key] = stamps.timeline(str(self.path), self._cycle, times)
        return self._timelines[key]

    @property
    def is_grib(self) -> bool:
        return self._store.outline != self.path

    def is_of_sides(self, variable: str) -> bool:
        """Whether a variable has values only along the sides of its grid."""
        return variable in self._store.views and bool(self._store.views[variable].parts)

    def packing(self, variable: str) -> Packing:
        return self._store.packing(variable)

    def _times_in(self, header: Header) -> Array:
        """In the precision that they are stored in."""
        values = self._store.values(header.name, ...)
        return np.atleast_1d(values.astype(np.float32) if self._store.raw(header.name).dtype == np.float32 else values)

    def _runs_backward(self, variable: str) -> bool:
        """Whether the latest record is stored first. Records are always numbered from the earliest."""
        time = self._store.time_of(variable)[1]
        if time is None or time.name not in self.headers:
            return False
        if time.name not in self._backward:
            steps = np.diff(self._times_in(time))
            self._backward[time.name] = bool(steps.size and (steps < 0).all())
        return self._backward[time.name]

    def _levels(self, variable: str) -> list[str]:
        found = self._storing(variable)
        horizontal = () if found is None else found.storage.dimensions
        return [name for name in self._store.record_dimensions(variable) if name not in horizontal]

    def _storing(self, variable: str) -> FoundGrid | None:
        """The grid that decides the order of a variable's values. Without one they stay as they are stored."""
        found = self._place(variable) if len(self._store.record_dimensions(variable)) >= 2 else None
        return found if isinstance(found, FoundGrid) else None

    def _place(self, variable: str) -> FoundGrid | InputError:
        dimensions = self._store.record_dimensions(variable)
        if dimensions not in self._places:
            key = self._coordinates(variable)
            if key not in self._grids:
                self.close()  # HDF5 can crash when one of two handles on a file with strings is closed
                try:
                    self._grids[key] = read_data_grid(Grid, self._store.outline, variable)
                except InputError as error:
                    self._grids[key] = error
            found = self._grids[key]
            if isinstance(found, FoundGrid) and not found.storage.holds(self._store.raw(variable)):
                found = InputError(f"{self.path}: {variable} does not lie on ({', '.join(found.storage.dimensions)}).")
            self._places[dimensions] = found
        return self._places[dimensions]

    def _coordinates(self, variable: str) -> Hashable:
        """Equal for variables on one grid, in whatever file."""
        names = [each.name for each in find_positions(self._store.dataset, variable) or ()]
        if not names:
            return self.path, self._store.record_dimensions(variable)
        names += [self.headers[name].text("bounds") for name in names]
        names += [name for name, each in self.headers.items() if each.text("standard_name") == "sea_binary_mask"]
        known = (self.headers[name] for name in names if name in self.headers)
        return tuple(
            (each.dimensions, each.shape, zlib.crc32(self._store.values(each.name, ...).data)) for each in known
        )

    def _with_origin(self, time: Header) -> Header:
        """Unidata's decoders of forecasts put the origin in a text of its own, and count hours from it."""
        texts = (each for each in self._store.dataset.variables.values() if getattr(each, "units", "") == "text_time")
        if time.units or (text := next(texts, None)) is None:
            return time
        origin = np.asarray(self._store.raw(text.name)[...]).tobytes().decode("ascii", "replace").strip("\0 ")
        return replace(time, attributes={**time.attributes, "units": f"hours since {origin}"})


def _of_one_version(values: Floats, dimensions: list[str]) -> Floats:
    """ERA5's latest months come as a second experiment, and each version has gaps where the other has values."""
    return np.fmax.reduce(values, axis=dimensions.index("expver")) if "expver" in dimensions else values
