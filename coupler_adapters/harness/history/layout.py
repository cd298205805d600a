"""What a history file says of its grid, its time and its variables, by the CF conventions."""

from collections.abc import Mapping
from math import prod
from typing import Any

import netCDF4
import numpy as np

from ice_component.compute.arrays import Floats, Mask
from ice_component.coupling.clock import Clock
from ice_component.coupling.variable import Coordinate, Variable
from ice_component.grid.grid import Grid
from ice_component.io.slabs import Whole

FILL = 1e20
_PACKED: dict[str, Any] = {"compression": "zlib", "complevel": 1, "shuffle": True}
_CHUNK_RECORDS, _CHUNK_VALUES = 512, 4096  # at most, in a chunk of several records


def write_grid(dataset: netCDF4.Dataset, grid: Grid) -> None:
    for axis, size, width in zip("yx", grid.shape, (grid.dy, grid.dx), strict=True):
        dataset.createDimension(axis, size)
        if grid.lon_corners is None:
            positions = (np.arange(size) + 0.5) * width[0, 0]
            described = {"standard_name": f"projection_{axis}_coordinate", "units": "m", "axis": axis.upper()}
            _write(dataset, axis, (axis,), positions, described)
    positions_of = {
        "lon": ("longitude", "degrees_east", grid.lon, grid.lon_corners),
        "lat": ("latitude", "degrees_north", grid.lat, grid.lat_corners),
    }
    for name, (meaning, units, centres, corners) in positions_of.items():
        _write(dataset, name, ("y", "x"), centres, {"standard_name": meaning, "units": units})
        if corners is not None:
            corners = np.where(_has_stray_corners(grid)[..., None], centres[..., None], corners)
            anticlockwise = corners if grid.right_handed else corners[..., ::-1]
            _write(dataset, f"{name}_bnds", ("y", "x", _dimension(dataset, "vertices", 4)), anticlockwise, {})
            dataset[name].bounds = f"{name}_bnds"
    area = {"standard_name": "cell_area", "long_name": "Area of the sea cells", "units": "m2"}
    angle = {"long_name": "Angle of the x axis, anticlockwise from east", "units": "degree"}
    angle["cell_measures"] = "area: areacello"  # CDO takes a grid's areas from the first variable on it
    for name, values, described in (("areacello", grid.area, area), ("angle", np.degrees(grid.angle), angle)):
        at_sea = np.ma.masked_where(~grid.counted, values)
        _write(dataset, name, ("y", "x"), at_sea, described | {"coordinates": "lat lon"})


def _has_stray_corners(grid: Grid) -> Mask:
    """Land cells that lie outside their own corners, as some of ORCA's do. CF forbids that, so they become points."""
    assert grid.lon_corners is not None and grid.lat_corners is not None
    east, north = grid.lon_corners - grid.lon[..., None], grid.lat_corners - grid.lat[..., None]
    offsets = np.stack([(east + 180) % 360 - 180, north])
    return ~grid.mask & ((offsets.min(axis=-1) > 0) | (offsets.max(axis=-1) < 0)).any(axis=0)


def define_time(dataset: netCDF4.Dataset, clock: Clock, is_series: bool, has_bounds: bool) -> None:
    described = {"standard_name": "time", "units": f"days since {clock.start}", "calendar": clock.start.calendar}
    if clock.start.calendar in ("standard", "proleptic_gregorian", "julian"):
        described["units_metadata"] = "leap_seconds: none"
    dataset.createDimension("time", None)
    records = _CHUNK_RECORDS if is_series else 1
    time = dataset.createVariable("time", "f8", ("time",), chunksizes=(records,))
    time.setncatts(described | {"axis": "T"})
    if has_bounds:
        time.bounds = "time_bnds"
        dataset.createVariable("time_bnds", "f8", ("time", _dimension(dataset, "bnds", 2)), chunksizes=(records, 2))


def define_variable(dataset: netCDF4.Dataset, variable: Variable, whole: Whole, is_series: bool) -> None:
    """`is_series` says that the file will have many records."""
    gridded = variable.place != "whole"
    plane = ("y", "x") if gridded else ()
    sizes = whole.shape[:-2] if gridded else whole.shape
    levels = [_dimension(dataset, variable.levels or "level", size) for size in sizes]
    labels = _write_levels(dataset, levels[0], variable.coordinate) if variable.coordinate else ""
    storage: dict[str, Any] = _PACKED | {"chunksizes": (1,) * (1 + len(levels)) + whole.shape[-2:]} if gridded else {}
    if is_series and (records := min(_CHUNK_VALUES // prod(whole.shape), _CHUNK_RECORDS)) > 1:
        storage = {"chunksizes": (records, *whole.shape)}  # not packed: a packed chunk that grows leaves holes
    defined = dataset.createVariable(variable.name, whole.dtype, ("time", *levels, *plane), fill_value=FILL, **storage)
    _describe(
        defined,
        standard_name=variable.standard_name,
        long_name=variable.long_name,
        units=variable.units,
        units_metadata="temperature: on_scale" if variable.units in ("K", "degC") else "",
        cell_methods=variable.cell_methods or _time_method(variable),
        cell_measures="area: areacello" if variable.place == "cell" else "",
        coordinates="lat lon" if gridded else labels,
    )


def _time_method(variable: Variable) -> str:
    if variable.sampling == "snapshot":
        return "time: point (at the end of the window)"
    return f"time: mean (weighted by {variable.weight})" if variable.weight else "time: mean"


def _write_levels(dataset: netCDF4.Dataset, dimension: str, levels: Coordinate) -> str:
    """Returns the name of the coordinate."""
    name = f"{dimension}_name" if levels.labels else dimension
    if name in dataset.variables:
        return name
    if levels.labels:  # as characters, since CDO reads no strings
        labels = np.array(levels.labels, "S")
        dataset.createVariable(name, "S1", (dimension, _dimension(dataset, "characters", labels.itemsize)))
        dataset[name][:] = labels[:, None].view("S1")
        dataset[name].setncattr("_Encoding", "utf-8")
    else:
        bounds = np.column_stack([levels.edges[:-1], levels.edges[1:]])
        _write(dataset, name, (dimension,), bounds[:, 0], {"bounds": f"{name}_bnds"})
        _write(dataset, f"{name}_bnds", (dimension, _dimension(dataset, "bnds", 2)), bounds, {})
    _describe(
        dataset[name], **{key: getattr(levels, key) for key in ("standard_name", "long_name", "units", "comment")}
    )
    return name


def _describe(variable: Any, **attributes: str) -> None:
    variable.setncatts({key: value for key, value in attributes.items() if value})


def _write(
    dataset: netCDF4.Dataset, name: str, dimensions: tuple[str, ...], values: Floats, attributes: Mapping[str, str]
) -> None:
    fill = FILL if np.ma.isMaskedArray(values) else None
    variable = dataset.createVariable(name, "f8", dimensions, fill_value=fill, **_PACKED)
    variable.setncatts(attributes)
    variable[:] = values


def _dimension(dataset: netCDF4.Dataset, name: str, size: int) -> str:
    """A dimension of that size. Should two models count their levels differently, the second gets a longer name."""
    if name in dataset.dimensions and dataset.dimensions[name].size != size:
        name += str(size)
    if name not in dataset.dimensions:
        dataset.createDimension(name, size)
    return name
