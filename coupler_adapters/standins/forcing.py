"""The one reader of forcing, initial states and observations: CF NetCDF, a record and a slab at a time."""

from dataclasses import replace
from functools import cache, cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Self

import cftime
import numpy as np

from coupler_adapters.standins.forcing_time import Timeline
from ice_component.arrays import Floats
from ice_component.errors import InputError, suggestion
from ice_component.grid.decomposition import Block
from ice_component.grid.grid import Grid
from ice_component.io.grids import read_data_grid
from ice_component.io.netcdf import open_dataset

_FRESH_WATER = "1000 kg m-3"  # turns a depth of precipitation into a mass
_BOUNDS = ("bounds", "climatology")


class ForcingFile:
    """A file of fields shaped ([time,] [level,] y, x). `cycle` repeats a time series as if it were a climatology."""

    def __init__(self, path: str | PathLike[str], cycle: bool = False) -> None:
        self.path = Path(path)
        self._cycle = cycle
        self._dataset = open_dataset(path)
        self._timelines: dict[str | None, Timeline] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._dataset.isopen():
            self._dataset.close()

    @cached_property
    def grid(self) -> Grid:
        return read_data_grid(self.path).grid

    @cached_property
    def is_site(self) -> bool:
        """Whether the file holds the series of one place, and no maps."""
        bounds = {getattr(each, key, None) for each in self._dataset.variables.values() for key in _BOUNDS}
        fields = (name for name, each in self._dataset.variables.items() if name not in bounds and _is_numeric(each))
        return all(np.prod(self.record_shape(name)) == 1 for name in fields)

    @property
    def site(self) -> tuple[float, float] | None:
        """That place's longitude and latitude, if the file states them and it does not drift."""
        names = self.find("lon", "longitude"), self.find("lat", "latitude")
        position = [self._dataset[name][...] for name in names if name and self._dataset[name].size == 1]
        return (position[0].item(), position[1].item()) if len(position) == 2 else None

    def grid_of(self, variable: str) -> Grid:
        """The grid, with land wherever the variable's first record and level has no data."""
        values = self.read(variable).reshape(-1, *self.grid.shape)[0]
        return replace(self.grid, mask=self.grid.mask & np.isfinite(values))

    def find(self, *names: str) -> str | None:
        """The variable that has one of these names, or else has one of them as its standard_name."""
        variables = self._dataset.variables
        for name in names:
            if name in variables:
                return name
        found = [name for name, each in variables.items() if getattr(each, "standard_name", None) in names]
        if len(found) > 1:
            raise InputError(f"{self.path}: {' and '.join(found)} could each be {names[-1]}. Name one in the case.")
        return found[0] if found else None

    def read(self, variable: str, units: str | None = None, record: int = 0, block: Block | None = None) -> Floats:
        """One record, in the given units, with NaN in its gaps. A block selects rows and columns."""
        index = (*([] if self._time_of(self._variable(variable)) is None else [record]), ..., *(block or ()))
        return self._values(variable, units, index, f"record {record}")

    def series(self, variable: str, units: str) -> Floats:
        """All records of a variable at a site."""
        if np.prod(shape := self.record_shape(variable)) != 1:
            raise InputError(f"{self.path} is of one site, but a record of {variable} has shape {shape}.")
        return self._values(variable, units, (...,), "the records").ravel()

    def _values(self, variable: str, units: str | None, index: tuple[Any, ...], part: str) -> Floats:
        source = self._variable(variable)
        try:
            values = np.ma.filled(np.ma.asarray(source[index], np.float64), np.nan)
        except (OSError, RuntimeError, ValueError, IndexError) as error:
            raise InputError(f"{self.path}: cannot read {part} of {variable}: {error}.") from None
        if units is None:
            return values
        try:
            scale, offset = conversion(str(getattr(source, "units", "")), units)
        except InputError as error:
            raise InputError(f"{self.path}: {variable} {error}") from None
        return values * scale + offset

    def record_shape(self, variable: str) -> tuple[int, ...]:
        source = self._variable(variable)
        return tuple(source.shape if self._time_of(source) is None else source.shape[1:])

    def timeline(self, variable: str) -> Timeline:
        """The dates of a variable's records. Variables on one time axis share one timeline."""
        time = self._time_of(self._variable(variable))
        key = None if time is None else time.name
        if key not in self._timelines:
            dates = [] if time is None else self._dates(time)
            self._timelines[key] = Timeline(dates, self._cycle or _is_climatology(time), str(self.path))
        return self._timelines[key]

    def attribute(self, name: str, variable: str | None = None) -> str:
        """An attribute of the file or of a variable, or ""."""
        return str(getattr(self._dataset if variable is None else self._variable(variable), name, ""))

    def _variable(self, name: str) -> Any:
        variables = self._dataset.variables
        if name not in variables:
            hint = suggestion(name, variables) or f" It has {', '.join(variables)}."
            raise InputError(f"{self.path} has no variable '{name}'.{hint}")
        return variables[name]

    def _time_of(self, source: Any) -> Any:
        """The coordinate of a variable's first dimension, if that is time."""
        axis = self._dataset.variables.get(source.dimensions[0]) if source.ndim else None
        labels = {str(getattr(axis, key, "")).lower() for key in ("name", "standard_name", "axis")}
        return axis if " since " in str(getattr(axis, "units", "")) or labels & {"time", "t"} else None

    def _dates(self, time: Any) -> list[cftime.datetime]:
        units, calendar = str(getattr(time, "units", "")), str(getattr(time, "calendar", "standard"))
        values = np.ma.filled(np.ma.asarray(time[:], np.float64), np.nan)
        if not values.size or not np.isfinite(values).all():
            raise InputError(f"{self.path}: the coordinate {time.name} is empty or has missing values.")
        try:
            return list(cftime.num2date(values, units, calendar))
        except (ValueError, OverflowError) as error:
            raise InputError(
                f"{self.path}: cannot read {time.name} in '{units}' and the calendar '{calendar}' as dates: {error}"
            ) from None


def _is_numeric(variable: Any) -> bool:
    return bool(np.issubdtype(variable.dtype, np.number))


def _is_climatology(time: Any) -> bool:
    """Whether a time axis says so, with CF's attribute or in words."""
    words = " ".join(str(getattr(time, key, "")) for key in ("long_name", "comment"))
    return hasattr(time, "climatology") or "climatolog" in words.lower()


@cache
def conversion(given: str, wanted: str) -> tuple[float, float]:
    """The scale and offset that take values from one unit to another."""
    if given == wanted or (not given and wanted == "1"):
        return 1.0, 0.0
    if not given:
        raise InputError(f"has no `units` attribute. It needs units that convert to {wanted}.")
    from cf_units import Unit  # slow to import, and most files need no conversion

    try:
        unit = Unit(given)
        if wanted == "kg m-2 s-1" and unit.is_convertible("m s-1"):
            unit = unit * Unit(_FRESH_WATER)
        offset = float(unit.convert(0.0, wanted))
        span = 2.0**40  # so wide that the offset's rounding does not reach the scale
        return (float(unit.convert(span, wanted)) - offset) / span, offset
    except ValueError:
        raise InputError(f"has the units '{given}', which do not convert to {wanted}.") from None
