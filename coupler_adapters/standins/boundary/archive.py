"""A series of records that may be spread over many files, such as a stream of a run's history."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import cftime
import numpy as np

from coupler_adapters.forcing import ForcingFile
from coupler_adapters.forcing.netcdf.land import Cells, with_values
from coupler_adapters.forcing.timeline import Timeline
from ice_component.compute.arrays import Mask
from ice_component.errors import InputError, suggestion
from ice_component.files.netcdf import open_dataset
from ice_component.grid.grid import Grid


class Record(NamedTuple):
    path: Path
    number: int  # within its file
    date: cftime.datetime | None
    bounds: tuple[cftime.datetime, cftime.datetime] | None


def find_files(place: Path, stream: str | None, examine: Callable[[ForcingFile], object]) -> list[Path]:
    """The file itself, or the files of a folder's stream. `examine` raises InputError for a file that will not do."""
    if not place.is_dir():
        return [place]
    folder = place / "history" if (place / "history").is_dir() else place
    streams = defaultdict(list)
    for path in sorted(folder.glob("[!.]*.nc")):
        streams[path.stem.rpartition(".")[0]].append(path)
    if not streams:
        raise InputError(f"{folder} holds no NetCDF file (*.nc).")
    if stream is not None:
        if stream not in streams:
            hint = suggestion(stream, streams) or f" It has {', '.join(streams)}."
            raise InputError(f"{folder} has no stream '{stream}'.{hint}")
        return streams[stream]
    faults = []
    for paths in sorted(streams.values(), key=_rough_record_count, reverse=True):
        try:
            with ForcingFile(paths[0]) as file:
                examine(file)
            return paths
        except InputError as error:
            faults.append(str(error))
    raise InputError(" ".join(faults))


def _rough_record_count(paths: list[Path]) -> int:
    """The files between the first and the last, which may be short, are taken to be alike."""

    def count(path: Path) -> int:
        with suppress(InputError), open_dataset(path) as dataset:  # a fault is named if the stream is tried
            return len(dataset.dimensions.get("time", [0]))
        return 1

    return sum(map(count, {paths[0], paths[-1]})) + sum(map(count, paths[1:-1][:1])) * (len(paths) - 2)


def list_records(paths: list[Path], variable: str, cycle: bool) -> tuple[list[Record], Timeline]:
    """All records of a variable, in the order of their dates. Those with bounds must follow without a gap."""
    records: list[Record] = []
    for path in paths:
        with ForcingFile(path, cycle and len(paths) == 1) as file:
            timeline = file.timeline(variable)
            if len(paths) == 1 and (timeline.cyclic or not timeline.dates):
                return [Record(path, n, date, None) for n, date in enumerate(timeline.dates or [None])], timeline
            if not timeline.dates:
                raise InputError(f"{path}: {variable} has no time, so it has no place among the folder's files.")
            records += [Record(path, n, date, _bounds(file, n)) for n, date in enumerate(timeline.dates)]
    if len({(record.date.calendar, record.date.has_year_zero) for record in records if record.date}) > 1:
        raise InputError(f"The files in {paths[0].parent} differ in their calendars.")
    records.sort(key=lambda record: record.date or 0)
    for before, after in pairwise(records):
        if before.path == after.path or not (before.bounds and after.bounds):
            continue
        if abs((after.bounds[0] - before.bounds[1]).total_seconds()) > 1:
            raise InputError(
                f"{before.path} ends at {before.bounds[1]}, but the next file, {after.path.name}, begins at "
                f"{after.bounds[0]}. A file is missing, or is left from another run."
            )
    first, last = records[0].bounds, records[-1].bounds
    source = str(paths[0] if len(paths) == 1 else paths[0].parent)
    span = (first[0], last[1]) if first and last else None
    return records, Timeline([record.date for record in records], cycle, source, span)


def grid_with_data(file: ForcingFile, variable: str, open_water: Cells | None, land: Cells | None) -> Grid:
    """The file's grid, or a run's plane. Gaps in the variable's first record are land, but for `open_water`."""
    values = file.read(variable)
    if values.ndim < 2:
        raise InputError(f"{file.path}: {variable} is no map.")
    sea = with_values(values)
    sea = (sea | (open_water.mask if open_water else False)) & (~land.mask if land else True)
    if not sea.any():
        raise InputError(f"{file.path}: the first record of {variable} has no values.")
    if all(map(file.find, ("x", "y", "angle", "lat"))) and np.ptp(latitudes := file.read("lat")) == 0:
        dx, dy = (2 * float(file.read(axis, "m")[0]) for axis in "xy")
        angle = float(np.nanmax(file.read("angle")))
        return Grid.cartesian(sea.shape[1], sea.shape[0], dx, dy, latitudes[0, 0], mask=sea, angle=angle)
    grid = file.grid
    if sea.shape != grid.shape:
        raise InputError(f"{file.path}: a record of {variable} has shape {values.shape}, not (y, x) = {grid.shape}.")
    assert grid.lon_corners is not None and grid.lat_corners is not None
    return Grid.from_corners(grid.lon, grid.lat, grid.lon_corners, grid.lat_corners, mask=sea & grid.mask)


def sides_with_data(file: ForcingFile, variable: str) -> Mask:
    """The outermost lines of cells that a file of sides has, with their land."""
    given = with_values(file.read(variable))
    extent = given.copy()
    for line in (np.s_[0, :], np.s_[-1, :], np.s_[:, 0], np.s_[:, -1]):
        extent[line] |= given[line][1:-1].any()
    return extent


def _bounds(file: ForcingFile, record: int) -> tuple[cftime.datetime, cftime.datetime] | None:
    time = file.find("time")
    if time is None:
        return None
    if (name := file.attribute("bounds", time)) and file.find(name):
        ends = file.read(name, record=record).tolist()
    elif since := file.attribute("sampled_since"):  # a run's snapshots, each of which ends a window
        ends = [float(file.read(time, record=record - 1) if record else since), float(file.read(time, record=record))]
    else:
        return None
    units, calendar = file.attribute("units", time), file.attribute("calendar", time) or "standard"
    first, last = cftime.num2date(ends, units, calendar)
    return first, last
