"""The last year of a run's history files."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Set
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from coupler_adapters.harness.history.stored import StoredFile, named_as_history, written_by_a_run
from coupler_adapters.harness.report.run import Run
from ice_component.compute.arrays import Floats, Mask
from ice_component.files.netcdf import open_dataset
from ice_component.grid.grid import Grid

_VALUES_AT_ONCE = 2**20


@dataclass(frozen=True)
class Mesh:
    """The ice's cells. Their corners, (y, x, 4), are longitudes and latitudes or, on a plane, x and y in km."""

    lon: Floats
    lat: Floats
    area: Floats  # m², NaN on land
    corners: tuple[Floats, Floats]
    is_plane: bool

    @property
    def sea(self) -> Mask:
        return np.isfinite(self.area)

    @property
    def has_both_poles(self) -> bool:
        return bool((self.lat > 50).any() and (self.lat < -50).any())

    @property
    def is_global(self) -> bool:
        lons = np.unique(self.lon % 360)
        return self.has_both_poles and bool(np.diff(lons, append=lons[0] + 360).max() <= 45)


class Window(NamedTuple):
    """One record of a history file; `first` and `last` are days since the start, and equal for a snapshot."""

    file: StoredFile
    record: int
    first: float
    last: float
    complete: bool

    @property
    def names(self) -> Set[str]:
        return self.file.form.variables.keys()

    def read(self, names: Iterable[str]) -> dict[str, Floats]:
        """Those of the variables that the file has, (y, x), with NaN where they are missing."""
        held = tuple(name for name in names if name in self.names)
        size = sum(prod(self.file.form.variables[name][1]) for name in held)
        records = max(_VALUES_AT_ONCE // max(size, 1), 1)
        block, within = divmod(self.record, records)
        return {
            name: values[within].copy() for name, values in _read(self.file, held, block * records, records).items()
        }


@lru_cache(maxsize=1)
def _read(file: StoredFile, names: tuple[str, ...], first: int, records: int) -> dict[str, Floats]:
    """Many small records at once, since the charts go through them in turn."""
    with open_dataset(file.path) as dataset:
        return {name: _floats(dataset[name][first : first + records]) for name in names}


class _Stream(NamedTuple):
    latest: StoredFile
    lists: list[list[Path]]  # each from the latest file to the earliest

    @property
    def window_length(self) -> float:
        """In days, as the frequency has it. The last window itself may be unfinished."""
        text = self.latest.attributes["frequency"]
        calendar = {"yearly": 365, "monthly": 30, "daily": 1, "step": 0}
        return calendar[text] if text in calendar else int(text[:-1]) / (24 if text.endswith("h") else 1)

    @property
    def unfitness(self) -> tuple[bool, bool, float]:
        return self.latest.form.is_snapshots, self.latest.attributes["frequency"] != "monthly", -self.window_length


class History:
    """The streams that hold the ice, the most fitting first: monthly means, the longest windows, snapshots."""

    def __init__(self, run: Run) -> None:
        self._run = run
        streams = []
        for lists in named_as_history(run.folder / "history").values():
            lasts = [file for paths in lists for file in islice(_files(paths), 1)]
            latest = max(lasts, key=lambda file: file.windows[-1, 1], default=None)
            if latest and "ice" in latest.attributes.get("components", "").split():
                streams.append(_Stream(latest, lists))
        self._streams = sorted(streams, key=lambda stream: stream.unfitness)
        self.mesh = _read_mesh(self._streams[0].latest.path) if self._streams else None

    def windows(self, wanted: Callable[[str], bool], finest: bool = False, means: bool = False) -> list[Window]:
        """The last year's windows of the best stream that has a wanted variable, or of the finest.

        `means` leaves out snapshots, whose rates add up to no balance.
        """

        def will_do(file: StoredFile) -> bool:
            return any(map(wanted, file.form.variables)) and not (means and file.form.is_snapshots)

        if not (having := [stream for stream in self._streams if will_do(stream.latest)]):
            return []
        stream = min(having, key=lambda each: each.window_length) if finest else having[0]
        windows: list[Window] = []
        for paths in stream.lists:
            for file in _files(paths):
                if will_do(file):  # an earlier piece of the run may have had other variables
                    windows += islice(_windows_in(file), int((file.windows[:, 0] < self._run.days).sum()))
                if windows and file.windows[0, 0] < self._run.since:
                    break
        windows.sort(key=lambda window: window.last)
        return [window for window in windows if window.first >= self._run.since] or windows[-1:]


def _files(paths: list[Path]) -> Iterator[StoredFile]:
    for path in paths:
        if file := written_by_a_run(path):
            yield file
        else:
            warnings.warn(f"The report leaves out {path}, which is damaged or was not written by a run.", stacklevel=1)


def _windows_in(file: StoredFile) -> Iterator[Window]:
    """Only the first and the last can be short."""
    is_complete, final = bool(file.attributes["complete"]), len(file.windows) - 1
    for record, (first, last) in enumerate(file.windows.tolist()):
        if file.form.is_snapshots:
            yield Window(file, record, last, last, True)
        else:
            yield Window(file, record, first, last, is_complete or 0 < record < final)


def _read_mesh(path: Path) -> Mesh:
    with open_dataset(path) as dataset:
        lon, lat, area = (_floats(dataset[name]) for name in ("lon", "lat", "areacello"))
        if "lon_bnds" in dataset.variables:
            return Mesh(lon, lat, area, (_floats(dataset["lon_bnds"]), _floats(dataset["lat_bnds"])), False)
        return Mesh(lon, lat, area, _corners_on_plane(_floats(dataset["x"]), _floats(dataset["y"])), True)


def mesh_of(grid: Grid) -> Mesh:
    """That which a history file of this grid would give."""
    area = np.where(grid.counted, grid.area, np.nan)
    if grid.lon_corners is not None and grid.lat_corners is not None:
        return Mesh(grid.lon, grid.lat, area, (grid.lon_corners, grid.lat_corners), False)
    x, y = (sides.cumsum() - sides / 2 for sides in (grid.dx[0], grid.dy[:, 0]))
    return Mesh(grid.lon, grid.lat, area, _corners_on_plane(x, y), True)


def _corners_on_plane(along_x: Floats, along_y: Floats) -> tuple[Floats, Floats]:
    """In km, from the centres in m."""
    x, y = (centres[..., None] / 1e3 for centres in np.meshgrid(along_x, along_y))
    half_width, half_height = x[0, 0], y[0, 0]
    return x + half_width * [-1, 1, 1, -1], y + half_height * [-1, -1, 1, 1]


def _floats(variable: Any) -> Floats:
    return np.ma.filled(variable[:].astype(np.float64), np.nan)
