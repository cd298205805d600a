"""The last year of a run's history files."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from coupler_adapters.harness.report.run import Run
from ice_component.compute.arrays import Floats, Mask
from ice_component.files.netcdf import open_dataset
from ice_component.grid.grid import Grid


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
    """One history file; `first` and `last` are days since the start."""

    path: Path
    first: float
    last: float
    complete: bool
    names: frozenset[str]

    def read(self, names: Iterable[str]) -> dict[str, Floats]:
        """Those of the variables that the file has, (y, x), with NaN where they are missing."""
        with open_dataset(self.path) as dataset:
            return {name: _floats(dataset[name])[0] for name in names if name in self.names}


class History:
    """The streams that hold the ice, the most fitting first: monthly means, or else the longest windows."""

    def __init__(self, run: Run) -> None:
        self._run = run
        files: dict[str, list[Path]] = defaultdict(list)
        for path in sorted((run.folder / "history").glob("[!.]*.nc"), key=lambda path: (len(path.name), path.name)):
            files[path.stem.rpartition(".")[0]].append(path)
        ranked = []
        for paths in files.values():
            with open_dataset(paths[-1]) as dataset:
                if "ice" in getattr(dataset, "components", "").split():
                    ranked.append(((dataset.frequency != "monthly", len(paths)), paths, frozenset(dataset.variables)))
        self._streams = [(paths, names) for _, paths, names in sorted(ranked, key=lambda each: each[0])]
        self.mesh = _read_mesh(self._streams[0][0][-1]) if self._streams else None

    def windows(self, wanted: Callable[[str], bool], finest: bool = False) -> list[Window]:
        """The last year's windows of the best stream that has a wanted variable, or of the finest."""
        having = [paths for paths, names in self._streams if any(map(wanted, names))]
        paths = max(having, key=len, default=[]) if finest else next(iter(having), [])
        windows: list[Window] = []
        for path in reversed(paths):
            window = _read_window(path)
            if windows and window.first < self._run.since:
                break
            if window.first < self._run.days:  # a later one is left from a run that was then rewound
                windows.append(window)
        return windows[::-1]


def _read_window(path: Path) -> Window:
    with open_dataset(path) as dataset:
        first, last = _floats(dataset["time_bnds"])[0]
        return Window(path, float(first), float(last), bool(dataset.complete), frozenset(dataset.variables))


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
